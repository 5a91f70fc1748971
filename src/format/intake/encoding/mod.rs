//! Finds a file's encoding: by its mark, or by which reading of its words suits the language best.

mod damage;
mod dos;
mod language;
mod names;
mod russian;
mod sample;
#[cfg(test)]
mod tests;

pub use names::encoding_by_name;

use std::io;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::content::HEAD;
use crate::format::{Input, Language, TextReading};
use crate::model::{Problem, Problems};
use language::Cost;
use sample::Word;

const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";
const DOS_END_OF_FILE: u8 = 0x1a;
/// How much better than the expected code page another must read.
const HEAD_START: Cost = 3;
/// A lead below this is reported as a guess.
const CLEAR_LEAD: Cost = 8;
/// Bytes are seldom valid UTF-8 by chance, so a code page must read this much better.
const UTF_8_HEAD_START: Cost = 6;

/// The Unicode encoding that the first bytes show: by a mark, or by the zeros in the ASCII of
/// UTF-16.
pub(super) fn by_start(head: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(head)
        .map(|(encoding, _)| encoding)
        .or_else(|| {
            let (units, _) = head[..head.len().min(256)].as_chunks::<2>();
            let mostly = |low: usize| {
                let is_latin = |unit: &&[u8; 2]| unit[1 - low] == 0 && unit[low] != 0;
                units.iter().filter(is_latin).count() * 4 > units.len()
            };
            [(0, UTF_16LE), (1, UTF_16BE)]
                .into_iter()
                .find(|(low, _)| mostly(*low))
                .map(|(_, encoding)| encoding)
        })
}

/// Some of a file as text that is right as far as it is ASCII, without marks at its start or end.
pub(super) fn rough_text(bytes: &[u8], encoding: Option<&'static Encoding>) -> String {
    let bytes = if encoding.is_some_and(is_utf16) {
        &bytes[..bytes.len() & !1]
    } else {
        bytes
    };
    let (text, _) = encoding.unwrap_or(UTF_8).decode_with_bom_removal(bytes);
    let end_mark = char::from(DOS_END_OF_FILE);
    let length = text
        .trim_end_matches(|letter: char| letter == end_mark || letter.is_ascii_whitespace())
        .len();
    text[..text[length..]
        .find(end_mark)
        .map_or(text.len(), |offset| length + offset)]
        .to_owned()
}

/// The input in its encoding, or in the `named` one. All doubts go to `problems`.
pub(super) fn detect(
    input: &Input,
    reading: &TextReading,
    named: Option<&'static Encoding>,
    problems: &mut Problems,
) -> io::Result<Input> {
    let head = input.bytes_at(0, HEAD)?;
    let shown = by_start(&head);
    let input = text_of(input, &head, shown.or(named))?;
    let words = sample::words(&input, reading.is_utf8_line)?;
    let declared = (reading.declared_encoding)(&rough_text(&head, shown))
        .filter(|found| found.is_ascii_compatible());
    let evidence = Evidence {
        reading,
        words: &words,
        declared,
    };
    // An editor can put the mark of UTF-8 before text that it did not convert.
    let shown = shown.filter(|shown| *shown != UTF_8 || words.iter().all(Word::is_utf8));
    let (encoding, doubt) = match (shown, named) {
        (Some(shown), _) => (shown, named.and_then(|named| overruled(named, shown))),
        (None, Some(named)) => (named, evidence.doubt_about(named)),
        (None, None) => evidence.choose(),
    };
    let damage = damage::find(&evidence, encoding, named.is_some());
    if let Some((problem, word)) = damage {
        problems.push(
            problem
                .at(sample::line_at(&input, word.offset)?)
                .with_value(word.text(encoding).trim()),
        );
    } else if let Some(doubt) = doubt {
        problems.push(doubt);
    }
    Ok(input.with_encoding(encoding))
}

/// The bytes to decode: as UTF-16 if they are known to be that, and otherwise without the mark of
/// UTF-8.
fn text_of(input: &Input, head: &[u8], known: Option<&'static Encoding>) -> io::Result<Input> {
    let size = input.size();
    if let Some(encoding) = known.filter(|encoding| is_utf16(encoding)) {
        // Copying under DOS adds one byte, even to text of two-byte units.
        let stray = size % 2 == 1 && input.bytes_at(size - 1, 1)? == [DOS_END_OF_FILE];
        return Ok(input
            .part(0..size - u64::from(stray))
            .with_encoding(encoding));
    }
    let mark = if head.starts_with(UTF_8_MARK) {
        UTF_8_MARK.len()
    } else {
        0
    };
    Ok(input.part(mark as u64..size))
}

fn is_utf16(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

fn overruled(named: &'static Encoding, shown: &'static Encoding) -> Option<Problem> {
    (named != shown && !(is_utf16(named) && is_utf16(shown))).then(|| {
        Problem::warning(
            "encoding-marked",
            format!(
                "the file's first bytes mark it as {}, so it is not read as {}",
                shown.name(),
                named.name()
            ),
            "Leave out --encoding.",
        )
    })
}

struct Evidence<'a> {
    reading: &'a TextReading,
    words: &'a [Word],
    declared: Option<&'static Encoding>,
}

impl Evidence<'_> {
    fn choose(&self) -> (&'static Encoding, Option<Problem>) {
        let expected = self
            .declared
            .or(self.reading.encodings.first().copied())
            .unwrap_or(UTF_8);
        if self.words.is_empty() {
            return (expected, None);
        }
        let ranking = self.code_pages();
        let Some(&(best, cost)) = ranking.first() else {
            return (UTF_8, None);
        };
        if self.is_utf8(best, cost) {
            return (UTF_8, self.against_declaration(UTF_8));
        }
        let rival = ranking
            .iter()
            .find(|(other, other_cost)| other_cost - cost < CLEAR_LEAD && self.differ(best, other));
        let unexpected = || {
            (best != expected).then(|| guessed(best, &format!("the expected {}", expected.name())))
        };
        let close = || {
            rival.map(|(rival, _)| guessed(best, &format!("{}, which would fit too", rival.name())))
        };
        (
            best,
            self.against_declaration(best)
                .or_else(unexpected)
                .or_else(close),
        )
    }

    /// The code pages with their costs, the likeliest first.
    fn code_pages(&self) -> Vec<(&'static Encoding, Cost)> {
        let pages = self
            .declared
            .iter()
            .chain(self.reading.encodings)
            .filter(|encoding| encoding.is_single_byte());
        let expected = pages.clone().next().copied();
        let mut ranking: Vec<_> = pages.map(|page| (*page, self.cost(page))).collect();
        ranking.sort_by_key(|(page, cost)| {
            cost + if Some(*page) == expected {
                0
            } else {
                HEAD_START
            }
        });
        ranking
    }

    /// A file of mostly UTF-8 words counts as that, so that it is refused at the line that is not.
    fn is_utf8(&self, page: &'static Encoding, page_cost: Cost) -> bool {
        let invalid = self.words.iter().filter(|word| !word.is_utf8()).count();
        if invalid == 0 {
            return self.cost(UTF_8) <= page_cost + UTF_8_HEAD_START;
        }
        self.words
            .iter()
            .filter(|word| damage::is_plainly_utf8(word, page, self.language()))
            .count()
            > invalid
    }

    fn doubt_about(&self, named: &'static Encoding) -> Option<Problem> {
        let (found, _) = self.choose();
        (named.is_single_byte() && self.cost(named) - self.cost(found) >= CLEAR_LEAD).then(|| {
            Problem::warning(
                "encoding-doubtful",
                format!(
                    "the file is read as {}, as was asked, but reads better as {}",
                    named.name(),
                    found.name()
                ),
                "Check the letters. If they are wrong, leave out --encoding.",
            )
        })
    }

    fn against_declaration(&self, found: &'static Encoding) -> Option<Problem> {
        self.declared.filter(|declared| *declared != found).map(|declared| {
            Problem::warning(
                "encoding-misdeclared",
                format!("the file declares {}, but its letters are {}, and are read so", declared.name(), found.name()),
                "Correct the declaration. If the letters come out wrong, name the encoding with --encoding.",
            )
        })
    }

    fn differ(&self, one: &'static Encoding, other: &'static Encoding) -> bool {
        self.words
            .iter()
            .any(|word| word.text(one) != word.text(other))
    }

    fn cost(&self, encoding: &'static Encoding) -> Cost {
        self.words
            .iter()
            .map(|word| self.word_cost(word, encoding))
            .sum()
    }

    /// A declaration is believed even if the words are in the other language that its code page
    /// serves.
    fn word_cost(&self, word: &Word, encoding: &'static Encoding) -> Cost {
        let text = word.text(encoding);
        let own = language::cost(&text, self.language());
        match language::neighbour(self.language()) {
            Some(neighbour) if self.declared == Some(encoding) => {
                own.min(language::cost(&text, neighbour))
            }
            _ => own,
        }
    }

    fn language(&self) -> Language {
        self.reading.language
    }
}

fn total_cost(words: &[Word], encoding: &'static Encoding, language: Language) -> Cost {
    words
        .iter()
        .map(|word| language::cost(&word.text(encoding), language))
        .sum()
}

fn guessed(chosen: &'static Encoding, instead_of: &str) -> Problem {
    Problem::warning(
        "encoding-guessed",
        format!(
            "by its letters, the file is read as {} and not as {instead_of}",
            chosen.name()
        ),
        "Check the letters. If they are wrong, name the encoding with --encoding.",
    )
}
