//! The directory of a ZIP archive: its size, and its files in the order to apply them.

use std::io::{self, Read, Seek};

use memchr::memmem;
use zip::ZipArchive;
use zip::result::ZipResult;

use crate::format::Input;
use crate::format::intake::excerpt::printable;

/// The end records, and the longest comment that may follow them.
const TAIL: u64 = (1 << 16) + 128;

pub(super) struct Entry {
    pub index: usize,
    pub name: String,
    pub size: u64,
    pub is_encrypted: bool,
    /// The sender's operating system put it there.
    pub is_litter: bool,
}

/// How many entries the end record announces, if there is one.
pub(super) fn declared_entries(archive: &Input) -> io::Result<Option<u64>> {
    let tail = archive.bytes_at(archive.size().saturating_sub(TAIL), usize::MAX)?;
    let record = |signature: &[u8]| memmem::rfind(&tail, signature).map(|start| &tail[start..]);
    let Some(end) = record(b"PK\x05\x06").and_then(<[u8]>::first_chunk::<22>) else {
        return Ok(None);
    };
    let count = u16::from_le_bytes([end[10], end[11]]);
    let wide_count = || {
        record(b"PK\x06\x06")?
            .get(32..)?
            .first_chunk()
            .copied()
            .map(u64::from_le_bytes)
    };
    Ok((count == u16::MAX)
        .then(wide_count)
        .flatten()
        .or(Some(count.into())))
}

/// All entries but folders, in name order.
pub(super) fn files(
    zip: &ZipArchive<impl Read + Seek>,
    parent: Option<&str>,
) -> ZipResult<Vec<Entry>> {
    let mut files = Vec::new();
    for index in 0..zip.len() {
        let entry = zip.by_index_data(index)?;
        if entry.is_dir() && entry.size() == 0 {
            continue;
        }
        // Many packers write UTF-8 without saying so.
        let own = str::from_utf8(entry.name_raw())
            .map(Into::into)
            .or_else(|_| entry.name())?;
        let name =
            printable(&parent.map_or_else(|| own.to_string(), |parent| format!("{parent}/{own}")));
        let file = Entry {
            index,
            name,
            size: entry.size(),
            is_encrypted: entry.encrypted(),
            is_litter: is_litter(&own),
        };
        files.push((order(&own), file));
    }
    files.sort_by(|(a, first), (b, second)| a.cmp(b).then_with(|| first.name.cmp(&second.name)));
    Ok(files.into_iter().map(|(_, file)| file).collect())
}

fn is_litter(name: &str) -> bool {
    let last = name.rsplit(['/', '\\']).next().unwrap_or(name);
    name.split(['/', '\\']).any(|part| part == "__MACOSX")
        || last.starts_with("._")
        || [".DS_Store", "Thumbs.db", "desktop.ini"]
            .iter()
            .any(|litter| litter.eq_ignore_ascii_case(last))
}

/// Sorts as a file manager does: whatever the case, and `2` before `10`.
fn order(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name
        .to_lowercase()
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
    {
        let zeros = run.iter().take_while(|byte| **byte == b'0').count();
        if run[0].is_ascii_digit() {
            key.extend([b'0', u8::try_from(run.len() - zeros).unwrap_or(u8::MAX)]);
        }
        key.extend(&run[zeros..]);
    }
    key
}
