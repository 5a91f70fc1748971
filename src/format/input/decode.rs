//! Bytes to UTF-8 text, piece by piece.

use encoding_rs::{Decoder, DecoderResult};

use super::Input;
use crate::format::ReadError;
use crate::model::Problem;

const PIECE: usize = 1 << 16;
const DOS_END_OF_FILE: char = '\x1a';

/// One pass over a file's text. It has no byte-order mark, no NUL and no DOS end-of-file byte.
pub(crate) struct Decoded {
    input: Input,
    decoder: Decoder,
    raw: Vec<u8>,
    offset: u64,
    /// The text so far ended in an end-of-file byte, which only blanks may follow.
    ended: bool,
    finished: bool,
    fault: Option<Problem>,
}

impl Decoded {
    pub(super) fn new(input: Input) -> Self {
        let decoder = input.encoding().new_decoder_with_bom_removal();
        let raw = vec![0; input.buffer_size(PIECE, 0)];
        Self {
            input,
            decoder,
            raw,
            offset: 0,
            ended: false,
            finished: false,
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
            if self.finished {
                return Ok(false);
            }
            let read = self.input.read_at(&mut self.raw, self.offset)?;
            self.offset += read as u64;
            self.finished = read == 0;
            text.reserve(3 * read + 16);
            let (result, _) = self.decoder.decode_to_string_without_replacement(
                &self.raw[..read],
                text,
                self.finished,
            );
            if result != DecoderResult::InputEmpty {
                self.fail(Problem::error(
                    "encoding-invalid",
                    format!(
                        "these bytes are not {} text: the file mixes encodings, or is damaged or cut short",
                        self.input.encoding().name()
                    ),
                    "Save the whole file in one encoding, or name it with --encoding.",
                ));
            }
            self.cut_at_end_mark(text, start);
        }
        Ok(true)
    }

    fn cut_at_end_mark(&mut self, text: &mut String, start: usize) {
        let mark = if self.ended {
            Some(0)
        } else {
            memchr::memchr2(0, 0x1a, &text.as_bytes()[start..])
        };
        let Some(mark) = mark.map(|offset| start + offset) else {
            return;
        };
        self.ended = true;
        if !text[mark..]
            .chars()
            .all(|letter| letter == DOS_END_OF_FILE || letter.is_ascii_whitespace())
        {
            self.fail(Problem::error(
                "control-character",
                "there is a NUL or end-of-file byte inside the text",
                "The file is damaged or is not text. Export and send it again.",
            ));
        }
        text.truncate(mark);
    }

    fn fail(&mut self, problem: Problem) {
        self.fault = Some(problem);
        self.finished = true;
    }
}
