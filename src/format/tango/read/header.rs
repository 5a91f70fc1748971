//! Gathers the header from the lines that belong to no object.
//!
//! Options become its fields. The comments that open the file, and the sections and records that a
//! dialect adds, become its native data. Sections may come in any order, so such lines can follow
//! the objects too.

use crate::format::Mark;
use crate::format::tango::section::{TangoSection, is_comment};
use crate::format::tango::{native, options, problems};
use crate::format::{Limits, ReadError};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::{Crs, Header, Problem, Problems, number};

pub(super) struct TangoHeaderReader {
    pub header: Header,
    pub section: TangoSection,
    /// Whether the section of objects has begun, which shows that the header is whole.
    pub has_reached_objects: bool,
    limits: Limits,
    /// The lines and the bytes that count against the limits.
    entries: usize,
    size: usize,
}

impl TangoHeaderReader {
    pub fn new(limits: Limits) -> Self {
        Self {
            header: Header::default(),
            section: TangoSection::Start,
            has_reached_objects: false,
            limits,
            entries: 0,
            size: 0,
        }
    }

    /// Takes a trimmed line that is not blank and belongs to no object.
    pub fn read(
        &mut self,
        line: &str,
        number: u64,
        problems: &mut Problems,
    ) -> Result<(), ReadError> {
        let opened = TangoSection::opened_by(line);
        self.section = opened.unwrap_or(self.section);
        self.has_reached_objects |= self.section == TangoSection::Objects;
        match self.section {
            TangoSection::Unknown => {
                self.store(native::SECTIONS, line, number)?;
                if opened.is_some() {
                    problems.push(problems::section_unknown().with_value(line).at(number));
                }
            }
            // An export repeats these comments, and is no file of the same feed or check-out.
            TangoSection::Start if is_comment(line) && Mark::parse(&line[1..]).is_none() => {
                self.store(native::COMMENTS, line, number)?;
            }
            _ if opened.is_some() || is_comment(line) => {}
            TangoSection::Objects => self.store(native::RECORDS, line, number)?,
            TangoSection::Start | TangoSection::Options => {
                self.count(line, number)?;
                if let Some(problem) = self.read_option(line, number) {
                    problems.push(problem.at(number));
                }
            }
        }
        Ok(())
    }

    /// Adds a line to a list of the native data.
    fn store(&mut self, list: &str, line: &str, number: u64) -> Result<(), ReadError> {
        self.count(line, number)?;
        native::push_to_list(&mut self.header.native, list, line);
        Ok(())
    }

    /// Counts a line against the limits, which are those of one feature.
    fn count(&mut self, line: &str, number: u64) -> Result<(), ReadError> {
        self.entries += 1;
        self.size += line.len();
        let limits = &self.limits;
        let problem = if self.entries > limits.attributes {
            limit_exceeded(problems::the_header(), "attributes", limits.attributes)
        } else if self.size > limits.feature_size {
            limit_exceeded(problems::the_header(), "feature_size", limits.feature_size)
        } else {
            return Ok(());
        };
        Err(problem.at(number).into())
    }

    /// Sets an option, unless it is set already, and returns what is wrong with it.
    fn read_option(&mut self, line: &str, number: u64) -> Option<Problem> {
        let Some((name, value)) = line.split_once('=') else {
            return Some(problems::not_an_option().with_value(line));
        };
        let name = options::usual_name(name.trim_ascii());
        let value = value.trim_ascii();
        let problem = match self.header.fields.get(name) {
            Some(first) => conflict(name, first, value)?,
            None => self.set_option(name, value, number)?,
        };
        Some(problem.with_value(value))
    }

    fn set_option(&mut self, name: &str, value: &str, line: u64) -> Option<Problem> {
        self.header.fields.insert(name.to_owned(), value.to_owned());
        match name {
            options::CRS if !value.is_empty() => {
                let srid = options::parse_srid(value);
                self.header.crs = srid.map_or(Crs::Unstated, Crs::Epsg);
                self.header.crs_line = Some(line);
                srid.is_none().then(problems::system_unknown)
            }
            options::VERSION if number::parse(value) != Some(1.0) => {
                Some(problems::version_unknown())
            }
            options::VERSION | options::CODE_SET | options::SCALE | options::CRS => None,
            _ => Some(problems::option_unknown(name)),
        }
    }
}

/// The problem of an option that comes again, if its two values disagree.
fn conflict(name: &str, first: &str, second: &str) -> Option<Problem> {
    if first == second {
        return None;
    }
    if name != options::CRS {
        return Some(problems::option_with_two_values(name));
    }
    let srid = options::parse_srid(first);
    let is_same_system = srid.is_some() && srid == options::parse_srid(second);
    if is_same_system {
        None
    } else {
        Some(problems::two_systems())
    }
}
