//! The start of a file, up to `.DAT`.

use std::collections::BTreeMap;

use encoding_rs::Encoding;

use super::{syntax_error, truncated, unknown_keyword};
use crate::format::input::Lines;
use crate::format::sxf::passport::{self, Passport};
use crate::format::sxf::syntax::{self, Keyword, Line};
use crate::format::{Limits, ReadError};
use crate::model::{Problem, Problems, number};

#[derive(Default)]
pub struct Head {
    pub passport: Passport,
    /// The line of each field.
    pub lines: BTreeMap<u16, u64>,
    /// The count after `.DAT`, and its line.
    pub declared: Option<(u64, u64)>,
}

impl Head {
    /// Stops at the line that ends the passport.
    pub fn read(
        lines: &mut Lines,
        encoding: &'static Encoding,
        limits: &Limits,
        problems: &mut Problems,
    ) -> Result<Self, ReadError> {
        let mut head = Self::default();
        let mut size = 0;
        while lines.advance()? {
            let (text, number) = (lines.line().trim_ascii(), lines.number());
            let Some(line) = Line::of(text) else { continue };
            size += text.len();
            head.check_limits(size, number, limits)?;
            let problem = match line {
                _ if head.passport.title.is_empty() => head.title(line, number)?,
                Line::Record(keyword @ (Keyword::Dat | Keyword::Obj | Keyword::End), rest) => {
                    head.count(keyword, rest, number, problems);
                    return Ok(head);
                }
                Line::Record(Keyword::Unknown, _) => {
                    head.passport.others.push(text.to_owned());
                    Some(unknown_keyword(syntax::first_word(text).0))
                }
                _ => head.field(text, number, encoding),
            };
            if let Some(problem) = problem {
                problems.push(problem.at(number));
            }
        }
        Err(truncated(lines.number()))
    }

    fn check_limits(&self, size: usize, line: u64, limits: &Limits) -> Result<(), ReadError> {
        if size > limits.feature_size {
            return Err(
                Limits::exceeded("feature_size", limits.feature_size, "the passport")
                    .at(line)
                    .into(),
            );
        }
        if self.lines.len() + self.passport.others.len() > limits.attributes {
            return Err(
                Limits::exceeded("attributes", limits.attributes, "the passport")
                    .at(line)
                    .into(),
            );
        }
        Ok(())
    }

    fn title(&mut self, line: Line<'_>, at: u64) -> Result<Option<Problem>, ReadError> {
        let Line::Record(keyword @ (Keyword::Sxf | Keyword::Sit), edition) = line else {
            let error = syntax_error(
                "the file does not start with .SXF or .SIT",
                "Export the map as text SXF.",
            );
            return Err(error.at(at).into());
        };
        let name = if keyword == Keyword::Sit {
            ".SIT"
        } else {
            ".SXF"
        };
        self.passport.title = format!(
            "{name} {}",
            if edition.is_empty() { "4.0" } else { edition }
        );
        let is_known =
            number::parse(syntax::first_word(edition).0).is_some_and(|it| it == 3.0 || it == 4.0);
        let message = "the edition is neither 3.0 nor 4.0; the file is read as 4.0";
        let remedy = "Check the result, or export in edition 4.0.";
        Ok((!is_known)
            .then(|| Problem::warning("edition-unknown", message, remedy).with_value(edition)))
    }

    fn count(&mut self, keyword: Keyword, rest: &str, line: u64, problems: &mut Problems) {
        self.declared = syntax::whole(rest)
            .filter(|_| keyword == Keyword::Dat)
            .map(|count| (count, line));
        if self.declared.is_none() {
            let message = "no .DAT record gives the number of objects";
            problems.push(
                Problem::warning(
                    "object-count",
                    message,
                    "Put .DAT and the count before them.",
                )
                .at(line),
            );
        }
    }

    fn field(&mut self, text: &str, line: u64, encoding: &'static Encoding) -> Option<Problem> {
        let (name, value) = syntax::first_word(text);
        let Some(field) = passport::field_number(name) else {
            let remedy = "Write a field as P and its number, a blank and the value; start a comment with //.";
            return Some(syntax_error("this line is no passport field", remedy).with_value(text));
        };
        let value = if passport::is_twin(field) {
            passport::twin_text(value, encoding)
        } else {
            value.to_owned()
        };
        self.lines.insert(field, line);
        let earlier = self.passport.fields.insert(field, value.clone());
        if !passport::is_known(field) {
            Some(unknown_keyword(&format!("P{field:03}")))
        } else if earlier.is_some_and(|earlier| earlier != value) {
            Some(syntax_error(
                &format!("P{field:03} is given twice, with different values"),
                "Remove one of them.",
            ))
        } else if passport::is_readable(field, &value) {
            None
        } else {
            let message = format!("P{field:03} is not a number that the field can have");
            Some(
                Problem::error(
                    "number-invalid",
                    message,
                    "Correct it, or leave the field out.",
                )
                .with_value(value),
            )
        }
    }
}
