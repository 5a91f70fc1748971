//! What the two ends of a file show before it is read.
//!
//! Its head says whether it is gas XML, and in which encoding it claims to be. Its tail says
//! whether all of it has arrived.

use encoding_rs::Encoding;

use super::markup::{self, Markup, MarkupSpans};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Whether the first element is one of the format's roots.
pub(super) fn starts_with_root(head: &str) -> bool {
    let head = head.trim_start_matches(BYTE_ORDER_MARK);
    let mut rest = head.as_bytes().trim_ascii_start();
    let mut spans = MarkupSpans::default();
    let mut has_declarations = false;
    while let Some((piece, length)) = markup::scan(rest, &mut spans) {
        match piece {
            Markup::Open(tag) | Markup::SelfClosing(tag) => return tag.is_root(),
            Markup::Ignorable => {}
            Markup::Declarations => has_declarations = true,
            // Declarations scan as malformed tags. The reader is the one to say what is wrong.
            _ if has_declarations => {}
            _ => return false,
        }
        rest = rest[length..].trim_ascii_start();
    }
    false
}

/// Whether the last tag closes the root.
pub(super) fn ends_with_root(tail: &str) -> bool {
    let mut rest = tail.trim_end_matches(is_padding);
    while let Some(start) = start_of_final_comment(rest) {
        rest = rest[..start].trim_ascii_end();
    }
    let Some(last_tag) = rest.rfind('<') else {
        return false;
    };
    match markup::scan(&rest.as_bytes()[last_tag..], &mut MarkupSpans::default()) {
        Some((Markup::Close(tag) | Markup::SelfClosing(tag), _)) => tag.is_root(),
        _ => false,
    }
}

/// A blank, a NUL, or the end-of-file byte of DOS.
fn is_padding(letter: char) -> bool {
    letter.is_ascii_whitespace() || matches!(letter, '\x1a' | '\0')
}

/// The text of a line's first comment. A program that saves the file may join its lines.
pub(super) fn comment_in(line: &str) -> Option<&str> {
    let (_, rest) = line.split_once("<!--")?;
    rest.split("-->").next()
}

/// Where the comment or processing instruction starts with which the text ends.
fn start_of_final_comment(text: &str) -> Option<usize> {
    match text.strip_suffix("-->") {
        Some(before) => before.rfind("<!--"),
        None => text.strip_suffix("?>")?.rfind("<?"),
    }
}

/// The encoding that the XML declaration names.
pub(super) fn declared_encoding(head: &str) -> Option<&'static Encoding> {
    let head = head.trim_start_matches(BYTE_ORDER_MARK).trim_ascii_start();
    let (declaration, _) = head.split_once("?>")?;
    let declaration = declaration.to_ascii_lowercase();
    let (_, value) = declaration.strip_prefix("<?xml")?.split_once("encoding")?;
    let mut words = value.split(|letter| !is_part_of_encoding_name(letter));
    let name = words.find(|word| !word.is_empty())?;
    Encoding::for_label_no_replacement(name.as_bytes())
}

fn is_part_of_encoding_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_')
}
