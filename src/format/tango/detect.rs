//! What the two ends of a file show before it is read.
//!
//! Its head says whether it is TANGO. Its tail says, as far as anything can, whether all of it has
//! arrived.

use super::section::{TangoSection, is_comment};

/// Whether the text starts with a section, comments aside, and has one of the format's own. Any INI
/// file would pass the first test alone.
pub(super) fn starts_with_sections(head: &str) -> bool {
    let mut is_in_section = false;
    for line in head.trim_start_matches('\u{feff}').split(['\r', '\n']) {
        let line = line.trim_ascii();
        if line.is_empty() || is_comment(line) {
            continue;
        }
        match TangoSection::opened_by(line) {
            Some(TangoSection::Unknown) => is_in_section = true,
            Some(_) => return true,
            None if is_in_section => {}
            None => return false,
        }
    }
    false
}

/// The format has no end mark, so a line ending or the end-of-file byte of DOS has to do.
pub(super) fn ends_with_whole_line(tail: &str) -> bool {
    tail.trim_end_matches([' ', '\t'])
        .ends_with(['\n', '\r', '\x1a'])
}
