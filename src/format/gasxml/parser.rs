//! Walking through elements: their children, attributes and numbers, and what is wrong with them.

use std::array;

use super::escape::{self, Flaw};
use super::markup::Tag;
use super::tokens::{Token, Tokens};
use crate::format::{Limits, ReadError};
use crate::model::{Feature, Position, Problem, Problems, Severity, Text, number};

/// Why an element was not read to its end.
pub(super) enum Stop {
    /// Its structure is broken, and that has been reported. Reading resumes at the next feature.
    Broken,
    Fatal(ReadError),
}

impl From<ReadError> for Stop {
    fn from(error: ReadError) -> Self {
        Self::Fatal(error)
    }
}

pub(super) type Parsed<T> = Result<T, Stop>;

/// The state of reading one feature, or one tag outside any.
pub(super) struct Parser<'a> {
    pub tokens: &'a mut Tokens,
    problems: &'a mut Problems,
    limits: &'a Limits,
    /// As far as it has been read.
    pub feature: Feature,
    pub errors: usize,
    vertices: usize,
    entries: usize,
    text_size: usize,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a mut Tokens, problems: &'a mut Problems, limits: &'a Limits) -> Self {
        Self {
            tokens,
            problems,
            limits,
            feature: Feature::default(),
            errors: 0,
            vertices: 0,
            entries: 0,
            text_size: 0,
        }
    }

    /// Reports a problem, at the current token unless it has a line.
    #[cold]
    pub fn report(&mut self, mut problem: Problem) {
        self.errors += usize::from(problem.severity == Severity::Error);
        problem.line = problem.line.or_else(|| Some(self.tokens.line()));
        self.problems.push(if self.feature.class.is_empty() {
            problem
        } else {
            problem.of(self.feature.name())
        });
    }

    /// Opens the next child of `parent`, or closes `parent` and returns `None`.
    #[inline]
    pub fn child(&mut self, parent: Tag) -> Parsed<Option<Tag>> {
        match self.tokens.next()? {
            Token::Open(tag) if !tag.is_landmark() => Ok(Some(tag)),
            Token::Close(tag) if tag == parent => Ok(None),
            other => Err(self.unexpected(other, parent)),
        }
    }

    /// Reads to the end of an element that should hold nothing.
    #[inline]
    pub fn close(&mut self, tag: Tag) -> Parsed<()> {
        while let Some(child) = self.child(tag)? {
            if child != Tag::Unknown {
                return Err(self.unexpected(Token::Open(child), tag));
            }
            self.pass_over(child, tag)?;
        }
        Ok(())
    }

    /// Reports a token that cannot come inside `parent`, and leaves it to be read again.
    #[cold]
    pub fn unexpected(&mut self, token: Token, parent: Tag) -> Stop {
        let parent = parent.name();
        let (message, remedy) = match token {
            Token::End => return Stop::Fatal(truncated().at(self.tokens.line()).into()),
            Token::Malformed => (
                "the tag is malformed".to_owned(),
                "Check its quotes and brackets. In a value, write \" as &quot;.",
            ),
            Token::Text => (
                format!("there is text directly inside <{parent}>"),
                "Remove it, or put it in an attribute.",
            ),
            Token::Open(_) => (
                format!("<{}> cannot be inside <{parent}>", self.tokens.content()),
                "Add the tag that is missing before it, or move it.",
            ),
            Token::Close(_) => (
                format!(
                    "</{}> comes where <{parent}> is open",
                    self.tokens.content()
                ),
                "Close each element once, the innermost first.",
            ),
        };
        self.report(Problem::error("syntax", message, remedy).with_value(self.tokens.source()));
        self.tokens.put_back(token);
        Stop::Broken
    }

    /// Reports the element that has just opened as having no place in `parent`, and skips it. That
    /// is an error where the data would be wrong without it.
    #[cold]
    pub fn pass_over(&mut self, tag: Tag, parent: Tag) -> Parsed<()> {
        let is_harmless =
            tag == Tag::Unknown && (parent.is_landmark() || matches!(parent, Tag::K | Tag::P));
        let place = format!(
            "the format has no <{}> inside <{}>",
            self.tokens.content(),
            parent.name()
        );
        self.report(if is_harmless {
            Problem::warning(
                "element-unknown",
                format!("{place}, so it was skipped"),
                "Send its data as <p> elements.",
            )
        } else {
            Problem::error(
                "element-misplaced",
                place,
                "Correct its name, or move it to where it belongs.",
            )
        });
        let mut open = 1_usize;
        while open > 0 {
            match self.tokens.next()? {
                Token::Open(inner) if !inner.is_landmark() => open += 1,
                Token::Close(inner) if !inner.is_landmark() => open -= 1,
                Token::Text => {}
                other => return Err(self.unexpected(other, tag)),
            }
        }
        Ok(())
    }

    /// The values of these attributes of the tag that has just opened. Any other is reported.
    #[inline]
    pub fn attributes<const N: usize>(&mut self, names: [&str; N]) -> [Option<Text>; N] {
        let mut values = array::from_fn(|_| None);
        for index in 0..self.tokens.attribute_count() {
            let (name, raw) = self.tokens.attribute(index);
            match names
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name))
                .map(|slot| &mut values[slot])
            {
                Some(value @ None) if escape::is_literal(raw) => *value = Some(Text::new(raw)),
                Some(value @ None) => *value = Some(self.unescaped(escape::unescape(raw))),
                Some(_) => {
                    let message =
                        format!("<{}> has the attribute {name} twice", self.tokens.content());
                    self.report(Problem::error("syntax", message, "Remove one of them."));
                }
                None => self.unknown_attribute(index),
            }
        }
        values
    }

    #[cold]
    fn unknown_attribute(&mut self, index: usize) {
        let (name, value) = self.tokens.attribute(index);
        if !["xmlns", "xsi:", "xml:"]
            .iter()
            .any(|prefix| name.starts_with(prefix))
        {
            let message = format!(
                "the format has no attribute {name} on <{}>, so it was skipped",
                self.tokens.content()
            );
            let remedy = "Correct its name, or send its data as a <p> element.";
            self.report(Problem::warning("attribute-unknown", message, remedy).with_value(value));
        }
    }

    fn unescaped(&mut self, (text, flaw): (Text, Option<Flaw>)) -> Text {
        let problem = match flaw {
            None => return text,
            Some(Flaw::Bare) => Problem::warning(
                "ampersand-bare",
                "an & starts no reference, and was read as itself",
                "Write it as &amp;.",
            ),
            Some(Flaw::Unknown) => Problem::error(
                "entity-unknown",
                "a reference names no character and no entity that XML predefines",
                "Write the character itself or its number, as in &#160;, and write & as &amp;.",
            ),
        };
        self.report(problem.with_value(text.as_str()));
        text
    }

    /// The text of the element that has just opened, which this closes.
    pub fn text(&mut self, tag: Tag) -> Parsed<Text> {
        self.attributes([]);
        let mut text = Text::default();
        loop {
            match self.tokens.next()? {
                Token::Text => {
                    text.push_str(&self.unescaped(escape::unescape(self.tokens.content())))
                }
                Token::Close(closed) if closed == tag => return Ok(text),
                other => return Err(self.unexpected(other, tag)),
            }
            if text.len() > self.limits.line_length {
                return Err(self
                    .tokens
                    .exceeded("line_length", self.limits.line_length, "a text")
                    .into());
            }
        }
    }

    /// A number that must be there. `what` names it in the error, after which it counts as 0.
    pub fn number(&mut self, text: Option<&str>, what: &str) -> f64 {
        let text = text.unwrap_or_default();
        number::parse(text).unwrap_or_else(|| {
            let message = format!("{what} is missing or is not a number");
            self.report(
                Problem::error("number-invalid", message, "Write a number such as 12.5.")
                    .with_value(text),
            );
            0.0
        })
    }

    /// A number that may be absent or empty.
    pub fn optional_number(&mut self, text: Option<&str>, what: &str) -> Option<f64> {
        text.filter(|text| !text.trim_ascii().is_empty())
            .map(|text| self.number(Some(text), what))
    }

    /// A position that must be there. After an error it is the origin.
    pub fn position(&mut self, text: Option<&str>, what: &str) -> Parsed<Position> {
        self.count_vertex()?;
        let text = text.unwrap_or_default();
        Ok(parse_position(text).unwrap_or_else(|| {
            let message = format!("{what} is missing or is not a pair of coordinates");
            let remedy =
                "Write the easting, a semicolon and the northing, as in -600000.5;-1100000.25.";
            self.report(Problem::error("number-invalid", message, remedy).with_value(text));
            Position::default()
        }))
    }

    #[inline]
    pub fn count_vertex(&mut self) -> Parsed<()> {
        self.vertices += 1;
        if self.vertices > self.limits.vertices {
            return Err(self.exceeded(
                "vertices",
                self.limits.vertices,
                "the number of a feature's vertices",
            ));
        }
        Ok(())
    }

    /// Counts a key, property, geometry, text or dimension, with the texts that it keeps.
    #[inline]
    pub fn count_entry(&mut self, texts: &[Option<Text>]) -> Parsed<()> {
        self.entries += 1;
        self.text_size += texts.iter().flatten().map(Text::len).sum::<usize>();
        if self.entries > self.limits.attributes {
            return Err(self.exceeded(
                "attributes",
                self.limits.attributes,
                "the number of a feature's attributes",
            ));
        }
        if self.text_size > self.limits.feature_size {
            return Err(self.exceeded(
                "feature_size",
                self.limits.feature_size,
                "the text of a feature",
            ));
        }
        Ok(())
    }

    #[cold]
    fn exceeded(&mut self, name: &str, limit: usize, what: &str) -> Stop {
        Stop::Fatal(
            Limits::exceeded(name, limit, what)
                .at(self.tokens.line())
                .of(self.feature.name())
                .into(),
        )
    }
}

/// Two or three numbers. Commas separate them only where there is no semicolon, and three of them
/// only where decimal points show that no comma is decimal.
fn parse_position(text: &str) -> Option<Position> {
    let separator = if text.contains(';') { ';' } else { ',' };
    let text = text.trim_ascii();
    let mut numbers = text.strip_suffix(';').unwrap_or(text).split(separator);
    let (x, y, z) = (numbers.next()?, numbers.next()?, numbers.next());
    let is_ambiguous = separator == ',' && z.is_some() && !(x.contains('.') && y.contains('.'));
    if is_ambiguous || numbers.next().is_some() {
        return None;
    }
    let z = match z {
        Some(z) => Some(number::parse(z)?),
        None => None,
    };
    Some(Position {
        x: number::parse(x)?,
        y: number::parse(y)?,
        z,
    })
}

pub(super) fn truncated() -> Problem {
    Problem::error(
        "truncated",
        "the file ends before its root element is closed",
        "It was cut short, or a quote or comment is left open. Send the whole file again.",
    )
}
