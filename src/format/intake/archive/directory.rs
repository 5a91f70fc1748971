//! The directory of a ZIP archive: its size, and its files in the order to apply them.
//!
//! The directory stands at the archive's end, and an end record after it counts its entries. That
//! record is read here without the `zip` crate, which would first load the whole directory.

use std::borrow::Cow;
use std::io::{self, Read, Seek};

use memchr::memmem;
use zip::ZipArchive;
use zip::result::ZipResult;

use crate::format::Input;
use crate::format::text::printable;

/// The end records, and the longest comment that may follow them.
const TAIL: u64 = (1 << 16) + 128;
const END_RECORD: &[u8] = b"PK\x05\x06";
const END_RECORD_LENGTH: usize = 22;
/// Where the end record has the number of entries, in two bytes.
const COUNT_OFFSET: usize = 10;
/// The further end record of an archive whose numbers do not fit the usual one.
const ZIP64_END_RECORD: &[u8] = b"PK\x06\x06";
/// Where that has the number of entries, in eight bytes.
const ZIP64_COUNT_OFFSET: usize = 32;

const SYSTEM_FILES: [&str; 3] = [".DS_Store", "Thumbs.db", "desktop.ini"];

/// A file in a ZIP archive.
pub(super) struct ZipEntry {
    /// Its place in the directory.
    pub index: usize,
    /// Fit to print, and after the name of the archive if that is itself a member.
    pub name: String,
    /// The unpacked size that it declares.
    pub size: u64,
    pub is_encrypted: bool,
    /// The sender's operating system put it there.
    pub is_system_file: bool,
    sort_key: Vec<u8>,
}

/// How many entries the end record announces, if there is one.
pub(super) fn declared_entries(archive: &Input) -> io::Result<Option<u64>> {
    let tail = archive.bytes_at(archive.size().saturating_sub(TAIL), usize::MAX)?;
    let record = last_record(&tail, END_RECORD).unwrap_or_default();
    if record.len() < END_RECORD_LENGTH {
        return Ok(None);
    }
    let count = u16::from_le_bytes([record[COUNT_OFFSET], record[COUNT_OFFSET + 1]]);
    if count == u16::MAX
        && let Some(count) = zip64_entries(&tail)
    {
        return Ok(Some(count));
    }
    Ok(Some(count.into()))
}

fn zip64_entries(tail: &[u8]) -> Option<u64> {
    let record = last_record(tail, ZIP64_END_RECORD)?;
    let count = record.get(ZIP64_COUNT_OFFSET..)?.first_chunk()?;
    Some(u64::from_le_bytes(*count))
}

/// The bytes from the last such signature on.
fn last_record<'a>(tail: &'a [u8], signature: &[u8]) -> Option<&'a [u8]> {
    let start = memmem::rfind(tail, signature)?;
    Some(&tail[start..])
}

/// All entries but folders, in name order. `parent` is the name of the archive itself, if it is a
/// member of another.
pub(super) fn files(
    zip: &ZipArchive<impl Read + Seek>,
    parent: Option<&str>,
) -> ZipResult<Vec<ZipEntry>> {
    let mut files = Vec::new();
    for index in 0..zip.len() {
        let entry = zip.by_index_data(index)?;
        if entry.is_dir() && entry.size() == 0 {
            continue;
        }
        // Many packers write UTF-8 without saying so.
        let own_name = match str::from_utf8(entry.name_raw()) {
            Ok(name) => Cow::Borrowed(name),
            Err(_) => entry.name()?,
        };
        let name = match parent {
            Some(parent) => printable(&format!("{parent}/{own_name}")),
            None => printable(&own_name),
        };
        files.push(ZipEntry {
            index,
            name,
            size: entry.size(),
            is_encrypted: entry.encrypted(),
            is_system_file: is_system_file(&own_name),
            sort_key: sort_key(&own_name),
        });
    }
    files.sort_by(|one, other| (&one.sort_key, &one.name).cmp(&(&other.sort_key, &other.name)));
    Ok(files)
}

fn is_system_file(path: &str) -> bool {
    const SEPARATORS: [char; 2] = ['/', '\\'];
    let name = path.rsplit(SEPARATORS).next().unwrap_or(path);
    path.split(SEPARATORS).any(|part| part == "__MACOSX")
        || name.starts_with("._")
        || SYSTEM_FILES.iter().any(|it| it.eq_ignore_ascii_case(name))
}

/// Sorts as a file manager does: whatever the case, and `2` before `10`.
fn sort_key(name: &str) -> Vec<u8> {
    let name = name.to_lowercase();
    let runs = name
        .as_bytes()
        .chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit());
    let mut key = Vec::new();
    for run in runs {
        if run[0].is_ascii_digit() {
            // A number sorts where a digit does, then by its length, then by its digits.
            let zeros = run.iter().take_while(|byte| **byte == b'0').count();
            let digits = &run[zeros..];
            key.push(b'0');
            key.push(u8::try_from(digits.len()).unwrap_or(u8::MAX));
            key.extend(digits);
        } else {
            key.extend(run);
        }
    }
    key
}
