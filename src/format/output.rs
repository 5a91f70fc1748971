//! Text on its way into a file in a single-byte code page.
//!
//! A writer of a text format passes each text of a feature through [`encodable`], and through
//! [`single_line`] if its records are lines. Both count what they change. It appends the result to
//! a [`TextOutput`], which encodes and writes in large pieces.

use std::borrow::Cow;
use std::io::{self, Write};

use encoding_rs::{EncoderResult, Encoding};

use super::Conversions;
use crate::model::Feature;

/// How many bytes of text are gathered before they are written.
const CHUNK: usize = 1 << 18;

/// Gathers text, and writes it encoded in large pieces.
pub(crate) struct TextOutput<W> {
    /// Append here, then call [`Self::drain`]. Text from a feature goes through [`encodable`]
    /// first.
    pub text: String,
    bytes: Vec<u8>,
    encoding: &'static Encoding,
    out: W,
}

impl<W: Write> TextOutput<W> {
    pub fn new(out: W, encoding: &'static Encoding) -> Self {
        Self {
            text: String::new(),
            bytes: Vec::new(),
            encoding,
            out,
        }
    }

    /// Writes the gathered text once there is enough of it.
    pub fn drain(&mut self) -> io::Result<()> {
        if self.text.len() < CHUNK {
            Ok(())
        } else {
            self.write()
        }
    }

    /// Writes the rest, and hands the destination back.
    pub fn finish(mut self) -> io::Result<W> {
        self.write()?;
        self.out.flush()?;
        Ok(self.out)
    }

    fn write(&mut self) -> io::Result<()> {
        self.bytes.clear();
        self.bytes.reserve(self.text.len() + 1);
        let mut encoder = self.encoding.new_encoder();
        let (result, _) =
            encoder.encode_from_utf8_to_vec_without_replacement(&self.text, &mut self.bytes, true);
        if result != EncoderResult::InputEmpty {
            let message = format!(
                "the text has a character that {} lacks",
                self.encoding.name()
            );
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        self.text.clear();
        self.out.write_all(&self.bytes)
    }
}

/// Whether the code page has every character of the text.
pub(crate) fn fits(text: &str, encoding: &'static Encoding) -> bool {
    let mut encoder = encoding.new_encoder();
    let mut rest = text;
    while !rest.is_ascii() {
        let mut discarded = [0; 128];
        let (result, read, _) =
            encoder.encode_from_utf8_without_replacement(rest, &mut discarded, false);
        if matches!(result, EncoderResult::Unmappable(_)) {
            return false;
        }
        rest = &rest[read..];
    }
    true
}

/// The text, with what the code page lacks spelt in ASCII. That can bring quotes and separators in,
/// so escape the result, not the argument.
pub(crate) fn encodable<'a>(
    text: &'a str,
    encoding: &'static Encoding,
    feature: &Feature,
    conversions: &mut Conversions,
) -> Cow<'a, str> {
    if fits(text, encoding) {
        return Cow::Borrowed(text);
    }
    conversions.count(
        "transliterated",
        "Letters that the format's encoding lacks are spelt in ASCII.",
        feature,
    );
    let mut spelt = String::with_capacity(text.len());
    for letter in text.chars() {
        if fits(letter.encode_utf8(&mut [0; 4]), encoding) {
            spelt.push(letter);
        } else {
            spelt.push_str(deunicode::deunicode_char(letter).unwrap_or("?"));
        }
    }
    Cow::Owned(spelt)
}

/// The text with a blank for each line break or other control character, for formats made of lines.
pub(crate) fn single_line<'a>(
    text: &'a str,
    feature: &Feature,
    conversions: &mut Conversions,
) -> Cow<'a, str> {
    if !text.contains(breaks_line) {
        return Cow::Borrowed(text);
    }
    conversions.count(
        "line-break-replaced",
        "A line break or control character in a text became a blank.",
        feature,
    );
    Cow::Owned(text.replace("\r\n", " ").replace(breaks_line, " "))
}

fn breaks_line(letter: char) -> bool {
    letter.is_control() && letter != '\t'
}
