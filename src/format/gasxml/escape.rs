//! Text to and from XML's references, such as `&amp;` and `&#10;`.
//!
//! Only numeric references and the five entities that XML predefines are read. Most texts need no
//! work either way, so each direction has a quick test for that.

use std::fmt::Write;

use encoding_rs::WINDOWS_1250;

use crate::format::output;
use crate::model::Text;

/// What is wrong with an `&`. The worse comes later.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum AmpersandFlaw {
    /// It starts no reference.
    Bare,
    /// It starts a reference to an entity that XML does not predefine, or to no character.
    UnknownReference,
}

/// A text whose references have been replaced. A flawed `&` stays in it as it was.
pub(super) struct Unescaped {
    pub text: Text,
    pub worst_flaw: Option<AmpersandFlaw>,
}

/// Whether [`unescape`] would leave the text as it is.
#[inline]
pub(super) fn is_literal(raw: &str) -> bool {
    raw.bytes().all(|byte| byte >= b' ' && byte != b'&')
}

/// The text that `raw` stands for. As in any XML, a tab or line break that is not written as a
/// reference is a blank.
pub(super) fn unescape(raw: &str) -> Unescaped {
    let one_line = raw
        .replace("\r\r\n", " ")
        .replace("\r\n", " ")
        .replace(['\r', '\n', '\t'], " ");
    let mut pieces = one_line.split('&');
    let mut text = Text::from(pieces.next().unwrap_or_default());
    let mut worst_flaw = None;
    for piece in pieces {
        match leading_reference(piece) {
            Ok((letter, rest)) => {
                text.push(letter);
                text.push_str(rest);
            }
            Err(flaw) => {
                worst_flaw = worst_flaw.max(Some(flaw));
                text.push('&');
                text.push_str(piece);
            }
        }
    }
    Unescaped { text, worst_flaw }
}

/// For a text that follows an `&`: the character that it names, and what comes after the `;`.
fn leading_reference(text: &str) -> Result<(char, &str), AmpersandFlaw> {
    let (name, rest) = text.split_once(';').ok_or(AmpersandFlaw::Bare)?;
    if name.is_empty() || !name.chars().all(is_part_of_name) {
        return Err(AmpersandFlaw::Bare);
    }
    let letter = referenced_character(name).ok_or(AmpersandFlaw::UnknownReference)?;
    Ok((letter, rest))
}

fn is_part_of_name(letter: char) -> bool {
    letter.is_alphanumeric() || "#_-.:".contains(letter)
}

fn referenced_character(name: &str) -> Option<char> {
    let digits = match name {
        "amp" => return Some('&'),
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "quot" => return Some('"'),
        "apos" => return Some('\''),
        _ => name.strip_prefix('#')?,
    };
    let code = match digits.strip_prefix(['x', 'X']) {
        Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16).ok()?,
        None => digits.parse().ok()?,
    };
    char::from_u32(code).filter(|letter| *letter != '\0')
}

/// Appends an attribute's value, and returns false if it had a character that XML forbids. Such a
/// one is spelt as its code, so that texts that differ still do.
#[inline]
pub(super) fn escape(out: &mut String, text: &str) -> bool {
    if text.bytes().all(is_plain_ascii) {
        out.push_str(text);
        return true;
    }
    let all_fit = output::fits(text, WINDOWS_1250);
    let mut is_exact = true;
    for letter in text.chars() {
        match letter {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}' => {
                is_exact = false;
                let _ = write!(out, "U+{:04X}", u32::from(letter));
            }
            _ if !letter.is_control() && (all_fit || fits_encoding(letter)) => out.push(letter),
            _ => {
                let _ = write!(out, "&#{};", u32::from(letter));
            }
        }
    }
    is_exact
}

#[inline]
fn is_plain_ascii(byte: u8) -> bool {
    matches!(byte, b' '..=b'~') && !matches!(byte, b'&' | b'<' | b'>' | b'"')
}

fn fits_encoding(letter: char) -> bool {
    output::fits(letter.encode_utf8(&mut [0; 4]), WINDOWS_1250)
}
