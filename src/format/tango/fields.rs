//! The comma-separated fields of a record.

use crate::model::{Position, Problem, number};

/// What is wrong with a record. It is boxed because sound records are the rule.
pub(super) type Fault = Box<Problem>;

/// Gives a record's fields in turn, trimmed. Those past its end are empty, as they may be left out.
pub(super) struct Fields<'a> {
    rest: &'a str,
}

impl<'a> Fields<'a> {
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
    pub fn quoted(&mut self) -> Result<String, Fault> {
        let Some(mut rest) = self.rest.trim_ascii_start().strip_prefix('"') else {
            return Ok(self.text().to_owned());
        };
        let mut text = String::new();
        while let Some((piece, after)) = rest.split_once('"') {
            text.push_str(piece);
            if let Some(more) = after.strip_prefix('"') {
                text.push('"');
                rest = more;
                continue;
            }
            self.rest = after;
            if self.text().is_empty() {
                return Ok(text);
            }
            break;
        }
        let remedy = "Close the text with a quote, and double each quote inside it.";
        Err(Problem::error(
            "syntax",
            "the quotes of a label's text do not pair up",
            remedy,
        )
        .into())
    }

    #[inline]
    pub fn number(&mut self, what: &str) -> Result<Option<f64>, Fault> {
        match self.text() {
            "" => Ok(None),
            text => number::parse(text)
                .map(Some)
                .ok_or_else(|| invalid_number(what, text)),
        }
    }

    /// X, the northing, then Y. They are both there or both empty.
    #[inline]
    pub fn position(&mut self, [x, y]: [&str; 2]) -> Result<Option<Position>, Fault> {
        match (self.number(x)?, self.number(y)?) {
            (Some(north), Some(east)) => Ok(Some(Position::new(east, north))),
            (None, None) => Ok(None),
            (north, _) => Err(invalid_number(if north.is_none() { x } else { y }, "")),
        }
    }

    /// A whole number whose bits are flags.
    #[inline]
    pub fn status(&mut self) -> Result<Option<i64>, Fault> {
        match self.text() {
            "" => Ok(None),
            "1" => Ok(Some(1)),
            text => text
                .parse()
                .map(Some)
                .map_err(|_| invalid_number("the status", text)),
        }
    }

    /// All that is left, without the empty fields at its end.
    #[inline]
    pub fn rest(self) -> &'a str {
        self.rest
            .trim_end_matches(|letter: char| letter == ',' || letter.is_ascii_whitespace())
    }
}

/// Fields are too short for a vectorised search to pay.
#[inline]
pub(super) fn split_at_byte(text: &str, separator: u8) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

/// A record's letter in upper case, and what follows its comma.
#[inline]
pub(super) fn split_record(line: &str) -> Option<(u8, &str)> {
    let letter = line.bytes().next().filter(u8::is_ascii_alphabetic)?;
    Some((
        letter.to_ascii_uppercase(),
        line[1..].trim_ascii_start().strip_prefix(',')?,
    ))
}

/// Whether the line is a record of a type that the specification lacks.
pub(super) fn is_unknown_record(line: &str) -> bool {
    split_record(line).is_some_and(|(letter, _)| letter > b'E')
}

#[cold]
pub(super) fn invalid_number(what: &str, text: &str) -> Fault {
    let remedy =
        "Write a number with a decimal point, and check that no comma is missing or extra.";
    Problem::error(
        "number-invalid",
        format!("{what} is missing or is not a number"),
        remedy,
    )
    .with_value(text)
    .into()
}
