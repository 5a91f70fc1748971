//! Whether a file has all arrived.

use std::fs::File;
use std::io;

use encoding_rs::UTF_8;

use super::content::{Content, HEAD};
use super::{Choice, archive, encoding};
use crate::format::{Format, Input};

const TAIL: u64 = 1 << 13;
/// No format needs more than this of its first keyword.
const LONGEST_KEYWORD: usize = 16;

/// False if more of the file is probably still to come. A file that will be refused anyway is
/// complete.
pub fn looks_complete(file: &File, choice: Choice) -> io::Result<bool> {
    let input = Input::from_file(file.try_clone()?, UTF_8)?;
    let head = input.bytes_at(0, HEAD)?;
    match (Content::of(&head, choice.format), choice.format) {
        (Content::Empty, _) => Ok(false),
        (Content::Stranger(_), _) => Ok(true),
        (Content::Archive(packing), _) => archive::is_whole(&input, packing),
        (Content::Data(format), _) | (Content::Unknown, Some(format)) => {
            has_end(&input, &head, format)
        }
        (Content::Unknown, None) => Ok(!may_become_known(&head)),
    }
}

fn has_end(input: &Input, head: &[u8], format: &Format) -> io::Result<bool> {
    let Some(reading) = &format.reading else {
        return Ok(true);
    };
    // An even offset keeps UTF-16 in step.
    let tail = input.bytes_at(input.size().saturating_sub(TAIL) & !1, usize::MAX)?;
    let text = encoding::rough_text(&tail, encoding::by_start(head));
    // Windows gives a copy its full size first, and the bytes later.
    Ok(!text.ends_with('\0') && (reading.is_complete)(&text))
}

/// Whether there is only reserved space, a part of a first word, or comments and declarations.
fn may_become_known(head: &[u8]) -> bool {
    let text = encoding::rough_text(head, encoding::by_start(head));
    let text = text.trim_start();
    let is_preamble = |line: &str| {
        line.trim_start()
            .chars()
            .next()
            .is_none_or(|first| first.is_ascii_punctuation())
    };
    head.iter().all(|byte| *byte == 0)
        || (text.len() < LONGEST_KEYWORD && !text.contains(char::is_whitespace))
        || (head.len() < HEAD && text.split(['\n', '\r']).all(is_preamble))
}
