//! Text to and from XML's references.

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

/// The text that `raw` stands for, and its worst flaw. As in any XML, a tab or line break that is not
/// written as a reference is a blank.
pub(super) fn unescape(raw: &str) -> (Text, Option<Flaw>) {
    let spaced = raw.replace("\r\r\n", " ").replace("\r\n", " ").replace(['\r', '\n', '\t'], " ");
    let mut pieces = spaced.split('&');
    let mut text = Text::from(pieces.next().unwrap_or_default());
    let mut flaw = None;
    for piece in pieces {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || "#_-.:".contains(letter))
        };
        let reference = piece.split_once(';').filter(|(name, _)| is_name(name));
        if let Some((name, rest)) = reference
            && let Some(letter) = referenced(name)
        {
            text.push(letter);
            text.push_str(rest);
        } else {
            flaw = flaw.max(Some(if reference.is_some() { Flaw::Unknown } else { Flaw::Bare }));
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
    let number = code.strip_prefix(['x', 'X']).map_or_else(|| code.parse(), |hex| u32::from_str_radix(hex, 16));
    char::from_u32(number.ok()?).filter(|letter| *letter != '\0')
}
