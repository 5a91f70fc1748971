//! How unlikely a word is in a language.
//!
//! Each character beyond ASCII has a cost, which depends on its two neighbours. A letter of the
//! language in a usual place costs nothing; a foreign letter, a sign within a word or a control
//! character costs more and more. A word that is read in the wrong code page soon has one of those.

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

/// A capital letter follows a small one.
const BROKEN_CASE: Cost = 10;
/// A Latin letter stands beside one of another script.
const MIXED_SCRIPTS: Cost = 12;
/// A Latin letter with an accent is a word by itself.
const LONE_LETTER: Cost = 6;
/// A Polish letter stands where Polish spelling never has it.
const MISPLACED: Cost = 10;

/// The language that is written in the same code pages.
pub(super) fn neighbour(language: Language) -> Option<Language> {
    match language {
        Language::Czech => Some(Language::Polish),
        Language::Polish => Some(Language::Czech),
        Language::Russian => None,
    }
}

/// The cost of a word. The first and last character are only the word's neighbours.
pub(super) fn cost(word: &str, language: Language) -> Cost {
    if language == Language::Russian && russian::may_be_abbreviation(word) {
        return russian::ABBREVIATION;
    }
    let letters: Vec<char> = word.chars().collect();
    letters
        .windows(3)
        .map(|three| character_cost(three[0], three[1], three[2], language))
        .sum()
}

fn character_cost(before: char, own: char, after: char, language: Language) -> Cost {
    // What is no letter costs more, the deeper in a word it stands.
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
    let mut cost = 0;
    if before.is_lowercase() && own.is_uppercase() {
        cost += BROKEN_CASE;
    }
    if is_of_other_script(before, own) || is_of_other_script(after, own) {
        cost += MIXED_SCRIPTS;
    }
    let before = lowercase(before);
    let after = lowercase(after);
    if is_latin(own) && !before.is_alphabetic() && !after.is_alphabetic() {
        cost += LONE_LETTER;
    }
    let own = lowercase(own);
    let cost_in_language = match language {
        Language::Polish => polish_cost(before, own, after),
        Language::Czech => czech_cost(before, own, after),
        Language::Russian => russian::cost(before, own, after),
    };
    cost + cost_in_language.unwrap_or_else(|| foreign_cost(own))
}

fn lowercase(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}

fn is_of_other_script(neighbour: char, letter: char) -> bool {
    neighbour.is_alphabetic() && is_latin(neighbour) != is_latin(letter)
}

fn is_latin(letter: char) -> bool {
    letter < '\u{250}'
}

/// The cost of a lower-case letter between its neighbours, if it is Polish.
fn polish_cost(before: char, own: char, after: char) -> Option<Cost> {
    if !POLISH.contains(own) {
        return None;
    }
    let follows_consonant = before.is_alphabetic() && !"aąeęoóuy".contains(before);
    let is_misplaced = match own {
        'ą' | 'ę' => {
            !follows_consonant || after.is_ascii_digit() || "aeiouyáéěíúůý".contains(after)
        }
        'ń' => !before.is_alphabetic(),
        _ => false,
    };
    Some(if is_misplaced { MISPLACED } else { 0 })
}

/// The cost of a lower-case letter between its neighbours, if it is Czech.
fn czech_cost(before: char, own: char, after: char) -> Option<Cost> {
    // The Slovak ľ of Windows-1250 is the ž of ISO 8859-2.
    let is_slovak = own == 'ľ' && matches!((before, after), ('e', 'k') | ('á', 'o'));
    if is_slovak {
        Some(2)
    } else {
        CZECH.contains(own).then_some(0)
    }
}

/// The cost of a lower-case letter that the language lacks. One from nearby is less of a surprise.
fn foreign_cost(letter: char) -> Cost {
    let is_from_nearby = matches!(letter, 'α'..='ω' | 'а'..='я')
        || POLISH.contains(letter)
        || CZECH.contains(letter)
        || NEIGHBOURING.contains(letter);
    if is_from_nearby { 8 } else { 14 }
}
