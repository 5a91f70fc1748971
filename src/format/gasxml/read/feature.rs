//! Reads one `<f>`: its change, keys, properties and geometries.
//!
//! The children may come in any order. Geometries are gathered by name and become shapes at the
//! end, since a name may come twice. The change is checked last, when the key is known.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use indexmap::map::Entry;

use super::parser::{ElementParser, ParseResult};
use super::sector::SectorReader;
use super::shape::PartialShape;
use crate::format::gasxml::settings::ArcPoint;
use crate::format::gasxml::tag::GasTag;
use crate::format::gasxml::{DEFAULT_KEY, DEFAULT_SHAPE, problems};
use crate::model::{Attribute, Change, KeyPart, Text};

/// The changes, each with its letter and its word.
const CHANGES: [(&str, &str, Change); 3] = [
    ("i", "insert", Change::Insert),
    ("u", "update", Change::Update),
    ("d", "delete", Change::Delete),
];

/// Lasts for the whole file, so that its buffers serve every feature.
pub(super) struct FeatureReader {
    sectors: SectorReader,
    shapes: IndexMap<Text, PartialShape, RandomState>,
    /// How many properties the feature before had, and so this one probably has.
    expected_properties: usize,
}

impl FeatureReader {
    pub fn new(arc_point: ArcPoint) -> Self {
        Self {
            sectors: SectorReader::new(arc_point),
            shapes: IndexMap::default(),
            expected_properties: 0,
        }
    }

    /// Reads the feature that has just opened into `parser.feature`.
    pub fn read(&mut self, parser: &mut ElementParser<'_>, class: &Text) -> ParseResult<()> {
        let feature = &mut parser.feature;
        feature.class.clone_from(class);
        feature.line = parser.tokens.line();
        feature.attributes.reserve_exact(self.expected_properties);
        self.shapes.clear();

        let [change] = parser.attributes(["c"]);
        while let Some(tag) = parser.child(GasTag::Feature)? {
            match tag {
                GasTag::Key | GasTag::Property => read_key_or_property(parser, tag)?,
                GasTag::Geometry => self.read_geometry(parser)?,
                other => parser.skip_element(other, GasTag::Feature)?,
            }
        }

        let feature = &mut parser.feature;
        self.expected_properties = feature.attributes.len();
        let shapes = self.shapes.drain(..);
        feature
            .shapes
            .extend(shapes.map(|(name, shape)| shape.finish(name)));
        if feature.key.iter().all(|part| part.value.is_empty()) {
            feature.key.clear();
        }
        set_change(parser, change.as_deref().unwrap_or_default().trim_ascii());
        if class.is_empty() {
            // The collection's own error stands for all of its features.
            parser.errors += 1;
        }
        Ok(())
    }

    fn read_geometry(&mut self, parser: &mut ElementParser<'_>) -> ParseResult<()> {
        let [name] = parser.attributes(["n"]);
        parser.count_entry(&[name.as_deref()])?;
        let name = non_empty(name).unwrap_or(Text::const_new(DEFAULT_SHAPE));
        let entry = self.shapes.entry(name);
        if let Entry::Occupied(earlier) = &entry {
            parser.report(problems::geometry_repeated(earlier.key()));
        }
        entry.or_default().read(parser, &mut self.sectors)
    }
}

fn read_key_or_property(parser: &mut ElementParser<'_>, tag: GasTag) -> ParseResult<()> {
    let [name, value] = parser.attributes(["n", "v"]);
    parser.count_entry(&[name.as_deref(), value.as_deref()])?;
    if value.is_none() {
        parser.report(problems::value_missing(tag.name()));
    }
    match (non_empty(name), non_empty(value)) {
        (None, None) => {}
        (name, value) if tag == GasTag::Key => parser.feature.key.push(KeyPart {
            name: name.unwrap_or(Text::const_new(DEFAULT_KEY)),
            value: value.unwrap_or_default(),
        }),
        (Some(name), value) => parser.feature.attributes.push(Attribute { name, value }),
        (None, Some(value)) => parser.report(problems::property_without_name().with_value(value)),
    }
    parser.close(tag)
}

#[inline]
fn non_empty(text: Option<Text>) -> Option<Text> {
    text.filter(|text| !text.is_empty())
}

/// Gives the feature the change that its `c` names.
fn set_change(parser: &mut ElementParser<'_>, code: &str) {
    let line = parser.feature.line;
    let change = parse_change(code);
    parser.feature.change = change.unwrap_or(Change::Upsert);
    if change.is_none() && !code.is_empty() {
        parser.report(problems::change_invalid().at(line).with_value(code));
    }
    let needs_key = matches!(change, Some(Change::Update | Change::Delete));
    if needs_key && parser.feature.key.is_empty() {
        parser.report(problems::change_without_key().at(line));
    }
}

fn parse_change(code: &str) -> Option<Change> {
    for (letter, word, change) in CHANGES {
        if code.eq_ignore_ascii_case(letter) || code.eq_ignore_ascii_case(word) {
            return Some(change);
        }
    }
    None
}
