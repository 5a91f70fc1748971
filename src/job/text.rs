//! Receipts and problems as people read them.

use std::fmt::{self, Display};

use super::receipt::{Counts, Receipt, Status};
use crate::model::{Extent, Problem, Severity};

/// Text from a file, with nothing in it that a terminal or a log would act on.
pub struct Inert<'a>(pub &'a str);

impl Display for Inert<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reorders =
            |letter: char| matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        self.0.chars().try_for_each(|letter| {
            if letter.is_control() || reorders(letter) {
                letter.escape_default().fmt(out)
            } else {
                fmt::Write::write_char(out, letter)
            }
        })
    }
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
        for (name, text) in self.summary() {
            if !text.is_empty() {
                writeln!(out, "  {name:<9} {}", Inert(&text))?;
            }
        }
        Ok(())
    }
}

impl Receipt {
    /// The lines below the outcome, each with its name. Empty ones are not shown.
    fn summary(&self) -> Vec<(&str, String)> {
        let extent = |Extent {
                          west,
                          south,
                          east,
                          north,
                      }| format!("{west}, {south} to {east}, {north}");
        let has_counts =
            self.schema.is_some() && matches!(self.status, Status::Applied | Status::Checked);
        let mut lines = vec![
            ("file", self.describe_file()),
            (
                "members",
                list(self.members.iter().map(|member| member.file.clone())),
            ),
            ("skipped", self.skipped_files.join(", ")),
            (
                "features",
                list(
                    self.kinds
                        .iter()
                        .map(|(kind, count)| format!("{count} {kind}")),
                ),
            ),
            ("extent", self.extent.map(extent).unwrap_or_default()),
            ("into", self.describe_target()),
            (
                "changes",
                if has_counts {
                    self.counts.to_string()
                } else {
                    String::new()
                },
            ),
        ];
        for key in &self.new_keys {
            lines.push((
                "new key",
                format!("{} {} is {}", key.table, key.sent, key.assigned),
            ));
        }
        for (name, figure) in &self.figures {
            lines.extend(
                figure_lines(name, figure)
                    .into_iter()
                    .map(|line| ("figure", line)),
            );
        }
        lines.push(("problems", self.describe_problems()));
        lines
    }

    fn describe_file(&self) -> String {
        let system = self.srid.map(|srid| {
            if srid == 0 {
                "local system".to_owned()
            } else {
                format!("SRID {srid}")
            }
        });
        let size = self.format.as_ref().map(|_| format!("{} bytes", self.size));
        list(
            [self.format.clone(), self.encoding.clone(), system, size]
                .into_iter()
                .flatten(),
        )
    }

    fn describe_target(&self) -> String {
        let parts = [
            ("schema", &self.schema),
            ("source", &self.source),
            ("check-out", &self.checkout),
        ];
        list(
            parts
                .into_iter()
                .filter_map(|(what, name)| Some(format!("{what} {}", name.as_ref()?))),
        )
    }

    fn describe_problems(&self) -> String {
        let all = self.errors + self.warnings;
        if all == 0 {
            return String::new();
        }
        let counts = format!(
            "{}, {}",
            plural(self.errors, "error"),
            plural(self.warnings, "warning")
        );
        match all.saturating_sub(self.problems.len() as u64) {
            0 => counts,
            unlisted => format!("{counts} ({unlisted} more of the same codes are not listed)"),
        }
    }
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
    let plain = |value: &serde_json::Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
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
