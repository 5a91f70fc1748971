//! Finds where one piece of XML ends, and what it is.
//!
//! No XML library does this job, because the specification prints markup that is not XML: values in
//! typographic quotes, and bare ones that run into `/>`. A library also buffers a tag of any size
//! before a limit can apply, and cannot go on after a malformed one to find the file's other
//! errors.

use std::ops::Range;

use encoding_rs::Encoding;
use memchr::{memchr, memchr2, memmem};

/// The elements of the format, by their names in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Tag {
    Ec,
    Ecw,
    Ecr,
    Fc,
    F,
    K,
    P,
    G,
    Po,
    Sec,
    Se,
    C,
    R,
    Ar,
    Ci,
    Reg,
    Lr,
    H,
    Txt,
    D,
    Dp,
    Unknown,
}

impl Tag {
    #[inline]
    fn named(name: &[u8]) -> Self {
        match Self::exactly(name) {
            Self::Unknown => Self::loosely(name),
            known => known,
        }
    }

    /// In any letter case, and with any namespace prefix.
    #[cold]
    fn loosely(name: &[u8]) -> Self {
        Self::exactly(
            &name
                .rsplit(|byte| *byte == b':')
                .next()
                .unwrap_or(name)
                .to_ascii_lowercase(),
        )
    }

    #[inline]
    fn exactly(name: &[u8]) -> Self {
        match name {
            b"ec" => Self::Ec,
            b"ecw" => Self::Ecw,
            b"ecr" => Self::Ecr,
            b"fc" => Self::Fc,
            b"f" => Self::F,
            b"k" => Self::K,
            b"p" => Self::P,
            b"g" => Self::G,
            b"po" => Self::Po,
            b"sec" => Self::Sec,
            b"se" => Self::Se,
            b"c" => Self::C,
            b"r" => Self::R,
            b"ar" => Self::Ar,
            b"ci" => Self::Ci,
            b"reg" => Self::Reg,
            b"lr" => Self::Lr,
            b"h" => Self::H,
            b"txt" => Self::Txt,
            b"d" => Self::D,
            b"dp" => Self::Dp,
            _ => Self::Unknown,
        }
    }

    pub fn is_root(self) -> bool {
        matches!(self, Self::Ec | Self::Ecw | Self::Ecr)
    }

    /// Whether it is a feature or holds features, so that reading can resume at it after an error.
    pub fn is_landmark(self) -> bool {
        self.is_root() || matches!(self, Self::Fc | Self::F)
    }

    /// The tag as a message shows it.
    pub fn name(self) -> String {
        format!("{self:?}").to_ascii_lowercase()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Piece {
    Open(Tag),
    /// A tag that closes itself.
    Empty(Tag),
    Close(Tag),
    Text,
    CharacterData,
    /// A comment, a processing instruction, or a document type that declares nothing.
    Aside,
    /// A document type with declarations of its own.
    Declarations,
    Malformed,
}

/// Where the parts of the latest piece are, from its start.
#[derive(Debug, Default)]
pub(super) struct Spans {
    /// A tag's name, or a text.
    pub content: Range<usize>,
    /// Each attribute's name and value.
    pub attributes: Vec<(Range<usize>, Range<usize>)>,
}

/// The piece that the text starts with, and its length. `None` if the text ends inside it.
#[inline]
pub(super) fn scan(text: &[u8], spans: &mut Spans) -> Option<(Piece, usize)> {
    match text {
        [b'<', b'/', ..] => closing_tag(text, spans),
        [b'<', b'!' | b'?', ..] => special(text, spans),
        [b'<', ..] => opening_tag(text, spans),
        _ => {
            spans.content = 0..memchr(b'<', text)?;
            Some((Piece::Text, spans.content.end))
        }
    }
}

#[inline]
fn skip_while(text: &[u8], from: usize, skips: impl Fn(u8) -> bool) -> Option<usize> {
    text.get(from..)?
        .iter()
        .position(|byte| !skips(*byte))
        .map(|length| from + length)
}

#[inline]
fn skip_blanks(text: &[u8], from: usize) -> Option<usize> {
    skip_while(text, from, |byte| byte.is_ascii_whitespace())
}

#[inline]
fn skip_name(text: &[u8], from: usize) -> Option<usize> {
    skip_while(text, from, |byte| {
        byte > b'>' || matches!(byte, b'0'..=b':' | b'-' | b'.')
    })
}

/// A malformed tag reaches to the next one that starts at or after `from`.
#[cold]
fn malformed(text: &[u8], from: usize) -> Option<(Piece, usize)> {
    Some((Piece::Malformed, from + memchr(b'<', &text[from..])?))
}

#[inline]
fn closing_tag(text: &[u8], spans: &mut Spans) -> Option<(Piece, usize)> {
    spans.content = 2..skip_name(text, 2)?;
    let end = skip_blanks(text, spans.content.end)?;
    if text[end] != b'>' {
        return malformed(text, end);
    }
    Some((
        Piece::Close(Tag::named(&text[spans.content.clone()])),
        end + 1,
    ))
}

#[inline]
fn opening_tag(text: &[u8], spans: &mut Spans) -> Option<(Piece, usize)> {
    let mut at = skip_name(text, 1)?;
    if at == 1 {
        return malformed(text, at);
    }
    let tag = Tag::named(&text[1..at]);
    spans.content = 1..at;
    spans.attributes.clear();
    // A value whose closing quote is missing swallows the tags after it, so those are looked at
    // again.
    let mut resume = at;
    loop {
        let start = skip_blanks(text, at)?;
        match text[start] {
            b'>' => return Some((Piece::Open(tag), start + 1)),
            b'/' if *text.get(start + 1)? == b'>' => return Some((Piece::Empty(tag), start + 2)),
            _ => {}
        }
        let name = start..skip_name(text, start)?;
        let equals = skip_blanks(text, name.end)?;
        if start == at || name.is_empty() || text[equals] != b'=' {
            return malformed(text, resume);
        }
        resume = skip_blanks(text, equals + 1)?;
        let (value, end) = attribute_value(text, resume)?;
        spans.attributes.push((name, value));
        at = end;
    }
}

/// The value that starts at `start`, without its quotes, and where it ends with them.
#[inline]
fn attribute_value(text: &[u8], start: usize) -> Option<(Range<usize>, usize)> {
    if let quote @ (b'"' | b'\'') = text[start] {
        let end = skip_while(text, start + 1, |byte| byte != quote)?;
        return Some((start + 1..end, end + 1));
    }
    if starts_with_typographic_quote(&text[start..]) {
        let mut end = start + 3;
        loop {
            end += memchr2(b'"', 0xe2, &text[end..])?;
            match &text[end..] {
                [b'"', ..] => return Some((start + 3..end, end + 1)),
                rest if starts_with_typographic_quote(rest) => {
                    return Some((start + 3..end, end + 3));
                }
                _ => end += 1,
            }
        }
    }
    let stop = skip_while(text, start, |byte| {
        !byte.is_ascii_whitespace() && !matches!(byte, b'>' | b'<' | b'"')
    })?;
    let end = if text[start..=stop].ends_with(b"/>") {
        stop - 1
    } else {
        stop
    };
    Some((start..end, end))
}

fn starts_with_typographic_quote(text: &[u8]) -> bool {
    ["“", "”", "„"]
        .iter()
        .any(|quote| text.starts_with(quote.as_bytes()))
}

#[cold]
fn special(text: &[u8], spans: &mut Spans) -> Option<(Piece, usize)> {
    const DOCTYPE: &[u8] = b"<!DOCTYPE";
    let enclosed = [
        ("<?", "?>", Piece::Aside),
        ("<!--", "-->", Piece::Aside),
        ("<![CDATA[", "]]>", Piece::CharacterData),
    ];
    for (opening, closing, piece) in enclosed {
        if let Some(rest) = text.strip_prefix(opening.as_bytes()) {
            spans.content = opening.len()..opening.len() + memmem::find(rest, closing.as_bytes())?;
            return Some((piece, spans.content.end + closing.len()));
        }
    }
    if !text.get(..DOCTYPE.len())?.eq_ignore_ascii_case(DOCTYPE) {
        return malformed(text, 1);
    }
    let end = memchr2(b'[', b'>', text)?;
    Some((
        if text[end] == b'[' {
            Piece::Declarations
        } else {
            Piece::Aside
        },
        end + 1,
    ))
}

/// Whether the first element is one of the format's roots.
pub(super) fn starts_with_root(head: &str) -> bool {
    let mut rest = head
        .trim_start_matches('\u{feff}')
        .as_bytes()
        .trim_ascii_start();
    let mut spans = Spans::default();
    let mut has_declarations = false;
    while let Some((piece, length)) = scan(rest, &mut spans) {
        match piece {
            Piece::Open(tag) | Piece::Empty(tag) => return tag.is_root(),
            Piece::Aside => {}
            Piece::Declarations => has_declarations = true,
            _ if has_declarations => {}
            _ => return false,
        }
        rest = rest[length..].trim_ascii_start();
    }
    false
}

/// Whether the last tag closes the root.
pub(super) fn ends_with_root(tail: &str) -> bool {
    let mut rest = tail.trim_end_matches(|letter: char| {
        letter.is_ascii_whitespace() || matches!(letter, '\x1a' | '\0')
    });
    while let Some(start) = [("<!--", "-->"), ("<?", "?>")]
        .iter()
        .find_map(|(opening, closing)| rest.strip_suffix(closing)?.rfind(opening))
    {
        rest = rest[..start].trim_ascii_end();
    }
    let last = rest
        .rfind('<')
        .and_then(|start| scan(&rest.as_bytes()[start..], &mut Spans::default()));
    matches!(last, Some((Piece::Close(tag) | Piece::Empty(tag), _)) if tag.is_root())
}

/// The encoding that the XML declaration names.
pub(super) fn declared_encoding(head: &str) -> Option<&'static Encoding> {
    let declaration = head
        .trim_start_matches('\u{feff}')
        .trim_ascii_start()
        .split_once("?>")?
        .0
        .to_ascii_lowercase();
    let (_, value) = declaration.strip_prefix("<?xml")?.split_once("encoding")?;
    let mut words =
        value.split(|letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '-' | '_'));
    Encoding::for_label_no_replacement(words.find(|word| !word.is_empty())?.as_bytes())
}
