//! Sorts a file's lines into the header and its objects.

use super::fields::{is_unknown_record, split_record};
use super::header::{HeaderReader, Section};
use super::object::ObjectReader;
use super::vertex::Vertex;
use crate::format::input::Lines;
use crate::format::{Input, ReadError, ReadOptions, Reader, Summary};
use crate::model::{Crs, Feature, Header, Problem, Problems};

struct TangoReader {
    lines: Lines,
    /// The current line is still to be read.
    is_held: bool,
    header: HeaderReader,
    object: ObjectReader,
    /// Records without an object have been reported, and more may follow.
    is_adrift: bool,
}

pub(super) fn open(
    input: &Input,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Result<Box<dyn Reader>, ReadError> {
    let mut reader = TangoReader {
        lines: input.lines(options.limits.line_length),
        is_held: false,
        header: HeaderReader::new(options.limits),
        object: ObjectReader::new(options.limits),
        is_adrift: false,
    };
    if !reader.find_object(problems)? && !reader.header.is_whole {
        let remedy =
            "It was cut short, or the line [OBIEKTY] is mistyped. Send the whole file again.";
        let problem = Problem::error(
            "truncated",
            "the file ends before its section [OBIEKTY]",
            remedy,
        );
        return Err(problem.at(reader.lines.number()).into());
    }
    if let Crs::Epsg(srid) = reader.header.header.crs {
        reader.object.srid = Some(srid);
    }
    Ok(Box::new(reader))
}

impl TangoReader {
    #[inline]
    fn advance(&mut self) -> Result<bool, ReadError> {
        Ok(std::mem::take(&mut self.is_held) || self.lines.advance()?)
    }

    /// Reads up to the next A record and holds it. Returns false at the end of the file.
    fn find_object(&mut self, problems: &mut Problems) -> Result<bool, ReadError> {
        while self.advance()? {
            let (line, number) = (self.lines.line().trim_ascii(), self.lines.number());
            let (letter, section) = (
                split_record(line).map(|(letter, _)| letter),
                self.header.section,
            );
            if letter == Some(b'A') && section != Section::Unknown {
                if section != Section::Objects {
                    let message =
                        "an object comes before the line [OBIEKTY], and was read as if after it";
                    problems.push(
                        Problem::warning("section-missing", message, "Add that line.").at(number),
                    );
                }
                (self.header.section, self.is_held, self.is_adrift) =
                    (Section::Objects, true, false);
                return Ok(true);
            }
            if line.is_empty() {
                continue;
            }
            if section != Section::Objects
                || line.starts_with(';')
                || Section::opened_by(line).is_some()
            {
                self.header.read(line, number, problems)?;
                self.check_unknown_section(problems);
            } else if is_unknown_record(line) {
                self.object.warn_of_unknown_record(line, number, problems);
                self.header.read(line, number, problems)?;
            } else if !std::mem::replace(&mut self.is_adrift, true) {
                let problem = Problem::error(
                    "syntax",
                    "the line belongs to no object",
                    "Start each with an A record.",
                );
                problems.push(problem.at(number).with_value(line));
            }
        }
        Ok(false)
    }

    /// Objects under a mistyped or misplaced heading must not pass as a dialect's settings.
    fn check_unknown_section(&mut self, problems: &mut Problems) {
        let is_point = split_record(self.lines.line().trim_ascii())
            .is_some_and(|(letter, record)| letter == b'B' && Vertex::parse(record).is_ok());
        if is_point
            && self.header.section == Section::Unknown
            && !std::mem::replace(&mut self.is_adrift, true)
        {
            let message = "there are objects in a section that is not [OBIEKTY]";
            let problem = Problem::error(
                "record-misplaced",
                message,
                "Put the line [OBIEKTY] before them.",
            );
            problems.push(problem.at(self.lines.number()));
        }
    }

    /// Reads the held A record and those that belong to it.
    fn read_object(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        self.object.clear();
        let mut is_first = true;
        while self.advance()? {
            let line = self.lines.line().trim_ascii();
            let record = split_record(line);
            match record {
                Some((b'A', _)) if !std::mem::take(&mut is_first) => self.is_held = true,
                None if line.is_empty() || line.starts_with(';') => continue,
                None => self.is_held = Section::opened_by(line).is_some(),
                Some(_) => {}
            }
            if self.is_held {
                break;
            }
            self.object.read(&self.lines, record, problems)?;
        }
        self.object.finish(problems)
    }
}

impl Reader for TangoReader {
    fn header(&self) -> &Header {
        &self.header.header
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
