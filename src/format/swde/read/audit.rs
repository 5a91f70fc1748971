//! The figures that authorise a file, and the check of its checksums.

use std::collections::BTreeMap;

use encoding_rs::{Encoding, ISO_8859_2, UTF_8, WINDOWS_1250};
use serde::Serialize;
use serde_json::json;

use super::problems::malformed;
use crate::format::swde::checksum::Checksums;
use crate::format::swde::syntax::{Line, Scope, Section, Tag};
use crate::format::{Input, Limits, ReadError};
use crate::model::{Problem, Problems};

#[derive(Default, Serialize)]
struct SectionFigures {
    characters: usize,
    records: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    checksum: Option<u32>,
}

/// What the specification's authorisation document lists. Line ends are no characters.
#[derive(Default)]
pub(super) struct Figures {
    comment_lines: u64,
    comment_characters: usize,
    sections: [Option<SectionFigures>; 4],
    open: Option<Section>,
    checksum: Option<u32>,
    pub has_checksums: bool,
    pub has_end_mark: bool,
}

fn characters(text: &str) -> usize {
    if text.is_ascii() {
        text.len()
    } else {
        text.chars().count()
    }
}

fn stated_sum(line: Line<'_>) -> Option<u32> {
    line.values().and_then(|[sum]| sum.parse().ok())
}

impl Figures {
    #[inline]
    pub fn count(&mut self, line: Line<'_>, text: &str) {
        self.comment_lines += u64::from(line.tag == Tag::Comment);
        if line.tag == Tag::Comment || !text.ends_with(';') {
            self.comment_characters += characters(line.comment());
        }
        if let Tag::Section(section) = line.tag {
            self.open = Some(section);
        }
        if let Some(section) = self.open {
            let figures = self.sections[section as usize].get_or_insert_default();
            figures.characters += characters(text);
            match line.tag {
                Tag::Record(_)
                | Tag::Terrain
                | Tag::DefineType
                | Tag::Context { .. }
                | Tag::DeclareAttribute
                | Tag::DeclareRelation => figures.records += 1,
                Tag::End {
                    scope: Scope::Section,
                    ..
                } => (figures.checksum, self.open) = (stated_sum(line), None),
                _ => {}
            }
        }
        self.has_checksums |= matches!(line.tag, Tag::End { checked: true, .. });
        if line.ends_file() {
            (self.checksum, self.has_end_mark) = (stated_sum(line), true);
        }
    }

    pub fn by_name(&self) -> BTreeMap<String, serde_json::Value> {
        let all = [
            Section::Context,
            Section::Attributes,
            Section::Types,
            Section::Objects,
        ];
        let present =
            |section: Section| Some((section.tag(), self.sections[section as usize].as_ref()?));
        let sections: BTreeMap<_, _> = all.into_iter().filter_map(present).collect();
        let figures = [
            ("comment_lines", json!(self.comment_lines)),
            ("comment_characters", json!(self.comment_characters)),
            ("sections", json!(sections)),
        ];
        let checksum = self.checksum.map(|sum| ("checksum", json!(sum)));
        figures
            .into_iter()
            .chain(checksum)
            .map(|(name, figure)| (name.to_owned(), figure))
            .collect()
    }
}

/// The file's own encoding, and those that it may have had when its checksums were made.
fn encodings(input: &Input) -> Vec<&'static Encoding> {
    match input.encoding().output_encoding() {
        own if own == ISO_8859_2 => vec![own],
        own if own == UTF_8 => vec![own, ISO_8859_2, WINDOWS_1250],
        own => vec![own, ISO_8859_2],
    }
}

/// Checks every checksum, in a pass of its own that a file without any is spared.
pub(super) fn verify(
    input: &Input,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<(), ReadError> {
    let mut audit = Audit {
        sums: encodings(input).into_iter().map(Checksums::new).collect(),
        record: String::new(),
    };
    let mut lines = input.lines(limits.line_length);
    while lines.advance()? {
        let line = Line::parse(lines.line());
        if let Some(problem) = audit.take(line, lines.line())
            && (lines.is_terminated() || line.ends_file())
        {
            problems.push(problem.at(lines.number()));
        }
    }
    Ok(())
}

struct Audit {
    sums: Vec<Checksums>,
    /// The first line of the latest record.
    record: String,
}

impl Audit {
    fn feed(&mut self, text: &str) {
        for sums in &mut self.sums {
            sums.feed(text);
        }
    }

    fn take(&mut self, line: Line<'_>, text: &str) -> Option<Problem> {
        let indent = text.len() - text.trim_ascii_start().len();
        let (scope, start) = match line.tag {
            Tag::Signature => (Scope::File, indent),
            Tag::Section(_) => (Scope::Section, indent),
            Tag::Record(_) | Tag::Terrain | Tag::DefineType => {
                text.clone_into(&mut self.record);
                (Scope::Record, 0)
            }
            Tag::End {
                scope,
                checked: true,
            } => return self.check(scope, line, text),
            _ => {
                self.feed(text);
                return None;
            }
        };
        self.feed(&text[..start]);
        for sums in &mut self.sums {
            sums.start(scope);
        }
        self.feed(&text[start..]);
        None
    }

    fn check(&mut self, scope: Scope, line: Line<'_>, text: &str) -> Option<Problem> {
        let (covered, rest) = text.split_at(text.find(',').map_or(0, |comma| comma + 1));
        self.feed(covered);
        let problem = match stated_sum(line) {
            None => Some(malformed("XC,checksum;").with_value(text)),
            Some(stated) if self.sums.iter_mut().any(|sums| sums.sum(scope) == stated) => None,
            Some(stated) => Some(self.mismatch(scope, stated)),
        };
        self.feed(rest);
        problem
    }

    fn mismatch(&mut self, scope: Scope, stated: u32) -> Problem {
        let what = ["record", "section", "file"][scope as usize];
        let problem = Problem::error(
            "checksum-mismatch",
            format!(
                "the {what} has the checksum (CRC) {}, not the stated {stated}",
                self.sums[0].sum(scope)
            ),
            "The file was edited or damaged after it was exported. Export it again, and send it unchanged.",
        );
        let first = Line::parse(&self.record);
        match (scope, first.tag, first.values()) {
            (Scope::Record, Tag::Record(base), Some([_, class, id, _, _])) => {
                problem.of(format!("{} {id}", base.or_type(class)).trim_end())
            }
            _ => problem,
        }
    }
}
