//! Goes through a whole file once, and keeps the few words that can tell its encoding.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io;

use encoding_rs::{Encoding, UTF_8};

use super::is_utf16;
use crate::format::{Input, ReadError};

const PIECE: usize = 1 << 17;
const LONGEST_WORD: usize = 64;
/// How many words are looked at for each byte value. So a byte is noticed however late it first
/// comes.
const QUOTA: u8 = 48;

/// A word that is not all ASCII, between two blanks or the digits that were beside it.
#[derive(Debug)]
pub(super) struct Word {
    /// As in the file, except that UTF-16 has become UTF-8.
    pub bytes: Vec<u8>,
    pub offset: u64,
}

impl Word {
    pub fn is_utf8(&self) -> bool {
        str::from_utf8(&self.bytes).is_ok()
    }

    pub fn text(&self, encoding: &'static Encoding) -> Cow<'_, str> {
        let encoding = if is_utf16(encoding) { UTF_8 } else { encoding };
        encoding.decode_without_bom_handling(&self.bytes).0
    }
}

/// Different words, in file order. If any of the file is not UTF-8, then one of them is not.
pub(super) fn words(input: &Input, is_exempt: fn(&[u8]) -> bool) -> io::Result<Vec<Word>> {
    let mut sampler = Sampler {
        is_exempt,
        used: [[0; 256]; 2],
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
    let (mut line, mut returns) = (1, 0_u64);
    each_piece(input, |piece, start| {
        for (byte, _) in piece.iter().zip(start..offset) {
            (line, returns) = match byte {
                b'\r' => (line + 1, returns + 1),
                // Up to two CRs belong to the LF after them.
                b'\n' => (line + 1 - returns.min(2), 0),
                _ => (line, 0),
            };
        }
        start < offset
    })?;
    Ok(line)
}

/// Shows the bytes in pieces of whole lines, or else of whole letters, while `visit` returns true.
fn each_piece(input: &Input, mut visit: impl FnMut(&[u8], u64) -> bool) -> io::Result<()> {
    let mut offset = 0;
    if is_utf16(input.encoding()) {
        let (mut decoded, mut text) = (input.decoded(), String::new());
        loop {
            match decoded.fill(&mut text) {
                Ok(true) if visit(text.as_bytes(), offset) => offset += text.len() as u64,
                Err(ReadError::Io(error)) => return Err(error),
                // The reader meets the same fault, and knows its line.
                _ => return Ok(()),
            }
            text.clear();
        }
    }
    let mut buffer = vec![0; input.buffer_size(PIECE, 0)];
    while offset < input.size() {
        let read = input.read_at(&mut buffer, offset)?;
        let length = if offset + read as u64 == input.size() {
            read
        } else {
            whole_part(&buffer)
        };
        if !visit(&buffer[..length], offset) {
            break;
        }
        offset += length as u64;
    }
    Ok(())
}

/// How much of a full buffer is whole lines, or else whole words, or else whole letters.
fn whole_part(buffer: &[u8]) -> usize {
    let last = memchr::memrchr2(b'\n', b'\r', buffer)
        .or_else(|| buffer.iter().rposition(|byte| !is_in_word(*byte)));
    last.map_or_else(|| letter_start(buffer, buffer.len() - 1), |last| last + 1)
}

/// The start of the UTF-8 letter that `index` may be in.
fn letter_start(bytes: &[u8], index: usize) -> usize {
    let starts_letter = |index: &usize| bytes.get(*index).is_none_or(|byte| byte & 0xc0 != 0x80);
    (index.saturating_sub(3)..=index)
        .rev()
        .find(starts_letter)
        .unwrap_or(index)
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

struct Sampler {
    is_exempt: fn(&[u8]) -> bool,
    /// How much of each byte's quota is used, outside valid UTF-8 and within it.
    used: [[u8; 256]; 2],
    seen: HashSet<Vec<u8>>,
    words: Vec<Word>,
}

impl Sampler {
    fn scan(&mut self, piece: &[u8], offset: u64) {
        let (mut start, mut line_end) = (0, 0);
        loop {
            start += Encoding::ascii_valid_up_to(&piece[start..]);
            if start == piece.len() {
                return;
            }
            let end = run_end(piece, start, |byte| !byte.is_ascii());
            if !self.is_news(&piece[start..end]) {
                start = end;
                continue;
            }
            if start >= line_end {
                let line_start =
                    memchr::memrchr2(b'\n', b'\r', &piece[..start]).map_or(0, |ending| ending + 1);
                line_end = memchr::memchr2(b'\n', b'\r', &piece[end..])
                    .map_or(piece.len(), |ending| end + ending);
                if (self.is_exempt)(&piece[line_start..line_end]) {
                    start = line_end;
                    continue;
                }
            }
            start = self.keep_word(piece, start, offset);
        }
    }

    fn is_news(&self, run: &[u8]) -> bool {
        let is_utf8 = run.len() > 1 && str::from_utf8(run).is_ok();
        run.iter()
            .any(|byte| self.used[usize::from(is_utf8)][usize::from(*byte)] < QUOTA)
    }

    /// Keeps the word around `start`, and returns its end.
    fn keep_word(&mut self, piece: &[u8], start: usize, offset: u64) -> usize {
        let letters = piece[..start]
            .iter()
            .rev()
            .take(LONGEST_WORD)
            .take_while(|byte| byte.is_ascii_alphabetic());
        let (first, end) = (start - letters.count(), run_end(piece, start, is_in_word));
        for run in piece[start..end].split(u8::is_ascii) {
            let used = &mut self.used[usize::from(str::from_utf8(run).is_ok())];
            for byte in run {
                used[usize::from(*byte)] = used[usize::from(*byte)].saturating_add(1);
            }
        }
        let neighbour =
            |byte: Option<&u8>| byte.copied().filter(u8::is_ascii_digit).unwrap_or(b' ');
        let bytes = [
            &[neighbour(piece[..first].last())],
            &piece[first..end],
            &[neighbour(piece.get(end))],
        ]
        .concat();
        if self.seen.insert(bytes.clone()) {
            self.words.push(Word {
                bytes,
                offset: offset + start as u64,
            });
        }
        end
    }
}
