//! An object while it is being read, and the reporting of its problems.
//!
//! The format has no end mark, so a file that was cut short can only be told by its last line. If
//! that has no line ending and something is wrong with it, the error says that the file is
//! truncated, and quotes what is wrong.

use crate::format::tango::fields::RecordResult;
use crate::format::tango::{native, problems};
use crate::model::catalogue::records::TRUNCATED;
use crate::model::{Feature, Kind, Position, Problem, Problems, Shape};

#[derive(Default)]
pub(super) struct PartialObject {
    pub feature: Feature,
    pub shape: Shape,
    /// The records other than A and B, and the bytes of text, that count against the limits.
    pub entries: usize,
    pub size: usize,
    pub has_failed: bool,
    /// The line of its last record, if the file ends there without a line ending.
    pub unterminated_line: Option<u64>,
}

impl PartialObject {
    /// Reports a problem, with the object's name if it has one yet.
    #[cold]
    pub fn report(&self, problem: Problem, line: u64, problems: &mut Problems) {
        let mut problem = problem.at(line);
        let name = self.feature.name();
        if !name.is_empty() {
            problem = problem.of(name);
        }
        problems.push(problem);
    }

    /// Reports a problem for which the object is left out.
    #[cold]
    pub fn fail(&mut self, problem: Problem, line: u64, problems: &mut Problems) {
        self.has_failed = true;
        if self.unterminated_line == Some(line) && !problem.has_code(&TRUNCATED) {
            let mut truncated = problems::cut_in_object(problem.quoted());
            truncated.value = problem.value;
            self.report(truncated, line, problems);
        } else {
            self.report(problem, line, problems);
        }
    }

    /// Checks that the object may have a B or D record.
    #[inline]
    pub fn check_is_drawn(&self, letter: char) -> RecordResult<()> {
        if self.feature.kind == Some(Kind::Info) {
            return Err(problems::record_in_information_object(letter).into());
        }
        Ok(())
    }

    /// Checks that an information object has an attribute, and a text a label.
    pub fn check_required_record(&mut self, kind: Kind, problems: &mut Problems) {
        let problem = match kind {
            Kind::Info if self.feature.attributes.is_empty() => {
                problems::information_without_attribute()
            }
            Kind::Text if self.shape.labels.is_empty() => problems::text_without_label(),
            _ => return,
        };
        self.feature
            .native
            .insert(native::LACKS_RECORD.into(), true.into());
        match self.unterminated_line {
            Some(last_line) => self.fail(problem, last_line, problems),
            None => self.report(problem, self.feature.line, problems),
        }
    }

    pub fn into_feature(self, kind: Kind) -> Feature {
        let mut feature = self.feature;
        let mut shape = self.shape;
        place_labels(&mut shape, kind);
        if kind != Kind::Info || shape.orientation.is_some() {
            feature.shapes.push(shape);
        }
        feature
    }
}

/// Puts the labels that came without a position on the object's first point. A text object's labels
/// on that point are anchored to it, so that they move when it is moved.
fn place_labels(shape: &mut Shape, kind: Kind) {
    let Some(&first_point) = shape.geometry.positions().next() else {
        return;
    };
    for label in &mut shape.labels {
        if label.native.contains_key(native::UNPLACED) {
            label.position = Position::new(first_point.x, first_point.y);
        }
        if kind == Kind::Text && label.position.coincides(first_point) {
            label.part = Some(0);
        }
    }
}
