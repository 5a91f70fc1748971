//! A file as a stream of tags and texts, with their lines, in bounded memory.
//!
//! A buffer holds a stretch of the decoded file, and tokens are scanned in place. When it ends
//! inside a token, what came before that token is dropped and more is read. A token's name and
//! attributes can be asked for until the next one is read.

use crate::format::gasxml::markup::{self, Markup, MarkupSpans};
use crate::format::gasxml::problems;
use crate::format::gasxml::tag::GasTag;
use crate::format::input::Decoded;
use crate::format::{Input, Limits, ReadError};
use crate::model::catalogue::files::limit_exceeded;
use crate::model::wording::Phrase;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum XmlToken {
    /// A tag that closes itself comes as `Open`, then `Close`.
    Open(GasTag),
    Close(GasTag),
    /// Text that is not all blank.
    Text,
    Malformed,
    End,
}

pub(super) struct XmlTokens {
    decoded: Decoded,
    buffer: String,
    /// The current token is `start..end` of the buffer.
    start: usize,
    end: usize,
    spans: MarkupSpans,
    /// Tokens to give before any more is read, last first.
    pending: Vec<XmlToken>,
    /// The line at the offset `counted_to`. Lines are counted only when someone asks.
    line: u64,
    counted_to: usize,
    /// How many elements are open.
    pub depth: usize,
    limits: Limits,
    /// An error of decoding, which waits until the text before it has been read.
    deferred_error: Option<ReadError>,
}

impl XmlTokens {
    pub fn new(input: &Input, limits: Limits) -> Self {
        Self {
            decoded: input.decoded(),
            buffer: String::new(),
            start: 0,
            end: 0,
            spans: MarkupSpans::default(),
            pending: Vec::new(),
            line: 1,
            counted_to: 0,
            depth: 0,
            limits,
            deferred_error: None,
        }
    }

    pub fn next(&mut self) -> Result<XmlToken, ReadError> {
        if let Some(token) = self.pending.pop() {
            return Ok(token);
        }
        loop {
            let rest = self.buffer.as_bytes()[self.end..].trim_ascii_start();
            let start = self.buffer.len() - rest.len();
            let Some((piece, length)) = markup::scan(rest, &mut self.spans) else {
                if self.refill(start)? {
                    continue;
                }
                return Ok(XmlToken::End);
            };
            self.start = start;
            self.end = start + length;
            self.check_length(length)?;
            let token = match piece {
                Markup::Open(tag) => {
                    self.check_depth()?;
                    self.depth += 1;
                    XmlToken::Open(tag)
                }
                Markup::SelfClosing(tag) => {
                    self.check_depth()?;
                    self.pending.push(XmlToken::Close(tag));
                    XmlToken::Open(tag)
                }
                Markup::Close(tag) => {
                    self.depth = self.depth.saturating_sub(1);
                    XmlToken::Close(tag)
                }
                Markup::CharacterData if self.content().trim_ascii().is_empty() => continue,
                Markup::Text | Markup::CharacterData => XmlToken::Text,
                Markup::Ignorable => continue,
                Markup::Declarations => {
                    return Err(problems::doctype_has_declarations().at(self.line()).into());
                }
                Markup::Malformed => XmlToken::Malformed,
            };
            return Ok(token);
        }
    }

    /// Makes the current token the next one too.
    pub fn put_back(&mut self, token: XmlToken) {
        self.pending.push(token);
    }

    /// Takes a `<c>` element at once, if one in its plainest form comes next and `parse` accepts
    /// its text. Most of a file is these. On `None` nothing is taken, and the usual way of reading
    /// finds what is special or wrong.
    #[inline]
    pub fn plain_coordinates<T>(&mut self, parse: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
        if !self.pending.is_empty() || self.depth >= self.limits.nesting {
            return None;
        }
        let rest = self.buffer.as_bytes()[self.end..].trim_ascii_start();
        let inside = rest.strip_prefix(b"<c>")?;
        let (content, closing) = inside.split_at(memchr::memchr(b'<', inside)?);
        let after = closing.strip_prefix(b"</c>")?;
        if content.len() > self.limits.line_length {
            return None;
        }
        let value = parse(content)?;
        self.start = self.buffer.len() - rest.len();
        self.end = self.buffer.len() - after.len();
        Some(value)
    }

    /// The current tag's name, or the current text.
    pub fn content(&self) -> &str {
        let token = &self.buffer[self.start..];
        token.get(self.spans.content.clone()).unwrap_or_default()
    }

    pub fn attribute_count(&self) -> usize {
        self.spans.attributes.len()
    }

    /// The name and raw value of an attribute of the current opening tag.
    #[inline]
    pub fn attribute(&self, index: usize) -> (&str, &str) {
        let tag = &self.buffer[self.start..];
        let spans = &self.spans.attributes[index];
        (&tag[spans.name.clone()], &tag[spans.value.clone()])
    }

    /// The current token as the file has it.
    pub fn source(&self) -> &str {
        self.buffer[self.start..self.end].trim_ascii_end()
    }

    /// Whether the file ended inside a tag or text.
    pub fn has_remainder(&self) -> bool {
        self.end < self.buffer.len()
    }

    /// The line on which the current token starts.
    pub fn line(&mut self) -> u64 {
        self.count_lines();
        self.line
    }

    /// Counts the line endings before the current token, each at its last byte.
    #[inline]
    fn count_lines(&mut self) {
        let bytes = self.buffer.as_bytes();
        for offset in memchr::memchr2_iter(b'\n', b'\r', &bytes[self.counted_to..self.start]) {
            let ending_goes_on = matches!(
                bytes[self.counted_to + offset..],
                [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..]
            );
            self.line += u64::from(!ending_goes_on);
        }
        self.counted_to = self.start;
    }

    /// The error for passing a limit at the current token.
    #[cold]
    pub fn past_limit(&mut self, what: Phrase, name: &str, limit: usize) -> ReadError {
        limit_exceeded(what, name, limit).at(self.line()).into()
    }

    /// Checks that one more element may open.
    #[inline]
    fn check_depth(&mut self) -> Result<(), ReadError> {
        let limit = self.limits.nesting;
        if self.depth >= limit {
            return Err(self.past_limit(problems::depth_of_elements(), "nesting", limit));
        }
        Ok(())
    }

    #[inline]
    fn check_length(&mut self, length: usize) -> Result<(), ReadError> {
        let limit = self.limits.line_length;
        if length > limit {
            return Err(self.past_limit(problems::a_tag_or_text(), "line_length", limit));
        }
        Ok(())
    }

    /// Reads on, to finish the token that starts at `token_start`. Returns false at the end of the
    /// file.
    #[cold]
    fn refill(&mut self, token_start: usize) -> Result<bool, ReadError> {
        if token_start == self.buffer.len() {
            // Only blanks are left. They stay, since a line ending may be split there and the
            // file's last line ends there.
            self.drop_before(self.end);
        } else {
            self.drop_before(token_start);
        }
        let unfinished = self.buffer.len();
        self.check_length(unfinished)?;
        // Doubling keeps the repeated scans of a long token linear.
        self.fill_beyond(2 * unfinished);
        if self.buffer.len() > unfinished {
            return Ok(true);
        }
        let Some(error) = self.deferred_error.take() else {
            if self.buffer.trim_ascii().is_empty() {
                // Blanks are no remainder.
                self.end = unfinished;
            }
            return Ok(false);
        };
        // The error is where the decoded text ends.
        self.start = unfinished;
        self.end = unfinished;
        match error {
            ReadError::Refused(problem) => Err(problem.at(self.line()).into()),
            ReadError::Io(_) => Err(error),
        }
    }

    fn drop_before(&mut self, offset: usize) {
        self.start = offset;
        self.count_lines();
        self.buffer.drain(..offset);
        self.start = 0;
        self.end = 0;
        self.counted_to = 0;
    }

    /// Decodes until the buffer is longer than this, the file ends, or it cannot be decoded.
    fn fill_beyond(&mut self, length: usize) {
        while self.deferred_error.is_none() && self.buffer.len() <= length {
            match self.decoded.fill(&mut self.buffer) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.deferred_error = Some(error),
            }
        }
    }
}
