//! Text that comes out wrong even in the encoding that suits it best.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::language::{self, Cost};
use super::sample::Word;
use super::{Evidence, dos, total_cost};
use crate::format::{Language, TextReading};
use crate::model::{Problem, Severity};

/// A word that costs less than this is not looked into. One that reads this much better otherwise
/// is garbled.
const SUSPECT: Cost = 16;
/// What a name from another country may cost for each letter.
const FOREIGN_LETTER: Cost = 6;
const MOST_SUSPECTS: usize = 200;

/// The worst that is wrong, with a word that shows it. If the user `named` the encoding, nothing is
/// an error.
pub(super) fn find<'a>(
    evidence: &Evidence<'a>,
    encoding: &'static Encoding,
    named: bool,
) -> Option<(Problem, &'a Word)> {
    let Evidence { words, reading, .. } = *evidence;
    let costs: Vec<_> = words
        .iter()
        .map(|word| (word, evidence.word_cost(word, encoding)))
        .collect();
    let unreadable = encoding.is_single_byte().then(|| {
        mixed(words, encoding, reading.language).or_else(|| dos_page(words, &costs, reading))
    });
    if let Some((mut problem, word)) = unreadable.flatten() {
        if named {
            problem.severity = Severity::Warning;
        }
        return Some((problem, word));
    }
    // A word that is not valid in the encoding is refused when it is read.
    let suspects = costs
        .iter()
        .filter(|(word, cost)| *cost >= SUSPECT && (encoding.is_single_byte() || word.is_utf8()));
    suspects.take(MOST_SUSPECTS).find_map(|&(word, cost)| {
        let cause = cause(&word.text(encoding), cost, encoding, reading)?;
        let message = format!("read as {}, the text has {cause}", encoding.name());
        let remedy = "Check the letters. Name the right encoding with --encoding, \
                      or ask the sender for the file as it was exported.";
        Some((Problem::warning("encoding-garbled", message, remedy), word))
    })
}

/// Whether the word is UTF-8, and not only valid as that by chance.
pub(super) fn is_plainly_utf8(word: &Word, page: &'static Encoding, language: Language) -> bool {
    let cost = |encoding| language::cost(&word.text(encoding), language);
    word.is_utf8() && cost(UTF_8) + SUSPECT / 2 <= cost(page)
}

fn mixed<'a>(
    words: &'a [Word],
    page: &'static Encoding,
    language: Language,
) -> Option<(Problem, &'a Word)> {
    let word = words
        .iter()
        .find(|word| is_plainly_utf8(word, page, language))?;
    let message = format!(
        "this line is UTF-8, but the file is read as {}",
        page.name()
    );
    let remedy = "Save the whole file in one encoding. If it is all UTF-8, give --encoding utf-8.";
    Some((Problem::error("encoding-mixed", message, remedy), word))
}

fn dos_page<'a>(
    words: &[Word],
    costs: &[(&'a Word, Cost)],
    reading: &TextReading,
) -> Option<(Problem, &'a Word)> {
    // Each word must gain, or a few stray signs in a long file would add up.
    let margin = Cost::try_from(5 * words.len()).ok()?.max(SUSPECT);
    let to_beat = costs.iter().map(|(_, cost)| cost).sum::<Cost>() - margin;
    if to_beat < 0 || reading.language == Language::Russian {
        return None;
    }
    let beats_usual = |cost| {
        reading
            .encodings
            .iter()
            .all(|usual| cost < total_cost(words, usual, reading.language))
    };
    let (page, _) = dos::best_page(words, reading.language)
        .filter(|(_, cost)| *cost <= to_beat.min(margin) && beats_usual(*cost))?;
    let (word, _) = costs.iter().find(|(_, cost)| *cost > 0)?;
    let message = format!("the text seems to be in {page}, which geobridge does not read");
    let remedy = "Convert the file to UTF-8, or name another encoding with --encoding.";
    Some((
        Problem::error("encoding-unsupported", message, remedy),
        word,
    ))
}

fn cause(
    text: &str,
    cost: Cost,
    encoding: &'static Encoding,
    reading: &TextReading,
) -> Option<String> {
    if text.contains(char::REPLACEMENT_CHARACTER) || text.contains("ďż˝") || text.contains("пїЅ")
    {
        return Some(
            "the replacement character U+FFFD, where an earlier conversion lost a letter"
                .to_owned(),
        );
    }
    if let Some((taken, real)) = misreading(text, cost, reading) {
        return Some(if taken == encoding {
            format!("letters that look like {}", real.name())
        } else {
            format!(
                "letters that were encoded twice: {} was once taken for {}",
                real.name(),
                taken.name()
            )
        });
    }
    if text.contains(char::is_control) {
        return Some("control characters in place of letters".to_owned());
    }
    let tolerated =
        SUSPECT + FOREIGN_LETTER * Cost::try_from(text.trim().chars().count()).ok()? / 2;
    (encoding.is_single_byte() && cost > tolerated).then(|| "letters that make no word".to_owned())
}

/// The code page that a word was taken for, and the encoding in which it reads much better.
fn misreading(
    text: &str,
    cost: Cost,
    reading: &TextReading,
) -> Option<(&'static Encoding, &'static Encoding)> {
    let pages = reading.encodings.iter().copied();
    pages.clone().chain([WINDOWS_1252]).find_map(|taken| {
        let (bytes, _, false) = taken.encode(text) else {
            return None;
        };
        let reads_better = |real: &&'static Encoding| {
            let repaired = real.decode_without_bom_handling_and_without_replacement(&bytes);
            repaired.is_some_and(|repaired| {
                language::cost(&repaired, reading.language) + SUSPECT <= cost
            })
        };
        [UTF_8]
            .into_iter()
            .chain(pages.clone())
            .find(reads_better)
            .map(|real| (taken, real))
    })
}
