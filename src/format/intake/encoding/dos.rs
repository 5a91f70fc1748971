//! The DOS code pages for Polish and Czech. They are known only so that they can be named.

use super::language::{self, Cost};
use super::sample::Word;
use crate::format::Language;

/// The characters from byte 0x80 on.
const PAGES: [(&str, &str); 2] = [
    (
        "DOS code page 852",
        "ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐\
         └┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\u{ad}˝˛ˇ˘§÷¸°¨˙űŘř■\u{a0}",
    ),
    (
        "the DOS code page Mazovia",
        "ÇüéâäàąçêëèïîćÄĄĘęłôöĆûùŚÖÜ¢Ł¥śƒŹŻóÓńŃźż",
    ),
];

/// The name and cost of the page in which the words read best.
pub(super) fn best_page(words: &[Word], language: Language) -> Option<(&'static str, Cost)> {
    let cost = |page| {
        words
            .iter()
            .map(|word| language::cost(&decode(&word.bytes, page), language))
            .sum()
    };
    PAGES
        .into_iter()
        .map(|(name, page)| (name, cost(page)))
        .min_by_key(|(_, cost)| *cost)
}

fn decode(bytes: &[u8], page: &str) -> String {
    let letter = |byte: &u8| match byte.checked_sub(0x80) {
        Some(index) => page
            .chars()
            .nth(index.into())
            .unwrap_or(char::REPLACEMENT_CHARACTER),
        None => char::from(*byte),
    };
    bytes.iter().map(letter).collect()
}
