//! Takes a record apart: its letter, and its comma-separated fields.
//!
//! Fields are read from left to right, and nothing is copied. Empty ones at the end of a record may
//! be left out, so asking for one past the end gives an empty one.

use super::problems;
use crate::model::wording::Phrase;
use crate::model::{Position, Problem, number};

/// The problem is boxed to keep the result small, since sound records are the rule.
pub(super) type RecordResult<T> = Result<T, Box<Problem>>;

/// A line that starts with a letter and a comma.
#[derive(Debug, Clone, Copy)]
pub(super) struct TangoRecord<'a> {
    /// In upper case.
    pub letter: u8,
    /// What follows the comma.
    pub fields: &'a str,
}

impl<'a> TangoRecord<'a> {
    /// The record on a trimmed line.
    #[inline]
    pub fn parse(line: &'a str) -> Option<Self> {
        let letter = line.bytes().next().filter(u8::is_ascii_alphabetic)?;
        Some(Self {
            letter: letter.to_ascii_uppercase(),
            fields: line[1..].trim_ascii_start().strip_prefix(',')?,
        })
    }

    /// Whether it is the A record that starts an object.
    #[inline]
    pub fn is_heading(self) -> bool {
        self.letter == b'A'
    }

    /// Whether it is of a type that the specification lacks.
    pub fn is_unknown(self) -> bool {
        self.letter > b'E'
    }
}

/// Gives a record's fields in turn, trimmed.
pub(super) struct FieldCursor<'a> {
    rest: &'a str,
}

impl<'a> FieldCursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text }
    }

    #[inline]
    pub fn text(&mut self) -> &'a str {
        let (field, rest) = split_at_byte(self.rest, b',').unwrap_or((self.rest, ""));
        self.rest = rest;
        field.trim_ascii()
    }

    /// A text in quotes, in which a quote is doubled. One without them ends at the next comma.
    pub fn quoted(&mut self) -> RecordResult<String> {
        let Some(mut rest) = self.rest.trim_ascii_start().strip_prefix('"') else {
            return Ok(self.text().to_owned());
        };
        let mut text = String::new();
        loop {
            let Some((piece, after_quote)) = rest.split_once('"') else {
                return Err(problems::quotes_unpaired().into());
            };
            text.push_str(piece);
            let Some(after_pair) = after_quote.strip_prefix('"') else {
                self.rest = after_quote;
                break;
            };
            text.push('"');
            rest = after_pair;
        }
        let before_next_comma = self.text();
        if !before_next_comma.is_empty() {
            return Err(problems::quotes_unpaired().into());
        }
        Ok(text)
    }

    /// A number that may be empty. `what` names it in the error.
    #[inline]
    pub fn number(&mut self, what: fn() -> Phrase) -> RecordResult<Option<f64>> {
        let text = self.text();
        if text.is_empty() {
            return Ok(None);
        }
        match number::parse(text) {
            Some(number) => Ok(Some(number)),
            None => Err(invalid_number(what, text)),
        }
    }

    /// X, the northing, then Y. They are both there or both empty.
    #[inline]
    pub fn position(
        &mut self,
        x: fn() -> Phrase,
        y: fn() -> Phrase,
    ) -> RecordResult<Option<Position>> {
        match (self.number(x)?, self.number(y)?) {
            (Some(north), Some(east)) => Ok(Some(Position::new(east, north))),
            (None, None) => Ok(None),
            (None, Some(_)) => Err(invalid_number(x, "")),
            (Some(_), None) => Err(invalid_number(y, "")),
        }
    }

    /// A whole number whose bits are flags.
    #[inline]
    pub fn status(&mut self) -> RecordResult<Option<i64>> {
        match self.text() {
            "" => Ok(None),
            // Nearly every status, so it is worth not parsing.
            "1" => Ok(Some(1)),
            text => match text.parse() {
                Ok(status) => Ok(Some(status)),
                Err(_) => Err(invalid_number(problems::status, text)),
            },
        }
    }

    /// All that is left, without the empty fields at its end.
    #[inline]
    pub fn rest(self) -> &'a str {
        self.rest
            .trim_end_matches(|letter: char| letter == ',' || letter.is_ascii_whitespace())
    }
}

/// Like `split_once`, but fields are too short for its vectorised search to pay.
#[inline]
pub(super) fn split_at_byte(text: &str, separator: u8) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

#[cold]
pub(super) fn invalid_number(what: fn() -> Phrase, text: &str) -> Box<Problem> {
    problems::not_a_number(what()).with_value(text).into()
}
