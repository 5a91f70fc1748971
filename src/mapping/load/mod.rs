//! Finding a conversion table, and reading it with all that is wrong with it.
//!
//! A name is that of a file or else of a shipped table. A [`Document`] holds the text, the mapping
//! and the findings. `mapping check` adds further findings and prints them all, and every other
//! command takes the mapping through [`load`], which refuses one with mistakes.

#[cfg(test)]
mod tests;

use std::fmt::Write;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::Mapping;
use super::check::{self, Finding, Understood, nearest};
use super::yaml::{self, LineColumn, Node};
use crate::failure::{Failure, Result};
use crate::model::Severity;

const LARGEST_FILE: u64 = 16 << 20;
const MOST_LISTED: usize = 200;

/// Each name, with the text of its file in `mappings/`.
macro_rules! embedded {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../mappings/", $name, ".yaml")))),*]
    };
}

const SHIPPED: [(&str, &str); 5] = embedded!("cadastre", "gas", "k1", "k1-to-gas", "topography");

/// Reads the table in this file, or else the shipped one of this name. A relative path starts at
/// `base`.
pub fn load(name: &str, base: &Path) -> Result<Mapping> {
    let mut document = Document::open(name, base)?;
    document.findings.retain(Finding::is_error);
    if document.findings.is_empty() {
        return Ok(document.mapping);
    }
    let report = document.report();
    Err(Failure::Usage(format!(
        "the conversion table {name} cannot be used\n{report}"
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
        // Only a file comes first: a drop folder may well be called `gas`.
        if let Some((_, text)) = SHIPPED.iter().find(|(shipped, _)| *shipped == name)
            && !path.is_file()
        {
            return Ok(Self::parse(name, text.as_bytes()));
        }
        match read_up_to(&path, LARGEST_FILE + 1) {
            Ok(bytes) if bytes.len() as u64 <= LARGEST_FILE => Ok(Self::parse(name, &bytes)),
            Ok(_) => Err(Failure::Usage(format!(
                "{name} is too large to be a conversion table"
            ))),
            Err(error) if error.kind() == ErrorKind::NotFound => Err(not_found(name, &path)),
            Err(error) => Err(Failure::at_path(&path, &error)),
        }
    }

    fn parse(name: &str, bytes: &[u8]) -> Self {
        let (text, wrong_encoding) = decode(bytes);
        let mut findings = Vec::new();
        let parsed = match wrong_encoding {
            Some(finding) => Err(finding),
            None => yaml::parse(&text, &mut findings),
        };
        let (mapping, tree) = match parsed {
            Ok(tree) => (yaml::read(&tree, &mut findings), Some(tree)),
            Err(finding) => {
                findings.push(finding);
                (Mapping::default(), None)
            }
        };
        let understood = if findings.iter().any(Finding::is_error) {
            Understood::Partly
        } else {
            Understood::Wholly
        };
        findings.extend(check::shadowed(&mapping, understood));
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
        let errors = self.findings.iter().filter(|finding| finding.is_error());
        let warnings = self.findings.iter().filter(|finding| !finding.is_error());
        let mut listed: Vec<(LineColumn, &Finding)> = errors
            .chain(warnings)
            .take(MOST_LISTED)
            .map(|finding| (finding.locate(self.tree.as_ref()), finding))
            .collect();
        listed.sort_by_key(|(at, finding)| (*at, &finding.message));
        // A mistake under an anchor is found again at each alias.
        listed.dedup_by_key(|(at, finding)| (*at, &finding.message));

        let lines: Vec<&str> = self.text.lines().collect();
        let mut report = String::new();
        for (at, finding) in listed {
            let line = lines.get(at.line - 1).unwrap_or(&"");
            report += &finding.render(&self.name, at, line);
        }
        if self.findings.len() > MOST_LISTED {
            let _ = writeln!(report, "and {} more", self.findings.len() - MOST_LISTED);
        }
        report
    }
}

fn read_up_to(path: &Path, most_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(most_bytes).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn not_found(name: &str, path: &Path) -> Failure {
    let shipped = SHIPPED.map(|(name, _)| name);
    let mut message = format!(
        "there is no file {}, and the shipped conversion tables are {}",
        path.display(),
        shipped.join(", ")
    );
    let stem = name.strip_suffix(".yaml").unwrap_or(name);
    if let Some(near) = nearest(stem, &shipped) {
        let _ = write!(message, "; did you mean `{near}`?");
    }
    Failure::Usage(message)
}

/// The text with plain line ends, and a mistake if it is in neither UTF-8 nor UTF-16.
fn decode(bytes: &[u8]) -> (String, Option<Finding>) {
    // A byte-order mark overrules this.
    let unmarked = match bytes {
        [0, 1..=127, ..] => encoding_rs::UTF_16BE,
        [1..=127, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    let (text, _, has_bad_bytes) = unmarked.decode(bytes);
    let text = text
        .trim_end_matches('\x1a')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let signs_of_damage: &[char] = if has_bad_bytes {
        &['\0', char::REPLACEMENT_CHARACTER]
    } else {
        &['\0']
    };
    let mistake = find_any(&text, signs_of_damage).map(|at| {
        let message = "this is not UTF-8; the encoding may be a code page such as Windows-1250";
        Finding::error(at, message).help("save the file as UTF-8")
    });
    (text, mistake)
}

/// Where the first of these letters is.
fn find_any(text: &str, letters: &[char]) -> Option<LineColumn> {
    for (line, content) in (1..).zip(text.lines()) {
        if let Some(index) = content.chars().position(|letter| letters.contains(&letter)) {
            let column = index + 1;
            return Some(LineColumn { line, column });
        }
    }
    None
}
