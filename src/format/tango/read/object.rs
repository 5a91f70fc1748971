//! Makes a feature of an A record and those that follow it.
//!
//! Each record is added as it comes, except that points are only collected. They become a geometry
//! when the object ends, because a point's status can concern the points after it. After a record
//! with an error the others are still checked, and then the object is left out.

use super::dialect::{DialectAddition, TangoDialect};
use super::label;
use super::partial::PartialObject;
use crate::format::input::Lines;
use crate::format::tango::fields::{FieldCursor, RecordResult, TangoRecord, split_at_byte};
use crate::format::tango::outline::{self, OutlineFlaw};
use crate::format::tango::vertex::TangoVertex;
use crate::format::tango::{TYPES, angle, native, options, point_list, problems};
use crate::format::{Limits, ReadError};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::{Attribute, Feature, KeyPart, Kind, Link, Problems, Target, number};

/// Lasts for the whole file, so that its buffers serve every object.
#[derive(Default)]
pub(super) struct TangoObjectReader {
    /// The file's coordinate system.
    pub srid: Option<i32>,
    limits: Limits,
    dialect: TangoDialect,
    object: PartialObject,
    /// The object's points, and the line of each.
    vertices: Vec<TangoVertex>,
    vertex_lines: Vec<u64>,
    scratch: Vec<TangoVertex>,
    /// How many attributes the object before had, and so this one probably has.
    expected_attributes: usize,
    /// Whether the latest whole B record had fields after Y.
    last_point_went_past_y: bool,
}

impl TangoObjectReader {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            ..Self::default()
        }
    }

    /// Starts the next object.
    pub fn start(&mut self) {
        self.object = PartialObject::default();
        let attributes = &mut self.object.feature.attributes;
        attributes.reserve_exact(self.expected_attributes);
        self.vertices.clear();
        self.vertex_lines.clear();
    }

    /// Takes the current line, which should be a record.
    #[inline]
    pub fn read(
        &mut self,
        lines: &Lines,
        record: Option<TangoRecord<'_>>,
        problems: &mut Problems,
    ) -> Result<(), ReadError> {
        let text = lines.line();
        let line = lines.number();
        self.object.unterminated_line = (!lines.is_terminated()).then_some(line);
        let outcome = match record {
            Some(record) => self.read_record(record, text, line, problems),
            None => Err(problems::not_a_record().with_value(text).into()),
        };
        if let Err(problem) = outcome {
            self.object.fail(*problem, line, problems);
        }
        self.check_limits(line)
    }

    /// `text` is the whole line, with any blanks around it.
    #[inline]
    fn read_record(
        &mut self,
        record: TangoRecord<'_>,
        text: &str,
        line: u64,
        problems: &mut Problems,
    ) -> RecordResult<()> {
        match record.letter {
            b'A' => return self.read_heading(record.fields, line, problems),
            b'B' => return self.read_point(record.fields, line, problems),
            b'C' => self.read_attribute(text, line, problems)?,
            b'D' => self.read_label(record.fields, line, problems)?,
            b'E' => self.read_relation(record.fields, line, problems)?,
            _ => {
                self.warn_of_unknown_record(record, line, problems);
                let native = &mut self.object.feature.native;
                native::push_to_list(native, native::RECORDS, text.trim_ascii());
            }
        }
        self.object.entries += 1;
        self.object.size += text.len();
        Ok(())
    }

    #[inline]
    fn check_limits(&self, line: u64) -> Result<(), ReadError> {
        let limits = &self.limits;
        let problem = if self.vertices.len() > limits.vertices {
            limit_exceeded(problems::number_of_points(), "vertices", limits.vertices)
        } else if self.object.entries > limits.attributes {
            limit_exceeded(
                problems::number_of_entries(),
                "attributes",
                limits.attributes,
            )
        } else if self.object.size > limits.feature_size {
            limit_exceeded(
                problems::text_of_object(),
                "feature_size",
                limits.feature_size,
            )
        } else {
            return Ok(());
        };
        Err(problem.at(line).of(self.object.feature.name()).into())
    }

    fn warn_of(&mut self, addition: DialectAddition, line: u64, problems: &mut Problems) {
        self.dialect.note(addition, &self.object, line, problems);
    }

    pub fn warn_of_unknown_record(
        &mut self,
        record: TangoRecord<'_>,
        line: u64,
        problems: &mut Problems,
    ) {
        let letter = char::from(record.letter);
        self.warn_of(DialectAddition::Records(letter), line, problems);
    }

    /// An A record: code, type, identifier, and the rotation and width of a symbol.
    fn read_heading(
        &mut self,
        record: &str,
        line: u64,
        problems: &mut Problems,
    ) -> RecordResult<()> {
        let mut fields = FieldCursor::new(record);
        let code = fields.text();
        let type_digit = fields.text();
        let id = fields.text();

        let PartialObject { feature, shape, .. } = &mut self.object;
        feature.line = line;
        feature.class = code.into();
        feature.kind = kind_of_type(type_digit);
        if !id.is_empty() {
            feature.key.push(KeyPart::unnamed(id));
        }
        if feature.kind.is_none() {
            return Err(problems::type_invalid().with_value(type_digit).into());
        }
        if code.is_empty() {
            return Err(problems::code_missing().into());
        }
        if let Some(grads) = fields.number(problems::symbol_rotation)? {
            shape.orientation = Some(angle::read(grads, &mut shape.native));
        }
        if let Some(width) = fields.number(problems::symbol_width)? {
            feature
                .native
                .insert(native::WIDTH.into(), number::to_text(width).into());
        }
        let extra = fields.rest();
        if !extra.is_empty() {
            native::set_text(&mut feature.native, native::EXTRA, extra);
            self.warn_of(DialectAddition::Fields('A'), line, problems);
        }
        Ok(())
    }

    /// A B record.
    #[inline]
    fn read_point(&mut self, record: &str, line: u64, problems: &mut Problems) -> RecordResult<()> {
        self.object.check_is_drawn('B')?;
        let vertex = TangoVertex::parse(record)?;
        // A Y that was cut short is still a number, so only the fields after it show that it is
        // whole.
        let goes_past_y =
            vertex.status.is_some() || vertex.position.z.is_some() || record.ends_with(',');
        if self.object.unterminated_line.is_some() && self.last_point_went_past_y && !goes_past_y {
            return Err(problems::cut_in_point().into());
        }
        self.last_point_went_past_y = goes_past_y;
        if vertex.has_unknown_bits() {
            self.warn_of(DialectAddition::StatusBits, line, problems);
        }
        if !vertex.extra.is_empty() {
            self.warn_of(DialectAddition::Fields('B'), line, problems);
            if names_other_system(&vertex.extra, self.srid) {
                self.object
                    .report(problems::point_in_other_system(), line, problems);
            }
        }
        self.object.size += vertex.name.len() + vertex.extra.len();
        self.vertices.push(vertex);
        self.vertex_lines.push(line);
        Ok(())
    }

    /// A C record, as its whole line.
    #[inline]
    fn read_attribute(
        &mut self,
        text: &str,
        line: u64,
        problems: &mut Problems,
    ) -> RecordResult<()> {
        let Some((name, value)) = split_attribute(text) else {
            return Err(problems::attribute_malformed().with_value(text).into());
        };
        let feature = &mut self.object.feature;
        feature.attributes.push(Attribute::new(name, value));
        if name.bytes().any(|byte| byte == b' ') {
            feature
                .native
                .insert(native::SPACED_NAMES.into(), true.into());
            self.warn_of(DialectAddition::SpacedName, line, problems);
        }
        Ok(())
    }

    /// A D record.
    fn read_label(&mut self, record: &str, line: u64, problems: &mut Problems) -> RecordResult<()> {
        self.object.check_is_drawn('D')?;
        let label = label::parse(record)?;
        if self.object.unterminated_line.is_some()
            && label.native.contains_key(native::UNPLACED)
            && !record.ends_with(',')
        {
            return Err(problems::cut_in_label().into());
        }
        if label.native.contains_key(native::EXTRA) {
            self.warn_of(DialectAddition::Fields('D'), line, problems);
        }
        if label.native.contains_key(native::JUSTIFICATION) {
            self.warn_of(DialectAddition::Justification, line, problems);
        }
        self.object.shape.labels.push(label);
        Ok(())
    }

    /// An E record: the identifier of another object, and the name of the relation.
    fn read_relation(
        &mut self,
        record: &str,
        line: u64,
        problems: &mut Problems,
    ) -> RecordResult<()> {
        let mut fields = FieldCursor::new(record);
        let id = fields.text();
        let relation = fields.text();
        let extra = fields.rest();
        if id.is_empty() {
            return Err(problems::relation_without_target().into());
        }
        let target = Target::Object {
            class: None,
            id: id.into(),
        };
        let feature = &mut self.object.feature;
        feature.links.push(Link::new(relation, target));
        if !extra.is_empty() {
            let list = native::link_extra(id, relation);
            native::push_to_list(&mut feature.native, &list, extra);
            self.warn_of(DialectAddition::Fields('E'), line, problems);
        }
        Ok(())
    }

    /// The feature, unless it had an error.
    pub fn finish(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        let kind = match self.object.feature.kind {
            Some(kind) if !self.object.has_failed => kind,
            _ => return Ok(None),
        };
        self.trace_geometry(kind, problems)?;
        if kind != Kind::Info && self.vertices.is_empty() {
            let line = self.object.feature.line;
            self.object.fail(problems::points_missing(), line, problems);
        } else {
            self.object.check_required_record(kind, problems);
        }
        self.expected_attributes = self.object.feature.attributes.len();
        if self.object.has_failed {
            return Ok(None);
        }
        Ok(Some(std::mem::take(&mut self.object).into_feature(kind)))
    }

    fn trace_geometry(&mut self, kind: Kind, problems: &mut Problems) -> Result<(), ReadError> {
        let most_rings = self.limits.attributes;
        let Some(traced) = outline::trace(kind, &self.vertices, most_rings) else {
            let problem = limit_exceeded(problems::number_of_rings(), "attributes", most_rings);
            return Err(problem.at(self.object.feature.line).into());
        };
        for &(flaw, index) in &traced.flaws {
            self.report_flaw(flaw, index, problems);
        }
        let shape = &mut self.object.shape;
        point_list::remember(
            kind,
            &self.vertices,
            &traced,
            &mut self.scratch,
            &mut shape.native,
        );
        shape.geometry = traced.geometry;
        Ok(())
    }

    /// Reports a flaw that starts at the point with this index.
    fn report_flaw(&mut self, flaw: OutlineFlaw, index: usize, problems: &mut Problems) {
        if flaw.is_missing_points()
            && let Some(last_line) = self.object.unterminated_line
            && self.vertex_lines.last() == Some(&last_line)
        {
            // The file ends at a point, and more should follow.
            self.object.fail(flaw.warning(), last_line, problems);
            return;
        }
        let concerns_whole_object = flaw.is_missing_points() && index == 0;
        let line = if concerns_whole_object {
            self.object.feature.line
        } else {
            self.vertex_lines[index]
        };
        self.object.report(flaw.warning(), line, problems);
    }
}

fn kind_of_type(type_digit: &str) -> Option<Kind> {
    let (_, kind) = TYPES.iter().find(|(digit, _)| *digit == type_digit)?;
    Some(*kind)
}

/// The name and the value on a line `C,NAME=value`.
#[inline]
fn split_attribute(line: &str) -> Option<(&str, &str)> {
    let (_, record) = split_at_byte(line, b',')?;
    let (padded_name, value) = split_at_byte(record, b'=')?;
    let name = padded_name.trim_ascii();
    if name.is_empty() {
        return None;
    }
    // A blank after the = is part of the value, unless the sender puts one before it too.
    if padded_name.ends_with([' ', '\t']) {
        Some((name, value.trim_ascii()))
    } else {
        Some((name, value.trim_ascii_end()))
    }
}

/// Whether one of a point's further fields is a system with a zone, such as `1965_4`, and not the
/// file's. A field without a zone could be any number.
fn names_other_system(extra: &str, file_srid: Option<i32>) -> bool {
    extra
        .split(',')
        .filter(|field| field.contains(['_', 'S']))
        .filter_map(options::parse_srid)
        .any(|srid| Some(srid) != file_srid)
}
