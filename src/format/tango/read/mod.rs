//! Reads a file as a stream, one object at a time.
//!
//! This file sorts the lines. Those from an A record up to the next A record or section go to
//! `object`, and all others to `header`. Nothing marks the end of an object, so the line that shows
//! it has been read already, and is put back.
//!
//! An object with an error is left out and reading goes on, so that one receipt lists all the
//! errors of a file.

mod dialect;
mod header;
mod label;
mod object;
mod partial;

use self::header::TangoHeaderReader;
use self::object::TangoObjectReader;
use super::fields::TangoRecord;
use super::problems;
use super::section::{TangoSection, is_comment};
use super::vertex::TangoVertex;
use crate::format::input::Lines;
use crate::format::{Input, ReadError, ReadOptions, Reader, Summary};
use crate::model::{Crs, Feature, Header, Problems};

struct TangoReader {
    lines: Lines,
    /// The current line is to be read again.
    is_line_put_back: bool,
    header_reader: TangoHeaderReader,
    objects: TangoObjectReader,
    /// A line that belongs to no object has been reported. Those after it, up to the next object,
    /// have the same cause.
    has_reported_stray_line: bool,
}

/// Reads the header, which is all that comes before the first object.
pub(super) fn open(
    input: &Input,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Result<Box<dyn Reader>, ReadError> {
    let mut reader = TangoReader {
        lines: input.lines(options.limits.line_length),
        is_line_put_back: false,
        header_reader: TangoHeaderReader::new(options.limits),
        objects: TangoObjectReader::new(options.limits),
        has_reported_stray_line: false,
    };
    let has_object = reader.find_object(problems)?;
    if !has_object && !reader.header_reader.has_reached_objects {
        return Err(problems::cut_before_objects()
            .at(reader.lines.number())
            .into());
    }
    if let Crs::Epsg(srid) = reader.header_reader.header.crs {
        reader.objects.srid = Some(srid);
    }
    Ok(Box::new(reader))
}

impl TangoReader {
    /// Moves to the next line. Returns false at the end of the file.
    #[inline]
    fn advance(&mut self) -> Result<bool, ReadError> {
        if self.is_line_put_back {
            self.is_line_put_back = false;
            return Ok(true);
        }
        self.lines.advance()
    }

    /// Reads up to the next A record, and puts that back. Returns false at the end of the file.
    fn find_object(&mut self, problems: &mut Problems) -> Result<bool, ReadError> {
        while self.advance()? {
            let record = TangoRecord::parse(self.lines.line().trim_ascii());
            let section = self.header_reader.section;
            if !record.is_some_and(TangoRecord::is_heading) || section == TangoSection::Unknown {
                self.read_line_outside_objects(problems)?;
                continue;
            }
            if section != TangoSection::Objects {
                problems.push(problems::object_before_its_section().at(self.lines.number()));
                self.header_reader.section = TangoSection::Objects;
            }
            self.is_line_put_back = true;
            self.has_reported_stray_line = false;
            return Ok(true);
        }
        Ok(false)
    }

    fn read_line_outside_objects(&mut self, problems: &mut Problems) -> Result<(), ReadError> {
        let line = self.lines.line().trim_ascii();
        let number = self.lines.number();
        if line.is_empty() {
            return Ok(());
        }
        let is_for_header = self.header_reader.section != TangoSection::Objects
            || is_comment(line)
            || TangoSection::opened_by(line).is_some();
        if is_for_header {
            self.header_reader.read(line, number, problems)?;
            // Objects under a mistyped or misplaced heading must not pass as a dialect's settings.
            let is_misplaced =
                self.header_reader.section == TangoSection::Unknown && is_point(line);
            if is_misplaced && !self.has_reported_stray_line {
                self.has_reported_stray_line = true;
                problems.push(problems::objects_in_unknown_section().at(number));
            }
        } else if let Some(record) = TangoRecord::parse(line)
            && record.is_unknown()
        {
            self.objects
                .warn_of_unknown_record(record, number, problems);
            self.header_reader.read(line, number, problems)?;
        } else if !self.has_reported_stray_line {
            self.has_reported_stray_line = true;
            problems.push(problems::line_outside_object().at(number).with_value(line));
        }
        Ok(())
    }

    /// Reads the A record that was put back, and the records that belong to it.
    fn read_object(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        self.objects.start();
        let mut has_heading = false;
        while self.advance()? {
            let line = self.lines.line().trim_ascii();
            let record = TangoRecord::parse(line);
            let ends_object = match record {
                Some(record) => has_heading && record.is_heading(),
                None if line.is_empty() || is_comment(line) => continue,
                None => TangoSection::opened_by(line).is_some(),
            };
            if ends_object {
                self.is_line_put_back = true;
                break;
            }
            self.objects.read(&self.lines, record, problems)?;
            has_heading = true;
        }
        self.objects.finish(problems)
    }
}

/// Whether the line is a sound B record.
fn is_point(line: &str) -> bool {
    TangoRecord::parse(line)
        .is_some_and(|record| record.letter == b'B' && TangoVertex::parse(record.fields).is_ok())
}

impl Reader for TangoReader {
    fn header(&self) -> &Header {
        &self.header_reader.header
    }

    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        while self.find_object(problems)? {
            if let Some(feature) = self.read_object(problems)? {
                return Ok(Some(feature));
            }
        }
        Ok(None)
    }

    fn summary(&self) -> Summary {
        Summary::default()
    }
}
