//! Finding a conversion table, and reading it with all that is wrong with it.

#[cfg(test)]
mod tests;

use std::fmt::Write;
use std::io::{ErrorKind, Read};
use std::path::Path;

use super::Mapping;
use super::check::{self, Finding, nearest};
use super::yaml::{self, Mark, Node};
use crate::failure::{Failure, Result};
use crate::model::Severity;

const LARGEST_FILE: u64 = 16 << 20;
const MOST_LISTED: usize = 200;

macro_rules! embedded {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../mappings/", $name, ".yaml")))),*] };
}

const SHIPPED: [(&str, &str); 5] = embedded!("cadastre", "gas", "k1", "k1-to-gas", "topography");

/// Reads the table in this file, or else the shipped one of this name. A relative path starts at
/// `base`.
pub fn load(name: &str, base: &Path) -> Result<Mapping> {
    let mut document = Document::open(name, base)?;
    document
        .findings
        .retain(|finding| finding.severity == Severity::Error);
    if document.findings.is_empty() {
        return Ok(document.mapping);
    }
    Err(Failure::Usage(format!(
        "the conversion table {name} cannot be used\n{}",
        document.report()
    )))
}

/// The tables that come with geobridge, by name.
pub fn shipped() -> impl Iterator<Item = (&'static str, Mapping)> {
    SHIPPED
        .into_iter()
        .map(|(name, text)| (name, Document::parse(name, text.as_bytes()).mapping))
}

/// A table's text, what could be made of it, and what is wrong with it.
pub struct Document {
    name: String,
    text: String,
    /// Absent if the text is no YAML.
    tree: Option<Node>,
    pub mapping: Mapping,
    pub findings: Vec<Finding>,
}

impl Document {
    pub fn open(name: &str, base: &Path) -> Result<Self> {
        let path = base.join(name);
        let stem = name.strip_suffix(".yaml").unwrap_or(name);
        // A drop folder may well be called `gas`.
        if let Some((_, text)) = SHIPPED
            .iter()
            .find(|(shipped, _)| *shipped == name && !path.is_file())
        {
            return Ok(Self::parse(name, text.as_bytes()));
        }
        let mut bytes = Vec::new();
        match std::fs::File::open(&path)
            .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        {
            Ok(size) if size as u64 <= LARGEST_FILE => Ok(Self::parse(name, &bytes)),
            Ok(_) => Err(Failure::Usage(format!(
                "{name} is too large to be a conversion table"
            ))),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let names = SHIPPED.map(|(name, _)| name);
                let hint = nearest(stem, &names)
                    .map(|near| format!("; did you mean `{near}`?"))
                    .unwrap_or_default();
                let (path, names) = (path.display(), names.join(", "));
                Err(Failure::Usage(format!(
                    "there is no file {path}, and the shipped conversion tables are {names}{hint}"
                )))
            }
            Err(error) => Err(Failure::at_path(&path, &error)),
        }
    }

    fn parse(name: &str, bytes: &[u8]) -> Self {
        let (text, undecodable) = decode(bytes);
        let mut findings = Vec::new();
        let tree = undecodable.map_or_else(|| yaml::parse(&text, &mut findings), Err);
        let tree = tree.map_err(|finding| findings.push(finding)).ok();
        let mapping = tree
            .as_ref()
            .map(|tree| yaml::read(tree, &mut findings))
            .unwrap_or_default();
        let is_complete = findings
            .iter()
            .all(|finding| finding.severity != Severity::Error);
        findings.extend(check::shadowed(&mapping, is_complete));
        findings.extend(check::rules(&mapping));
        Self {
            name: name.to_owned(),
            text,
            tree,
            mapping,
            findings,
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.findings
            .iter()
            .filter(|finding| finding.severity == severity)
            .count()
    }

    /// The findings in the order of their lines, as a compiler prints them. Errors are the last to
    /// be left out.
    pub fn report(&self) -> String {
        let mut findings: Vec<&Finding> = self.findings.iter().collect();
        findings.sort_by_key(|finding| finding.severity != Severity::Error);
        let listed = findings.iter().take(MOST_LISTED);
        let mut listed: Vec<_> = listed
            .map(|finding| (finding.mark(self.tree.as_ref()), finding))
            .collect();
        listed.sort_by_key(|(mark, finding)| (*mark, &finding.message));
        // A mistake under an anchor is found again at each alias.
        listed.dedup_by_key(|(mark, finding)| (*mark, &finding.message));
        let lines: Vec<&str> = self.text.lines().collect();
        let mut report = String::new();
        for (mark, finding) in listed {
            report += &finding.render(&self.name, mark, lines.get(mark.line - 1).unwrap_or(&""));
        }
        if findings.len() > MOST_LISTED {
            let _ = writeln!(report, "and {} more", findings.len() - MOST_LISTED);
        }
        report
    }
}

/// The text with plain line ends, and a mistake if it is in neither UTF-8 nor UTF-16.
fn decode(bytes: &[u8]) -> (String, Option<Finding>) {
    let unmarked = match bytes {
        [0, 1..=127, ..] => encoding_rs::UTF_16BE,
        [1..=127, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    let (text, _, is_damaged) = unmarked.decode(bytes);
    let text = text
        .trim_end_matches('\x1a')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let is_wrong = |letter| letter == '\0' || is_damaged && letter == char::REPLACEMENT_CHARACTER;
    let wrong_in = |(line, text): (usize, &str)| {
        Some(Mark {
            line,
            column: text.chars().position(is_wrong)? + 1,
        })
    };
    let mistake = (1..).zip(text.lines()).find_map(wrong_in).map(|mark| {
        Finding::error(
            mark,
            "this is not UTF-8; the encoding may be a code page such as Windows-1250",
        )
        .help("save the file as UTF-8")
    });
    (text, mistake)
}
