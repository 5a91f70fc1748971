//! The pieces of a line: keywords, words, numbers and hexadecimal text.
//!
//! A line that starts with a dot and a keyword is a *record*. Any other line is data, whose meaning
//! depends on the record before it. Keywords are first matched as the specification spells them,
//! and only then in small letters or with Cyrillic look-alikes, which costs an allocation.

use std::fmt::Write;

use crate::model::{Alignment, Horizontal, Kind, Vertical};

pub const LARGEST_KEY: u32 = 2_147_483_647;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SxfKeyword {
    /// Either of these two starts the file.
    Sxf,
    Sit,
    /// Ends the passport, with the number of objects.
    Dat,
    /// Starts an object.
    Obj,
    /// The object's number.
    Key,
    /// The number of subobjects.
    Met,
    /// Starts the semantics, with their number.
    Sem,
    /// The alignment of a text.
    Alg,
    /// A three-dimensional model, whose placement is on the next line.
    V3d,
    /// A graphic, which the following lines describe.
    Img,
    End,
    /// A record of one line that is only stored for export.
    Style,
    Unknown,
}

impl SxfKeyword {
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

/// The kind of an object, which `.OBJ` gives after its code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SxfKind {
    Area,
    Line,
    /// A symbol that is placed by two points.
    Vector,
    Point,
    Text,
    /// Texts and lines that are laid out together.
    Template,
}

impl SxfKind {
    pub fn parse(word: &str) -> Option<Self> {
        Self::exact(word).or_else(|| Self::exact(&latin(word)))
    }

    fn exact(word: &str) -> Option<Self> {
        let all = [
            Self::Area,
            Self::Line,
            Self::Vector,
            Self::Point,
            Self::Text,
            Self::Template,
        ];
        all.into_iter().find(|kind| kind.word() == word)
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Area => "SQR",
            Self::Line => "LIN",
            Self::Vector => "VEC",
            Self::Point => "DOT",
            Self::Text => "TIT",
            Self::Template => "MIX",
        }
    }

    pub fn feature_kind(self) -> Kind {
        match self {
            Self::Area => Kind::Area,
            Self::Line | Self::Vector => Kind::Line,
            Self::Point => Kind::Point,
            Self::Text => Kind::Text,
            Self::Template => Kind::Template,
        }
    }
}

/// A line that says something, without the blanks around it.
#[derive(Debug, Clone, Copy)]
pub enum SxfLine<'a> {
    /// A keyword and what follows it.
    Record(SxfKeyword, &'a str),
    Data(&'a str),
}

impl<'a> SxfLine<'a> {
    /// `None` for a blank line or a comment.
    pub fn of(line: &'a str) -> Option<Self> {
        let line = line.trim_ascii();
        match line.as_bytes() {
            [] | [b'/', b'/', ..] => None,
            [b'.', second, ..] if !second.is_ascii_digit() => {
                let (word, rest) = first_word(line);
                Some(Self::Record(SxfKeyword::of(word), rest))
            }
            _ => Some(Self::Data(line)),
        }
    }
}

pub fn is_unknown_record(line: &str) -> bool {
    matches!(
        SxfLine::of(line),
        Some(SxfLine::Record(SxfKeyword::Unknown, _))
    )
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
    let capitals = word.chars().flat_map(char::to_uppercase);
    capitals.map(latin_look_alike).collect()
}

fn latin_look_alike(letter: char) -> char {
    "АВЕКМНОРСТУХ"
        .chars()
        .zip("ABEKMHOPCTYX".chars())
        .find(|(cyrillic, _)| *cyrillic == letter)
        .map_or(letter, |(_, latin)| latin)
}

/// A number made of digits alone.
pub fn whole(word: &str) -> Option<u64> {
    // `parse` would take a plus sign.
    if !word.as_bytes().first()?.is_ascii_digit() {
        return None;
    }
    word.parse().ok()
}

/// A whole number without leading zeros, so that no other text spells it.
pub fn plain_number(text: &str) -> Option<u32> {
    if text.len() > 1 && text.starts_with('0') {
        return None;
    }
    whole(text)?.try_into().ok()
}

/// The number of a key that is spelt as the specification asks.
pub fn regular_key(text: &str) -> Option<u32> {
    plain_number(text).filter(|key| (1..=LARGEST_KEY).contains(key))
}

/// Decodes UTF-16 little-endian in hexadecimal digits, with or without a closing zero.
pub fn from_hex(digits: &str) -> Option<String> {
    let units: Option<Vec<u16>> = digits.as_bytes().chunks(4).map(utf16_unit).collect();
    let text = String::from_utf16(&units?).ok()?;
    let text = text.trim_end_matches('\0');
    (!text.contains('\0')).then(|| text.to_owned())
}

/// Four hexadecimal digits, of which the first two are the low byte.
fn utf16_unit(digits: &[u8]) -> Option<u16> {
    if digits.len() != 4 {
        return None;
    }
    let mut value = 0;
    for digit in digits {
        value = value * 16 + char::from(*digit).to_digit(16)?;
    }
    u16::try_from(value).ok().map(u16::swap_bytes)
}

/// Adds `#` and the digits that [`from_hex`] decodes.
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
    let mut subobject = 0;
    let mut alignment = Alignment {
        horizontal: Horizontal::Left,
        vertical: Vertical::Baseline,
    };
    for word in words.split_ascii_whitespace().map(latin) {
        if let Some((_, horizontal)) = HORIZONTAL.iter().find(|(name, _)| *name == word) {
            alignment.horizontal = *horizontal;
        } else if let Some((_, vertical)) = VERTICAL.iter().find(|(name, _)| *name == word) {
            alignment.vertical = *vertical;
        } else {
            subobject = word.parse().ok()?;
        }
    }
    Some((subobject, alignment))
}

/// The whole `.ALG` line that [`alignment`] reads.
pub fn alignment_record(subobject: usize, alignment: Alignment) -> String {
    let horizontal = word_for(&alignment.horizontal, &HORIZONTAL);
    let vertical = word_for(&alignment.vertical, &VERTICAL);
    match subobject {
        0 => format!(".ALG {horizontal} {vertical}"),
        _ => format!(".ALG {horizontal} {vertical} {subobject}"),
    }
}

fn word_for<T: PartialEq>(wanted: &T, words: &[(&'static str, T)]) -> &'static str {
    let found = words.iter().find(|(_, value)| value == wanted);
    found.map_or("", |(word, _)| word)
}
