//! Finds a text file's encoding: by its mark, or by which reading of its words suits the language.
//!
//! Files seldom say what they are in, and what they say is often wrong. So [`detect`] takes the
//! first of these that applies:
//!
//! 1. The Unicode encoding that the first bytes show ([`unicode`]).
//! 2. The encoding that the user named.
//! 3. The encoding in which the file's words read best. [`sample`] picks the words, [`language`]
//!    gives each a cost for how unlikely it is, and [`evidence`] compares the sums.
//!
//! Then [`damage`] looks for words that come out wrong even so.

mod damage;
mod dos;
mod evidence;
mod language;
mod names;
mod russian;
mod sample;
#[cfg(test)]
mod tests;
mod unicode;

pub use names::encoding_by_name;
pub use unicode::{rough_text, unicode_by_start};

use std::io;

use encoding_rs::{Encoding, UTF_8};

use crate::format::{FileStart, Input, TextReading};
use crate::model::catalogue::files;
use crate::model::{Problem, Problems};
use damage::ChosenBy;
use evidence::{EncodingEvidence, EncodingVerdict};
use sample::Word;
use unicode::is_utf16;

/// The input in its encoding, or in the `named` one. The worst doubt goes to `problems`.
pub(super) fn detect(
    input: &Input,
    reading: &TextReading,
    named: Option<&'static Encoding>,
    problems: &mut Problems,
) -> io::Result<Input> {
    let head = input.bytes_at(0, FileStart::LENGTH)?;
    let mut marked = unicode_by_start(&head);
    let input = unicode::without_stray_marks(input, &head, marked.or(named))?;
    let words = sample::words(&input, reading.is_utf8_line)?;
    let declared = (reading.declared_encoding)(&rough_text(&head, marked));
    let evidence = EncodingEvidence {
        reading,
        words: &words,
        declared: declared.filter(|declared| declared.is_ascii_compatible()),
    };
    // An editor can put the mark of UTF-8 before text that it did not convert.
    if marked == Some(UTF_8) && !words.iter().all(Word::is_utf8) {
        marked = None;
    }

    let EncodingVerdict { encoding, doubt } = match (marked, named) {
        (Some(marked), _) => EncodingVerdict {
            encoding: marked,
            doubt: named.and_then(|named| overruled(named, marked)),
        },
        (None, Some(named)) => EncodingVerdict {
            encoding: named,
            doubt: evidence.doubt_about(named),
        },
        (None, None) => evidence.choose(),
    };

    let chosen_by = match named {
        Some(_) => ChosenBy::User,
        None => ChosenBy::Detection,
    };
    if let Some(damage) = damage::find(&evidence, encoding, chosen_by) {
        let line = sample::line_at(&input, damage.word.offset)?;
        let text = damage.word.text(encoding);
        problems.push(damage.problem.at(line).with_value(text.trim()));
    } else if let Some(doubt) = doubt {
        problems.push(doubt);
    }
    Ok(input.with_encoding(encoding))
}

/// The warning that the file's mark contradicts the user, if it does.
fn overruled(named: &'static Encoding, marked: &'static Encoding) -> Option<Problem> {
    // Whoever names UTF-16 leaves the byte order to the file.
    if named == marked || (is_utf16(named) && is_utf16(marked)) {
        return None;
    }
    Some(files::named_encoding_overruled(marked.name(), named.name()))
}
