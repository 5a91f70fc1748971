//! One mistake or warning, and where it is.

use std::fmt::Write;

use crate::mapping::yaml::{Mark, Node};
use crate::model::Severity;

/// A part of a table, by the keys and list indexes that lead to it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place(Vec<String>);

impl Place {
    pub fn root() -> Self {
        Self(Vec::new())
    }

    pub fn of_rule(index: usize) -> Self {
        Self::root().child("tables").child(index)
    }

    pub fn child(&self, step: impl std::fmt::Display) -> Self {
        Self(self.0.iter().cloned().chain([step.to_string()]).collect())
    }

    pub fn steps(&self) -> &[String] {
        &self.0
    }
}

/// Those who read the text know a mark, and those who judge the rules a place.
#[derive(Debug, Clone)]
pub enum Location {
    Mark(Mark),
    Place(Place),
}

impl From<Mark> for Location {
    fn from(mark: Mark) -> Self {
        Self::Mark(mark)
    }
}

impl From<Place> for Location {
    fn from(place: Place) -> Self {
        Self::Place(place)
    }
}

#[derive(Debug, Clone)]
pub struct Finding {
    pub severity: Severity,
    pub message: String,
    help: Option<String>,
    location: Location,
}

impl Finding {
    pub fn error(at: impl Into<Location>, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            help: None,
            location: at.into(),
        }
    }

    pub fn warning(at: impl Into<Location>, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(at, message)
        }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }

    /// A word that is none of the `known`.
    pub fn unknown(
        at: impl Into<Location>,
        what: &str,
        word: &str,
        known: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        Self::error(at, format!("unknown {what} `{word}`")).suggest(word, known)
    }

    /// Helps with the nearest of the `known` words, or else with all of them.
    pub fn suggest(self, word: &str, known: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let known: Vec<String> = known
            .into_iter()
            .map(|name| name.as_ref().to_owned())
            .collect();
        match nearest(word, &known) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None if known.is_empty() => self,
            None => self.help(format!("use one of: {}", known.join(", "))),
        }
    }

    pub(in crate::mapping) fn mark(&self, tree: Option<&Node>) -> Mark {
        match &self.location {
            Location::Mark(mark) => *mark,
            Location::Place(place) => tree.map_or(Mark::START, |tree| tree.locate(place.steps())),
        }
    }

    /// As a compiler prints it. `text` is the line that `mark` is on.
    pub(in crate::mapping) fn render(
        &self,
        file: &str,
        Mark { line, column }: Mark,
        text: &str,
    ) -> String {
        const WIDEST: usize = 160;
        let inert = |text: &str, skipped, most| -> String {
            text.chars()
                .skip(skipped)
                .take(most)
                .map(|letter| if letter.is_control() { ' ' } else { letter })
                .collect()
        };
        let severity = if self.severity == Severity::Error {
            "error"
        } else {
            "warning"
        };
        let skipped = if column > WIDEST {
            column - WIDEST / 2
        } else {
            0
        };
        let (message, text) = (
            inert(&self.message, 0, 4 * WIDEST),
            inert(text, skipped, WIDEST),
        );
        let mut out = format!("{file}:{line}:{column}: {severity}: {message}\n{line:5} | {text}\n");
        let _ = writeln!(out, "      | {:>1$}", "^", column - skipped);
        if let Some(help) = &self.help {
            let _ = writeln!(out, "      = help: {}", inert(help, 0, 4 * WIDEST));
        }
        out
    }
}

/// The known word that this one is most likely a slip for.
pub fn nearest<'a, T: AsRef<str> + 'a>(
    word: &str,
    known: impl IntoIterator<Item = &'a T>,
) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let plain = |text: &str| {
        deunicode::deunicode(&text.chars().take(LONGEST).collect::<String>()).to_lowercase()
    };
    let word = plain(word);
    let near = known.into_iter().map(AsRef::as_ref).filter_map(|name| {
        let other = plain(name);
        let (slips, shorter) = (
            strsim::osa_distance(&word, &other),
            word.len().min(other.len()),
        );
        let is_cut_short = shorter >= 3 && (word.starts_with(&other) || other.starts_with(&word));
        (slips * 3 <= word.len().max(other.len()) || is_cut_short).then_some((slips, name))
    });
    near.min_by_key(|(slips, _)| *slips).map(|(_, name)| name)
}
