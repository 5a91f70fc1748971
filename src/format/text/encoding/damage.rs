//! Text that comes out wrong even in the encoding that suits it best.
//!
//! Two things refuse a file, since reading on would store wrong letters: a line of UTF-8 among
//! lines in a code page, and text in a DOS code page. A single garbled word gives a warning, with a
//! guess at what happened to it.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::dos;
use super::evidence::EncodingEvidence;
use super::language::{self, Cost};
use super::sample::Word;
use crate::format::{Language, TextReading};
use crate::model::Problem;
use crate::model::catalogue::files;

/// A word that costs less than this is not looked into. One that reads this much better otherwise
/// is garbled.
const SUSPECT: Cost = 16;
/// What a name from another country may cost for each letter.
const FOREIGN_LETTER: Cost = 6;
/// How many suspect words are looked into.
const MOST_SUSPECTS: usize = 200;
/// How much better a DOS code page must read, for each word.
const DOS_LEAD_PER_WORD: usize = 5;
/// U+FFFD, and its UTF-8 bytes as Windows-1250 and Windows-1251 read them.
const REPLACEMENT_CHARACTERS: [&str; 3] = ["\u{fffd}", "ďż˝", "пїЅ"];

/// Who chose the encoding. The user's choice stands, so nothing is then an error.
#[derive(Debug, Clone, Copy)]
pub(super) enum ChosenBy {
    User,
    Detection,
}

/// What is wrong with a file's text, and a word that shows it.
pub(super) struct TextDamage<'a> {
    pub problem: Problem,
    pub word: &'a Word,
}

/// A word, and what it costs in the chosen encoding.
struct CostedWord<'a> {
    word: &'a Word,
    cost: Cost,
}

/// The worst that is wrong when the file is read in this encoding.
pub(super) fn find<'a>(
    evidence: &EncodingEvidence<'a>,
    encoding: &'static Encoding,
    chosen_by: ChosenBy,
) -> Option<TextDamage<'a>> {
    let mut costed = Vec::with_capacity(evidence.words.len());
    for word in evidence.words {
        let cost = evidence.word_cost(word, encoding);
        costed.push(CostedWord { word, cost });
    }
    if encoding.is_single_byte() {
        if let Some(damage) = utf8_line(evidence, encoding, chosen_by) {
            return Some(damage);
        }
        if let Some(damage) = dos_text(evidence, &costed, chosen_by) {
            return Some(damage);
        }
    }
    garbled_word(&costed, encoding, evidence.reading)
}

/// The first word that is UTF-8 in a file that is read in a code page.
fn utf8_line<'a>(
    evidence: &EncodingEvidence<'a>,
    page: &'static Encoding,
    chosen_by: ChosenBy,
) -> Option<TextDamage<'a>> {
    let word = evidence
        .words
        .iter()
        .find(|word| evidence.is_plainly_utf8(word, page))?;
    let problem = match chosen_by {
        ChosenBy::User => files::utf_8_in_named_code_page(page.name()),
        ChosenBy::Detection => files::utf_8_in_detected_code_page(page.name()),
    };
    Some(TextDamage { problem, word })
}

/// The first odd word, if all the words read well in a DOS code page and far worse in the others.
fn dos_text<'a>(
    evidence: &EncodingEvidence<'a>,
    costed: &[CostedWord<'a>],
    chosen_by: ChosenBy,
) -> Option<TextDamage<'a>> {
    let EncodingEvidence { words, reading, .. } = *evidence;
    // Each word must gain, or a few stray signs in a long file would add up.
    let lead = Cost::try_from(DOS_LEAD_PER_WORD * words.len()).ok()?;
    let lead = lead.max(SUSPECT);
    let chosen_cost: Cost = costed.iter().map(|costed| costed.cost).sum();
    if chosen_cost < lead || reading.language == Language::Russian {
        return None;
    }

    let (page, dos_cost) = dos::best_page(words, reading.language)?;
    let reads_well = dos_cost <= lead;
    let beats_chosen = dos_cost + lead <= chosen_cost;
    if !reads_well || !beats_chosen {
        return None;
    }
    for usual in reading.encodings {
        if total_cost(words, usual, reading.language) <= dos_cost {
            return None;
        }
    }

    let word = costed.iter().find(|costed| costed.cost > 0)?.word;
    let problem = match chosen_by {
        ChosenBy::User => files::dos_text_in_named_code_page((page.name)()),
        ChosenBy::Detection => files::dos_text((page.name)()),
    };
    Some(TextDamage { problem, word })
}

fn total_cost(words: &[Word], encoding: &'static Encoding, language: Language) -> Cost {
    words.iter().map(|word| word.cost(encoding, language)).sum()
}

/// The first unlikely word that is not merely a name from another country.
fn garbled_word<'a>(
    costed: &[CostedWord<'a>],
    encoding: &'static Encoding,
    reading: &TextReading,
) -> Option<TextDamage<'a>> {
    let suspects = costed
        .iter()
        .filter(|costed| costed.cost >= SUSPECT)
        // A word that is not valid in the encoding is refused when it is read.
        .filter(|costed| encoding.is_single_byte() || costed.word.is_utf8());
    for &CostedWord { word, cost } in suspects.take(MOST_SUSPECTS) {
        if let Some(problem) = explain_garbling(&word.text(encoding), cost, encoding, reading) {
            return Some(TextDamage { problem, word });
        }
    }
    None
}

/// The warning that says what happened to a suspect word, unless it may be sound.
fn explain_garbling(
    text: &str,
    cost: Cost,
    encoding: &'static Encoding,
    reading: &TextReading,
) -> Option<Problem> {
    let name = encoding.name();
    if REPLACEMENT_CHARACTERS.iter().any(|it| text.contains(it)) {
        return Some(files::letter_lost(name));
    }
    if let Some(Misreading { real, taken_for }) = misreading(text, cost, reading) {
        return Some(if taken_for == encoding {
            files::letters_of_other_encoding(name, real.name())
        } else {
            files::letters_encoded_twice(name, real.name(), taken_for.name())
        });
    }
    if text.contains(char::is_control) {
        return Some(files::control_characters_for_letters(name));
    }
    let letters = Cost::try_from(text.trim().chars().count()).ok()?;
    let tolerated = SUSPECT + FOREIGN_LETTER * letters / 2;
    if encoding.is_single_byte() && cost > tolerated {
        return Some(files::letters_make_no_word(name));
    }
    None
}

/// Text in one encoding was read as if it were in another.
struct Misreading {
    real: &'static Encoding,
    taken_for: &'static Encoding,
}

/// Tries to undo each likely misreading, and returns the first whose undoing gives a much better
/// word.
fn misreading(text: &str, cost: Cost, reading: &TextReading) -> Option<Misreading> {
    for &taken_for in reading.encodings.iter().chain(&[WINDOWS_1252]) {
        let (bytes, _, is_lossy) = taken_for.encode(text);
        if is_lossy {
            continue;
        }
        for &real in [UTF_8].iter().chain(reading.encodings) {
            if let Some(repaired) = real.decode_without_bom_handling_and_without_replacement(&bytes)
                && language::cost(&repaired, reading.language) + SUSPECT <= cost
            {
                return Some(Misreading { real, taken_for });
            }
        }
    }
    None
}
