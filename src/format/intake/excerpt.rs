//! The lines that problems point at.

use std::collections::{BTreeMap, BTreeSet};

use crate::format::Input;

const LETTERS: usize = 200;

/// The lines with these numbers, shortened and safe to print. Those past an unreadable byte are
/// left out.
pub fn excerpt(input: &Input, lines: &[u64]) -> BTreeMap<u64, String> {
    let mut wanted: BTreeSet<u64> = lines.iter().copied().filter(|line| *line > 0).collect();
    let mut found = BTreeMap::new();
    let mut text = input.lines(4 * (LETTERS + 1)).clipping();
    while !wanted.is_empty() && text.advance().unwrap_or(false) {
        if wanted.first() == Some(&text.number()) {
            wanted.pop_first();
            found.insert(text.number(), printable(text.line()));
        }
    }
    found
}

/// The start of a text from a file, with nothing in it that a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    let mut letters = text.chars().map(|letter| match letter {
        '\t' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if letter.is_control() => char::REPLACEMENT_CHARACTER,
        _ => letter,
    });
    let mut shown: String = letters.by_ref().take(LETTERS).collect();
    shown.extend(letters.next().map(|_| '…'));
    shown
}
