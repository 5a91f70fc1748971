//! The sections of a file.
//!
//! A line such as `[OPCJE]` opens one, and it lasts until the next. The format has two. Dialects
//! add their own, and a line that starts with a semicolon is a comment in any of them.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TangoSection {
    /// Before any section.
    Start,
    /// `[OPCJE]`
    Options,
    /// `[OBIEKTY]`
    Objects,
    Unknown,
}

impl TangoSection {
    /// The section that a trimmed line opens.
    pub fn opened_by(line: &str) -> Option<Self> {
        let name = line.strip_prefix('[')?.strip_suffix(']')?.trim_ascii();
        if name.eq_ignore_ascii_case("OPCJE") {
            Some(Self::Options)
        } else if name.eq_ignore_ascii_case("OBIEKTY") {
            Some(Self::Objects)
        } else {
            Some(Self::Unknown)
        }
    }
}

#[inline]
pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with(';')
}
