//! Checks the checksums of records, sections and the file.
//!
//! This is a pass of its own, which a file without checksums does not need. A checksum is of
//! bytes, and the file may have been saved in another encoding since it was made. So the text is
//! summed in each encoding that it may have had, and a checksum passes if it fits any.

use encoding_rs::{Encoding, ISO_8859_2, UTF_8, WINDOWS_1250};

use crate::format::swde::checksum::Checksums;
use crate::format::swde::problems::{self, form};
use crate::format::swde::syntax::{ChecksumScope, SwdeLine, SwdeTag};
use crate::format::{Input, Limits, ReadError};
use crate::model::{Problem, Problems};

pub(super) fn checksums(
    input: &Input,
    limits: &Limits,
    problems: &mut Problems,
) -> Result<(), ReadError> {
    let mut verifier = ChecksumVerifier {
        sums: encodings(input).into_iter().map(Checksums::new).collect(),
        record_start: String::new(),
    };
    let mut lines = input.lines(limits.line_length);
    while lines.advance()? {
        let line = SwdeLine::parse(lines.line());
        if let Some(problem) = verifier.take(line, lines.line())
            && (lines.is_terminated() || line.ends_file())
        {
            problems.push(problem.at(lines.number()));
        }
    }
    Ok(())
}

/// The file's own encoding, and those that it may have had when its checksums were made.
fn encodings(input: &Input) -> Vec<&'static Encoding> {
    match input.encoding().output_encoding() {
        own if own == ISO_8859_2 => vec![own],
        own if own == UTF_8 => vec![own, ISO_8859_2, WINDOWS_1250],
        own => vec![own, ISO_8859_2],
    }
}

struct ChecksumVerifier {
    /// For each encoding, the file's own first.
    sums: Vec<Checksums>,
    /// The first line of the latest record.
    record_start: String,
}

impl ChecksumVerifier {
    fn take(&mut self, line: SwdeLine<'_>, text: &str) -> Option<Problem> {
        match line.tag {
            SwdeTag::Signature => self.start_after_indent(ChecksumScope::File, text),
            SwdeTag::Section(_) => self.start_after_indent(ChecksumScope::Section, text),
            SwdeTag::Record(_) | SwdeTag::Terrain | SwdeTag::DefineType => {
                text.clone_into(&mut self.record_start);
                self.start(ChecksumScope::Record, text);
            }
            SwdeTag::End {
                scope,
                checked: true,
            } => return self.check(scope, line, text),
            _ => self.feed(text),
        }
        None
    }

    fn feed(&mut self, text: &str) {
        for sums in &mut self.sums {
            sums.feed(text);
        }
    }

    fn start(&mut self, scope: ChecksumScope, first_line: &str) {
        for sums in &mut self.sums {
            sums.start(scope);
            sums.feed(first_line);
        }
    }

    /// The blanks before the first line belong only to the scopes around this one.
    fn start_after_indent(&mut self, scope: ChecksumScope, first_line: &str) {
        let unindented = first_line.trim_ascii_start();
        self.feed(&first_line[..first_line.len() - unindented.len()]);
        self.start(scope, unindented);
    }

    /// A checksum covers its own line as far as the comma.
    fn check(&mut self, scope: ChecksumScope, line: SwdeLine<'_>, text: &str) -> Option<Problem> {
        let after_comma = text.find(',').map_or(0, |comma| comma + 1);
        let (covered, rest) = text.split_at(after_comma);
        self.feed(covered);
        let problem = match line.stated_checksum() {
            None => Some(problems::malformed(form::checksum()).with_value(text)),
            Some(stated) if self.sums.iter_mut().any(|sums| sums.sum(scope) == stated) => None,
            Some(stated) => Some(self.mismatch(scope, stated)),
        };
        self.feed(rest);
        problem
    }

    fn mismatch(&mut self, scope: ChecksumScope, stated: u32) -> Problem {
        let actual = self.sums[0].sum(scope);
        match scope {
            ChecksumScope::File => problems::file_checksum_mismatch(actual, stated),
            ChecksumScope::Section => problems::section_checksum_mismatch(actual, stated),
            ChecksumScope::Record => {
                let problem = problems::record_checksum_mismatch(actual, stated);
                match self.record_name() {
                    Some(name) => problem.of(name),
                    None => problem,
                }
            }
        }
    }

    /// The latest record's type and identifier, if it is an object's.
    fn record_name(&self) -> Option<String> {
        let line = SwdeLine::parse(&self.record_start);
        let SwdeTag::Record(base) = line.tag else {
            return None;
        };
        let [_, class, id, _, _] = line.values()?;
        let name = format!("{} {id}", base.or_type(class));
        Some(name.trim_end().to_owned())
    }
}
