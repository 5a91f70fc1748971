//! Which Russian letters follow which.
//!
//! Every code page for Russian has the same letters, in another order. So a misread word still has
//! only Russian letters, and is told by its unlikely pairs.

use std::ops::RangeInclusive;

use super::language::Cost;

/// Stands for the start or end of a word, after the 32 letters.
const EDGE: usize = 32;
/// What a letter costs on average, so that a long word costs no more than a short one.
const USUAL_BITS: Cost = 4;

/// Row: a letter. Column: the next one. Hexadecimal digit: the bits of surprise, counted over the
/// words and place names in the Russian translations of Debian's programs.
const PAIRS: [&[u8; EDGE + 1]; EDGE + 1] = [
    b"85465575865453a64537866677cccc643", // а
    b"389ab3b84c73953936a4b78ca65599a77", // б
    b"2c8a83c94c5474386566c8cc78c38cc75", // в
    b"3a7764cc4c94751a3784a8a9ccc9ca9a4", // г
    b"3a5872583c6674365585a7977cc68a875", // д
    b"87564776855442763448987677cccba93", // е
    b"379932cc2c6983689695cccc8ccc99cc5", // ж
    b"164945994c66443b57b5cc9accc5bcb96", // з
    b"6746648564554467444b666589cccc743", // и
    b"b98968c88c666579745a9b9a7cc9ccb80", // й
    b"2b7bc5ca3c84972b4444c86c9ccaa9ac5", // к
    b"3998838b3c76953ac7859ac9ccc72a545", // л
    b"367aa3cc3c876535b7c4ccabbcc4baa82", // м
    b"3a9653c83c7ab33cb55589889cc37ca64", // н
    b"a434456675544485444998867bcccbc83", // о
    b"4cbcc3cc4c95b7272774ba9bacc79b888", // п
    b"2867627b3c786528765497997cc68cb65", // р
    b"5869849c4c347644752697a77cb66ca45", // с
    b"385b93ca3c57853844859ac8ccc53c994", // т
    b"5566545677545485434a789575ccc6383", // у
    b"3cc8c4cc2a94772c386559ccccc86aca5", // ф
    b"386ca5cc4cb9753b468699bcacca98ca1", // х
    b"385892c91c59ca69c7c6c88cccc6cc9c5", // ц
    b"3caca29c2c58937a9866c9c97ccc7ccc6", // ч
    b"3a7cc2cc2c5685696656ccc9ccc98cc85", // ш
    b"3cccc1cc1cccc8ccccc5cccccccc9ccc8", // щ
    b"888881888888888888888888888888828", // ъ
    b"c6486396c26639c6665cc3c66acccbc93", // ы
    b"c88886c59c7c727ab34c8c796bcccc651", // ь
    b"b9766bb8952343b64347578b4bbbbbbb5", // э
    b"a6c96c78998976a9573caca3c2ccc98c2", // ю
    b"c8696495c89755c96749b678c6ccc9571", // я
    b"554658855a465443435567767bccc698c", // edge
];

/// Abbreviations, initials and house numbers can be almost any letters, so they all cost the same.
pub(super) const ABBREVIATION: Cost = 2;

/// What a letter costs alone if it is no word and no initial.
const IMPOSSIBLE_ALONE: Cost = 8;

/// Whether the word is up to three Russian letters of one case.
pub(super) fn may_be_abbreviation(word: &str) -> bool {
    let word = word.trim_matches(|neighbour: char| neighbour == ' ' || neighbour.is_ascii_digit());
    word.chars().count() <= 3
        && (is_all_within(word, 'а'..='я') || is_all_within(word, 'А'..='Я'))
        && !word.starts_with(['ъ', 'ы', 'ь', 'Ъ', 'Ы', 'Ь'])
}

fn is_all_within(word: &str, letters: RangeInclusive<char>) -> bool {
    word.chars().all(|letter| letters.contains(&letter))
}

/// The cost of a lower-case letter between its neighbours, if it is Russian.
pub(super) fn cost(before: char, own: char, after: char) -> Option<Cost> {
    match (index(before), index(own), index(after)) {
        (_, EDGE, _) => None,
        (EDGE, _, EDGE) if "ёъыь".contains(own) => Some(IMPOSSIBLE_ALONE),
        (EDGE, _, EDGE) => Some(ABBREVIATION),
        (before, last, EDGE) => Some(surprise(before, last) + surprise(last, EDGE)),
        (before, letter, _) => Some(surprise(before, letter)),
    }
}

/// A letter's row and column in [`PAIRS`].
fn index(letter: char) -> usize {
    match letter {
        'а'..='я' => letter as usize - 'а' as usize,
        'ё' => index('е'),
        _ => EDGE,
    }
}

fn surprise(first: usize, second: usize) -> Cost {
    let digit = char::from(PAIRS[first][second]);
    let bits = digit.to_digit(16).map_or(0, Cost::from);
    bits - USUAL_BITS
}
