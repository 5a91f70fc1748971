//! The pieces of a line: keywords, words, numbers and hexadecimal text.

use std::fmt::Write;

use crate::model::{Alignment, Horizontal, Vertical};

pub const LARGEST_KEY: u32 = 2_147_483_647;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Sxf,
    Sit,
    Dat,
    Obj,
    Key,
    Met,
    Sem,
    Alg,
    V3d,
    Img,
    End,
    /// A record of one line that is kept for export.
    Style,
    Unknown,
}

impl Keyword {
    fn of(word: &str) -> Self {
        Self::exact(word)
            .or_else(|| Self::exact(&latin(word)))
            .unwrap_or(Self::Unknown)
    }

    fn exact(word: &str) -> Option<Self> {
        Some(match word {
            ".OBJ" => Self::Obj,
            ".KEY" => Self::Key,
            ".SEM" => Self::Sem,
            ".MET" => Self::Met,
            ".ALG" => Self::Alg,
            ".V3D" => Self::V3d,
            ".IMG" => Self::Img,
            ".SXF" => Self::Sxf,
            ".SIT" => Self::Sit,
            ".DAT" => Self::Dat,
            ".END" => Self::End,
            ".GEN" | ".GRP" | ".SEG" | ".SCL" | ".SPL" | ".POS" | ".SVA" => Self::Style,
            _ => return None,
        })
    }
}

/// A line that says something, without the blanks around it.
#[derive(Debug, Clone, Copy)]
pub enum Line<'a> {
    /// A keyword and what follows it.
    Record(Keyword, &'a str),
    Data(&'a str),
}

impl<'a> Line<'a> {
    /// `None` for a blank line or a comment.
    pub fn of(line: &'a str) -> Option<Self> {
        let line = line.trim_ascii();
        match line.as_bytes() {
            [] | [b'/', b'/', ..] => None,
            [b'.', second, ..] if !second.is_ascii_digit() => {
                let (word, rest) = first_word(line);
                Some(Self::Record(Keyword::of(word), rest))
            }
            _ => Some(Self::Data(line)),
        }
    }
}

/// The first word of a trimmed text, and the rest without its leading blanks.
pub fn first_word(text: &str) -> (&str, &str) {
    let end = text
        .bytes()
        .position(|byte| byte == b' ' || byte == b'\t')
        .unwrap_or(text.len());
    (&text[..end], text[end..].trim_ascii_start())
}

/// A keyword in capitals, with Latin letters for the Cyrillic ones that look the same.
pub fn latin(word: &str) -> String {
    let twin = |letter| {
        "АВЕКМНОРСТУХ"
            .chars()
            .zip("ABEKMHOPCTYX".chars())
            .find(|pair| pair.0 == letter)
    };
    word.chars()
        .flat_map(char::to_uppercase)
        .map(|letter| twin(letter).map_or(letter, |pair| pair.1))
        .collect()
}

/// A number made of digits alone.
pub fn whole(word: &str) -> Option<u64> {
    word.as_bytes()
        .first()
        .filter(|first| first.is_ascii_digit())
        .and_then(|_| word.parse().ok())
}

/// The number that this text is the only spelling of.
pub fn plain_number(text: &str) -> Option<u32> {
    whole(text)
        .filter(|_| text.len() == 1 || !text.starts_with('0'))?
        .try_into()
        .ok()
}

/// The number of a key that is spelt as the specification asks.
pub fn regular_key(text: &str) -> Option<u32> {
    plain_number(text).filter(|key| (1..=LARGEST_KEY).contains(key))
}

/// Decodes UTF-16 little-endian in hexadecimal digits, with or without a closing zero.
pub fn from_hex(digits: &str) -> Option<String> {
    let unit = |digits: &[u8]| {
        let value = digits.iter().try_fold(0, |value, digit| {
            Some(value * 16 + char::from(*digit).to_digit(16)?)
        })?;
        u16::try_from(value)
            .ok()
            .filter(|_| digits.len() == 4)
            .map(u16::swap_bytes)
    };
    let units: Vec<u16> = digits
        .as_bytes()
        .chunks(4)
        .map(unit)
        .collect::<Option<_>>()?;
    let text = String::from_utf16(&units).ok()?;
    let text = text.trim_end_matches('\0');
    (!text.contains('\0')).then(|| text.to_owned())
}

pub fn push_hex(out: &mut String, text: &str) {
    out.push('#');
    for unit in text.encode_utf16() {
        let _ = write!(out, "{:04X}", unit.swap_bytes());
    }
}

const HORIZONTAL: [(&str, Horizontal); 3] = [
    ("LEFT", Horizontal::Left),
    ("CENTER", Horizontal::Center),
    ("RIGHT", Horizontal::Right),
];
const VERTICAL: [(&str, Vertical); 4] = [
    ("TOP", Vertical::Top),
    ("MIDDLE", Vertical::Middle),
    ("BASE", Vertical::Baseline),
    ("BOTTOM", Vertical::Bottom),
];

/// Reads what follows `.ALG`: the subobject, 0 for the object itself, and its alignment.
pub fn alignment(words: &str) -> Option<(usize, Alignment)> {
    let mut found = (
        0,
        Alignment {
            horizontal: Horizontal::Left,
            vertical: Vertical::Baseline,
        },
    );
    for word in words.split_ascii_whitespace().map(latin) {
        if let Some((_, horizontal)) = HORIZONTAL.iter().find(|(name, _)| *name == word) {
            found.1.horizontal = *horizontal;
        } else if let Some((_, vertical)) = VERTICAL.iter().find(|(name, _)| *name == word) {
            found.1.vertical = *vertical;
        } else {
            found.0 = word.parse().ok()?;
        }
    }
    Some(found)
}

pub fn alignment_record(subobject: usize, alignment: Alignment) -> String {
    let horizontal = HORIZONTAL
        .iter()
        .find(|(_, it)| *it == alignment.horizontal)
        .map_or("", |(name, _)| name);
    let vertical = VERTICAL
        .iter()
        .find(|(_, it)| *it == alignment.vertical)
        .map_or("", |(name, _)| name);
    let number = if subobject > 0 {
        format!(" {subobject}")
    } else {
        String::new()
    };
    format!(".ALG {horizontal} {vertical}{number}")
}
