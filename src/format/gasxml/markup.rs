//! Finds where one piece of XML ends, and what it is.
//!
//! [`scan`] looks at the start of some bytes, and copies nothing: it notes where the names and
//! values are. If the bytes end inside the piece it returns `None`, so that the caller can read on
//! and try again. Every `?` in this file means that.
//!
//! No XML library does this job, because the specification prints markup that is not XML: values in
//! typographic quotes, and bare ones that run into `/>`. A library also buffers a tag of any size
//! before a limit can apply, and cannot go on after a malformed one to find the file's other
//! errors.

use std::ops::Range;

use memchr::{memchr, memchr2, memmem};

use super::tag::GasTag;

const TYPOGRAPHIC_QUOTES: [&str; 3] = ["“", "”", "„"];
/// In UTF-8, each of them has this length and this first byte.
const TYPOGRAPHIC_QUOTE_LENGTH: usize = 3;
const TYPOGRAPHIC_QUOTE_LEAD: u8 = 0xe2;

/// What a piece of XML is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Markup {
    Open(GasTag),
    SelfClosing(GasTag),
    Close(GasTag),
    Text,
    /// A CDATA section.
    CharacterData,
    /// A comment, a processing instruction, or a document type that declares nothing.
    Ignorable,
    /// A document type with declarations of its own.
    Declarations,
    Malformed,
}

/// Where the parts of the latest piece are, from its start.
#[derive(Debug, Default)]
pub(super) struct MarkupSpans {
    /// A tag's name, or a text.
    pub content: Range<usize>,
    pub attributes: Vec<AttributeSpans>,
}

#[derive(Debug)]
pub(super) struct AttributeSpans {
    pub name: Range<usize>,
    /// Without its quotes.
    pub value: Range<usize>,
}

/// The piece that the text starts with, and its length. `None` if the text ends inside it.
#[inline]
pub(super) fn scan(text: &[u8], spans: &mut MarkupSpans) -> Option<(Markup, usize)> {
    match text {
        [b'<', b'/', ..] => closing_tag(text, spans),
        [b'<', b'!' | b'?', ..] => comment_or_declaration(text, spans),
        [b'<', ..] => opening_tag(text, spans),
        _ => {
            let end = memchr(b'<', text)?;
            spans.content = 0..end;
            Some((Markup::Text, end))
        }
    }
}

/// The offset of the first byte at or after `from` that is not skipped.
#[inline]
fn skip_while(text: &[u8], from: usize, skips: impl Fn(u8) -> bool) -> Option<usize> {
    let length = text.get(from..)?.iter().position(|byte| !skips(*byte))?;
    Some(from + length)
}

#[inline]
fn skip_blanks(text: &[u8], from: usize) -> Option<usize> {
    skip_while(text, from, |byte| byte.is_ascii_whitespace())
}

/// All the letters come after `>`, so one comparison passes most of a name.
#[inline]
fn skip_name(text: &[u8], from: usize) -> Option<usize> {
    skip_while(text, from, |byte| {
        byte > b'>' || matches!(byte, b'0'..=b':' | b'-' | b'.')
    })
}

/// A malformed tag reaches to the next one that starts at or after `from`.
#[cold]
fn malformed(text: &[u8], from: usize) -> Option<(Markup, usize)> {
    let next_tag = from + memchr(b'<', &text[from..])?;
    Some((Markup::Malformed, next_tag))
}

#[inline]
fn closing_tag(text: &[u8], spans: &mut MarkupSpans) -> Option<(Markup, usize)> {
    let name_end = skip_name(text, 2)?;
    spans.content = 2..name_end;
    let bracket = skip_blanks(text, name_end)?;
    if text[bracket] != b'>' {
        return malformed(text, bracket);
    }
    let tag = GasTag::from_name(&text[2..name_end]);
    Some((Markup::Close(tag), bracket + 1))
}

#[inline]
fn opening_tag(text: &[u8], spans: &mut MarkupSpans) -> Option<(Markup, usize)> {
    let name_end = skip_name(text, 1)?;
    if name_end == 1 {
        return malformed(text, name_end);
    }
    let tag = GasTag::from_name(&text[1..name_end]);
    spans.content = 1..name_end;
    spans.attributes.clear();

    let mut scanned = name_end;
    // A value whose closing quote is missing swallows the tags after it. So if this tag proves
    // malformed, the next one is looked for from the start of the latest value.
    let mut value_start = name_end;
    loop {
        let start = skip_blanks(text, scanned)?;
        match text[start] {
            b'>' => return Some((Markup::Open(tag), start + 1)),
            b'/' if *text.get(start + 1)? == b'>' => {
                return Some((Markup::SelfClosing(tag), start + 2));
            }
            _ => {}
        }
        let follows_blank = start > scanned;
        let name = start..skip_name(text, start)?;
        let equals = skip_blanks(text, name.end)?;
        if !follows_blank || name.is_empty() || text[equals] != b'=' {
            return malformed(text, value_start);
        }
        value_start = skip_blanks(text, equals + 1)?;
        let (value, end) = attribute_value(text, value_start)?;
        spans.attributes.push(AttributeSpans { name, value });
        scanned = end;
    }
}

/// The value that starts at `start`, without its quotes, and where it ends with them.
#[inline]
fn attribute_value(text: &[u8], start: usize) -> Option<(Range<usize>, usize)> {
    if let quote @ (b'"' | b'\'') = text[start] {
        let end = skip_while(text, start + 1, |byte| byte != quote)?;
        Some((start + 1..end, end + 1))
    } else if starts_with_typographic_quote(&text[start..]) {
        typographic_value(text, start + TYPOGRAPHIC_QUOTE_LENGTH)
    } else {
        bare_value(text, start)
    }
}

/// A value after a typographic quote ends at any double quote, since senders mix them.
fn typographic_value(text: &[u8], start: usize) -> Option<(Range<usize>, usize)> {
    let mut end = start;
    loop {
        end += memchr2(b'"', TYPOGRAPHIC_QUOTE_LEAD, &text[end..])?;
        if text[end] == b'"' {
            return Some((start..end, end + 1));
        }
        if starts_with_typographic_quote(&text[end..]) {
            return Some((start..end, end + TYPOGRAPHIC_QUOTE_LENGTH));
        }
        end += 1;
    }
}

/// A value without quotes may hold a slash, but that of `/>` belongs to the tag.
fn bare_value(text: &[u8], start: usize) -> Option<(Range<usize>, usize)> {
    let mut end = skip_while(text, start, |byte| {
        !byte.is_ascii_whitespace() && !matches!(byte, b'>' | b'<' | b'"')
    })?;
    if text[start..=end].ends_with(b"/>") {
        end -= 1;
    }
    Some((start..end, end))
}

fn starts_with_typographic_quote(text: &[u8]) -> bool {
    TYPOGRAPHIC_QUOTES
        .iter()
        .any(|quote| text.starts_with(quote.as_bytes()))
}

/// Whatever starts with `<!` or `<?`.
#[cold]
fn comment_or_declaration(text: &[u8], spans: &mut MarkupSpans) -> Option<(Markup, usize)> {
    const DOCTYPE: &[u8] = b"<!DOCTYPE";
    const ENCLOSED: [(&str, &str, Markup); 3] = [
        ("<?", "?>", Markup::Ignorable),
        ("<!--", "-->", Markup::Ignorable),
        ("<![CDATA[", "]]>", Markup::CharacterData),
    ];
    for (opening, closing, markup) in ENCLOSED {
        if let Some(rest) = text.strip_prefix(opening.as_bytes()) {
            let end = opening.len() + memmem::find(rest, closing.as_bytes())?;
            spans.content = opening.len()..end;
            return Some((markup, end + closing.len()));
        }
    }
    if !text.get(..DOCTYPE.len())?.eq_ignore_ascii_case(DOCTYPE) {
        return malformed(text, 1);
    }
    let end = memchr2(b'[', b'>', text)?;
    let markup = match text[end] {
        b'[' => Markup::Declarations,
        _ => Markup::Ignorable,
    };
    Some((markup, end + 1))
}
