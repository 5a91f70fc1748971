//! One mistake in a conversion table, or one warning, and where it is.
//!
//! It is printed as a compiler prints its errors: with the line, a caret, and a help text. For a
//! word that is not known, the help is the nearest one that is.

use std::fmt::Write;

use crate::mapping::yaml::{LineColumn, Node, YamlPath};
use crate::model::Severity;

/// How many letters of a line are shown.
const WIDEST_LINE: usize = 160;
const LONGEST_MESSAGE: usize = 4 * WIDEST_LINE;

/// The YAML reader knows a place in the text, and the checks know a path through the rules.
#[derive(Debug, Clone)]
pub enum FindingLocation {
    InText(LineColumn),
    InRules(YamlPath),
}

impl From<LineColumn> for FindingLocation {
    fn from(at: LineColumn) -> Self {
        Self::InText(at)
    }
}

impl From<YamlPath> for FindingLocation {
    fn from(path: YamlPath) -> Self {
        Self::InRules(path)
    }
}

#[derive(Debug, Clone)]
pub struct Finding {
    pub severity: Severity,
    pub message: String,
    help: Option<String>,
    location: FindingLocation,
}

impl Finding {
    pub fn error(at: impl Into<FindingLocation>, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            help: None,
            location: at.into(),
        }
    }

    pub fn warning(at: impl Into<FindingLocation>, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(at, message)
        }
    }

    /// A word that is none of the `known`. `what` says what it should have been.
    pub fn unknown(
        at: impl Into<FindingLocation>,
        what: &str,
        word: &str,
        known: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        Self::error(at, format!("unknown {what} `{word}`")).suggest(word, known)
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }

    pub fn did_you_mean(self, word: &str) -> Self {
        self.help(format!("did you mean `{word}`?"))
    }

    /// Helps with the nearest of the `known` words, or else with all of them.
    pub fn suggest(self, word: &str, known: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let known: Vec<String> = known
            .into_iter()
            .map(|name| name.as_ref().to_owned())
            .collect();
        match nearest(word, &known) {
            Some(near) => self.did_you_mean(near),
            None if known.is_empty() => self,
            None => self.help(format!("use one of: {}", known.join(", "))),
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Where it is in the text that this is the tree of.
    pub(in crate::mapping) fn locate(&self, tree: Option<&Node>) -> LineColumn {
        match (&self.location, tree) {
            (FindingLocation::InText(at), _) => *at,
            (FindingLocation::InRules(path), Some(tree)) => tree.locate(path),
            (FindingLocation::InRules(_), None) => LineColumn::START,
        }
    }

    /// As a compiler prints it. `text` is the line that `at` is on.
    pub(in crate::mapping) fn render(&self, file: &str, at: LineColumn, text: &str) -> String {
        let LineColumn { line, column } = at;
        let severity = if self.is_error() { "error" } else { "warning" };
        let message = for_terminal(self.message.chars().take(LONGEST_MESSAGE));
        // A long line is shown around the caret.
        let skipped = if column > WIDEST_LINE {
            column - WIDEST_LINE / 2
        } else {
            0
        };
        let excerpt = for_terminal(text.chars().skip(skipped).take(WIDEST_LINE));

        let mut out = format!("{file}:{line}:{column}: {severity}: {message}\n");
        let _ = writeln!(out, "{line:5} | {excerpt}");
        let _ = writeln!(out, "      | {:>width$}", "^", width = column - skipped);
        if let Some(help) = &self.help {
            let help = for_terminal(help.chars().take(LONGEST_MESSAGE));
            let _ = writeln!(out, "      = help: {help}");
        }
        out
    }
}

/// With blanks for control characters, which a terminal would obey.
fn for_terminal(letters: impl Iterator<Item = char>) -> String {
    letters
        .map(|letter| if letter.is_control() { ' ' } else { letter })
        .collect()
}

/// The known word that this one is most likely a slip for.
pub fn nearest<'a, T: AsRef<str> + 'a>(
    word: &str,
    known: impl IntoIterator<Item = &'a T>,
) -> Option<&'a str> {
    let word = comparable(word);
    let candidates = known.into_iter().filter_map(|name| {
        let name = name.as_ref();
        let slips = slips_between(&word, &comparable(name))?;
        Some((slips, name))
    });
    let (_, name) = candidates.min_by_key(|(slips, _)| *slips)?;
    Some(name)
}

/// Without case and accents, and short enough to compare quickly.
fn comparable(word: &str) -> String {
    const LONGEST: usize = 100;
    let start: String = word.chars().take(LONGEST).collect();
    deunicode::deunicode(&start).to_lowercase()
}

/// How many letters are wrong, missing or swapped, or `None` if the words are too unlike.
fn slips_between(one: &str, other: &str) -> Option<usize> {
    let slips = strsim::osa_distance(one, other);
    let shorter = one.len().min(other.len());
    let longer = one.len().max(other.len());
    let is_cut_short = shorter >= 3 && (one.starts_with(other) || other.starts_with(one));
    (slips * 3 <= longer || is_cut_short).then_some(slips)
}
