//! Reads one `<f>`: its change, keys, properties and geometries.

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::geometry::Drawing;
use super::markup::Tag;
use super::parser::{Parsed, Parser};
use super::sector::SectorReader;
use super::{DEFAULT_KEY, DEFAULT_SHAPE};
use crate::model::{Attribute, Change, KeyPart, Problem, Text};

pub(super) struct FeatureReader {
    sectors: SectorReader,
    drawings: IndexMap<Text, Drawing, RandomState>,
    /// How many the feature before had, and so this one probably has.
    properties: usize,
}

impl FeatureReader {
    pub fn new(arcs_have_centres: bool) -> Self {
        Self {
            sectors: SectorReader::new(arcs_have_centres),
            drawings: IndexMap::default(),
            properties: 0,
        }
    }

    /// Reads the feature that has just opened into `parser.feature`.
    pub fn read(&mut self, parser: &mut Parser<'_>, class: &Text) -> Parsed<()> {
        parser.feature.class.clone_from(class);
        parser.feature.line = parser.tokens.line();
        parser.feature.attributes.reserve_exact(self.properties);
        self.drawings.clear();
        let [flag] = parser.attributes(["c"]);
        while let Some(tag) = parser.child(Tag::F)? {
            match tag {
                Tag::K | Tag::P => named_value(parser, tag)?,
                Tag::G => self.geometry(parser)?,
                other => parser.pass_over(other, Tag::F)?,
            }
        }
        self.properties = parser.feature.attributes.len();
        parser.feature.shapes.extend(
            self.drawings
                .drain(..)
                .map(|(name, drawing)| drawing.into_shape(name)),
        );
        if parser.feature.key.iter().all(|part| part.value.is_empty()) {
            parser.feature.key.clear();
        }
        set_change(parser, flag.as_deref().unwrap_or_default());
        // The collection's own error stands for all of its features.
        parser.errors += usize::from(class.is_empty());
        Ok(())
    }

    fn geometry(&mut self, parser: &mut Parser<'_>) -> Parsed<()> {
        let attributes = parser.attributes(["n"]);
        parser.count_entry(&attributes)?;
        let [name] = attributes;
        let entry = self.drawings.entry(
            name.filter(|name| !name.is_empty())
                .unwrap_or(Text::const_new(DEFAULT_SHAPE)),
        );
        if let indexmap::map::Entry::Occupied(earlier) = &entry {
            let message = format!(
                "the geometry {} comes twice, and both were kept as one",
                earlier.key()
            );
            parser.report(Problem::warning(
                "geometry-repeated",
                message,
                "Put all its parts in one <g>.",
            ));
        }
        entry.or_default().read(parser, &mut self.sectors)
    }
}

fn named_value(parser: &mut Parser<'_>, tag: Tag) -> Parsed<()> {
    let attributes = parser.attributes(["n", "v"]);
    parser.count_entry(&attributes)?;
    let [name, value] = attributes;
    if value.is_none() {
        let message = format!("<{}> has no attribute v, and was read as empty", tag.name());
        parser.report(Problem::warning(
            "value-missing",
            message,
            "Write v=\"\" for no value.",
        ));
    }
    match (
        tag,
        name.filter(|name| !name.is_empty()),
        value.filter(|value| !value.is_empty()),
    ) {
        (_, None, None) => {}
        (Tag::K, name, value) => {
            let name = name.unwrap_or(Text::const_new(DEFAULT_KEY));
            parser.feature.key.push(KeyPart {
                name,
                value: value.unwrap_or_default(),
            });
        }
        (_, Some(name), value) => parser.feature.attributes.push(Attribute { name, value }),
        (_, None, Some(value)) => {
            let problem = Problem::error(
                "name-missing",
                "a property has a value and no name",
                "Name it with n=\"…\".",
            );
            parser.report(problem.with_value(value));
        }
    }
    parser.close(tag)
}

fn set_change(parser: &mut Parser<'_>, flag: &str) {
    let changes = [
        ("i", "insert", Change::Insert),
        ("u", "update", Change::Update),
        ("d", "delete", Change::Delete),
    ];
    let (flag, line) = (flag.trim_ascii(), parser.feature.line);
    let named = changes.iter().find(|(short, long, _)| {
        flag.eq_ignore_ascii_case(short) || flag.eq_ignore_ascii_case(long)
    });
    parser.feature.change = named.map_or(Change::Upsert, |(.., change)| *change);
    if named.is_none() && !flag.is_empty() {
        let problem = Problem::error(
            "change-invalid",
            "the change c is not i, u or d",
            "Correct it, or leave it out.",
        );
        parser.report(problem.at(line).with_value(flag));
    }
    if parser.feature.key.is_empty()
        && matches!(parser.feature.change, Change::Update | Change::Delete)
    {
        let remedy = "Add a <k> with the key of the feature that is meant.";
        parser.report(
            Problem::error("key-missing", "an update or deletion has no key", remedy).at(line),
        );
    }
}
