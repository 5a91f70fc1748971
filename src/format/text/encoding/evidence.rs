//! Chooses between UTF-8 and a format's code pages by the file's words.
//!
//! Each encoding gets a cost: the sum of how unlikely the words are when they are read in it. The
//! cheapest wins, but the expected code page and UTF-8 have a head start. A narrow or unexpected
//! win comes with a warning.

use encoding_rs::{Encoding, UTF_8};

use super::language::{self, Cost};
use super::sample::Word;
use crate::format::TextReading;
use crate::model::Problem;
use crate::model::catalogue::files;

/// How much better than the expected code page another must read.
const HEAD_START: Cost = 3;
/// A lead below this is reported as a guess.
const CLEAR_LEAD: Cost = 8;
/// Bytes are seldom valid UTF-8 by chance, so a code page must read this much better.
const UTF_8_HEAD_START: Cost = 6;
/// How much better one word must read as UTF-8 to be that beyond doubt.
const PLAIN_UTF_8_LEAD: Cost = 8;

/// All that speaks for one encoding or another.
pub(super) struct EncodingEvidence<'a> {
    pub reading: &'a TextReading,
    pub words: &'a [Word],
    /// The encoding that the file claims to be in.
    pub declared: Option<&'static Encoding>,
}

/// The encoding to read a file in, and the warning if it may be the wrong one.
pub(super) struct EncodingVerdict {
    pub encoding: &'static Encoding,
    pub doubt: Option<Problem>,
}

impl EncodingVerdict {
    fn certain(encoding: &'static Encoding) -> Self {
        Self {
            encoding,
            doubt: None,
        }
    }
}

/// A code page, and what the file's words cost in it.
#[derive(Clone, Copy)]
struct RankedPage {
    page: &'static Encoding,
    cost: Cost,
}

impl EncodingEvidence<'_> {
    /// The encoding in which the words read best.
    pub fn choose(&self) -> EncodingVerdict {
        if self.words.is_empty() {
            return EncodingVerdict::certain(self.expected());
        }
        let ranking = self.rank_code_pages();
        let Some(&best) = ranking.first() else {
            return EncodingVerdict::certain(UTF_8);
        };
        if self.utf8_beats(best) {
            return EncodingVerdict {
                encoding: UTF_8,
                doubt: self.against_declaration(UTF_8),
            };
        }
        EncodingVerdict {
            encoding: best.page,
            doubt: self.doubt_about_best(best, &ranking),
        }
    }

    /// The warning that the words read clearly better in another encoding than the `named` one.
    pub fn doubt_about(&self, named: &'static Encoding) -> Option<Problem> {
        if !named.is_single_byte() {
            return None;
        }
        let better = self.choose().encoding;
        if self.cost(named) - self.cost(better) < CLEAR_LEAD {
            return None;
        }
        Some(files::named_encoding_doubtful(named.name(), better.name()))
    }

    /// How unlikely a word is when it is read in this encoding. A declaration is believed even if
    /// the words are in the other language that its code page serves.
    pub fn word_cost(&self, word: &Word, encoding: &'static Encoding) -> Cost {
        let text = word.text(encoding);
        let cost = language::cost(&text, self.reading.language);
        match language::neighbour(self.reading.language) {
            Some(neighbour) if self.declared == Some(encoding) => {
                cost.min(language::cost(&text, neighbour))
            }
            _ => cost,
        }
    }

    /// Whether the word is UTF-8 and not in this code page, rather than valid as UTF-8 by chance.
    pub fn is_plainly_utf8(&self, word: &Word, page: &'static Encoding) -> bool {
        let language = self.reading.language;
        word.is_utf8() && word.cost(UTF_8, language) + PLAIN_UTF_8_LEAD <= word.cost(page, language)
    }

    /// The declared encoding, or else the format's own.
    fn expected(&self) -> &'static Encoding {
        let specified = self.reading.encodings.first().copied();
        self.declared.or(specified).unwrap_or(UTF_8)
    }

    /// The code pages with their costs, the likeliest first.
    fn rank_code_pages(&self) -> Vec<RankedPage> {
        let mut ranking = Vec::new();
        for &page in self.declared.iter().chain(self.reading.encodings) {
            if page.is_single_byte() {
                let cost = self.cost(page);
                ranking.push(RankedPage { page, cost });
            }
        }
        let expected = ranking.first().map(|first| first.page);
        ranking.sort_by_key(|ranked| {
            if Some(ranked.page) == expected {
                ranked.cost
            } else {
                ranked.cost + HEAD_START
            }
        });
        ranking
    }

    /// A file of mostly UTF-8 words counts as that, so that it is refused at the line that is not.
    fn utf8_beats(&self, best: RankedPage) -> bool {
        let invalid = self.words.iter().filter(|word| !word.is_utf8()).count();
        if invalid == 0 {
            return self.cost(UTF_8) <= best.cost + UTF_8_HEAD_START;
        }
        let plainly_utf8 = self
            .words
            .iter()
            .filter(|word| self.is_plainly_utf8(word, best.page))
            .count();
        plainly_utf8 > invalid
    }

    fn doubt_about_best(&self, best: RankedPage, ranking: &[RankedPage]) -> Option<Problem> {
        if let Some(misdeclared) = self.against_declaration(best.page) {
            return Some(misdeclared);
        }
        let chosen = best.page.name();
        let expected = self.expected();
        if best.page != expected {
            return Some(files::unexpected_code_page(chosen, expected.name()));
        }
        let rival = ranking.iter().find(|other| {
            other.cost - best.cost < CLEAR_LEAD && self.words_differ(best.page, other.page)
        })?;
        Some(files::ambiguous_code_page(chosen, rival.page.name()))
    }

    fn against_declaration(&self, found: &'static Encoding) -> Option<Problem> {
        let declared = self.declared?;
        if declared == found {
            return None;
        }
        Some(files::encoding_misdeclared(declared.name(), found.name()))
    }

    /// Whether it matters for this file which of the two it is read in.
    fn words_differ(&self, one: &'static Encoding, other: &'static Encoding) -> bool {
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
}
