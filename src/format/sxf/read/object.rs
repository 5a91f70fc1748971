//! One object, gathered line by line.
//!
//! A line with a keyword says what it is. One without may be a count, a point, a text, a semantic
//! or the rest of a record, and only the lines before it tell which. So the parser tracks which
//! block of the object it is in, and how many lines that block has declared. An object with an
//! error is read to its end, so that its other errors are found too, but gives no feature.

use std::mem::take;

use super::count::DeclaredCount;
use super::shape::{self, SentMetric};
use crate::format::sxf::crs::CoordinateUnit;
use crate::format::sxf::syntax::{self, SxfKeyword, SxfKind};
use crate::format::sxf::{native, problems};
use crate::format::{Limits, ReadError};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::{
    Alignment, Attribute, Feature, KeyPart, Position, Problem, Problems, Severity, Text, number,
};

/// The most problems that wait for the object's key.
const MOST_WAITING: usize = 16;
/// A lone number from here on is more likely a coordinate than a count of points.
const SMALLEST_COORDINATE: u64 = 100_000;

/// What a line without a keyword belongs to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum ObjectBlock {
    #[default]
    Metric,
    Semantics,
    /// The one line that follows `.V3D`.
    Placement,
    /// The lines that follow `.IMG`.
    Graphic,
    /// Whatever follows an unknown keyword.
    Unknown,
    /// What follows an error, up to the next keyword.
    Skipped,
}

#[derive(Default)]
pub struct ObjectParser {
    feature: Feature,
    /// Absent if the first line has an error.
    kind: Option<SxfKind>,
    block: ObjectBlock,
    /// Of the points or semantics that are being read.
    block_count: Option<DeclaredCount>,
    metrics: Vec<SentMetric>,
    /// The count after `.MET`.
    subobjects: Option<DeclaredCount>,
    /// Each with the number of its metric.
    alignments: Vec<(usize, Alignment)>,
    /// The records that are only stored for export.
    native_records: Vec<String>,

    // What the limits are compared with.
    vertices: u64,
    entries: usize,
    bytes: usize,

    unreported: Vec<Problem>,
    failed: bool,
}

impl ObjectParser {
    /// Starts anew with what follows `.OBJ`.
    pub fn start(&mut self, rest: &str, line: u64) {
        let (code, kind) = syntax::first_word(rest);
        self.metrics.clear();
        *self = Self {
            metrics: take(&mut self.metrics),
            feature: Feature::new(code),
            ..Self::default()
        };
        self.feature.line = line;
        if syntax::whole(code).is_none_or(|code| code > u32::MAX.into()) {
            return self.note(problems::code_invalid(), rest, line);
        }
        self.kind = SxfKind::parse(kind);
        match self.kind {
            Some(kind) => self.feature.kind = Some(kind.feature_kind()),
            None => self.note(problems::kind_unknown(), rest, line),
        }
    }

    /// Notes a problem with the text that caused it.
    #[cold]
    fn note(&mut self, problem: Problem, text: &str, line: u64) {
        self.unreported.push(problem.with_value(text).at(line));
    }

    /// Problems name their object by its key, which comes before the first metric. So until then
    /// they wait, unless there are many.
    pub fn report_if_named(&mut self, problems: &mut Problems) {
        if self.unreported.is_empty() {
            return;
        }
        if !self.metrics.is_empty() || self.unreported.len() > MOST_WAITING {
            self.report(problems);
        }
    }

    /// Hands over what was found wrong.
    pub fn report(&mut self, problems: &mut Problems) {
        for problem in self.unreported.drain(..) {
            self.failed |= problem.severity == Severity::Error;
            problems.push(problem.of(self.feature.name()));
        }
    }

    /// Counts the bytes of the line that has just been taken, and checks the object's size.
    pub fn check_limits(
        &mut self,
        bytes: usize,
        line: u64,
        limits: &Limits,
    ) -> Result<(), ReadError> {
        // Coordinates have a limit of their own.
        if self.block != ObjectBlock::Metric || self.block_count.is_none() {
            self.bytes += bytes;
        }
        let passed = limits.passed_by_feature(self.vertices, self.entries, self.bytes);
        let Some((name, limit)) = passed else {
            return Ok(());
        };
        let error = limit_exceeded(problems::the_object(), name, limit);
        Err(error.at(line).of(self.feature.name()).into())
    }

    /// Takes a line that starts with a keyword: its whole `text`, and the `rest` after the keyword.
    pub fn record(&mut self, keyword: SxfKeyword, text: &str, rest: &str, line: u64) {
        self.end_block();
        match keyword {
            SxfKeyword::Key => self.key(rest, line),
            SxfKeyword::Met => self.subobjects = self.count(rest, line),
            SxfKeyword::Sem => self.start_semantics(rest, line),
            SxfKeyword::Alg => self.alignment(rest, line),
            SxfKeyword::Style => self.native_record(text, ObjectBlock::Metric),
            SxfKeyword::V3d => self.native_record(text, ObjectBlock::Placement),
            SxfKeyword::Img => self.native_record(text, ObjectBlock::Graphic),
            SxfKeyword::Unknown => {
                let (word, _) = syntax::first_word(text);
                self.unreported
                    .push(problems::keyword_unknown(word).at(line));
                self.native_record(text, ObjectBlock::Unknown);
            }
            SxfKeyword::Sxf
            | SxfKeyword::Sit
            | SxfKeyword::Dat
            | SxfKeyword::Obj
            | SxfKeyword::End => {
                self.note(problems::sheet_inside_object(), text, line);
                self.block = ObjectBlock::Skipped;
            }
        }
    }

    /// Reads a count. Without it, the lines that it was to announce are skipped.
    fn count(&mut self, text: &str, line: u64) -> Option<DeclaredCount> {
        let Some(declared) = syntax::whole(text) else {
            self.note(problems::count_expected(), text, line);
            self.block = ObjectBlock::Skipped;
            return None;
        };
        Some(DeclaredCount::new(declared, line))
    }

    fn key(&mut self, key: &str, line: u64) {
        if !self.feature.key.is_empty() {
            return self.note(problems::key_repeated(), key, line);
        }
        if syntax::whole(key).is_none() {
            return self.note(problems::key_invalid(), key, line);
        }
        if syntax::regular_key(key).is_none() {
            self.feature
                .native
                .insert(native::IRREGULAR_KEY.into(), key.into());
        }
        self.feature.key.push(KeyPart::unnamed(key));
    }

    fn start_semantics(&mut self, count: &str, line: u64) {
        if let Some(count) = self.count(count, line) {
            self.feature.attributes.reserve(count.capacity());
            self.block = ObjectBlock::Semantics;
            self.block_count = Some(count);
        }
    }

    fn alignment(&mut self, words: &str, line: u64) {
        self.entries += 1;
        match syntax::alignment(words) {
            Some(alignment) => self.alignments.push(alignment),
            None => self.note(problems::alignment_unknown(), words, line),
        }
    }

    /// Stores a record for export. The lines after it belong to `next_block`.
    fn native_record(&mut self, text: &str, next_block: ObjectBlock) {
        let (keyword, rest) = syntax::first_word(text);
        let mut record = match next_block {
            ObjectBlock::Unknown => keyword.to_owned(),
            _ => syntax::latin(keyword),
        };
        if !rest.is_empty() {
            record.extend([" ", rest]);
        }
        self.native_records.push(record);
        self.entries += 1;
        self.block = next_block;
    }

    /// Takes a line without a keyword.
    pub fn data(&mut self, text: &str, line: u64) {
        match self.block {
            ObjectBlock::Metric => self.metric_line(text, line),
            ObjectBlock::Skipped => {}
            ObjectBlock::Unknown if text.starts_with('>') => self.label(text, line),
            _ if self.awaits_metric() && syntax::whole(text).is_some() => {
                self.end_block();
                self.metric_line(text, line);
            }
            ObjectBlock::Semantics => self.semantic(text, line),
            ObjectBlock::Placement | ObjectBlock::Graphic | ObjectBlock::Unknown => {
                if let Some(record) = self.native_records.last_mut() {
                    record.extend(["\n", text]);
                }
                if self.block == ObjectBlock::Placement {
                    self.block = ObjectBlock::Metric;
                }
            }
        }
    }

    /// An object has a metric of its own, and one for each subobject.
    fn is_metric_due(&self) -> bool {
        let subobjects = self.subobjects.map_or(0, |count| count.declared);
        self.metrics.len() as u64 <= subobjects
    }

    /// Whether a lone number would be the count of a metric that is still due.
    fn awaits_metric(&self) -> bool {
        self.is_metric_due()
            && self.block != ObjectBlock::Graphic
            && !self.block_count.is_some_and(DeclaredCount::is_short)
    }

    fn metric_line(&mut self, text: &str, line: u64) {
        if matches!(text.as_bytes().first(), Some(b'>' | b'#')) {
            return self.label(text, line);
        }
        let (first, rest) = syntax::first_word(text);
        let is_point = match self.block_count {
            None => false,
            Some(_) if !rest.is_empty() => true,
            Some(points) => points.is_short() && !self.could_be_count(first),
        };
        if is_point {
            self.point(first, rest, text, line);
        } else {
            self.start_metric(text, line);
        }
    }

    /// Tells the next subobject's count from a point that has lost its second coordinate.
    fn could_be_count(&self, word: &str) -> bool {
        self.is_metric_due() && syntax::whole(word).is_some_and(|count| count < SMALLEST_COORDINATE)
    }

    fn start_metric(&mut self, count: &str, line: u64) {
        self.end_block();
        let Some(count) = self.count(count, line) else {
            return;
        };
        self.vertices = self.vertices.saturating_add(count.declared.max(1));
        self.block_count = Some(count);
        self.metrics.push(SentMetric {
            points: Vec::with_capacity(count.capacity()),
            line,
            ..SentMetric::default()
        });
    }

    fn point(&mut self, north: &str, rest: &str, text: &str, line: u64) {
        if let Some(count) = &mut self.block_count {
            count.found += 1;
            // The declared points were counted when the metric started.
            self.vertices += u64::from(count.found > count.declared);
        }
        match (position(north, rest), self.metrics.last_mut()) {
            (Some(position), Some(metric)) => metric.points.push(position),
            _ => self.note(problems::point_invalid(), text, line),
        }
    }

    /// Takes a line of text, after `>`, or after `#` in hexadecimal digits.
    fn label(&mut self, text: &str, line: u64) {
        self.end_block();
        let decoded = match text.strip_prefix('#') {
            Some(digits) => syntax::from_hex(digits),
            None => Some(text[1..].to_owned()),
        };
        let Some(decoded) = decoded else {
            return self.unreported.push(problems::label_hex_invalid().at(line));
        };
        let Some(metric) = self.metrics.last_mut() else {
            return self.note(problems::text_before_points(), text, line);
        };
        if let Some(earlier) = &mut metric.text {
            earlier.extend(["\n", &decoded]);
        } else {
            metric.text = Some(decoded);
            self.entries += 1;
        }
    }

    fn semantic(&mut self, text: &str, line: u64) {
        self.entries += 1;
        if let Some(count) = &mut self.block_count {
            count.found += 1;
        }
        let (code, value) = syntax::first_word(text);
        let Some(number) = syntax::whole(code).filter(|code| u32::try_from(*code).is_ok()) else {
            return self.note(problems::semantic_malformed(), text, line);
        };
        let name = if code.starts_with('0') {
            Text::new(itoa::Buffer::new().format(number))
        } else {
            code.into()
        };
        let value = self.semantic_value(&name, value, line);
        self.feature.attributes.push(Attribute::new(name, value));
    }

    /// The value, decoded if it is hexadecimal text.
    #[inline]
    fn semantic_value(&mut self, name: &str, value: &str, line: u64) -> Text {
        if let Some(digits) = value.strip_prefix('#')
            && !digits.is_empty()
            && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
        {
            match syntax::from_hex(digits) {
                Some(decoded) => return decoded.into(),
                None => self.note(problems::semantic_hex_invalid(name), value, line),
            }
        }
        value.into()
    }

    fn end_block(&mut self) {
        if let Some(count) = self.block_count.take() {
            let mismatch = match self.block {
                ObjectBlock::Semantics => problems::semantic_count_wrong,
                _ => problems::point_count_wrong,
            };
            count.check(mismatch, &mut self.unreported);
        }
        self.block = ObjectBlock::Metric;
    }

    /// The feature, unless the object has an error.
    pub fn finish(&mut self, unit: CoordinateUnit, problems: &mut Problems) -> Option<Feature> {
        self.end_block();
        self.report(problems);
        // After another error, a wrong number of metrics would only be its echo.
        if !self.failed {
            self.check_metric_count();
            self.report(problems);
        }
        if self.failed {
            return None;
        }
        self.attach_alignments();
        let shape = shape::build(self.kind?, &mut self.metrics, unit, &mut self.unreported);
        self.feature.shapes.push(shape);
        if !self.native_records.is_empty() {
            let mut records = take(&mut self.native_records);
            // In the order in which they are written.
            records.sort_by_key(|record| native::is_trailing(record));
            self.feature
                .native
                .insert(native::RECORDS.into(), records.into());
        }
        self.report(problems);
        (!self.failed).then(|| take(&mut self.feature))
    }

    fn check_metric_count(&mut self) {
        let line = self.feature.line;
        if self.metrics.is_empty() {
            return self.unreported.push(problems::metric_missing().at(line));
        }
        let mut subobjects = self.subobjects.unwrap_or(DeclaredCount::new(0, line));
        subobjects.found = self.metrics.len() as u64 - 1;
        subobjects.check(problems::subobject_count_wrong, &mut self.unreported);
    }

    /// An alignment that has no text to go with is stored as a record.
    fn attach_alignments(&mut self) {
        for (subobject, alignment) in take(&mut self.alignments) {
            match self.metrics.get_mut(subobject) {
                Some(metric) if metric.text.is_some() => metric.alignment = Some(alignment),
                _ => self
                    .native_records
                    .push(syntax::alignment_record(subobject, alignment)),
            }
        }
    }
}

/// The point of a line, whose `rest` is the easting and perhaps a height.
#[inline]
fn position(north: &str, rest: &str) -> Option<Position> {
    let (east, height) = syntax::first_word(rest);
    let z = match height {
        "" => None,
        _ => Some(number::parse(height)?),
    };
    Some(Position {
        x: number::parse(east)?,
        y: number::parse(north)?,
        z,
    })
}
