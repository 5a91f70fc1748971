//! The reader, which streams a file's objects as features.
//!
//! [`head`] reads the passport, which gives the header. The coordinate system may also depend on
//! the first point, so a second reader looks ahead for that. Then [`object`] gathers the lines of
//! one object after another, and [`shape`] makes a geometry of each. An object has no last line of
//! its own: it ends where the next one starts.

mod count;
mod head;
mod object;
mod shape;

use super::crs::{CoordinateUnit, PassportSystem, Rotations};
use super::passport::{EPSG, PROJECTION, SYSTEM};
use super::problems;
use super::syntax::{SxfKeyword, SxfLine};
use crate::format::input::Lines;
use crate::format::{Input, Limits, ReadError, ReadOptions, Reader, Summary};
use crate::model::{Feature, Header, Position, Problems};
use count::DeclaredCount;
use head::FileHead;
use object::ObjectParser;

pub fn open(
    input: &Input,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Result<Box<dyn Reader>, ReadError> {
    let (head, mut reader) = SxfReader::start(input, options.limits, problems)?;
    let first = first_position(input, options.limits);
    let system = PassportSystem::of(&head.passport, first, Rotations::of(&options.settings));
    let crs_line = [EPSG, SYSTEM, PROJECTION]
        .iter()
        .find_map(|field| head.field_lines.get(field).copied());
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
    let ignored = &mut Problems::default();
    let (_, mut reader) = SxfReader::start(input, limits, ignored).ok()?;
    while let Ok(Some(feature)) = reader.next(ignored) {
        for shape in &feature.shapes {
            if let Some(position) = shape.geometry.positions().next() {
                return Some(*position);
            }
        }
    }
    None
}

struct SxfReader {
    lines: Lines,
    limits: Limits,
    header: Header,
    unit: CoordinateUnit,
    /// The count after `.DAT`, if there is one.
    objects: Option<DeclaredCount>,
    object: ObjectParser,
    /// The current line ended what came before it, and has yet to be taken itself.
    is_line_waiting: bool,
    has_ended: bool,
}

impl SxfReader {
    /// Reads the head. The reader takes coordinates as they stand, until it is given their unit.
    fn start(
        input: &Input,
        limits: Limits,
        problems: &mut Problems,
    ) -> Result<(FileHead, Self), ReadError> {
        let mut lines = input.lines(limits.line_length);
        let head = FileHead::read(&mut lines, input.encoding(), &limits, problems)?;
        let reader = Self {
            lines,
            limits,
            header: Header::default(),
            unit: CoordinateUnit::Metres,
            objects: head.objects,
            object: ObjectParser::default(),
            is_line_waiting: true,
            has_ended: false,
        };
        Ok((head, reader))
    }

    fn truncated(&self) -> ReadError {
        problems::truncated().at(self.lines.number()).into()
    }

    /// Reads the rest of the current object, and stops at the line that follows it.
    fn read_object(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        while self.lines.advance()? {
            let text = self.lines.line();
            let number = self.lines.number();
            match SxfLine::of(text) {
                None => continue,
                Some(SxfLine::Record(SxfKeyword::Obj | SxfKeyword::End, _)) => {
                    self.is_line_waiting = true;
                    return Ok(self.object.finish(self.unit, problems));
                }
                // Half a line would only add errors to the one that matters.
                Some(_) if !self.lines.is_terminated() => break,
                Some(SxfLine::Record(keyword, rest)) => {
                    self.object.record(keyword, text.trim_ascii(), rest, number);
                }
                Some(SxfLine::Data(data)) => self.object.data(data, number),
            }
            self.object.check_limits(text.len(), number, &self.limits)?;
            self.object.report_if_named(problems);
        }
        self.object.report(problems);
        Err(self.truncated())
    }

    /// Takes `.END` and whatever follows it.
    fn end(&mut self, problems: &mut Problems) -> Result<(), ReadError> {
        self.has_ended = true;
        if let Some(DeclaredCount {
            declared,
            found,
            line,
        }) = self.objects
            && declared != found
        {
            problems.push(problems::object_count_wrong(declared, found).at(line));
        }
        while self.lines.advance()? {
            if SxfLine::of(self.lines.line()).is_some() {
                problems.push(problems::text_after_end().at(self.lines.number()));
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
        let mut has_reported_stray_line = false;
        while !self.has_ended {
            if self.is_line_waiting {
                self.is_line_waiting = false;
            } else if !self.lines.advance()? {
                return Err(self.truncated());
            }
            match SxfLine::of(self.lines.line()) {
                Some(SxfLine::Record(SxfKeyword::Obj, rest)) => {
                    if let Some(objects) = &mut self.objects {
                        objects.found += 1;
                    }
                    self.object.start(rest, self.lines.number());
                    if let Some(feature) = self.read_object(problems)? {
                        return Ok(Some(feature));
                    }
                }
                Some(SxfLine::Record(SxfKeyword::End, _)) => self.end(problems)?,
                None | Some(SxfLine::Record(SxfKeyword::Dat, _)) => {}
                Some(_) if has_reported_stray_line => {}
                Some(_) => {
                    has_reported_stray_line = true;
                    problems.push(problems::line_outside_objects().at(self.lines.number()));
                }
            }
        }
        Ok(None)
    }

    fn summary(&self) -> Summary {
        Summary::default()
    }
}
