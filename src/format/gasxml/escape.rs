//! Text to and from XML's references.

use std::fmt::Write;

use encoding_rs::WINDOWS_1250;

use crate::format::output;
use crate::model::Text;

/// What is wrong with an `&`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Flaw {
    /// It starts no reference.
    Bare,
    /// It starts a reference to an entity that XML does not predefine, or to no character.
    Unknown,
}

#[inline]
pub(super) fn is_literal(raw: &str) -> bool {
    raw.bytes().all(|byte| byte >= b' ' && byte != b'&')
}

/// The text that `raw` stands for, and its worst flaw. As in any XML, a tab or line break that is
/// not written as a reference is a blank.
pub(super) fn unescape(raw: &str) -> (Text, Option<Flaw>) {
    let spaced = raw
        .replace("\r\r\n", " ")
        .replace("\r\n", " ")
        .replace(['\r', '\n', '\t'], " ");
    let mut pieces = spaced.split('&');
    let mut text = Text::from(pieces.next().unwrap_or_default());
    let mut flaw = None;
    for piece in pieces {
        let is_name = |name: &str| {
            !name.is_empty()
                && name
                    .chars()
                    .all(|letter| letter.is_alphanumeric() || "#_-.:".contains(letter))
        };
        let reference = piece.split_once(';').filter(|(name, _)| is_name(name));
        if let Some((name, rest)) = reference
            && let Some(letter) = referenced(name)
        {
            text.push(letter);
            text.push_str(rest);
        } else {
            flaw = flaw.max(Some(if reference.is_some() {
                Flaw::Unknown
            } else {
                Flaw::Bare
            }));
            text.push('&');
            text.push_str(piece);
        }
    }
    (text, flaw)
}

fn referenced(name: &str) -> Option<char> {
    let code = match name {
        "amp" => return Some('&'),
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "quot" => return Some('"'),
        "apos" => return Some('\''),
        _ => name.strip_prefix('#')?,
    };
    let number = code
        .strip_prefix(['x', 'X'])
        .map_or_else(|| code.parse(), |hex| u32::from_str_radix(hex, 16));
    char::from_u32(number.ok()?).filter(|letter| *letter != '\0')
}

/// Appends an attribute's value, and returns false if it had a character that XML forbids. Such a
/// one is spelt as its code, so that texts that differ still do.
#[inline]
pub(super) fn escape(out: &mut String, text: &str) -> bool {
    if text
        .bytes()
        .all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'&' | b'<' | b'>' | b'"'))
    {
        out.push_str(text);
        return true;
    }
    let all_fit = output::fits(text, WINDOWS_1250);
    let mut is_whole = true;
    for letter in text.chars() {
        match letter {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}' => {
                is_whole = false;
                let _ = write!(out, "U+{:04X}", u32::from(letter));
            }
            _ if !letter.is_control()
                && (all_fit || output::fits(letter.encode_utf8(&mut [0; 4]), WINDOWS_1250)) =>
            {
                out.push(letter);
            }
            _ => {
                let _ = write!(out, "&#{};", u32::from(letter));
            }
        }
    }
    is_whole
}
