//! Receipts and problems as people read them.
//!
//! Whatever came from a file goes through [`Inert`], so it cannot move a terminal's cursor or forge
//! a line of a log. The summary of a receipt is a few named lines, each left out when it is empty.

use std::fmt::{self, Display};

use super::receipt::{Counts, Receipt, Status};
use crate::model::{Extent, Problem, Severity};

/// Text from a file, with nothing in it that a terminal or a log would act on.
pub struct Inert<'a>(pub &'a str);

impl Display for Inert<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for letter in self.0.chars() {
            if letter.is_control() || breaks_or_reorders_lines(letter) {
                letter.escape_default().fmt(out)?;
            } else {
                fmt::Write::write_char(out, letter)?;
            }
        }
        Ok(())
    }
}

fn breaks_or_reorders_lines(letter: char) -> bool {
    matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A problem in the manner of a compiler.
pub struct Diagnostic<'a> {
    /// The file that it was found in, if any.
    pub file: Option<&'a str>,
    pub problem: &'a Problem,
    pub excerpt: Option<&'a str>,
}

impl Display for Diagnostic<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Problem {
            severity,
            code,
            file: member,
            line,
            feature,
            message,
            remedy,
            value,
            ..
        } = self.problem;
        if let Some(file) = self.file {
            let member = member
                .as_ref()
                .map(|member| format!("/{member}"))
                .unwrap_or_default();
            let line = line.map(|line| format!(":{line}")).unwrap_or_default();
            write!(out, "{}{}{line}: ", Inert(file), Inert(&member))?;
        }
        let severity = if *severity == Severity::Error {
            "error"
        } else {
            "warning"
        };
        writeln!(out, "{severity}[{code}]: {}", Inert(message))?;
        if let (Some(line), Some(excerpt)) = (line, self.excerpt) {
            writeln!(out, "{line:>7} | {}", Inert(&excerpt.replace('\t', " ")))?;
        }
        let notes = [
            ("feature", feature.as_ref()),
            ("value", value.as_ref()),
            ("remedy", Some(remedy)),
        ];
        for (name, text) in notes {
            if let Some(text) = text {
                writeln!(out, "{name:>9}: {}", Inert(text))?;
            }
        }
        Ok(())
    }
}

impl Display for Counts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{} inserted, {} updated, {} deleted, {} unchanged",
            self.inserted, self.updated, self.deleted, self.unchanged
        )?;
        let others = [
            (self.superseded, "superseded"),
            (self.auxiliary, "auxiliary"),
            (self.earlier, "earlier versions"),
            (self.absent, "already absent"),
            (self.stale, "older than stored"),
            (self.skipped, "skipped"),
            (self.moved, "moved with their points"),
        ];
        others
            .into_iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, what)| write!(out, ", {count} {what}"))
    }
}

impl Display for Receipt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for problem in &self.problems {
            let excerpt = problem
                .line
                .and_then(|line| self.excerpts.get(&(problem.file.clone(), line)));
            writeln!(
                out,
                "{}",
                Diagnostic {
                    file: Some(&self.file),
                    problem,
                    excerpt: excerpt.map(String::as_str)
                }
            )?;
        }
        let outcome = match (self.status, self.delivery, self.duplicate_of) {
            (Status::Applied, Some(delivery), _) => format!("applied as delivery {delivery}"),
            (Status::Duplicate, _, Some(earlier)) => {
                format!(
                    "duplicate of delivery {earlier}; nothing changed (--force applies it again)"
                )
            }
            (Status::Refused, ..) => "refused; nothing changed".to_owned(),
            (other, ..) => other.name().to_owned(),
        };
        writeln!(out, "{}: {outcome}", Inert(&self.file))?;
        for (name, text) in summary(self) {
            if !text.is_empty() {
                writeln!(out, "  {name:<9} {}", Inert(&text))?;
            }
        }
        Ok(())
    }
}

/// The lines below the outcome, each with its name. Empty ones are not shown.
fn summary(receipt: &Receipt) -> Vec<(&'static str, String)> {
    let has_counts =
        receipt.schema.is_some() && matches!(receipt.status, Status::Applied | Status::Checked);
    let mut lines = vec![
        ("file", describe_file(receipt)),
        (
            "members",
            list(receipt.members.iter().map(|member| member.file.clone())),
        ),
        ("skipped", receipt.skipped_files.join(", ")),
        (
            "features",
            list(
                receipt
                    .kinds
                    .iter()
                    .map(|(kind, count)| format!("{count} {kind}")),
            ),
        ),
        (
            "extent",
            receipt.extent.map(describe_extent).unwrap_or_default(),
        ),
        ("into", describe_target(receipt)),
        (
            "changes",
            if has_counts {
                receipt.counts.to_string()
            } else {
                String::new()
            },
        ),
    ];
    for key in &receipt.new_keys {
        lines.push((
            "new key",
            format!("{} {} is {}", key.table, key.sent, key.assigned),
        ));
    }
    for (name, figure) in &receipt.figures {
        lines.extend(
            figure_lines(name, figure)
                .into_iter()
                .map(|line| ("figure", line)),
        );
    }
    lines.push(("problems", describe_problems(receipt)));
    lines
}

fn describe_file(receipt: &Receipt) -> String {
    let system = receipt.srid.map(|srid| {
        if srid == 0 {
            "local system".to_owned()
        } else {
            format!("SRID {srid}")
        }
    });
    let size = receipt
        .format
        .as_ref()
        .map(|_| format!("{} bytes", receipt.size));
    list(
        [
            receipt.format.clone(),
            receipt.encoding.clone(),
            system,
            size,
        ]
        .into_iter()
        .flatten(),
    )
}

fn describe_target(receipt: &Receipt) -> String {
    let parts = [
        ("schema", &receipt.schema),
        ("source", &receipt.source),
        ("check-out", &receipt.checkout),
    ];
    list(
        parts
            .into_iter()
            .filter_map(|(what, name)| Some(format!("{what} {}", name.as_ref()?))),
    )
}

fn describe_problems(receipt: &Receipt) -> String {
    let all = receipt.errors + receipt.warnings;
    if all == 0 {
        return String::new();
    }
    let counts = format!(
        "{}, {}",
        plural(receipt.errors, "error"),
        plural(receipt.warnings, "warning")
    );
    match all.saturating_sub(receipt.problems.len() as u64) {
        0 => counts,
        unlisted => format!("{counts} ({unlisted} more of the same codes are not listed)"),
    }
}

fn describe_extent(extent: Extent) -> String {
    let Extent {
        west,
        south,
        east,
        north,
    } = extent;
    format!("{west}, {south} to {east}, {north}")
}

fn list(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}

pub fn local_time(time: jiff::Timestamp) -> String {
    time.to_zoned_datetime(jiff::tz::TimeZone::system())
        .strftime("%F %T")
        .to_string()
}

/// A checksum as receipts spell it.
pub fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}

pub fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn figure_lines(name: &str, figure: &serde_json::Value) -> Vec<String> {
    use serde_json::Value::{Array, Object};
    let name = name.replace('_', " ");
    match figure {
        Array(parts) => parts
            .iter()
            .flat_map(|part| figure_lines(&name, part))
            .collect(),
        Object(parts)
            if parts
                .values()
                .any(|part| part.is_object() || part.is_array()) =>
        {
            parts
                .iter()
                .flat_map(|(part, figure)| figure_lines(&format!("{name} {part}"), figure))
                .collect()
        }
        Object(parts) => {
            let parts: Vec<_> = parts
                .iter()
                .map(|(part, value)| format!("{} {}", part.replace('_', " "), plain(value)))
                .collect();
            vec![format!("{name}: {}", parts.join(", "))]
        }
        other => vec![format!("{name}: {}", plain(other))],
    }
}

/// A text without the quotes that JSON would give it.
fn plain(value: &serde_json::Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}
