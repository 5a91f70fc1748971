//! Whether a file has all arrived.
//!
//! A file in a drop folder may still be on its way, even when it has stopped growing. So its
//! content is asked: a format knows how its files end, and an archive has an end of its own.

use std::fs::File;
use std::io;

use encoding_rs::UTF_8;

use super::recognise::{FileContent, Recogniser};
use super::{Choice, archive};
use crate::format::text::{rough_text, unicode_by_start};
use crate::format::{FORMATS, FileStart, Format, Input};

/// No format needs more than this of its first keyword.
const LONGEST_KEYWORD: usize = 16;

/// False if more of the file is probably still to come. A file that will be refused anyway is
/// complete.
pub fn looks_complete(file: &File, choice: Choice) -> io::Result<bool> {
    looks_complete_among(FORMATS, file, choice)
}

/// As [`looks_complete`], with these formats as the known ones.
pub(super) fn looks_complete_among(
    formats: &'static [&'static Format],
    file: &File,
    choice: Choice,
) -> io::Result<bool> {
    let input = Input::from_file(file.try_clone()?, UTF_8)?;
    let head = input.bytes_at(0, FileStart::LENGTH)?;
    let content = Recogniser::new(formats, choice.format).content_of(&head);
    match (content, choice.format) {
        (FileContent::Empty, _) => Ok(false),
        (FileContent::Foreign(_), _) => Ok(true),
        (FileContent::Archive(packing), _) => archive::is_whole(&input, packing),
        (FileContent::Data(format), _) | (FileContent::Unknown, Some(format)) => {
            match format.reading {
                Some(reading) => reading.is_complete(&input),
                None => Ok(true),
            }
        }
        (FileContent::Unknown, None) => Ok(!may_become_known(&head)),
    }
}

/// Whether there is only reserved space, a part of a first word, or comments and declarations.
fn may_become_known(head: &[u8]) -> bool {
    if head.iter().all(|byte| *byte == 0) {
        return true;
    }
    let text = rough_text(head, unicode_by_start(head));
    let text = text.trim_start();
    if text.len() < LONGEST_KEYWORD && !text.contains(char::is_whitespace) {
        return true;
    }
    head.len() < FileStart::LENGTH && text.split(['\n', '\r']).all(may_be_preamble)
}

/// Comments and declarations start with punctuation, in every text format.
fn may_be_preamble(line: &str) -> bool {
    let first = line.trim_start().chars().next();
    first.is_none_or(|first| first.is_ascii_punctuation())
}
