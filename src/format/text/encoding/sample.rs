//! Goes through a whole file once, and collects the few words that can tell its encoding.
//!
//! Only words with a byte beyond ASCII tell anything. Each such byte value has a quota of words, so
//! the sample stays small however large the file is, and a letter that first comes on the last line
//! is still in it.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io;

use encoding_rs::{Encoding, UTF_8};

use super::language::{self, Cost};
use super::unicode::is_utf16;
use crate::format::{Input, Language, ReadError};

/// How many bytes are read at a time.
const PIECE: usize = 1 << 17;
const LONGEST_WORD: usize = 64;
/// How many words are looked at for each byte value.
const QUOTA: u8 = 48;

/// A word that is not all ASCII, between two blanks or the digits that were beside it.
#[derive(Debug)]
pub(super) struct Word {
    /// As in the file, except that UTF-16 has become UTF-8.
    pub bytes: Vec<u8>,
    /// Where its first byte beyond ASCII is, for [`line_at`].
    pub offset: u64,
}

impl Word {
    pub fn is_utf8(&self) -> bool {
        str::from_utf8(&self.bytes).is_ok()
    }

    /// The word, if the file is in this encoding.
    pub fn text(&self, encoding: &'static Encoding) -> Cow<'_, str> {
        let encoding = if is_utf16(encoding) { UTF_8 } else { encoding };
        let (text, _) = encoding.decode_without_bom_handling(&self.bytes);
        text
    }

    /// How unlikely it is in the language, if the file is in this encoding.
    pub fn cost(&self, encoding: &'static Encoding, language: Language) -> Cost {
        language::cost(&self.text(encoding), language)
    }
}

/// Different words, in file order, from the lines that are not exempt. If any of those lines is not
/// UTF-8, then one of the words is not.
pub(super) fn words(input: &Input, is_exempt: fn(line: &[u8]) -> bool) -> io::Result<Vec<Word>> {
    let mut sampler = Sampler {
        is_exempt,
        used_in_utf8: [0; 256],
        used_elsewhere: [0; 256],
        seen: HashSet::new(),
        words: Vec::new(),
    };
    each_piece(input, |piece, offset| {
        sampler.scan(piece, offset);
        true
    })?;
    Ok(sampler.words)
}

/// The number of the line that a word's offset lies in.
pub(super) fn line_at(input: &Input, offset: u64) -> io::Result<u64> {
    let mut line = 1;
    let mut carriage_returns = 0_u64;
    each_piece(input, |piece, start| {
        for (byte, _) in piece.iter().zip(start..offset) {
            if *byte == b'\r' {
                line += 1;
                carriage_returns += 1;
                continue;
            }
            if *byte == b'\n' {
                // Up to two CRs belong to the LF after them.
                line = line + 1 - carriage_returns.min(2);
            }
            carriage_returns = 0;
        }
        start < offset
    })?;
    Ok(line)
}

/// Shows the bytes in pieces, each with its offset, while `visit` returns true.
fn each_piece(input: &Input, visit: impl FnMut(&[u8], u64) -> bool) -> io::Result<()> {
    if is_utf16(input.encoding()) {
        each_decoded_piece(input, visit)
    } else {
        each_raw_piece(input, visit)
    }
}

/// The pieces are UTF-8, and the offsets count its bytes.
fn each_decoded_piece(input: &Input, mut visit: impl FnMut(&[u8], u64) -> bool) -> io::Result<()> {
    let mut decoded = input.decoded();
    let mut text = String::new();
    let mut offset = 0;
    loop {
        let has_more = match decoded.fill(&mut text) {
            Ok(has_more) => has_more,
            Err(ReadError::Io(error)) => return Err(error),
            // The reader meets the same fault, and knows its line.
            Err(ReadError::Refused(_)) => false,
        };
        if !has_more || !visit(text.as_bytes(), offset) {
            return Ok(());
        }
        offset += text.len() as u64;
        text.clear();
    }
}

/// The pieces are of whole lines, as far as the lines fit.
fn each_raw_piece(input: &Input, mut visit: impl FnMut(&[u8], u64) -> bool) -> io::Result<()> {
    let mut buffer = vec![0; input.buffer_size(PIECE, 0)];
    let mut offset = 0;
    while offset < input.size() {
        let read = input.read_at(&mut buffer, offset)?;
        let is_last = offset + read as u64 == input.size();
        let length = if is_last { read } else { whole_part(&buffer) };
        if !visit(&buffer[..length], offset) {
            break;
        }
        offset += length as u64;
    }
    Ok(())
}

/// How much of a full buffer is whole lines, or else whole words, or else whole letters.
fn whole_part(buffer: &[u8]) -> usize {
    if let Some(ending) = memchr::memrchr2(b'\n', b'\r', buffer) {
        return ending + 1;
    }
    if let Some(separator) = buffer.iter().rposition(|byte| !is_in_word(*byte)) {
        return separator + 1;
    }
    letter_start(buffer, buffer.len() - 1)
}

/// The start of the UTF-8 letter that `index` may be in.
fn letter_start(bytes: &[u8], index: usize) -> usize {
    (index.saturating_sub(3)..=index)
        .rev()
        .find(|start| !bytes.get(*start).copied().is_some_and(continues_letter))
        .unwrap_or(index)
}

/// Whether UTF-8 has this byte only after the first of a letter.
fn continues_letter(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

fn is_in_word(byte: u8) -> bool {
    !byte.is_ascii() || byte.is_ascii_alphabetic()
}

/// Where the run of such bytes from `start` ends, or where it is cut for its length.
fn run_end(piece: &[u8], start: usize, belongs: impl Fn(u8) -> bool) -> usize {
    let length = piece[start..]
        .iter()
        .take(LONGEST_WORD)
        .take_while(|byte| belongs(**byte))
        .count();
    if length == LONGEST_WORD {
        letter_start(piece, start + length)
    } else {
        start + length
    }
}

/// What stands for the byte beside a word: a digit for itself, and a blank for anything else.
fn neighbour(byte: Option<&u8>) -> u8 {
    match byte {
        Some(digit) if digit.is_ascii_digit() => *digit,
        _ => b' ',
    }
}

struct Sampler {
    is_exempt: fn(line: &[u8]) -> bool,
    /// How much of each byte's quota is used. It has one within valid UTF-8 and one elsewhere, so
    /// that many words of the one sort do not hide a word of the other.
    used_in_utf8: [u8; 256],
    used_elsewhere: [u8; 256],
    seen: HashSet<Vec<u8>>,
    words: Vec<Word>,
}

impl Sampler {
    /// Takes words from the piece that starts at `offset` in the file.
    fn scan(&mut self, piece: &[u8], offset: u64) {
        let mut start = 0;
        // The end of the latest line that was tested for being exempt.
        let mut line_end = 0;
        loop {
            start += Encoding::ascii_valid_up_to(&piece[start..]);
            if start == piece.len() {
                return;
            }
            let end = run_end(piece, start, |byte| !byte.is_ascii());
            if !self.has_quota_for(&piece[start..end]) {
                start = end;
                continue;
            }
            if start >= line_end {
                let ending_before = memchr::memrchr2(b'\n', b'\r', &piece[..start]);
                let ending_after = memchr::memchr2(b'\n', b'\r', &piece[end..]);
                let line_start = ending_before.map_or(0, |ending| ending + 1);
                line_end = ending_after.map_or(piece.len(), |ending| end + ending);
                if (self.is_exempt)(&piece[line_start..line_end]) {
                    start = line_end;
                    continue;
                }
            }
            start = self.take_word(piece, start, offset);
        }
    }

    /// Whether any byte in this run of bytes beyond ASCII has some of its quota left.
    fn has_quota_for(&self, run: &[u8]) -> bool {
        let used = if run.len() > 1 && str::from_utf8(run).is_ok() {
            &self.used_in_utf8
        } else {
            &self.used_elsewhere
        };
        run.iter().any(|byte| used[usize::from(*byte)] < QUOTA)
    }

    fn use_quota_for(&mut self, run: &[u8]) {
        let used = if str::from_utf8(run).is_ok() {
            &mut self.used_in_utf8
        } else {
            &mut self.used_elsewhere
        };
        for byte in run {
            let count = &mut used[usize::from(*byte)];
            *count = count.saturating_add(1);
        }
    }

    /// Takes the word whose first byte beyond ASCII is at `start`, and returns its end.
    fn take_word(&mut self, piece: &[u8], start: usize, offset: u64) -> usize {
        let letters_before = piece[..start]
            .iter()
            .rev()
            .take(LONGEST_WORD)
            .take_while(|byte| byte.is_ascii_alphabetic())
            .count();
        let first = start - letters_before;
        let end = run_end(piece, start, is_in_word);
        for run in piece[start..end].split(u8::is_ascii) {
            self.use_quota_for(run);
        }

        let before = neighbour(piece[..first].last());
        let after = neighbour(piece.get(end));
        let bytes = [&[before], &piece[first..end], &[after]].concat();
        if self.seen.insert(bytes.clone()) {
            let offset = offset + start as u64;
            self.words.push(Word { bytes, offset });
        }
        end
    }
}
