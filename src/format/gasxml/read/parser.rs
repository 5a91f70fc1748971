//! Walks through elements: their children, attributes and numbers, and what is wrong with them.
//!
//! The function that reads an element is called just after its opening tag. It asks for the
//! attributes, and then for one child after another until the element closes.
//!
//! A wrong value is reported and gets a stand-in, so that the rest of the feature is checked too. A
//! wrong structure ends the feature with a [`ParseStop`].

use std::array;

use super::coordinates;
use super::tokens::{XmlToken, XmlTokens};
use crate::format::gasxml::escape::{self, AmpersandFlaw, Unescaped};
use crate::format::gasxml::problems;
use crate::format::gasxml::tag::GasTag;
use crate::format::{Limits, ReadError};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::wording::Phrase;
use crate::model::{Feature, Position, Problem, Problems, Severity, Text, number};

/// How the attributes start that belong to XML itself.
const XML_PREFIXES: [&str; 3] = ["xmlns", "xsi:", "xml:"];

/// Why an element was not read to its end.
pub(super) enum ParseStop {
    /// Its structure is broken, and that has been reported. Reading resumes at the next feature.
    Broken,
    /// The file cannot be read any further.
    Fatal(ReadError),
}

impl From<ReadError> for ParseStop {
    fn from(error: ReadError) -> Self {
        Self::Fatal(error)
    }
}

pub(super) type ParseResult<T> = Result<T, ParseStop>;

/// The state of reading one feature, or one tag outside any.
pub(super) struct ElementParser<'a> {
    pub tokens: &'a mut XmlTokens,
    problems: &'a mut Problems,
    limits: &'a Limits,
    /// As far as it has been read.
    pub feature: Feature,
    /// How many errors the feature has. A check that a stand-in value would fail compares this
    /// before and after, so that one mistake is one problem.
    pub errors: usize,
    vertices: usize,
    entries: usize,
    text_size: usize,
}

impl<'a> ElementParser<'a> {
    pub fn new(tokens: &'a mut XmlTokens, problems: &'a mut Problems, limits: &'a Limits) -> Self {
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
        if problem.severity == Severity::Error {
            self.errors += 1;
        }
        if problem.line.is_none() {
            problem = problem.at(self.tokens.line());
        }
        if !self.feature.class.is_empty() {
            problem = problem.of(self.feature.name());
        }
        self.problems.push(problem);
    }

    /// Opens the next child of `parent`, or closes `parent` and returns `None`.
    #[inline]
    pub fn child(&mut self, parent: GasTag) -> ParseResult<Option<GasTag>> {
        match self.tokens.next()? {
            XmlToken::Open(tag) if !tag.is_feature_or_above() => Ok(Some(tag)),
            XmlToken::Close(tag) if tag == parent => Ok(None),
            other => Err(self.unexpected(other, parent)),
        }
    }

    /// Reads to the end of an element that should hold nothing.
    #[inline]
    pub fn close(&mut self, tag: GasTag) -> ParseResult<()> {
        while let Some(child) = self.child(tag)? {
            if child != GasTag::Unknown {
                return Err(self.unexpected(XmlToken::Open(child), tag));
            }
            self.skip_element(child, tag)?;
        }
        Ok(())
    }

    /// Reports a token that cannot come inside `parent`. It is left to be read again, since it may
    /// start the next feature.
    #[cold]
    pub fn unexpected(&mut self, token: XmlToken, parent: GasTag) -> ParseStop {
        let parent = parent.name();
        let problem = match token {
            XmlToken::End => {
                let problem = problems::root_not_closed().at(self.tokens.line());
                return ParseStop::Fatal(problem.into());
            }
            XmlToken::Malformed => problems::tag_malformed(),
            XmlToken::Text => problems::stray_text(parent),
            XmlToken::Open(_) => problems::unexpected_opening_tag(self.tokens.content(), parent),
            XmlToken::Close(_) => problems::unexpected_closing_tag(self.tokens.content(), parent),
        };
        self.report(problem.with_value(self.tokens.source()));
        self.tokens.put_back(token);
        ParseStop::Broken
    }

    /// Reports the element that has just opened as having no place in `parent`, and skips it. That
    /// is an error where the data would be wrong without it.
    #[cold]
    pub fn skip_element(&mut self, tag: GasTag, parent: GasTag) -> ParseResult<()> {
        let is_outside_geometry =
            parent.is_feature_or_above() || matches!(parent, GasTag::Key | GasTag::Property);
        let problem = if tag == GasTag::Unknown && is_outside_geometry {
            problems::element_skipped(self.tokens.content(), parent.name())
        } else {
            problems::element_misplaced(self.tokens.content(), parent.name())
        };
        self.report(problem);
        let mut open_elements = 1_usize;
        while open_elements > 0 {
            match self.tokens.next()? {
                XmlToken::Open(inner) if !inner.is_feature_or_above() => open_elements += 1,
                XmlToken::Close(inner) if !inner.is_feature_or_above() => open_elements -= 1,
                XmlToken::Text => {}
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
            let slot = names
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name));
            let Some(slot) = slot else {
                self.report_unknown_attribute(index);
                continue;
            };
            if values[slot].is_some() {
                self.report(problems::attribute_repeated(self.tokens.content(), name));
            } else if escape::is_literal(raw) {
                values[slot] = Some(Text::new(raw));
            } else {
                values[slot] = Some(self.checked_text(escape::unescape(raw)));
            }
        }
        values
    }

    /// Reports any attribute of the tag that has just opened.
    #[inline]
    pub fn expect_no_attributes(&mut self) {
        self.attributes([]);
    }

    #[cold]
    fn report_unknown_attribute(&mut self, index: usize) {
        let (name, value) = self.tokens.attribute(index);
        if XML_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) {
            return;
        }
        let problem = problems::attribute_skipped(name, self.tokens.content());
        self.report(problem.with_value(value));
    }

    /// The text, once any flaw of its references is reported.
    fn checked_text(&mut self, unescaped: Unescaped) -> Text {
        let Unescaped { text, worst_flaw } = unescaped;
        let problem = match worst_flaw {
            None => return text,
            Some(AmpersandFlaw::Bare) => problems::bare_ampersand(),
            Some(AmpersandFlaw::UnknownReference) => problems::unknown_reference(),
        };
        self.report(problem.with_value(text.as_str()));
        text
    }

    /// The text of the element that has just opened, which this closes.
    pub fn text(&mut self, tag: GasTag) -> ParseResult<Text> {
        self.expect_no_attributes();
        let limit = self.limits.line_length;
        let mut text = Text::default();
        // Comments and CDATA sections can divide it into any number of pieces.
        loop {
            match self.tokens.next()? {
                XmlToken::Text => {
                    let piece = escape::unescape(self.tokens.content());
                    text.push_str(&self.checked_text(piece));
                }
                XmlToken::Close(closed) if closed == tag => return Ok(text),
                other => return Err(self.unexpected(other, tag)),
            }
            if text.len() > limit {
                let error = self
                    .tokens
                    .past_limit(problems::a_text(), "line_length", limit);
                return Err(error.into());
            }
        }
    }

    /// A number that must be there. `what` names it in the error, after which it counts as 0.
    pub fn number(&mut self, text: Option<&str>, what: fn() -> Phrase) -> f64 {
        let text = text.unwrap_or_default();
        if let Some(number) = number::parse(text) {
            return number;
        }
        self.report(problems::not_a_number(what()).with_value(text));
        0.0
    }

    /// A number that may be absent or empty.
    pub fn optional_number(&mut self, text: Option<&str>, what: fn() -> Phrase) -> Option<f64> {
        if text?.trim_ascii().is_empty() {
            return None;
        }
        Some(self.number(text, what))
    }

    /// A position that must be there. After an error it is the origin.
    pub fn position(&mut self, text: Option<&str>, what: fn() -> Phrase) -> ParseResult<Position> {
        self.count_vertex()?;
        let text = text.unwrap_or_default();
        if let Some(position) = coordinates::parse(text) {
            return Ok(position);
        }
        self.report(problems::not_a_position(what()).with_value(text));
        Ok(Position::default())
    }

    #[inline]
    pub fn count_vertex(&mut self) -> ParseResult<()> {
        self.vertices += 1;
        let limit = self.limits.vertices;
        if self.vertices > limit {
            return Err(self.past_limit(problems::number_of_vertices, "vertices", limit));
        }
        Ok(())
    }

    /// Counts a key, property, geometry, text or dimension, with the texts that the feature will
    /// hold for it.
    #[inline]
    pub fn count_entry(&mut self, texts: &[Option<&str>]) -> ParseResult<()> {
        self.entries += 1;
        for text in texts.iter().flatten() {
            self.text_size += text.len();
        }
        let limit = self.limits.attributes;
        if self.entries > limit {
            return Err(self.past_limit(problems::number_of_attributes, "attributes", limit));
        }
        let limit = self.limits.feature_size;
        if self.text_size > limit {
            return Err(self.past_limit(problems::text_of_feature, "feature_size", limit));
        }
        Ok(())
    }

    /// The error for a feature that passes a limit.
    #[cold]
    fn past_limit(&mut self, what: fn() -> Phrase, name: &str, limit: usize) -> ParseStop {
        let problem = limit_exceeded(what(), name, limit)
            .at(self.tokens.line())
            .of(self.feature.name());
        ParseStop::Fatal(problem.into())
    }
}
