//! The lines that problems point at, for quoting in a receipt.
//!
//! Readers do not hold on to lines, so the file is read once more, as far as the last one wanted.
//! A quoted line ends up in terminals, so it is shortened and cleared of control characters.

use std::collections::{BTreeMap, BTreeSet};

use crate::format::Input;

/// How many letters of a line are shown.
const LETTERS: usize = 200;
/// Room for one letter more, which tells whether the line goes on.
const BYTES: usize = 4 * (LETTERS + 1);

/// The lines with these numbers, shortened and safe to print. Those past an unreadable byte are
/// left out.
pub(super) fn excerpt(input: &Input, numbers: &[u64]) -> BTreeMap<u64, String> {
    let mut wanted: BTreeSet<u64> = numbers.iter().copied().collect();
    wanted.remove(&0);
    let mut found = BTreeMap::new();
    let mut lines = input.lines(BYTES).clipping();
    while !wanted.is_empty() && lines.advance().unwrap_or(false) {
        if wanted.first() == Some(&lines.number()) {
            wanted.pop_first();
            found.insert(lines.number(), printable(lines.line()));
        }
    }
    found
}

/// The start of a text from a file, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    let mut letters = text.chars().map(printable_letter);
    let mut shown: String = letters.by_ref().take(LETTERS).collect();
    if letters.next().is_some() {
        shown.push('…');
    }
    shown
}

fn printable_letter(letter: char) -> char {
    match letter {
        '\t' => ' ',
        // These change the direction of writing.
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if letter.is_control() => char::REPLACEMENT_CHARACTER,
        _ => letter,
    }
}

#[cfg(test)]
mod tests {
    use encoding_rs::UTF_8;

    use super::*;

    #[test]
    fn an_excerpt_is_short_and_printable() {
        let text = format!("one\r\n{}\rthree\t\x1b[0m\nfour", "ż".repeat(200_000));
        let found = excerpt(&Input::from_bytes(text.as_bytes(), UTF_8), &[3, 0, 2, 3, 9]);
        let expected = BTreeMap::from([
            (2, "ż".repeat(200) + "…"),
            (3, "three \u{fffd}[0m".to_owned()),
        ]);
        assert_eq!(found, expected);
    }
}
