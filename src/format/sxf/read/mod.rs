//! The streaming reader: the passport, then one object after another.

mod head;
mod object;
mod shape;

use super::crs::{Rotations, System, Unit};
use super::passport::{EPSG, PROJECTION, SYSTEM};
use super::syntax::{Keyword, Line};
use crate::format::input::Lines;
use crate::format::{Input, Limits, ReadError, ReadOptions, Reader, Summary};
use crate::model::{Feature, Header, Position, Problem, Problems};
use head::Head;
use object::Object;

pub fn open(
    input: &Input,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Result<Box<dyn Reader>, ReadError> {
    let (head, mut reader) = SxfReader::start(input, options.limits, problems)?;
    let first = first_position(input, options.limits);
    let system = System::of(&head.passport, first, Rotations::of(&options.settings));
    let crs_line = [EPSG, SYSTEM, PROJECTION]
        .iter()
        .find_map(|field| head.lines.get(field).copied());
    for warning in system.warnings {
        problems.push(warning.at(crs_line.unwrap_or(1)));
    }
    reader.unit = system.unit;
    reader.header = Header {
        crs: system.crs,
        crs_line,
        source: head.passport.sheet().map(str::to_owned),
        fields: head.passport.named_fields().collect(),
        native: head.passport.to_native(),
        ..Header::default()
    };
    Ok(Box::new(reader))
}

/// Looks ahead in a pass of its own. What is wrong there is for the main pass to report.
fn first_position(input: &Input, limits: Limits) -> Option<Position> {
    let problems = &mut Problems::default();
    let (_, mut reader) = SxfReader::start(input, limits, problems).ok()?;
    loop {
        let feature = reader.next(problems).ok()??;
        if let Some(position) = feature
            .shapes
            .iter()
            .flat_map(|shape| shape.geometry.positions())
            .next()
        {
            return Some(*position);
        }
    }
}

fn syntax_error(message: &str, remedy: &str) -> Problem {
    Problem::error("syntax", message, remedy)
}

fn unknown_keyword(word: &str) -> Problem {
    let message =
        format!("{word} is not in the specification; it is kept for export and not interpreted");
    Problem::warning(
        "keyword-unknown",
        message,
        "Check its spelling. If it is meant, nothing is needed.",
    )
}

fn truncated(line: u64) -> ReadError {
    Problem::error(
        "truncated",
        "the file ends without .END",
        "It was cut short. Send the whole file again.",
    )
    .at(line)
    .into()
}

struct SxfReader {
    lines: Lines,
    limits: Limits,
    header: Header,
    unit: Unit,
    /// The count after `.DAT`, and its line.
    declared: Option<(u64, u64)>,
    objects: u64,
    object: Object,
    /// The current line starts what is to be read next.
    held: bool,
    ended: bool,
}

impl SxfReader {
    fn start(
        input: &Input,
        limits: Limits,
        problems: &mut Problems,
    ) -> Result<(Head, Self), ReadError> {
        let mut lines = input.lines(limits.line_length);
        let head = Head::read(&mut lines, input.encoding(), &limits, problems)?;
        let reader = Self {
            lines,
            limits,
            header: Header::default(),
            unit: Unit::Metres,
            declared: head.declared,
            objects: 0,
            object: Object::default(),
            held: true,
            ended: false,
        };
        Ok((head, reader))
    }

    /// Reads the rest of the current object, and stops at the line that follows it.
    fn read_object(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        while self.lines.advance()? {
            let (text, number) = (self.lines.line(), self.lines.number());
            match Line::of(text) {
                None => continue,
                Some(Line::Record(Keyword::Obj | Keyword::End, _)) => {
                    self.held = true;
                    return Ok(self.object.finish(self.unit, problems));
                }
                // Half a line would only add errors to the one that matters.
                Some(_) if !self.lines.is_terminated() => break,
                Some(Line::Record(keyword, rest)) => {
                    self.object.record(keyword, text.trim_ascii(), rest, number)
                }
                Some(Line::Data(data)) => self.object.data(data, number),
            }
            self.object.check_limits(text.len(), number, &self.limits)?;
            self.object.report(problems);
        }
        self.object.flush(problems);
        Err(truncated(self.lines.number()))
    }

    fn end(&mut self, problems: &mut Problems) -> Result<(), ReadError> {
        self.ended = true;
        if let Some((declared, line)) = self
            .declared
            .filter(|(declared, _)| *declared != self.objects)
        {
            let message = format!(
                ".DAT declares {declared} objects, and the file has {}",
                self.objects
            );
            let remedy = "All of them are read. Check that none is missing, and correct the count.";
            problems.push(Problem::warning("object-count", message, remedy).at(line));
        }
        while self.lines.advance()? {
            if Line::of(self.lines.line()).is_some() {
                let remedy = "Remove it, or send each sheet as a file of its own.";
                problems.push(
                    syntax_error("there is more text after .END", remedy).at(self.lines.number()),
                );
                break;
            }
        }
        Ok(())
    }
}

impl Reader for SxfReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        let mut reported = false;
        while !self.ended {
            if !std::mem::take(&mut self.held) && !self.lines.advance()? {
                return Err(truncated(self.lines.number()));
            }
            match Line::of(self.lines.line()) {
                Some(Line::Record(Keyword::Obj, rest)) => {
                    self.objects += 1;
                    self.object.start(rest, self.lines.number());
                    if let Some(feature) = self.read_object(problems)? {
                        return Ok(Some(feature));
                    }
                }
                Some(Line::Record(Keyword::End, _)) => self.end(problems)?,
                None | Some(Line::Record(Keyword::Dat, _)) => {}
                Some(_) if reported => {}
                Some(_) => {
                    reported = true;
                    let error = syntax_error(
                        "this line belongs to no object",
                        "Start each object with .OBJ.",
                    );
                    problems.push(error.at(self.lines.number()));
                }
            }
        }
        Ok(None)
    }

    fn summary(&self) -> Summary {
        Summary::default()
    }
}
