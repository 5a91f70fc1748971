//! Receipts and problems as people read them.

use std::fmt::{self, Display};

use super::receipt::{Counts, Receipt, Status};
use crate::model::{Extent, Problem, Severity};

/// Text from a file, with nothing in it that a terminal or a log would act on.
pub struct Inert<'a>(pub &'a str);

impl Display for Inert<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reorders = |letter: char| matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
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
        let Problem { severity, code, file: member, line, feature, message, remedy, value } = self.problem;
        if let Some(file) = self.file {
            let member = member.as_ref().map(|member| format!("/{member}")).unwrap_or_default();
            let line = line.map(|line| format!(":{line}")).unwrap_or_default();
            write!(out, "{}{}{line}: ", Inert(file), Inert(&member))?;
        }
        writeln!(
            out,
            "{}[{code}]: {}",
            if *severity == Severity::Error { "error" } else { "warning" },
            Inert(message)
        )?;
        if let (Some(line), Some(excerpt)) = (line, self.excerpt) {
            writeln!(out, "{line:>7} | {}", Inert(&excerpt.replace('\t', " ")))?;
        }
        let notes = [("feature", feature.as_ref()), ("value", value.as_ref()), ("remedy", Some(remedy))];
        notes
            .into_iter()
            .filter_map(|(name, text)| Some((name, text?)))
            .try_for_each(|(name, text)| writeln!(out, "{name:>9}: {}", Inert(text)))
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
        others.into_iter().filter(|(count, _)| *count > 0).try_for_each(|(count, what)| write!(out, ", {count} {what}"))
    }
}

impl Display for Receipt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for problem in &self.problems {
            let excerpt = problem.line.and_then(|line| self.excerpts.get(&(problem.file.clone(), line)));
            writeln!(out, "{}", Diagnostic { file: Some(&self.file), problem, excerpt: excerpt.map(String::as_str) })?;
        }
        let outcome = match (self.status, self.delivery, self.duplicate_of) {
            (Status::Applied, Some(delivery), _) => format!("applied as delivery {delivery}"),
            (Status::Duplicate, _, Some(earlier)) => {
                format!("duplicate of delivery {earlier}; nothing changed (--force applies it again)")
            }
            (Status::Refused, ..) => "refused; nothing changed".to_owned(),
            (other, ..) => other.name().to_owned(),
        };
        writeln!(out, "{}: {outcome}", Inert(&self.file))?;
        self.summary()
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .try_for_each(|(name, text)| writeln!(out, "  {name:<9} {}", Inert(&text)))
    }
}

impl Receipt {
    fn summary(&self) -> Vec<(&str, String)> {
        let list = |parts: Vec<String>| parts.join(", ");
        let srid = self.srid.map(|srid| if srid == 0 { "local system".to_owned() } else { format!("SRID {srid}") });
        let size = self.format.as_ref().map(|_| format!("{} bytes", self.size));
        let named = |name: &str, value: &Option<String>| value.as_ref().map(|value| format!("{name} {value}"));
        let kinds = list(self.kinds.iter().map(|(kind, count)| format!("{count} {kind}")).collect());
        let extent = |Extent { west, south, east, north }| format!("{west}, {south} to {east}, {north}");
        let has_counts = self.schema.is_some() && matches!(self.status, Status::Applied | Status::Checked);
        let mut lines = vec![
            ("file", list([self.format.clone(), self.encoding.clone(), srid, size].into_iter().flatten().collect())),
            ("members", list(self.members.iter().map(|member| member.file.clone()).collect())),
            ("skipped", self.skipped_files.join(", ")),
            ("features", kinds),
            ("extent", self.extent.map(extent).unwrap_or_default()),
            (
                "into",
                list(
                    [named("schema", &self.schema), named("source", &self.source), named("check-out", &self.checkout)]
                        .into_iter()
                        .flatten()
                        .collect(),
                ),
            ),
            ("changes", if has_counts { self.counts.to_string() } else { String::new() }),
        ];
        lines.extend(
            self.new_keys.iter().map(|key| ("new key", format!("{} {} is {}", key.table, key.sent, key.assigned))),
        );
        lines.extend(
            self.figures.iter().flat_map(|(name, figure)| figure_lines(name, figure)).map(|line| ("figure", line)),
        );
        if self.errors + self.warnings > 0 {
            let unlisted = self.errors + self.warnings - self.problems.len() as u64;
            let unlisted = if unlisted > 0 {
                format!(" ({unlisted} more of the same codes are not listed)")
            } else {
                String::new()
            };
            lines.push((
                "problems",
                format!("{}, {}{unlisted}", plural(self.errors, "error"), plural(self.warnings, "warning")),
            ));
        }
        lines
    }
}

pub fn local_time(time: jiff::Timestamp) -> String {
    time.to_zoned_datetime(jiff::tz::TimeZone::system()).strftime("%F %T").to_string()
}

pub fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn figure_lines(name: &str, figure: &serde_json::Value) -> Vec<String> {
    use serde_json::Value::{Array, Object};
    let plain = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let name = name.replace('_', " ");
    match figure {
        Array(parts) => parts.iter().flat_map(|part| figure_lines(&name, part)).collect(),
        Object(parts) if parts.values().any(|part| part.is_object() || part.is_array()) => {
            parts.iter().flat_map(|(part, figure)| figure_lines(&format!("{name} {part}"), figure)).collect()
        }
        Object(parts) => {
            let parts: Vec<_> =
                parts.iter().map(|(part, value)| format!("{} {}", part.replace('_', " "), plain(value))).collect();
            vec![format!("{name}: {}", parts.join(", "))]
        }
        other => vec![format!("{name}: {}", plain(other))],
    }
}
