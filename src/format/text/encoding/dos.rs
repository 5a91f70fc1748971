//! The DOS code pages for Polish and Czech.
//!
//! geobridge does not read them. It knows their letters only so that it can name the code page when
//! it refuses such a file, instead of storing wrong letters.

use super::language::{self, Cost};
use super::sample::Word;
use crate::format::Language;
use crate::model::catalogue::files;
use crate::model::wording::Phrase;

pub(super) struct DosPage {
    pub name: fn() -> Phrase,
    /// The characters from byte 0x80 on.
    upper_half: &'static str,
}

static PAGES: [DosPage; 2] = [
    DosPage {
        name: files::code_page_852,
        upper_half: "ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐\
            └┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\u{ad}˝˛ˇ˘§÷¸°¨˙űŘř■\u{a0}",
    },
    DosPage {
        name: files::code_page_mazovia,
        upper_half: "ÇüéâäàąçêëèïîćÄĄĘęłôöĆûùŚÖÜ¢Ł¥śƒŹŻóÓńŃźż",
    },
];

/// The page in which the words read best, and their cost in it.
pub(super) fn best_page(words: &[Word], language: Language) -> Option<(&'static DosPage, Cost)> {
    PAGES
        .iter()
        .map(|page| (page, page.cost(words, language)))
        .min_by_key(|(_, cost)| *cost)
}

impl DosPage {
    fn cost(&self, words: &[Word], language: Language) -> Cost {
        let mut total = 0;
        for word in words {
            let text: String = word.bytes.iter().map(|byte| self.letter(*byte)).collect();
            total += language::cost(&text, language);
        }
        total
    }

    fn letter(&self, byte: u8) -> char {
        if byte.is_ascii() {
            return char::from(byte);
        }
        let letter = self.upper_half.chars().nth(usize::from(byte - 0x80));
        letter.unwrap_or(char::REPLACEMENT_CHARACTER)
    }
}
