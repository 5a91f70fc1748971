//! Errors, which refuse a file, and warnings, which say what was assumed or repaired.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::catalogue::{Code, Message};
use super::wording::{Argument, NamedArguments, Phrase, shortened};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

/// One thing that is wrong with a file, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Problem {
    pub severity: Severity,
    pub code: Cow<'static, str>,
    /// The member of an archive.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(default)]
    pub line: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feature: Option<String>,
    /// Goes to logs and the status page, so it never holds an attribute's value.
    pub message: String,
    pub remedy: String,
    /// The offending text. It may be personal data, so only the sender sees it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    #[serde(skip)]
    wording: Wording,
}

/// The message and the remedy as templates with arguments, for a problem from the catalogue.
#[derive(Debug, Clone, Default)]
struct Wording(Option<Box<(&'static Message, NamedArguments)>>);

/// The texts say all that this does, and a problem that is read back from JSON has only those.
impl PartialEq for Wording {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Wording {}

impl Problem {
    /// For the functions that the catalogue declares.
    pub(crate) fn from_catalogue(message: &'static Message, arguments: NamedArguments) -> Self {
        let mut phrase = Phrase {
            template: message.text,
            arguments,
        };
        let text = phrase.to_string();
        phrase.template = message.remedy;
        let remedy = phrase.to_string();
        Self {
            wording: Wording(Some(Box::new((message, phrase.arguments)))),
            ..Self::new(message.severity, message.code.name, text, remedy)
        }
    }

    fn new(severity: Severity, code: &'static str, message: String, remedy: String) -> Self {
        Self {
            severity,
            code: code.into(),
            file: None,
            line: None,
            feature: None,
            message: shortened(message),
            remedy: shortened(remedy),
            value: None,
            wording: Wording::default(),
        }
    }

    pub(crate) fn has_code(&self, code: &Code) -> bool {
        self.code == code.name
    }

    /// The message, as an argument of another that quotes it.
    pub(crate) fn quoted(&self) -> Argument {
        match self.wording.0.as_deref() {
            Some((message, arguments)) => Argument::Phrase(Phrase {
                template: message.text,
                arguments: arguments.clone(),
            }),
            None => Argument::from(&self.message),
        }
    }

    pub fn error(
        code: &'static str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::new(Severity::Error, code, message.into(), remedy.into())
    }

    pub fn warning(
        code: &'static str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::new(Severity::Warning, code, message.into(), remedy.into())
    }

    /// Line 0 stands for none.
    pub fn at(self, line: u64) -> Self {
        Self {
            line: Some(line).filter(|line| *line > 0),
            ..self
        }
    }

    pub fn of(self, feature: impl Into<String>) -> Self {
        Self {
            feature: Some(shortened(feature.into())),
            ..self
        }
    }

    pub fn with_value(self, value: impl Into<String>) -> Self {
        Self {
            value: Some(shortened(value.into())),
            ..self
        }
    }
}

/// All the problems of a file: counted in full, and listed up to a cap for each code, so that a
/// flood of one never hides another.
#[derive(Debug, Clone, Default)]
pub struct Problems {
    listed: Vec<Problem>,
    counts: BTreeMap<(Severity, Cow<'static, str>), u64>,
}

impl Problems {
    pub const LISTED_PER_CODE: u64 = 100;

    pub fn push(&mut self, problem: Problem) {
        let count = self
            .counts
            .entry((problem.severity, problem.code.clone()))
            .or_default();
        *count += 1;
        if *count <= Self::LISTED_PER_CODE {
            self.listed.push(problem);
        }
    }

    /// Counts `more` problems like this one without listing them.
    pub fn count_more(&mut self, like: &Problem, more: u64) {
        *self
            .counts
            .entry((like.severity, like.code.clone()))
            .or_default() += more;
    }

    /// Takes over other problems, marking them as found in an archive's `member`.
    pub fn absorb(&mut self, mut other: Self, member: Option<&str>) {
        for mut problem in other.listed {
            if let Some(count) = other
                .counts
                .get_mut(&(problem.severity, problem.code.clone()))
            {
                *count -= 1;
            }
            problem.file = problem.file.or_else(|| member.map(str::to_owned));
            self.push(problem);
        }
        for (key, unlisted) in other.counts {
            *self.counts.entry(key).or_default() += unlisted;
        }
    }

    pub fn count(&self, severity: Severity) -> u64 {
        self.counts
            .iter()
            .filter(|((of, _), _)| *of == severity)
            .map(|(_, count)| count)
            .sum()
    }

    pub fn has_errors(&self) -> bool {
        self.count(Severity::Error) > 0
    }

    pub fn counts_by_code(&self) -> impl Iterator<Item = (&str, u64)> {
        self.counts
            .iter()
            .map(|((_, code), count)| (code.as_ref(), *count))
    }

    pub fn listed(&self) -> &[Problem] {
        &self.listed
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        let mut problems = Self::default();
        problems.push(problem);
        problems
    }
}
