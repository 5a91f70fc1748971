//! What all text formats share on the way in.
//!
//! A text format describes itself in a [`TextReading`]: how its files start and end, and in which
//! language and code pages they come. From that, this module does the steps of [`Reading`] for it.
//! It finds each file's encoding, and quotes the lines that problems point at.

mod encoding;
mod excerpt;

pub use encoding::encoding_by_name;
pub(super) use encoding::{rough_text, unicode_by_start};
pub(super) use excerpt::printable;

use std::collections::BTreeMap;
use std::io;

use encoding_rs::Encoding;

use super::{FileStart, Input, Mark, ReadError, ReadOptions, Reader, Reading};
use crate::model::Problems;

/// How many of a file's last bytes are searched for its end mark.
const TAIL: u64 = 1 << 13;

/// The language whose letters tell one code page from another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Czech,
    Polish,
    Russian,
}

type OpenReader = fn(&Input, &ReadOptions, &mut Problems) -> Result<Box<dyn Reader>, ReadError>;

/// How a text format is recognised, decoded and opened.
#[derive(Debug)]
pub(crate) struct TextReading {
    /// Whether a file that starts with this text is of the format. Beyond ASCII, the text may be
    /// misread.
    pub recognises: fn(head: &str) -> bool,
    /// Whether a file that ends with this text has its end mark, or looks whole if the format has
    /// none.
    pub is_complete: fn(tail: &str) -> bool,
    /// The text of the comment that a line has, if it has one.
    pub comment_in: fn(line: &str) -> Option<&str>,
    pub language: Language,
    /// The specified code page, then the usual wrong ones.
    pub encodings: &'static [&'static Encoding],
    /// The encoding that a file with this start claims.
    pub declared_encoding: fn(head: &str) -> Option<&'static Encoding>,
    /// Whether this line is UTF-8 whatever the file's encoding is, and so says nothing about that.
    pub is_utf8_line: fn(line: &[u8]) -> bool,
    /// Reads the header of an input whose encoding is known.
    pub open: OpenReader,
}

impl Reading for TextReading {
    fn recognises(&self, start: FileStart<'_>) -> bool {
        start.text.is_some_and(self.recognises)
    }

    fn is_complete(&self, input: &Input) -> io::Result<bool> {
        let head = input.bytes_at(0, FileStart::LENGTH)?;
        // An even offset keeps UTF-16 in step.
        let tail_offset = input.size().saturating_sub(TAIL) & !1;
        let tail = input.bytes_at(tail_offset, usize::MAX)?;
        let tail = rough_text(&tail, unicode_by_start(&head));
        // Windows gives a copy its full size first, and the bytes later.
        Ok(!tail.ends_with('\0') && (self.is_complete)(&tail))
    }

    fn prepare(
        &self,
        input: &Input,
        named_encoding: Option<&'static Encoding>,
        problems: &mut Problems,
    ) -> Result<Input, ReadError> {
        Ok(encoding::detect(input, self, named_encoding, problems)?)
    }

    fn open(
        &self,
        input: &Input,
        options: &ReadOptions,
        problems: &mut Problems,
    ) -> Result<Box<dyn Reader>, ReadError> {
        (self.open)(input, options, problems)
    }

    fn mark(&self, input: &Input) -> io::Result<Option<Mark>> {
        let head = input.bytes_at(0, FileStart::LENGTH)?;
        let head = rough_text(&head, unicode_by_start(&head));
        let lines = head.trim_start_matches('\u{feff}').split(['\r', '\n']);
        let mut comments = lines.filter_map(|line| (self.comment_in)(line.trim_ascii()));
        Ok(comments.find_map(Mark::parse))
    }

    fn encoding_name(&self, input: &Input) -> String {
        input.encoding().name().to_lowercase()
    }

    fn excerpt(&self, input: &Input, lines: &[u64]) -> BTreeMap<u64, String> {
        excerpt::excerpt(input, lines)
    }
}
