//! Errors, which refuse a file, and warnings, which say what was assumed or repaired.
//!
//! A [`Problem`] is data, so that a reader can go on and find the next one: the sender then learns
//! of them all at once. geobridge's own come from its catalogue, and the place that finds one adds
//! the line and the feature. [`Problems`] collects those of a file in bounded memory.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::catalogue::{Code, Message};
use super::wording::{Argument, NamedArguments, Phrase, shortened};

/// Whether a problem stops a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The file is refused.
    Error,
    /// The file is taken, with something assumed or repaired.
    Warning,
}

/// One thing that is wrong with a file, and what to do about it. The methods cut each text
/// after 600 characters.
///
/// ```
/// use geobridge::model::{Problem, Severity};
///
/// let problem = Problem::error("number-invalid", "a height is no number", "Write it in digits.")
///     .at(7)
///     .of("valve V1")
///     .with_value("high");
///
/// assert_eq!(problem.severity, Severity::Error);
/// assert_eq!(problem.line, Some(7));
/// assert_eq!(problem.value.as_deref(), Some("high"));
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Problem {
    /// Whether it stops the file.
    pub severity: Severity,
    /// What kind of problem it is, such as `unknown-key`. Programs may rely on it.
    pub code: Cow<'static, str>,
    /// The member of an archive.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line of the file, counted from 1.
    #[serde(default)]
    pub line: Option<u64>,
    /// The feature, as [`Feature::name`](super::Feature::name) gives it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feature: Option<String>,
    /// What is wrong. It goes to logs and the status page, so it never holds an attribute's value.
    pub message: String,
    /// What to do about it.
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

    /// A problem that refuses the file.
    pub fn error(
        code: &'static str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::new(Severity::Error, code, message.into(), remedy.into())
    }

    /// A problem that lets the file through.
    pub fn warning(
        code: &'static str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::new(Severity::Warning, code, message.into(), remedy.into())
    }

    /// Names the line of the file. Line 0 stands for none.
    pub fn at(self, line: u64) -> Self {
        Self {
            line: (line > 0).then_some(line),
            ..self
        }
    }

    /// Names the feature.
    pub fn of(self, feature: impl Into<String>) -> Self {
        Self {
            feature: Some(shortened(feature.into())),
            ..self
        }
    }

    /// Adds the offending text.
    pub fn with_value(self, value: impl Into<String>) -> Self {
        Self {
            value: Some(shortened(value.into())),
            ..self
        }
    }
}

/// All the problems of a file: counted in full, and listed up to a cap for each code, so that a
/// flood of one never hides another.
///
/// ```
/// use geobridge::model::{Problem, Problems, Severity};
///
/// let mut problems = Problems::default();
/// for line in 1..=250 {
///     let problem = Problem::warning("ring-closed", "a ring was open", "Close it.");
///     problems.push(problem.at(line));
/// }
///
/// assert!(!problems.has_errors());
/// assert_eq!(problems.count(Severity::Warning), 250);
/// assert_eq!(problems.listed().len(), 100);
/// ```
#[derive(Debug, Clone, Default)]
pub struct Problems {
    listed: Vec<Problem>,
    counts: BTreeMap<CountedAs, u64>,
}

/// What problems are counted by. Errors sort before warnings.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct CountedAs {
    severity: Severity,
    code: Cow<'static, str>,
}

impl From<&Problem> for CountedAs {
    fn from(problem: &Problem) -> Self {
        Self {
            severity: problem.severity,
            code: problem.code.clone(),
        }
    }
}

impl Problems {
    /// How many problems of one code and severity are listed. Further ones are only counted.
    pub const LISTED_PER_CODE: u64 = 100;

    /// Counts the problem, and lists it unless its code has reached the cap.
    pub fn push(&mut self, problem: Problem) {
        let count = self.counts.entry(CountedAs::from(&problem)).or_default();
        *count += 1;
        if *count <= Self::LISTED_PER_CODE {
            self.listed.push(problem);
        }
    }

    /// Counts `more` problems like this one without listing them.
    pub fn count_more(&mut self, like: &Problem, more: u64) {
        *self.counts.entry(CountedAs::from(like)).or_default() += more;
    }

    /// Takes over other problems, marking them as found in an archive's `member`.
    pub fn absorb(&mut self, other: Self, member: Option<&str>) {
        let mut unlisted = other.counts;
        for mut problem in other.listed {
            if let Some(count) = unlisted.get_mut(&CountedAs::from(&problem)) {
                *count -= 1;
            }
            if problem.file.is_none() {
                problem.file = member.map(str::to_owned);
            }
            self.push(problem);
        }
        for (counted_as, count) in unlisted {
            *self.counts.entry(counted_as).or_default() += count;
        }
    }

    /// Takes over those of the other problems whose code it has none of.
    pub(crate) fn absorb_new_codes(&mut self, mut other: Self) {
        other
            .counts
            .retain(|code, _| !self.counts.contains_key(code));
        let (listed, counts) = (&mut other.listed, &other.counts);
        listed.retain(|problem| counts.contains_key(&CountedAs::from(problem)));
        self.absorb(other, None);
    }

    /// How many errors or warnings there are, listed or not.
    pub fn count(&self, severity: Severity) -> u64 {
        self.counts
            .iter()
            .filter(|(counted_as, _)| counted_as.severity == severity)
            .map(|(_, count)| count)
            .sum()
    }

    /// Whether the file has to be refused.
    pub fn has_errors(&self) -> bool {
        self.count(Severity::Error) > 0
    }

    pub(crate) fn first_error(&self) -> Option<&Problem> {
        let mut listed = self.listed().iter();
        listed.find(|problem| problem.severity == Severity::Error)
    }

    /// Each code with its full count: the errors by name, then the warnings.
    pub fn counts_by_code(&self) -> impl Iterator<Item = (&str, u64)> {
        self.counts
            .iter()
            .map(|(counted_as, count)| (counted_as.code.as_ref(), *count))
    }

    /// The problems within the cap, in the order in which they were added.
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
