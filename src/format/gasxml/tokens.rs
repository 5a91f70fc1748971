//! A file as a stream of tags and texts, with their lines, in bounded memory.

use super::markup::{self, Piece, Spans, Tag};
use crate::format::input::Decoded;
use crate::format::{Input, Limits, ReadError};
use crate::model::Problem;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    /// A tag that closes itself comes as `Open`, then `Close`.
    Open(Tag),
    Close(Tag),
    /// Text that is not all blank.
    Text,
    Malformed,
    End,
}

pub(super) struct Tokens {
    decoded: Decoded,
    text: String,
    /// The current token is `start..next`.
    start: usize,
    next: usize,
    spans: Spans,
    /// Tokens to give before any more is read, last first.
    held: Vec<Token>,
    /// The line at offset `counted`. Lines are counted only when someone asks.
    line: u64,
    counted: usize,
    /// How many elements are open.
    pub depth: usize,
    limits: Limits,
    fault: Option<ReadError>,
}

impl Tokens {
    pub fn new(input: &Input, limits: Limits) -> Self {
        Self {
            decoded: input.decoded(),
            text: String::new(),
            start: 0,
            next: 0,
            spans: Spans::default(),
            held: Vec::new(),
            line: 1,
            counted: 0,
            depth: 0,
            limits,
            fault: None,
        }
    }

    pub fn next(&mut self) -> Result<Token, ReadError> {
        if let Some(token) = self.held.pop() {
            return Ok(token);
        }
        loop {
            let rest = self.text.as_bytes()[self.next..].trim_ascii_start();
            let start = self.text.len() - rest.len();
            let Some((piece, length)) = markup::scan(rest, &mut self.spans) else {
                if self.refill(start)? {
                    continue;
                }
                return Ok(Token::End);
            };
            (self.start, self.next) = (start, start + length);
            self.check_length(length)?;
            return Ok(match piece {
                Piece::Open(tag) | Piece::Empty(tag) => {
                    self.open(tag, piece == Piece::Empty(tag))?
                }
                Piece::Close(tag) => {
                    self.depth = self.depth.saturating_sub(1);
                    Token::Close(tag)
                }
                Piece::CharacterData if self.content().trim_ascii().is_empty() => continue,
                Piece::Text | Piece::CharacterData => Token::Text,
                Piece::Aside => continue,
                Piece::Declarations => return Err(declarations_refused().at(self.line()).into()),
                Piece::Malformed => Token::Malformed,
            });
        }
    }

    #[inline]
    fn open(&mut self, tag: Tag, closes_itself: bool) -> Result<Token, ReadError> {
        if self.depth >= self.limits.nesting {
            return Err(self.exceeded("nesting", self.limits.nesting, "the depth of elements"));
        }
        if closes_itself {
            self.held.push(Token::Close(tag));
        } else {
            self.depth += 1;
        }
        Ok(Token::Open(tag))
    }

    /// Makes the current token the next one too.
    pub fn put_back(&mut self, token: Token) {
        self.held.push(token);
    }

    /// Takes a `<c>` element at once, if one in its plainest form comes next and `parse` accepts
    /// its text. Most of a file is these.
    #[inline]
    pub fn plain_coordinate<T>(&mut self, parse: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
        if !self.held.is_empty() || self.depth >= self.limits.nesting {
            return None;
        }
        let rest = self.text.as_bytes()[self.next..].trim_ascii_start();
        let inside = rest.strip_prefix(b"<c>")?;
        let (content, closing) = inside.split_at(memchr::memchr(b'<', inside)?);
        let after = closing
            .strip_prefix(b"</c>")
            .filter(|_| content.len() <= self.limits.line_length)?;
        let value = parse(content)?;
        (self.start, self.next) = (self.text.len() - rest.len(), self.text.len() - after.len());
        Some(value)
    }

    /// The current tag's name, or the current text.
    pub fn content(&self) -> &str {
        self.text[self.start..]
            .get(self.spans.content.clone())
            .unwrap_or_default()
    }

    pub fn attribute_count(&self) -> usize {
        self.spans.attributes.len()
    }

    /// The name and raw value of an attribute of the current opening tag.
    #[inline]
    pub fn attribute(&self, index: usize) -> (&str, &str) {
        let (tag, (name, value)) = (
            &self.text[self.start..],
            self.spans.attributes[index].clone(),
        );
        (&tag[name], &tag[value])
    }

    /// The current token as the file has it.
    pub fn source(&self) -> &str {
        self.text[self.start..self.next].trim_ascii_end()
    }

    /// Whether the file ended inside a tag or text.
    pub fn has_remainder(&self) -> bool {
        self.next < self.text.len()
    }

    /// The line on which the current token starts.
    pub fn line(&mut self) -> u64 {
        let bytes = self.text.as_bytes();
        for offset in memchr::memchr2_iter(b'\n', b'\r', &bytes[self.counted..self.start]) {
            let goes_on = matches!(
                bytes[self.counted + offset..],
                [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..]
            );
            self.line += u64::from(!goes_on);
        }
        self.counted = self.start;
        self.line
    }

    #[cold]
    pub fn exceeded(&mut self, name: &str, limit: usize, what: &str) -> ReadError {
        Limits::exceeded(name, limit, what).at(self.line()).into()
    }

    #[inline]
    fn check_length(&mut self, length: usize) -> Result<(), ReadError> {
        if length > self.limits.line_length {
            return Err(self.exceeded("line_length", self.limits.line_length, "a tag or text"));
        }
        Ok(())
    }

    /// Reads on, keeping the unfinished token at `start`. Returns false at the end of the file.
    #[cold]
    fn refill(&mut self, start: usize) -> Result<bool, ReadError> {
        // Blanks at the end stay, since a line ending may be split there and the file's last line
        // ends there.
        self.start = if start == self.text.len() {
            self.next
        } else {
            start
        };
        self.line();
        self.text.drain(..self.start);
        (self.start, self.next, self.counted) = (0, 0, 0);
        let kept = self.text.len();
        self.check_length(kept)?;
        // Doubling keeps the repeated scans of a long token linear.
        while self.fault.is_none() && self.text.len() <= 2 * kept {
            match self.decoded.fill(&mut self.text) {
                Ok(true) => {}
                Ok(false) => break,
                Err(fault) => self.fault = Some(fault),
            }
        }
        if self.text.len() > kept {
            return Ok(true);
        }
        let Some(fault) = self.fault.take() else {
            self.next = if self.text.trim_ascii().is_empty() {
                kept
            } else {
                0
            };
            return Ok(false);
        };
        (self.start, self.next) = (kept, kept);
        Err(match fault {
            ReadError::Refused(problem) => problem.at(self.line()).into(),
            other @ ReadError::Io(_) => other,
        })
    }
}

fn declarations_refused() -> Problem {
    Problem::error(
        "dtd-refused",
        "the DOCTYPE has declarations of its own, and entities are never expanded",
        "Remove the DOCTYPE, and write out the text of each entity.",
    )
}
