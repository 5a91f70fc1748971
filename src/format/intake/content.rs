//! What a file is, by its first bytes.

use super::encoding;
use super::stranger::{self, Stranger};
use crate::format::{FORMATS, Format, ReadError};
use crate::model::Problem;

/// How many bytes are looked at. Long comments may come before a format's first keyword.
pub(super) const HEAD: usize = 1 << 16;

#[derive(Debug, Clone, Copy)]
pub(super) enum Content {
    Empty,
    Data(&'static Format),
    Archive(Packing),
    Stranger(&'static Stranger),
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Packing {
    Zip,
    Gzip,
}

impl Content {
    /// If two formats could start so, the `named` one is taken.
    pub fn of(head: &[u8], named: Option<&'static Format>) -> Self {
        if let Some(stranger) = stranger::by_signature(head) {
            return Self::Stranger(stranger);
        }
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Archive(Packing::Zip),
            [0x1f, 0x8b, ..] => Self::Archive(Packing::Gzip),
            _ => Self::of_text(&encoding::rough_text(head, encoding::by_start(head)), named),
        }
    }

    fn of_text(text: &str, named: Option<&'static Format>) -> Self {
        if text.trim_start().is_empty() {
            return Self::Empty;
        }
        let recognises = |format: &&Format| {
            format
                .reading
                .as_ref()
                .is_some_and(|reading| (reading.recognises)(text))
        };
        let known = || {
            named
                .into_iter()
                .chain(FORMATS.iter().copied())
                .find(recognises)
                .map(Self::Data)
        };
        let foreign = stranger::by_first_words(text).map(Self::Stranger);
        foreign
            .or_else(known)
            .or_else(|| stranger::by_markup(text).map(Self::Stranger))
            .unwrap_or(Self::Unknown)
    }

    /// The format to read it in. A `named` one stands, unless the file is plainly something else.
    pub fn format(self, named: Option<&'static Format>) -> Result<&'static Format, ReadError> {
        let refusal = match (self, named) {
            (Self::Data(found), Some(named)) if found.name != named.name => Problem::error(
                "format-mismatch",
                format!(
                    "the file is {}, but {} is expected",
                    found.title, named.title
                ),
                format!(
                    "Send {}, or load this file with --format {}.",
                    named.title, found.name
                ),
            ),
            (Self::Data(format), _) | (Self::Unknown, Some(format)) => return Ok(format),
            (Self::Empty, _) => Problem::error(
                "file-empty",
                "the file is empty",
                "The export or the copy failed. Send it again.",
            ),
            (Self::Stranger(stranger), _) => stranger.refusal(),
            (Self::Unknown | Self::Archive(_), _) => Problem::error(
                "format-unknown",
                "the file does not start like any format that geobridge reads",
                format!(
                    "Ask the sender for {}. If it is one of these, name it with --format.",
                    readable_formats()
                ),
            ),
        };
        Err(refusal.into())
    }
}

/// Their titles, as a list in a sentence.
pub(super) fn readable_formats() -> String {
    let titles: Vec<_> = FORMATS
        .iter()
        .filter(|format| format.reading.is_some())
        .map(|format| format.title)
        .collect();
    titles.join(" or ")
}
