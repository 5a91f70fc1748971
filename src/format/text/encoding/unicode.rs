//! What can be told of a file's encoding without reading its words.
//!
//! A byte-order mark shows UTF-8 or UTF-16, and so do the zero bytes that UTF-16 puts beside ASCII
//! letters. All other encodings here agree on ASCII, which is enough to recognise a format.

use std::io;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::format::Input;

pub(super) const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";
pub(super) const DOS_END_OF_FILE: u8 = 0x1a;
/// How many bytes are looked at for the zeros of UTF-16.
const UTF_16_SAMPLE: usize = 256;

pub(super) fn is_utf16(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// The Unicode encoding that the first bytes show: by a mark, or by the zeros in the ASCII of
/// UTF-16.
pub fn unicode_by_start(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Some(encoding);
    }
    let (units, _) = head[..head.len().min(UTF_16_SAMPLE)].as_chunks::<2>();
    if is_often_latin(units, u16::from_le_bytes) {
        Some(UTF_16LE)
    } else if is_often_latin(units, u16::from_be_bytes) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Whether more than a quarter of the units are Latin-1 characters in this byte order.
fn is_often_latin(units: &[[u8; 2]], value_of: fn([u8; 2]) -> u16) -> bool {
    let latin = units
        .iter()
        .filter(|unit| (1..=0xff).contains(&value_of(**unit)))
        .count();
    latin * 4 > units.len()
}

/// Some of a file as text that is right as far as it is ASCII, without marks at its start or end.
pub fn rough_text(mut bytes: &[u8], encoding: Option<&'static Encoding>) -> String {
    let encoding = encoding.unwrap_or(UTF_8);
    if is_utf16(encoding) {
        let even_length = bytes.len() & !1;
        bytes = &bytes[..even_length];
    }
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    without_end_mark(&text).to_owned()
}

/// The text before a DOS end-of-file byte that only blanks and more such bytes follow.
fn without_end_mark(text: &str) -> &str {
    let end_mark = char::from(DOS_END_OF_FILE);
    let content =
        text.trim_end_matches(|letter: char| letter == end_mark || letter.is_ascii_whitespace());
    match text[content.len()..].find(end_mark) {
        Some(offset) => &text[..content.len() + offset],
        None => text,
    }
}

/// The bytes to decode: as UTF-16 if they are `known` to be that, and otherwise without the mark of
/// UTF-8, which a code page would take for letters.
pub(super) fn without_stray_marks(
    input: &Input,
    head: &[u8],
    known: Option<&'static Encoding>,
) -> io::Result<Input> {
    let size = input.size();
    if let Some(encoding) = known
        && is_utf16(encoding)
    {
        // Copying under DOS adds one byte, even to text of two-byte units.
        let has_stray_byte = size % 2 == 1 && input.bytes_at(size - 1, 1)? == [DOS_END_OF_FILE];
        let end = if has_stray_byte { size - 1 } else { size };
        return Ok(input.part(0..end).with_encoding(encoding));
    }
    let start = if head.starts_with(UTF_8_MARK) {
        UTF_8_MARK.len() as u64
    } else {
        0
    };
    Ok(input.part(start..size))
}
