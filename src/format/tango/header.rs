//! All that is not an object: the options, and the sections and comments of dialects.

use super::fields::is_unknown_record;
use super::record::{Records, keep_in_list, kept_list};
use crate::format::{Limits, ReadError};
use crate::model::area::{polish_srid, polish_system};
use crate::model::{Crs, Header, Problem, Problems};

const VERSION: &str = "WersjaFormatu";
const CODE_SET: &str = "System";
const SCALE: &str = "Skala";
const SYSTEM: &str = "Układ";

/// In the header's native: the comments that open the file, every line of its unknown sections, and
/// unknown records before its first object.
const COMMENTS: &str = "comments";
const SECTIONS: &str = "sections";
const RECORDS: &str = "records";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    /// Before any section.
    Start,
    Options,
    Objects,
    Unknown,
}

impl Section {
    /// The section that a trimmed line opens.
    pub fn opened_by(line: &str) -> Option<Self> {
        let name = line.strip_prefix('[')?.strip_suffix(']')?.trim_ascii();
        let known = [("OPCJE", Self::Options), ("OBIEKTY", Self::Objects)];
        Some(
            known
                .iter()
                .find(|(known, _)| known.eq_ignore_ascii_case(name))
                .map_or(Self::Unknown, |known| known.1),
        )
    }
}

/// Whether the text starts with a section, comments aside, and has one of the format's own.
pub(super) fn recognises(head: &str) -> bool {
    let lines = head
        .trim_start_matches('\u{feff}')
        .split(['\r', '\n'])
        .map(str::trim_ascii);
    let mut sections = lines
        .filter(|line| !line.is_empty() && !line.starts_with(';'))
        .map(Section::opened_by)
        .peekable();
    sections.peek().is_some_and(Option::is_some)
        && sections
            .flatten()
            .any(|section| section != Section::Unknown)
}

/// The EPSG code of a system written as `65S2`, `2000_18` or `1992`.
pub(super) fn srid(text: &str) -> Option<i32> {
    let text = text.trim_start_matches(|letter: char| !letter.is_ascii_digit());
    let (system, zone) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    polish_srid(system, zone.trim_start_matches(['S', 's', '_', '/', '-']))
}

/// Gathers the header, line by line.
pub(super) struct HeaderReader {
    pub header: Header,
    pub section: Section,
    /// Whether the section of objects has begun, which shows that the header is whole.
    pub is_whole: bool,
    limits: Limits,
    entries: usize,
    size: usize,
}

impl HeaderReader {
    pub fn new(limits: Limits) -> Self {
        Self {
            header: Header::default(),
            section: Section::Start,
            is_whole: false,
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
        let opened = Section::opened_by(line);
        self.section = opened.unwrap_or(self.section);
        self.is_whole |= self.section == Section::Objects;
        let problem = match (self.section, opened) {
            (Section::Unknown, _) => {
                self.keep(SECTIONS, line, number)?;
                opened.map(|_| {
                    let message = "the format has no such section; it is kept for export, and not interpreted";
                    Problem::warning("section-unknown", message, "Nothing, unless it holds objects.").with_value(line)
                })
            }
            (Section::Start, _) if line.starts_with(';') => {
                self.keep(COMMENTS, line, number).map(|()| None)?
            }
            _ if opened.is_some() || line.starts_with(';') => None,
            (Section::Objects, _) => self.keep(RECORDS, line, number).map(|()| None)?,
            _ => {
                self.count(line, number)?;
                self.option(line, number)
            }
        };
        if let Some(problem) = problem {
            problems.push(problem.at(number));
        }
        Ok(())
    }

    fn count(&mut self, line: &str, number: u64) -> Result<(), ReadError> {
        self.entries += 1;
        self.size += line.len();
        let bounds = [
            ("attributes", self.entries, self.limits.attributes),
            ("feature_size", self.size, self.limits.feature_size),
        ];
        match bounds.into_iter().find(|(_, used, limit)| used > limit) {
            Some((name, _, limit)) => Err(Limits::exceeded(name, limit, "the header")
                .at(number)
                .into()),
            None => Ok(()),
        }
    }

    fn keep(&mut self, list: &str, line: &str, number: u64) -> Result<(), ReadError> {
        self.count(line, number)
            .map(|()| keep_in_list(&mut self.header.native, list, line))
    }

    fn option(&mut self, line: &str, number: u64) -> Option<Problem> {
        let Some((name, value)) = line.split_once('=') else {
            let remedy = "Write options as Name=value, and comments after a semicolon.";
            return Some(
                Problem::error("syntax", "the line is no option", remedy).with_value(line),
            );
        };
        let (name, value) = (usual_name(name.trim_ascii()), value.trim_ascii());
        if let Some(first) = self.header.fields.get(name) {
            let agrees = first == value
                || (name == SYSTEM && srid(first).is_some() && srid(first) == srid(value));
            return (!agrees).then(|| repeated(name).with_value(value));
        }
        self.header.fields.insert(name.to_owned(), value.to_owned());
        let problem = match name {
            SYSTEM if !value.is_empty() => {
                self.header.crs_line = Some(number);
                self.header.crs = srid(value).map_or(Crs::Unstated, Crs::Epsg);
                let remedy = "Write it as 65S2, 2000S7 or 1992, or give the EPSG code with --srid.";
                srid(value).is_none().then(|| {
                    Problem::warning("system-unknown", "Układ names no known system", remedy)
                })
            }
            VERSION if crate::model::number::parse(value) != Some(1.0) => {
                let message =
                    "the format's version is not 1.00, and the file was read as if it were";
                Some(Problem::warning(
                    "version-unknown",
                    message,
                    "Export it as TANGO 1.00.",
                ))
            }
            VERSION | CODE_SET | SCALE | SYSTEM => None,
            _ => {
                let message = format!(
                    "the format has no option {name}; it is kept for export, and not interpreted"
                );
                Some(Problem::warning(
                    "option-unknown",
                    message,
                    "Nothing, unless its name is mistyped.",
                ))
            }
        };
        problem.map(|problem| problem.with_value(value))
    }
}

fn usual_name(name: &str) -> &str {
    let lower = name.to_lowercase().replace('ł', "l");
    let known = [
        ("wersjaformatu", VERSION),
        ("system", CODE_SET),
        ("skala", SCALE),
        ("uklad", SYSTEM),
    ];
    known
        .into_iter()
        .find(|(plain, _)| *plain == lower)
        .map_or(name, |(_, usual)| usual)
}

fn repeated(name: &str) -> Problem {
    if name == SYSTEM {
        Problem::error(
            "option-repeated",
            "the file names two coordinate systems",
            "Send a file for each system.",
        )
    } else {
        let message = format!("the option {name} has two values, and the first holds");
        Problem::warning("option-repeated", message, "Remove one of them.")
    }
}

/// Writes all that comes before the first object.
pub(super) fn write(out: &mut Records<'_>, header: &Header) {
    let native = &header.native;
    kept_list(native, COMMENTS)
        .filter(|line| line.starts_with(';'))
        .for_each(|line| out.line(line));
    let field = |name: &str| header.fields.get(name).map(String::as_str);
    let system = system(out, &header.crs, field(SYSTEM));
    out.line("[OPCJE]");
    let specified = [
        (VERSION, "1.00"),
        (CODE_SET, field(CODE_SET).unwrap_or("geobridge")),
        (SCALE, field(SCALE).unwrap_or("500")),
        (SYSTEM, &system),
    ];
    let is_other = |name: &str| {
        name.starts_with(char::is_alphanumeric)
            && specified.iter().all(|own| own.0 != usual_name(name))
    };
    let others = header
        .fields
        .iter()
        .map(|(name, value)| (name.as_str(), value.as_str()))
        .filter(|(name, _)| is_other(name));
    for (name, value) in specified.into_iter().chain(others) {
        out.line(&format!("{name}={value}"));
    }
    let mut section = Section::Options;
    for line in kept_list(native, SECTIONS) {
        let line = out.writable(line);
        section = Section::opened_by(line.trim_ascii()).unwrap_or(section);
        if section == Section::Unknown {
            out.line(&line);
        }
    }
    out.line("[OBIEKTY]");
    kept_list(native, RECORDS)
        .filter(|line| is_unknown_record(line))
        .for_each(|line| out.line(line));
}

/// The value of Układ: as the sender spelt it, if that is still right.
fn system(out: &mut Records<'_>, crs: &Crs, sent: Option<&str>) -> String {
    let code = if let Crs::Epsg(code) = crs {
        Some(*code)
    } else {
        None
    };
    let is_tied = !matches!(crs, Crs::Unstated | Crs::Local);
    match (
        sent.filter(|sent| srid(sent) == code),
        code.and_then(polish_system),
    ) {
        (_, None) if is_tied => {
            out.count(
                "system-unstated",
                "The format names only Polish systems, so Układ is left empty.",
            );
            String::new()
        }
        (Some(sent), _) => sent.to_owned(),
        (None, Some(("1965", Some(zone)))) => format!("65S{zone}"),
        (None, Some((system, Some(zone)))) => format!("{system}S{zone}"),
        (None, other) => other
            .map(|(system, _)| system.to_owned())
            .unwrap_or_default(),
    }
}
