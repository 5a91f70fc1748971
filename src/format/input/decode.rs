//! Bytes to UTF-8 text, piece by piece.
//!
//! Nothing is replaced: bytes that are not valid in the encoding refuse the file. The text before
//! them is handed over first, so that the caller can tell on which line they are.

use encoding_rs::{Decoder, DecoderResult};

use super::Input;
use crate::format::ReadError;
use crate::model::Problem;
use crate::model::catalogue::files;

/// How many bytes are decoded at a time.
const PIECE: usize = 1 << 16;
const DOS_END_OF_FILE: u8 = 0x1a;

/// One pass over a file's text. It has no byte-order mark, no NUL and no DOS end-of-file byte.
pub(crate) struct Decoded {
    input: Input,
    decoder: Decoder,
    buffer: Vec<u8>,
    offset: u64,
    /// The text so far ended in an end-of-file byte, which only blanks may follow.
    is_past_end_mark: bool,
    is_finished: bool,
    /// Waits until the caller has had the text before it.
    fault: Option<Problem>,
}

impl Decoded {
    pub(super) fn new(input: Input) -> Self {
        let decoder = input.encoding().new_decoder_with_bom_removal();
        let buffer = vec![0; input.buffer_size(PIECE, 0)];
        Self {
            input,
            decoder,
            buffer,
            offset: 0,
            is_past_end_mark: false,
            is_finished: false,
            fault: None,
        }
    }

    /// Appends more text, and returns false at the end. All sound text comes before an error, which
    /// has no line: the caller counts those.
    pub fn fill(&mut self, text: &mut String) -> Result<bool, ReadError> {
        let start = text.len();
        while text.len() == start {
            if let Some(fault) = self.fault.take() {
                return Err(fault.into());
            }
            if self.is_finished {
                return Ok(false);
            }
            self.decode_piece(text)?;
            self.cut_at_end_mark(text, start);
        }
        Ok(true)
    }

    fn decode_piece(&mut self, text: &mut String) -> Result<(), ReadError> {
        let read = self.input.read_at(&mut self.buffer, self.offset)?;
        self.offset += read as u64;
        self.is_finished = read == 0;
        // The decoder does not grow the text, and a byte becomes at most three.
        text.reserve(3 * read + 16);
        let piece = &self.buffer[..read];
        let (result, _) =
            self.decoder
                .decode_to_string_without_replacement(piece, text, self.is_finished);
        if result != DecoderResult::InputEmpty {
            self.fail(files::invalid_bytes(self.input.encoding().name()));
        }
        Ok(())
    }

    /// Drops the text from the first NUL or end-of-file byte after `start`. That is a fault unless
    /// only end-of-file bytes and blanks are dropped.
    fn cut_at_end_mark(&mut self, text: &mut String, start: usize) {
        let mark = if self.is_past_end_mark {
            start
        } else {
            match memchr::memchr2(0, DOS_END_OF_FILE, &text.as_bytes()[start..]) {
                Some(offset) => start + offset,
                None => return,
            }
        };
        self.is_past_end_mark = true;
        if !text[mark..].bytes().all(may_follow_text) {
            self.fail(files::control_character());
        }
        text.truncate(mark);
    }

    fn fail(&mut self, problem: Problem) {
        self.fault = Some(problem);
        self.is_finished = true;
    }
}

fn may_follow_text(byte: u8) -> bool {
    byte == DOS_END_OF_FILE || byte.is_ascii_whitespace()
}
