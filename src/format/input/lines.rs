//! Text by lines, whatever ends them.

use super::Decoded;
use crate::format::{Limits, ReadError};

/// One pass over a file's lines. LF, CR LF, CR and the CR CR LF of a double conversion each end
/// one.
pub(crate) struct Lines {
    decoded: Decoded,
    text: String,
    /// The current line is `start..end`, and the next starts at `next`.
    start: usize,
    end: usize,
    next: usize,
    number: u64,
    longest: usize,
    clips: bool,
    exhausted: bool,
    fault: Option<ReadError>,
}

impl Lines {
    pub(super) fn new(decoded: Decoded, longest: usize) -> Self {
        Self {
            decoded,
            text: String::new(),
            start: 0,
            end: 0,
            next: 0,
            number: 0,
            longest,
            clips: false,
            exhausted: false,
            fault: None,
        }
    }

    /// Lets a longer line pass, in bounded memory. Only its first `longest` bytes are then its true
    /// text.
    pub fn clipping(self) -> Self {
        Self {
            clips: true,
            ..self
        }
    }

    /// Moves to the next line, and returns false at the end.
    pub fn advance(&mut self) -> Result<bool, ReadError> {
        let mut searched = 0;
        loop {
            let rest = &self.text.as_bytes()[self.next..];
            let ending =
                memchr::memchr2(b'\n', b'\r', &rest[searched..]).map(|offset| searched + offset);
            let length = ending.unwrap_or(rest.len());
            if length > self.longest && !self.clips {
                return Err(Limits::exceeded("line_length", self.longest, "the line")
                    .at(self.number + 1)
                    .into());
            }
            // Three bytes tell the endings apart.
            if length + 3 <= rest.len()
                || (self.exhausted && (ending.is_some() || self.fault.is_none()))
            {
                let ending_length = match &rest[length..] {
                    [b'\r', b'\r', b'\n', ..] => 3,
                    [b'\r', b'\n', ..] => 2,
                    other => other.len().min(1),
                };
                (self.start, self.end) = (self.next, self.next + length);
                self.next = self.end + ending_length;
                let found = !rest.is_empty();
                self.number += u64::from(found);
                return Ok(found);
            }
            searched = length;
            if length > self.longest && ending.is_none() {
                self.text
                    .truncate(self.text.ceil_char_boundary(self.next + self.longest));
                searched = self.text.len() - self.next;
            }
            self.refill()?;
        }
    }

    #[cold]
    fn refill(&mut self) -> Result<(), ReadError> {
        match self.fault.take() {
            Some(ReadError::Refused(problem)) => return Err(problem.at(self.number + 1).into()),
            Some(other) => return Err(other),
            None => {}
        }
        self.text.drain(..self.next);
        (self.start, self.end, self.next) = (0, 0, 0);
        match self.decoded.fill(&mut self.text) {
            Ok(more) => self.exhausted = !more,
            Err(fault) => (self.exhausted, self.fault) = (true, Some(fault)),
        }
        Ok(())
    }

    /// The current line, without its ending.
    pub fn line(&self) -> &str {
        &self.text[self.start..self.end]
    }

    /// The current line's number, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Whether the current line has an ending, as all but a file's last must.
    pub fn is_terminated(&self) -> bool {
        self.next > self.end
    }
}
