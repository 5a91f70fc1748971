//! Which names in a drop folder are no deliveries, and which names a finished file can get.
//!
//! A name is any bytes, and may be as long as the file system allows. A finished file's name is cut
//! short if its receipts' names would not fit otherwise.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::sync::LazyLock;

use wildmatch::WildMatch;

pub const JSON_RECEIPT: &str = ".receipt.json";
pub const TEXT_RECEIPT: &str = ".receipt.txt";
/// The longest name beside which there is space for a receipt's.
const LONGEST: usize = 255 - JSON_RECEIPT.len();
const LONGEST_EXTENSION: usize = 16;

// Patterns in lower case, with blanks between them.
const OWN_NAMES: &str = "processed failed *.receipt.json *.receipt.txt *.deleted.json";
const SYSTEM_NAMES: &str = ".* ~$* *~ #*# thumbs.db ehthumbs.db desktop.ini icon\r \
    *:zone.identifier *.swp *.lock *.lck";
const UPLOAD_NAMES: &str = "*.part *.partial *.filepart *.tmp *.temp *.crdownload *.opdownload \
    *.download *.upload *.uploading *.incomplete *.inprogress *.!sync *._copying_";

static IGNORED: LazyLock<Vec<WildMatch>> = LazyLock::new(|| {
    [OWN_NAMES, SYSTEM_NAMES, UPLOAD_NAMES]
        .iter()
        .flat_map(|group| group.split(' '))
        .map(WildMatch::new)
        .collect()
});

pub fn is_ignored(name: &OsStr, also: &[WildMatch]) -> bool {
    let name = name.to_string_lossy().to_lowercase();
    IGNORED
        .iter()
        .chain(also)
        .any(|pattern| pattern.matches(&name))
}

pub fn with_ending(name: &OsStr, ending: &str) -> OsString {
    [name, ending.as_ref()].into_iter().collect()
}

/// The name itself, then with the delivery's number before its extension, then with a count as
/// well.
pub fn candidates(name: &OsStr, delivery: Option<i64>) -> impl Iterator<Item = OsString> {
    let number = delivery.map(|delivery| format!("_{delivery}"));
    let prefix = number.clone().unwrap_or_default();
    let counted = (2..=u32::MAX).map(move |count| format!("{prefix}_{count}"));
    [String::new()]
        .into_iter()
        .chain(number)
        .chain(counted)
        .map(|suffix| with_suffix(name.as_bytes(), &suffix))
}

/// Puts the suffix before the extension, and cuts the stem to fit.
fn with_suffix(name: &[u8], suffix: &str) -> OsString {
    let dot = name
        .iter()
        .rposition(|byte| *byte == b'.')
        .filter(|dot| name.len() - dot <= LONGEST_EXTENSION);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let longest_stem = LONGEST - suffix.len() - extension.len();
    let length = match str::from_utf8(stem) {
        Ok(text) => text.floor_char_boundary(longest_stem),
        Err(_) => longest_stem.min(stem.len()),
    };
    OsString::from_vec([&stem[..length], suffix.as_bytes(), extension].concat())
}
