//! What a file is, by its first bytes.
//!
//! The known formats are asked first. Only a file that none of them claims is taken for an archive
//! or a [foreign file](super::foreign). So a new format needs no change here, even if its files are
//! listed as foreign.

use std::path::Path;

use super::foreign::{self, ForeignFile};
use crate::format::text::{rough_text, unicode_by_start};
use crate::format::{FileStart, Format, ReadError};
use crate::model::catalogue::files;
use crate::model::wording::{self, Argument};

/// What a file turns out to be.
#[derive(Debug, Clone, Copy)]
pub(super) enum FileContent {
    /// No bytes, or only blanks.
    Empty,
    Data(&'static Format),
    Archive(Packing),
    Foreign(ForeignFile),
    Unknown,
}

/// The kinds of archive that are unpacked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Packing {
    Zip,
    Gzip,
}

impl FileContent {
    /// What a signature shows that no text format has.
    fn by_signature(head: &[u8]) -> Option<Self> {
        // This comes first, since an office document is a ZIP archive too.
        if let Some(foreign) = foreign::by_signature(head) {
            return Some(Self::Foreign(foreign));
        }
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Archive(Packing::Zip)),
            [0x1f, 0x8b, ..] => Some(Self::Archive(Packing::Gzip)),
            _ => None,
        }
    }

    /// What a text is that no format has claimed.
    fn of_unclaimed_text(text: &str) -> Self {
        if text.trim_start().is_empty() {
            return Self::Empty;
        }
        foreign::by_text(text).map_or(Self::Unknown, Self::Foreign)
    }
}

/// The formats that a file may be in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Recogniser {
    formats: &'static [&'static Format],
    /// The one that the user named.
    named: Option<&'static Format>,
}

impl Recogniser {
    pub fn new(formats: &'static [&'static Format], named: Option<&'static Format>) -> Self {
        Self { formats, named }
    }

    /// What a file with these first bytes is.
    pub fn content_of(self, head: &[u8]) -> FileContent {
        let mut start = FileStart {
            bytes: head,
            text: None,
        };
        if let Some(by_signature) = FileContent::by_signature(start.bytes) {
            return self.claim(start).unwrap_or(by_signature);
        }
        let text = rough_text(start.bytes, unicode_by_start(start.bytes));
        start.text = Some(&text);
        self.claim(start)
            .unwrap_or_else(|| FileContent::of_unclaimed_text(&text))
    }

    /// Data, if a format claims a file with this start. If two do, the named one is taken.
    fn claim(self, start: FileStart<'_>) -> Option<FileContent> {
        for &format in self.named.iter().chain(self.formats) {
            if let Some(reading) = format.reading
                && reading.recognises(start)
            {
                return Some(FileContent::Data(format));
            }
        }
        None
    }

    /// The format to read a file in. The named one stands, unless the file is plainly something
    /// else.
    pub fn format_for(self, content: FileContent) -> Result<&'static Format, ReadError> {
        let refusal = match (content, self.named) {
            (FileContent::Data(found), Some(named)) if found.name != named.name => {
                files::format_mismatch(found.title, found.name, named.title)
            }
            (FileContent::Data(format), _) | (FileContent::Unknown, Some(format)) => {
                return Ok(format);
            }
            (FileContent::Empty, _) => files::file_empty(),
            (FileContent::Foreign(foreign), _) => foreign.refusal(self.readable_titles()),
            (FileContent::Unknown | FileContent::Archive(_), _) => {
                files::format_unknown(self.readable_titles())
            }
        };
        Err(refusal.into())
    }

    /// Whether a file's name ends in the extension of one of the formats.
    pub fn is_named_like_data(self, name: &str) -> bool {
        let extension = Path::new(name).extension().unwrap_or_default();
        self.formats
            .iter()
            .any(|format| extension.eq_ignore_ascii_case(format.extension))
    }

    /// The formats that a sender can be asked for, as a list in a sentence.
    pub fn readable_titles(self) -> Argument {
        let titles = self
            .formats
            .iter()
            .filter(|format| format.reading.is_some())
            .map(|format| format.title);
        Argument::list(titles, wording::or())
    }
}
