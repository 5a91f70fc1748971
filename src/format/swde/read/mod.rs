//! The reader: the header at once, then a pass that finds the points, then record after record.

mod audit;
mod geometry;
mod header;
mod points;
mod problems;
mod record;

use audit::Figures;
use points::Points;
use problems::{syntax, truncated};
use record::Record;

use super::arc;
use super::syntax::{Line, Scope, Section, Tag};
use crate::format::input::Lines;
use crate::format::{Input, Limits, ObjectId, ReadError, ReadOptions, Reader, Summary};
use crate::model::{Feature, Header, Position, Problem, Problems};

pub(super) fn open(
    input: &Input,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Result<Box<dyn Reader>, ReadError> {
    let mut lines = input.lines(options.limits.line_length);
    let header = header::read(&mut lines, &options.limits, problems)?;
    let record = Record::new(arc::clockwise_sign(&options.settings));
    Ok(Box::new(SwdeReader {
        input: input.clone(),
        limits: options.limits,
        lines,
        header,
        figures: Figures::default(),
        stage: Stage::Opened,
        objects: Objects {
            state: State::Outside,
            record,
            points: Points::default(),
            skipped: 0,
        },
    }))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Opened,
    Indexed,
    TextReading,
    Finished,
}

struct SwdeReader {
    input: Input,
    limits: Limits,
    lines: Lines,
    header: Header,
    figures: Figures,
    stage: Stage,
    objects: Objects,
}

impl SwdeReader {
    fn index(&mut self) -> Result<(), ReadError> {
        if self.stage == Stage::Opened {
            self.objects.points = Points::index(&self.input, &self.limits, &mut self.figures)?;
            self.stage = Stage::Indexed;
        }
        Ok(())
    }

    fn begin(&mut self, problems: &mut Problems) -> Result<(), ReadError> {
        self.index()?;
        self.objects.points.follow_aliases();
        self.objects.record.is_file_cut = !self.figures.has_end_mark;
        if self.figures.has_checksums {
            audit::verify(&self.input, &self.limits, problems)?;
        }
        self.stage = Stage::TextReading;
        // The line that ended the header has yet to be taken.
        self.objects
            .take(Line::parse(self.lines.line()), &self.lines, problems);
        Ok(())
    }
}

impl Reader for SwdeReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        match self.stage {
            Stage::Opened | Stage::Indexed => self.begin(problems)?,
            Stage::TextReading => {}
            Stage::Finished => return Ok(None),
        }
        while self.lines.advance()? {
            let line = Line::parse(self.lines.line());
            if self.objects.state == State::InRecord
                && matches!(
                    line.tag,
                    Tag::End {
                        scope: Scope::Record,
                        ..
                    }
                )
            {
                self.objects.state = State::Between;
                match self
                    .objects
                    .record
                    .finish(line, self.lines.number(), problems)
                {
                    None => continue,
                    feature => return Ok(feature),
                }
            }
            self.objects.take(line, &self.lines, problems);
            self.objects
                .record
                .check_size(&self.limits)
                .map_err(ReadError::Refused)?;
        }
        self.stage = Stage::Finished;
        self.objects.points = Points::default();
        if !self.figures.has_end_mark {
            return Err(truncated().at(self.lines.number()).into());
        }
        if let Some(problem) = self
            .objects
            .record
            .unreported
            .take()
            .filter(|_| !problems.has_errors())
        {
            problems.push(problem);
        }
        Ok(None)
    }

    fn missing_points(&mut self) -> Result<Vec<ObjectId>, ReadError> {
        self.index()?;
        Ok(self.objects.points.missing())
    }

    fn supply_point(&mut self, point: &ObjectId, position: Position) {
        self.objects.points.supply(point, position);
    }

    fn summary(&self) -> Summary {
        Summary {
            skipped: self.objects.skipped,
            figures: self.figures.by_name(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// In no section.
    Outside,
    /// In the section of objects, and in no record.
    Between,
    InRecord,
    /// In a record that is not read, or after a line that belongs to none.
    Skipping,
    Ended,
    /// After more than comments has followed the end mark.
    Overrun,
}

/// The file from its section of objects on.
struct Objects {
    state: State,
    record: Record,
    points: Points,
    skipped: u64,
}

impl Objects {
    /// Takes any line but the last of a record.
    #[inline]
    fn take(&mut self, line: Line<'_>, lines: &Lines, problems: &mut Problems) {
        let number = lines.number();
        let is_structure = matches!(
            line.tag,
            Tag::Record(_) | Tag::Terrain | Tag::Section(_) | Tag::End { .. }
        );
        if self.state == State::InRecord && !is_structure {
            // A last line without an ending is a fragment, of which the truncation says enough.
            if let Err(problem) = self.record.take(line, lines.line(), number, &self.points)
                && lines.is_terminated()
            {
                self.record
                    .report(problem.with_value(lines.line()), number, problems);
            }
            return;
        }
        if self.state == State::InRecord {
            self.record.report(
                syntax("the record has no X line"),
                self.record.first_line(),
                problems,
            );
            self.state = State::Between;
        }
        if let Some(fault) = self.step(line, number, problems)
            && (lines.is_terminated() || !self.record.is_file_cut)
        {
            problems.push(syntax(fault).at(number).with_value(lines.line()));
        }
    }

    /// Takes a line outside a record, and returns what is wrong with it there.
    fn step(
        &mut self,
        line: Line<'_>,
        number: u64,
        problems: &mut Problems,
    ) -> Option<&'static str> {
        let outside = self.state == State::Outside;
        let (state, fault) = match (self.state, line.tag) {
            (State::Overrun, _) | (_, Tag::Comment) => return None,
            (State::Ended, _) => (
                State::Overrun,
                Some("there is more after the end mark; send each file on its own"),
            ),
            (_, Tag::Record(base)) => {
                self.record.start(base, line, number, problems);
                (
                    State::InRecord,
                    outside.then_some("the record is not in section SO"),
                )
            }
            (_, Tag::Terrain) => {
                self.skipped += 1;
                let message = "a terrain model, RM, has no specified form, and is skipped";
                problems.push(
                    Problem::warning("record-skipped", message, "Send it in another format.")
                        .at(number),
                );
                (State::Skipping, None)
            }
            (_, Tag::Section(Section::Objects)) => (
                State::Between,
                (!outside).then_some("section SO has no SX line"),
            ),
            (_, Tag::Section(_)) => (
                State::Skipping,
                Some("this section belongs before section SO"),
            ),
            (
                _,
                Tag::End {
                    scope: Scope::File, ..
                },
            ) => (
                State::Ended,
                (!outside).then_some("section SO has no SX line"),
            ),
            (
                State::Between | State::Skipping,
                Tag::End {
                    scope: Scope::Section,
                    ..
                },
            ) => (State::Outside, None),
            (
                State::Skipping,
                Tag::End {
                    scope: Scope::Record,
                    ..
                },
            ) => (State::Between, None),
            (State::Skipping, _) => return None,
            (State::Outside, _) => (State::Outside, Some("this line is in no section")),
            _ => (
                State::Skipping,
                Some("this line is in no record, and starts none"),
            ),
        };
        self.state = state;
        fault
    }
}
