//! Text by lines, whatever ends them.
//!
//! [`Lines`] holds one piece of decoded text and lends out slices of it, so a line costs no
//! allocation. When the piece ends within a line, the lines before are dropped and the next piece
//! is appended.

use super::Decoded;
use crate::format::ReadError;
use crate::model::catalogue::files;

/// The length of CR CR LF. So many bytes tell the endings apart.
const LONGEST_ENDING: usize = 3;

/// One pass over a file's lines. LF, CR LF, CR and the CR CR LF of a double conversion each end
/// one.
pub(crate) struct Lines {
    decoded: Decoded,
    text: String,
    /// The current line is `start..end` of `text`, and the next starts at `next`.
    start: usize,
    end: usize,
    next: usize,
    number: u64,
    /// The most bytes that a line may have.
    longest: usize,
    clips: bool,
    /// No more text will come, because the file has ended or has a fault.
    is_exhausted: bool,
    /// Waits until the whole lines before it have been read.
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
            is_exhausted: false,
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
        // How many bytes of the line are known to hold no ending.
        let mut searched = 0;
        loop {
            let rest = &self.text.as_bytes()[self.next..];
            let ending = memchr::memchr2(b'\n', b'\r', &rest[searched..]);
            let length = ending.map_or(rest.len(), |offset| searched + offset);
            if length > self.longest && !self.clips {
                return Err(self.line_too_long());
            }

            let has_whole_ending = length + LONGEST_ENDING <= rest.len();
            let is_cut_by_fault = ending.is_none() && self.fault.is_some();
            if has_whole_ending || (self.is_exhausted && !is_cut_by_fault) {
                let is_line = !rest.is_empty();
                self.start = self.next;
                self.end = self.start + length;
                self.next = self.end + ending_length(&rest[length..]);
                self.number += u64::from(is_line);
                return Ok(is_line);
            }

            searched = length;
            if length > self.longest && ending.is_none() {
                let clipped_end = self.text.ceil_char_boundary(self.next + self.longest);
                self.text.truncate(clipped_end);
                searched = clipped_end - self.next;
            }
            self.refill()?;
        }
    }

    #[cold]
    fn line_too_long(&self) -> ReadError {
        let problem = files::limit_exceeded(files::the_line(), "line_length", self.longest);
        problem.at(self.number + 1).into()
    }

    /// Drops the lines that have been read, and appends more text.
    #[cold]
    fn refill(&mut self) -> Result<(), ReadError> {
        match self.fault.take() {
            Some(ReadError::Refused(problem)) => return Err(problem.at(self.number + 1).into()),
            Some(other) => return Err(other),
            None => {}
        }
        self.text.drain(..self.next);
        self.start = 0;
        self.end = 0;
        self.next = 0;
        match self.decoded.fill(&mut self.text) {
            Ok(has_more) => self.is_exhausted = !has_more,
            Err(fault) => {
                self.is_exhausted = true;
                self.fault = Some(fault);
            }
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

/// How many of the bytes after a line's text are its ending.
fn ending_length(after_text: &[u8]) -> usize {
    match after_text {
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] => 2,
        [] => 0,
        _ => 1,
    }
}
