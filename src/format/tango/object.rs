//! Makes a feature of an A record and those that follow it.

use std::collections::BTreeSet;

use super::fields::{Fault, Fields, split_at_byte};
use super::outline::{self, Remark};
use super::record::{EXTRA, keep_in_list};
use super::vertex::Vertex;
use super::warnings::{Extra, truncated};
use super::{TYPES, angle, header, label, listing};
use crate::format::input::Lines;
use crate::format::{Limits, ReadError};
use crate::model::{
    Attribute, Feature, KeyPart, Kind, Link, Position, Problem, Problems, Shape, Target, number,
};

/// In a feature's native: its symbol's width in metres, and its records of unknown types.
pub(super) const WIDTH: &str = "width";
pub(super) const RECORDS: &str = "records";
/// It came without the C or D record that its type requires.
pub(super) const BARE: &str = "bare";
/// It came with blanks in attribute names, which the specification forbids.
pub(super) const SPACED_NAMES: &str = "spaced_names";

/// In a feature's native: the further fields of its E records with this target and relation.
pub(super) fn link_extra(id: &str, relation: &str) -> String {
    format!("E,{id},{relation}")
}

#[derive(Default)]
pub(super) struct ObjectReader {
    /// The file's coordinate system.
    pub srid: Option<i32>,
    limits: Limits,
    object: Object,
    vertices: Vec<Vertex>,
    vertex_lines: Vec<u64>,
    scratch: Vec<Vertex>,
    /// How many attributes the object before had, and so this one probably has.
    attributes: usize,
    /// Whether the latest whole B record had fields after Y.
    points_go_on: bool,
    /// The record letters that have been warned of, with what they had. A dialect has its extras
    /// in every object, so once is enough.
    warned: BTreeSet<(u8, Extra)>,
}

#[derive(Default)]
struct Object {
    feature: Feature,
    shape: Shape,
    entries: usize,
    size: usize,
    has_failed: bool,
    /// The line of its last record, if the file ends there without a line ending.
    loose_end: Option<u64>,
}

impl ObjectReader {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.object = Object::default();
        self.object
            .feature
            .attributes
            .reserve_exact(self.attributes);
        self.vertices.clear();
        self.vertex_lines.clear();
    }

    /// Takes the current line, whose letter and fields are `record` if it is one.
    #[inline]
    pub fn read(
        &mut self,
        lines: &Lines,
        record: Option<(u8, &str)>,
        problems: &mut Problems,
    ) -> Result<(), ReadError> {
        let (line, number) = (lines.line(), lines.number());
        self.object.loose_end = (!lines.is_terminated()).then_some(number);
        let outcome = match record {
            Some((b'A', fields)) => self.heading(fields, number, problems),
            Some((b'B', fields)) => self.point(fields, number, problems),
            Some((b'C', _)) => self.attribute(line, number, problems),
            Some((b'D', fields)) => self.label(fields, number, problems),
            Some((b'E', fields)) => self.link(fields, number, problems),
            Some(_) => {
                self.warn_of_unknown_record(line.trim_ascii(), number, problems);
                keep_in_list(&mut self.object.feature.native, RECORDS, line.trim_ascii());
                Ok(())
            }
            None => {
                let remedy = "Start it with a letter and a comma, or with ; for a comment. A value cannot span lines.";
                Err(Problem::error("syntax", "the line is no record", remedy)
                    .with_value(line)
                    .into())
            }
        };
        match (outcome, record) {
            (Err(problem), _) => self.fail(*problem, number, problems),
            (Ok(()), Some((b'A' | b'B', _))) => {}
            (Ok(()), _) => {
                self.object.entries += 1;
                self.object.size += line.len();
            }
        }
        self.check_limits(number)
    }

    #[inline]
    fn check_limits(&self, line: u64) -> Result<(), ReadError> {
        let (name, limit, what) = if self.vertices.len() > self.limits.vertices {
            (
                "vertices",
                self.limits.vertices,
                "the number of an object's points",
            )
        } else if self.object.entries > self.limits.attributes {
            (
                "attributes",
                self.limits.attributes,
                "the number of an object's attributes, labels and relations",
            )
        } else if self.object.size > self.limits.feature_size {
            (
                "feature_size",
                self.limits.feature_size,
                "the text of an object",
            )
        } else {
            return Ok(());
        };
        Err(Limits::exceeded(name, limit, what)
            .at(line)
            .of(self.object.feature.name())
            .into())
    }

    /// Reports an error. In a last line without an ending, the cause is that the file was cut.
    #[cold]
    fn fail(&mut self, problem: Problem, line: u64, problems: &mut Problems) {
        self.object.has_failed = true;
        let problem = match self.object.loose_end {
            Some(last) if last == line && problem.code != "truncated" => {
                let mut cut = truncated(&problem.message);
                cut.value = problem.value;
                cut
            }
            _ => problem,
        };
        self.report(problem, line, problems);
    }

    #[cold]
    fn report(&self, problem: Problem, line: u64, problems: &mut Problems) {
        let name = self.object.feature.name();
        problems.push(if name.is_empty() {
            problem.at(line)
        } else {
            problem.at(line).of(name)
        });
    }

    /// Warns, once in a file, of something beyond the specification in records with this letter.
    #[cold]
    fn warn_of_dialect(&mut self, letter: u8, extra: Extra, line: u64, problems: &mut Problems) {
        if self.warned.insert((letter, extra)) {
            self.report(extra.warning(char::from(letter)), line, problems);
        }
    }

    pub fn warn_of_unknown_record(&mut self, record: &str, line: u64, problems: &mut Problems) {
        let letter = record
            .bytes()
            .next()
            .unwrap_or_default()
            .to_ascii_uppercase();
        self.warn_of_dialect(letter, Extra::Record, line, problems);
    }

    fn heading(&mut self, record: &str, line: u64, problems: &mut Problems) -> Result<(), Fault> {
        let Object { feature, shape, .. } = &mut self.object;
        let mut fields = Fields::new(record);
        let (code, kind, id) = (fields.text(), fields.text(), fields.text());
        (feature.line, feature.class) = (line, code.into());
        feature
            .key
            .extend((!id.is_empty()).then(|| KeyPart::unnamed(id)));
        feature.kind = TYPES
            .iter()
            .find(|(digit, _)| *digit == kind)
            .map(|(_, kind)| *kind);
        if feature.kind.is_none() {
            let remedy = "Use 1 for a point, 2 for a line, 3 for an area, 4 for a text or 5 for information.";
            return Err(
                Problem::error("type-invalid", "the object's type is not 1 to 5", remedy)
                    .with_value(kind)
                    .into(),
            );
        }
        if code.is_empty() {
            return Err(Problem::error(
                "code-missing",
                "the object has no code",
                "Put its code after \"A,\".",
            )
            .into());
        }
        shape.orientation = fields
            .number("the rotation")?
            .map(|grads| angle::read(grads, &mut shape.native));
        if let Some(width) = fields.number("the width")? {
            feature
                .native
                .insert(WIDTH.into(), number::to_text(width).into());
        }
        let extra = fields.rest();
        if !extra.is_empty() {
            feature.native.insert(EXTRA.into(), extra.into());
            self.warn_of_dialect(b'A', Extra::Fields, line, problems);
        }
        Ok(())
    }

    #[inline]
    fn point(&mut self, record: &str, line: u64, problems: &mut Problems) -> Result<(), Fault> {
        self.object.check_is_drawn('B')?;
        let vertex = Vertex::parse(record)?;
        let goes_on =
            vertex.status.is_some() || vertex.position.z.is_some() || record.ends_with(',');
        if self.object.loose_end.is_some() && self.points_go_on && !goes_on {
            return Err(truncated("the point stops at Y, unlike the one before it").into());
        }
        self.points_go_on = goes_on;
        if vertex.has_unknown_bits() {
            self.warn_of_dialect(b'B', Extra::StatusBits, line, problems);
        }
        if !vertex.extra.is_empty() {
            self.warn_of_dialect(b'B', Extra::Fields, line, problems);
            let mut named = vertex
                .extra
                .split(',')
                .filter(|field| field.contains(['_', 'S']))
                .filter_map(header::srid);
            if named.any(|srid| Some(srid) != self.srid) {
                let message = "a point names a system of its own, and was read in that of the file";
                let remedy =
                    "Check its position, and export all points in one system if it is wrong.";
                self.report(
                    Problem::warning("point-system", message, remedy),
                    line,
                    problems,
                );
            }
        }
        self.object.size += vertex.name.len() + vertex.extra.len();
        self.vertices.push(vertex);
        self.vertex_lines.push(line);
        Ok(())
    }

    #[inline]
    fn attribute(&mut self, whole: &str, line: u64, problems: &mut Problems) -> Result<(), Fault> {
        let pair = split_at_byte(whole, b',').and_then(|(_, record)| split_at_byte(record, b'='));
        let Some((padded, value)) = pair.filter(|(name, _)| !name.trim_ascii().is_empty()) else {
            let problem = Problem::error(
                "syntax",
                "the attribute lacks its name or its =",
                "Write it as C,NAME=value.",
            );
            return Err(problem.with_value(whole).into());
        };
        // A blank after the = is part of the value, unless the sender puts one before it too.
        let value = if padded.ends_with([' ', '\t']) {
            value.trim_ascii()
        } else {
            value.trim_ascii_end()
        };
        let name = padded.trim_ascii();
        self.object
            .feature
            .attributes
            .push(Attribute::new(name, value));
        if name.bytes().any(|byte| byte == b' ') {
            self.object
                .feature
                .native
                .insert(SPACED_NAMES.into(), true.into());
            self.warn_of_dialect(b'C', Extra::SpacedName, line, problems);
        }
        Ok(())
    }

    fn label(&mut self, record: &str, line: u64, problems: &mut Problems) -> Result<(), Fault> {
        self.object.check_is_drawn('D')?;
        let label = label::parse(record)?;
        if self.object.loose_end.is_some()
            && label.native.contains_key(label::UNPLACED)
            && !record.ends_with(',')
        {
            return Err(truncated("the label stops before its position").into());
        }
        for (name, extra) in [
            (EXTRA, Extra::Fields),
            (label::JUSTIFICATION, Extra::Justification),
        ] {
            if label.native.contains_key(name) {
                self.warn_of_dialect(b'D', extra, line, problems);
            }
        }
        self.object.shape.labels.push(label);
        Ok(())
    }

    fn link(&mut self, record: &str, line: u64, problems: &mut Problems) -> Result<(), Fault> {
        let mut fields = Fields::new(record);
        let (id, relation, extra) = (fields.text(), fields.text(), fields.rest());
        if id.is_empty() {
            return Err(Problem::error(
                "syntax",
                "the relation names no object",
                "Write it as E,identifier,name.",
            )
            .into());
        }
        self.object.feature.links.push(Link::new(
            relation,
            Target::Object {
                class: None,
                id: id.into(),
            },
        ));
        if !extra.is_empty() {
            keep_in_list(
                &mut self.object.feature.native,
                &link_extra(id, relation),
                extra,
            );
            self.warn_of_dialect(b'E', Extra::Fields, line, problems);
        }
        Ok(())
    }

    /// The feature, unless it had an error.
    pub fn finish(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        let Some(kind) = self.object.feature.kind.filter(|_| !self.object.has_failed) else {
            return Ok(None);
        };
        let line = self.object.feature.line;
        let Some(traced) = outline::trace(kind, &self.vertices, self.limits.attributes) else {
            return Err(Limits::exceeded(
                "attributes",
                self.limits.attributes,
                "the number of rings",
            )
            .at(line)
            .into());
        };
        for &(remark, index) in &traced.remarks {
            let is_cut = matches!(remark, Remark::RingClosed | Remark::TooFewPoints)
                && self.object.loose_end == self.vertex_lines.last().copied();
            match (self.object.loose_end, remark) {
                (Some(last), _) if is_cut => self.fail(remark.warning(), last, problems),
                (_, Remark::RingClosed | Remark::TooFewPoints) if index == 0 => {
                    self.report(remark.warning(), line, problems);
                }
                _ => self.report(remark.warning(), self.vertex_lines[index], problems),
            }
        }
        listing::keep(
            kind,
            &self.vertices,
            &traced,
            &mut self.scratch,
            &mut self.object.shape.native,
        );
        self.object.shape.geometry = traced.geometry;
        self.check_required_records(kind, problems);
        self.attributes = self.object.feature.attributes.len();
        Ok((!self.object.has_failed).then(|| std::mem::take(&mut self.object).into_feature(kind)))
    }

    fn check_required_records(&mut self, kind: Kind, problems: &mut Problems) {
        let Object {
            feature,
            shape,
            loose_end,
            ..
        } = &mut self.object;
        let (line, last) = (feature.line, *loose_end);
        let lack = match kind {
            Kind::Info if feature.attributes.is_empty() => "an information object has no attribute",
            Kind::Info => return,
            _ if self.vertices.is_empty() => {
                let remedy = "Add its B records, or give it type 5.";
                let problem = Problem::error("points-missing", "the object has no points", remedy);
                return self.fail(problem, line, problems);
            }
            Kind::Text if shape.labels.is_empty() => "a text object has no label",
            _ => return,
        };
        feature.native.insert(BARE.into(), true.into());
        let problem = Problem::warning(
            "record-missing",
            lack,
            "Add the C or D record that its type requires.",
        );
        match last {
            Some(last) => self.fail(problem, last, problems),
            None => self.report(problem, line, problems),
        }
    }
}

impl Object {
    #[inline]
    fn check_is_drawn(&self, letter: char) -> Result<(), Fault> {
        if self.feature.kind != Some(Kind::Info) {
            return Ok(());
        }
        let message = format!("an information object cannot have a {letter} record");
        Err(Problem::error(
            "record-misplaced",
            message,
            "Correct the object's type, or add the missing A record.",
        )
        .into())
    }

    fn into_feature(self, kind: Kind) -> Feature {
        let Self {
            mut feature,
            mut shape,
            ..
        } = self;
        if let Some(&origin) = shape.geometry.positions().next() {
            for label in &mut shape.labels {
                if label.native.contains_key(label::UNPLACED) {
                    label.position = Position::new(origin.x, origin.y);
                }
                label.part = (kind == Kind::Text && label.position.coincides(origin)).then_some(0);
            }
        }
        if kind != Kind::Info || shape.orientation.is_some() {
            feature.shapes.push(shape);
        }
        feature
    }
}
