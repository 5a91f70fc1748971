//! One object, gathered line by line.

use std::mem::take;

use super::shape::{self, Metric};
use super::{syntax_error, unknown_keyword};
use crate::format::sxf::crs::Unit;
use crate::format::sxf::native;
use crate::format::sxf::syntax::{self, Keyword};
use crate::format::{Limits, ReadError};
use crate::model::{
    Alignment, Attribute, Feature, KeyPart, Kind, Position, Problem, Problems, Severity, Text,
    number,
};

/// The most entries that room is made for before they have come.
const RESERVED: u64 = 64;

/// What a line without a keyword is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Section {
    #[default]
    Metric,
    Semantics,
    /// The one line that follows `.V3D`.
    Placement,
    /// The lines that follow `.IMG`.
    Drawing,
    /// Whatever follows an unknown keyword.
    Unknown,
    /// What follows an error, up to the next keyword.
    Skipped,
}

/// A declared number of lines, and how many have come.
#[derive(Debug, Clone, Copy)]
struct Count {
    declared: u64,
    found: u64,
    line: u64,
}

#[derive(Default)]
pub struct Object {
    feature: Feature,
    is_vector: bool,
    section: Section,
    metrics: Vec<Metric>,
    /// The count after `.MET`, and its line.
    subobjects: Option<(u64, u64)>,
    /// Of the points or semantics that are being read.
    count: Option<Count>,
    alignments: Vec<(usize, Alignment)>,
    records: Vec<String>,
    vertices: u64,
    entries: usize,
    size: usize,
    pending: Vec<Problem>,
    failed: bool,
}

impl Object {
    /// Starts anew with what follows `.OBJ`, keeping the buffers.
    pub fn start(&mut self, rest: &str, line: u64) {
        let (code, kind) = syntax::first_word(rest);
        self.metrics.clear();
        *self = Self {
            metrics: take(&mut self.metrics),
            feature: Feature::new(code),
            ..Self::default()
        };
        self.feature.line = line;
        match kind_of(kind).or_else(|| kind_of(&syntax::latin(kind))) {
            _ if syntax::whole(code).is_none_or(|code| code > u32::MAX.into()) => {
                self.fail(
                    "the object's code is not a whole number",
                    "Write .OBJ, the code and the kind.",
                    rest,
                    line,
                );
            }
            Some((kind, is_vector)) => {
                (self.feature.kind, self.is_vector) = (Some(kind), is_vector)
            }
            None => self.fail(
                "the object's kind is unknown",
                "Use LIN, SQR, DOT, TIT, VEC or MIX.",
                rest,
                line,
            ),
        }
    }

    fn fail(&mut self, message: &str, remedy: &str, value: &str, line: u64) {
        self.pending
            .push(syntax_error(message, remedy).with_value(value).at(line));
    }

    /// Hands over what was found wrong. Before the first metric it waits for the key, to name the
    /// object.
    pub fn report(&mut self, problems: &mut Problems) {
        if !self.pending.is_empty() && (!self.metrics.is_empty() || self.pending.len() > 16) {
            self.flush(problems);
        }
    }

    pub fn flush(&mut self, problems: &mut Problems) {
        for problem in self.pending.drain(..) {
            self.failed |= problem.severity == Severity::Error;
            problems.push(problem.of(self.feature.name()));
        }
    }

    pub fn check_limits(
        &mut self,
        bytes: usize,
        line: u64,
        limits: &Limits,
    ) -> Result<(), ReadError> {
        // Coordinates have a limit of their own.
        if self.section != Section::Metric || self.count.is_none() {
            self.size += bytes;
        }
        let (name, limit) = if self.vertices > limits.vertices as u64 {
            ("vertices", limits.vertices)
        } else if self.entries > limits.attributes {
            ("attributes", limits.attributes)
        } else if self.size > limits.feature_size {
            ("feature_size", limits.feature_size)
        } else {
            return Ok(());
        };
        Err(Limits::exceeded(name, limit, "the object")
            .at(line)
            .of(self.feature.name())
            .into())
    }

    /// Takes a line that starts with a keyword.
    pub fn record(&mut self, keyword: Keyword, text: &str, rest: &str, line: u64) {
        self.end_section();
        match keyword {
            Keyword::Key => self.key(rest, line),
            Keyword::Met => self.subobjects = self.declared(rest, line).map(|count| (count, line)),
            Keyword::Sem => {
                if let Some(declared) = self.declared(rest, line) {
                    self.feature.attributes.reserve(room_for(declared));
                    (self.section, self.count) = (
                        Section::Semantics,
                        Some(Count {
                            declared,
                            found: 0,
                            line,
                        }),
                    );
                }
            }
            Keyword::Alg => {
                self.entries += 1;
                let remedy = "Use LEFT, CENTER or RIGHT, then TOP, MIDDLE, BASE or BOTTOM, then the subobject.";
                match syntax::alignment(rest) {
                    Some(alignment) => self.alignments.push(alignment),
                    None => self.fail("the alignment is unknown", remedy, rest, line),
                }
            }
            Keyword::Style => self.keep(text, Section::Metric),
            Keyword::V3d => self.keep(text, Section::Placement),
            Keyword::Img => self.keep(text, Section::Drawing),
            Keyword::Unknown => {
                self.pending
                    .push(unknown_keyword(syntax::first_word(text).0).at(line));
                self.keep(text, Section::Unknown);
            }
            Keyword::Sxf | Keyword::Sit | Keyword::Dat | Keyword::Obj | Keyword::End => {
                self.fail(
                    "a new sheet starts inside an object",
                    "Send each sheet as a file of its own.",
                    text,
                    line,
                );
                self.section = Section::Skipped;
            }
        }
    }

    fn declared(&mut self, text: &str, line: u64) -> Option<u64> {
        let count = syntax::whole(text);
        if count.is_none() {
            let remedy =
                "Write the number of subobjects, points or semantics on a line before them.";
            self.fail("a count is expected here", remedy, text, line);
            self.section = Section::Skipped;
        }
        count
    }

    fn key(&mut self, key: &str, line: u64) {
        if !self.feature.key.is_empty() {
            self.fail(
                "the object has a second .KEY",
                "Check whether an .OBJ line is missing.",
                key,
                line,
            );
        } else if syntax::whole(key).is_none() {
            self.fail(
                "the key is not a whole number",
                "Number objects from 1 to 2147483647.",
                key,
                line,
            );
        } else {
            if syntax::regular_key(key).is_none() {
                self.feature
                    .native
                    .insert(native::IRREGULAR_KEY.into(), key.into());
            }
            self.feature.key.push(KeyPart::unnamed(key));
        }
    }

    fn keep(&mut self, text: &str, section: Section) {
        let (word, rest) = syntax::first_word(text);
        let word = if section == Section::Unknown {
            word.to_owned()
        } else {
            syntax::latin(word)
        };
        self.records.push(if rest.is_empty() {
            word
        } else {
            format!("{word} {rest}")
        });
        self.entries += 1;
        self.section = section;
    }

    /// Takes a line without a keyword.
    pub fn data(&mut self, text: &str, line: u64) {
        match self.section {
            Section::Metric => self.metric_line(text, line),
            Section::Skipped => {}
            Section::Unknown if text.starts_with('>') => self.label(text, line),
            _ if self.awaits_metric() && syntax::whole(text).is_some() => {
                self.end_section();
                self.metric_line(text, line);
            }
            Section::Semantics => self.semantic(text, line),
            Section::Placement | Section::Drawing | Section::Unknown => {
                if let Some(record) = self.records.last_mut() {
                    record.extend(["\n", text]);
                }
                if self.section == Section::Placement {
                    self.section = Section::Metric;
                }
            }
        }
    }

    /// Whether a lone number would be the count of a metric that is still due.
    fn awaits_metric(&self) -> bool {
        self.metrics.len() as u64 <= self.subobjects.map_or(0, |(count, _)| count)
            && self.section != Section::Drawing
            && self.count.is_none_or(|count| count.found >= count.declared)
    }

    fn metric_line(&mut self, text: &str, line: u64) {
        if matches!(text.as_bytes().first(), Some(b'>' | b'#')) {
            return self.label(text, line);
        }
        let (first, rest) = syntax::first_word(text);
        let is_short = |count: Count| count.found < count.declared;
        if self
            .count
            .is_some_and(|count| !rest.is_empty() || is_short(count) && !self.could_be_count(first))
        {
            return self.point(first, rest, text, line);
        }
        self.end_section();
        if let Some(declared) = self.declared(text, line) {
            self.vertices = self.vertices.saturating_add(declared.max(1));
            self.count = Some(Count {
                declared,
                found: 0,
                line,
            });
            self.metrics.push(Metric {
                points: Vec::with_capacity(room_for(declared)),
                line,
                ..Metric::default()
            });
        }
    }

    /// Tells the next subobject's count from a point that has lost its second coordinate.
    fn could_be_count(&self, word: &str) -> bool {
        let more_are_due = self
            .subobjects
            .is_some_and(|(count, _)| self.metrics.len() as u64 <= count);
        more_are_due && syntax::whole(word).is_some_and(|count| count < 100_000)
    }

    fn point(&mut self, north: &str, rest: &str, text: &str, line: u64) {
        if let Some(count) = &mut self.count {
            count.found += 1;
            self.vertices += u64::from(count.found > count.declared);
        }
        let (east, height) = syntax::first_word(rest);
        let z = if height.is_empty() {
            Some(None)
        } else {
            number::parse(height).map(Some)
        };
        if let (Some(y), Some(x), Some(z), Some(metric)) = (
            number::parse(north),
            number::parse(east),
            z,
            self.metrics.last_mut(),
        ) {
            metric.points.push(Position { x, y, z });
        } else {
            let remedy =
                "Write the northing, the easting and an optional height, with blanks between them.";
            let error = Problem::error(
                "number-invalid",
                "a point is not two or three numbers",
                remedy,
            );
            self.pending.push(error.with_value(text).at(line));
        }
    }

    fn label(&mut self, text: &str, line: u64) {
        self.end_section();
        let decoded = text
            .strip_prefix('#')
            .map_or_else(|| Some(text[1..].to_owned()), syntax::from_hex);
        match (
            decoded,
            self.metrics.last_mut().map(|metric| &mut metric.text),
        ) {
            (Some(more), Some(Some(earlier))) => earlier.extend(["\n", &more]),
            (Some(first), Some(text)) => {
                *text = Some(first);
                self.entries += 1;
            }
            (None, _) => {
                let remedy =
                    "After #, write four hexadecimal digits for each UTF-16 unit, low byte first.";
                self.pending
                    .push(Problem::error("hex-invalid", "the text is not UTF-16", remedy).at(line));
            }
            (_, None) => self.fail(
                "a text comes before any point",
                "Put it after the points it is on.",
                text,
                line,
            ),
        }
    }

    fn semantic(&mut self, text: &str, line: u64) {
        self.entries += 1;
        if let Some(count) = &mut self.count {
            count.found += 1;
        }
        let (code, value) = syntax::first_word(text);
        let Some(number) = syntax::whole(code).filter(|code| u32::try_from(*code).is_ok()) else {
            let remedy = "Write the semantic's number, a blank and the value, all on one line.";
            return self.fail(
                "a semantic does not start with its number",
                remedy,
                text,
                line,
            );
        };
        let name = if code.starts_with('0') {
            Text::new(itoa::Buffer::new().format(number))
        } else {
            code.into()
        };
        let is_hex = |digits: &&str| {
            !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
        };
        let decoded = value.strip_prefix('#').filter(is_hex).map(syntax::from_hex);
        if decoded == Some(None) {
            let message = format!(
                "semantic {name} looks like hexadecimal text but is not UTF-16; it is kept as it is"
            );
            let remedy = "If it is meant as Unicode, write four digits for each UTF-16 unit, low byte first.";
            self.pending.push(
                Problem::warning("hex-invalid", message, remedy)
                    .with_value(value)
                    .at(line),
            );
        }
        self.feature.attributes.push(Attribute::new(
            name,
            decoded.flatten().map_or_else(|| value.into(), Text::from),
        ));
    }

    fn end_section(&mut self) {
        if let Some(count) = self.count.take() {
            self.check(
                count,
                if self.section == Section::Semantics {
                    "semantics"
                } else {
                    "points"
                },
            );
        }
        self.section = Section::Metric;
    }

    fn check(
        &mut self,
        Count {
            declared,
            found,
            line,
        }: Count,
        what: &str,
    ) {
        if declared != found {
            let message = format!("{declared} {what} are declared, and {found} follow");
            let remedy = "Restore the lines that are missing, or correct the count.";
            self.pending
                .push(Problem::error("count-mismatch", message, remedy).at(line));
        }
    }

    /// The feature, unless the object has an error.
    pub fn finish(&mut self, unit: Unit, problems: &mut Problems) -> Option<Feature> {
        self.end_section();
        self.flush(problems);
        if !self.failed {
            self.check_metrics();
            self.flush(problems);
        }
        let kind = self.feature.kind.filter(|_| !self.failed)?;
        self.attach_alignments();
        let shape = shape::build(
            kind,
            self.is_vector,
            &mut self.metrics,
            unit,
            &mut self.pending,
        );
        self.feature.shapes.push(shape);
        if !self.records.is_empty() {
            self.records
                .sort_by_key(|record| native::is_trailing(record));
            self.feature
                .native
                .insert(native::RECORDS.into(), take(&mut self.records).into());
        }
        self.flush(problems);
        (!self.failed).then(|| take(&mut self.feature))
    }

    fn check_metrics(&mut self) {
        let (declared, line) = self.subobjects.unwrap_or((0, self.feature.line));
        if let Some(found) = (self.metrics.len() as u64).checked_sub(1) {
            self.check(
                Count {
                    declared,
                    found,
                    line,
                },
                "subobjects",
            );
        } else {
            let error = syntax_error(
                "the object has no metric",
                "Add the number of its points, and the points.",
            );
            self.pending.push(error.at(self.feature.line));
        }
    }

    /// An alignment that has no text to go with is kept as a record.
    fn attach_alignments(&mut self) {
        for (subobject, alignment) in take(&mut self.alignments) {
            match self
                .metrics
                .get_mut(subobject)
                .filter(|metric| metric.text.is_some())
            {
                Some(metric) => metric.alignment = Some(alignment),
                None => self
                    .records
                    .push(syntax::alignment_record(subobject, alignment)),
            }
        }
    }
}

fn room_for(declared: u64) -> usize {
    usize::try_from(declared.min(RESERVED)).unwrap_or(0)
}

/// The kind, and whether it is a vector.
fn kind_of(word: &str) -> Option<(Kind, bool)> {
    Some(match word {
        "SQR" => (Kind::Area, false),
        "LIN" => (Kind::Line, false),
        "VEC" => (Kind::Line, true),
        "DOT" => (Kind::Point, false),
        "TIT" => (Kind::Text, false),
        "MIX" => (Kind::Template, false),
        _ => return None,
    })
}
