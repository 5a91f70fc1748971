//! The file from its section of objects, `SO`, to its end.
//!
//! A small state machine follows the lines that start and end records, sections and the file, and
//! hands those within a record to the record's parser. After a line that is out of place it skips
//! to the next record, so that one fault gives one problem.

use super::points::PointIndex;
use super::record::RecordParser;
use crate::format::input::Lines;
use crate::format::swde::problems;
use crate::format::swde::syntax::{ChecksumScope, SwdeLine, SwdeSection, SwdeTag};
use crate::model::{Feature, Problem, Problems};

#[derive(Clone, Copy, PartialEq, Eq)]
enum ObjectsState {
    OutsideSections,
    BetweenRecords,
    InRecord,
    /// In a record that is not read, or after a line that belongs to none.
    Skipping,
    AfterEndMark,
    /// More than comments has followed the end mark, and that has been reported.
    IgnoringRest,
}

pub(super) struct ObjectsSection {
    state: ObjectsState,
    pub record: RecordParser,
    pub points: PointIndex,
    /// How many terrain models were passed over.
    pub skipped: u64,
}

impl ObjectsSection {
    pub fn new(clockwise_sign: f64) -> Self {
        Self {
            state: ObjectsState::OutsideSections,
            record: RecordParser::new(clockwise_sign),
            points: PointIndex::default(),
            skipped: 0,
        }
    }

    #[inline]
    pub fn is_end_of_record(&self, line: SwdeLine<'_>) -> bool {
        self.state == ObjectsState::InRecord && line.ends(ChecksumScope::Record)
    }

    /// Takes a record's last line, and returns its feature if it had no error.
    #[inline]
    pub fn end_record(
        &mut self,
        line: SwdeLine<'_>,
        number: u64,
        problems: &mut Problems,
    ) -> Option<Feature> {
        self.state = ObjectsState::BetweenRecords;
        self.record.finish(line, number, problems)
    }

    /// Takes any line but the last of a record.
    #[inline]
    pub fn take(&mut self, line: SwdeLine<'_>, lines: &Lines, problems: &mut Problems) {
        let number = lines.number();
        let is_structure = matches!(
            line.tag,
            SwdeTag::Record(_) | SwdeTag::Terrain | SwdeTag::Section(_) | SwdeTag::End { .. }
        );
        if self.state == ObjectsState::InRecord && !is_structure {
            // A last line without an ending is a fragment, of which the truncation says enough.
            if let Err(problem) = self.record.take(line, lines.line(), number, &self.points)
                && lines.is_terminated()
            {
                self.record
                    .report(problem.with_value(lines.line()), number, problems);
            }
            return;
        }
        if self.state == ObjectsState::InRecord {
            let first_line = self.record.first_line();
            self.record
                .report(problems::record_unended(), first_line, problems);
            self.state = ObjectsState::BetweenRecords;
        }
        if let Some(problem) = self.take_outside_record(line, number, problems)
            && (lines.is_terminated() || !self.record.is_file_cut)
        {
            problems.push(problem.at(number).with_value(lines.line()));
        }
    }

    /// Moves to the next state, and returns an error if the line is out of place.
    fn take_outside_record(
        &mut self,
        line: SwdeLine<'_>,
        number: u64,
        problems: &mut Problems,
    ) -> Option<Problem> {
        use ObjectsState::{
            AfterEndMark, BetweenRecords, IgnoringRest, InRecord, OutsideSections, Skipping,
        };

        let is_in_section = self.state != OutsideSections;
        let (state, error) = match (self.state, line.tag) {
            (IgnoringRest, _) | (_, SwdeTag::Comment) => return None,
            (AfterEndMark, _) => (IgnoringRest, Some(problems::text_after_end_mark())),
            (_, SwdeTag::Record(base)) => {
                self.record.start(base, line, number, problems);
                (
                    InRecord,
                    (!is_in_section).then(problems::record_outside_objects),
                )
            }
            (_, SwdeTag::Terrain) => {
                self.skipped += 1;
                problems.push(problems::terrain_skipped().at(number));
                (Skipping, None)
            }
            (_, SwdeTag::Section(SwdeSection::Objects)) => {
                (BetweenRecords, is_in_section.then(objects_unended))
            }
            (_, SwdeTag::Section(_)) => (Skipping, Some(problems::section_after_objects())),
            _ if line.ends(ChecksumScope::File) => {
                (AfterEndMark, is_in_section.then(objects_unended))
            }
            (BetweenRecords | Skipping, _) if line.ends(ChecksumScope::Section) => {
                (OutsideSections, None)
            }
            (Skipping, _) if line.ends(ChecksumScope::Record) => (BetweenRecords, None),
            (Skipping, _) => return None,
            (OutsideSections, _) => (OutsideSections, Some(problems::line_outside_sections())),
            _ => (Skipping, Some(problems::line_outside_records())),
        };
        self.state = state;
        error
    }
}

fn objects_unended() -> Problem {
    problems::section_unended(SwdeSection::Objects.tag())
}
