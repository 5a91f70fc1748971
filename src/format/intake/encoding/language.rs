//! How unlikely a word is in a language.

use super::russian;
use crate::format::Language;

/// Roughly bits of surprise. An ordinary word costs about nothing.
pub(super) type Cost = i64;

const POLISH: &str = "ąćęłńóśźż";
const CZECH: &str = "áčďéěíňóřšťúůýž";
/// The letters of names from across a border, besides those above.
const NEIGHBOURING: &str = "äöüßľĺôŕőűіїєґў";
/// These stand right beside words.
const PUNCTUATION: &str = "„“”‚‘’«»–—…\u{a0}";
/// These stand beside numbers, or alone.
const SIGNS: &str = "°±§²³µ×÷·•‰€©®™№Øø½¼¾´";

/// The language that is written in the same code pages.
pub(super) fn neighbour(language: Language) -> Option<Language> {
    match language {
        Language::Czech => Some(Language::Polish),
        Language::Polish => Some(Language::Czech),
        Language::Russian => None,
    }
}

/// The first and last character are only the word's neighbours.
pub(super) fn cost(word: &str, language: Language) -> Cost {
    let letters: Vec<char> = word.chars().collect();
    if language == Language::Russian && russian::may_be_abbreviation(word) {
        return russian::ABBREVIATION;
    }
    let in_context = |window: &[char]| character_cost(window[0], window[1], window[2], language);
    letters.windows(3).map(in_context).sum()
}

fn character_cost(before: char, own: char, after: char, language: Language) -> Cost {
    let letters_beside = usize::from(before.is_alphabetic()) + usize::from(after.is_alphabetic());
    match own {
        _ if own.is_ascii() => 0,
        _ if own.is_control() || own == char::REPLACEMENT_CHARACTER => 60,
        _ if PUNCTUATION.contains(own) => [4, 4, 12][letters_beside],
        '±' | '§' | '№' | '×' if after.is_ascii_digit() => 3,
        '²' | '³' if matches!(before, 'm' | 'м') && !after.is_alphabetic() => 3,
        _ if SIGNS.contains(own) => [4, 10, 20][letters_beside],
        _ if own.is_alphabetic() && !matches!(own, 'ˇ' | 'ˆ') => {
            letter_cost(before, own, after, language)
        }
        _ => [16, 22, 24][letters_beside],
    }
}

fn letter_cost(before: char, own: char, after: char, language: Language) -> Cost {
    let breaks_case = before.is_lowercase() && own.is_uppercase();
    let breaks_script = [before, after]
        .iter()
        .any(|other| other.is_alphabetic() && is_latin(*other) != is_latin(own));
    let [before, lower, after] =
        [before, own, after].map(|letter| letter.to_lowercase().next().unwrap_or(letter));
    let native = match language {
        Language::Polish => polish(before, lower, after),
        Language::Czech => czech(before, lower, after),
        Language::Russian => russian::cost(before, lower, after),
    };
    let alone = is_latin(own) && !before.is_alphabetic() && !after.is_alphabetic();
    native.unwrap_or_else(|| foreign(lower))
        + 10 * Cost::from(breaks_case)
        + 12 * Cost::from(breaks_script)
        + 6 * Cost::from(alone)
}

fn is_latin(letter: char) -> bool {
    letter < '\u{250}'
}

fn polish(before: char, own: char, after: char) -> Option<Cost> {
    let follows_consonant = before.is_alphabetic() && !"aąeęoóuy".contains(before);
    let misplaced = match own {
        'ą' | 'ę' => {
            !follows_consonant || after.is_ascii_digit() || "aeiouyáéěíúůý".contains(after)
        }
        'ń' => !before.is_alphabetic(),
        _ => false,
    };
    POLISH.contains(own).then_some(10 * Cost::from(misplaced))
}

fn czech(before: char, own: char, after: char) -> Option<Cost> {
    // The Slovak ľ of Windows-1250 is the ž of ISO 8859-2.
    let is_slovak = own == 'ľ' && matches!((before, after), ('e', 'k') | ('á', 'o'));
    if is_slovak {
        Some(2)
    } else {
        CZECH.contains(own).then_some(0)
    }
}

fn foreign(letter: char) -> Cost {
    match letter {
        'α'..='ω' | 'а'..='я' => 8,
        _ if [POLISH, CZECH, NEIGHBOURING]
            .iter()
            .any(|letters| letters.contains(letter)) =>
        {
            8
        }
        _ => 14,
    }
}
