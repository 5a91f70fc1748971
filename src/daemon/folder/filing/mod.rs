//! Moving a finished file to `processed/` or `failed/`, with exactly one pair of receipts.
//!
//! The receipts are written as hidden drafts, then the file moves, then the drafts get their names.
//! A daemon that dies before the move finds the file again, and its receipt in the delivery log.
//! One that dies after it leaves drafts whose names tell [`recover`] where they belong. So a
//! receipt is whole when it shows, and its file is there.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::FileType;
use sha2::{Digest, Sha256};

use super::directory::{Directory, Stamp};
use super::names::{self, JSON_RECEIPT, TEXT_RECEIPT, with_ending};
use super::queue::Waiting;
use crate::daemon::worker::random;
use crate::job::receipt::{Receipt, Status};
use crate::job::text::hex;

const DRAFT: &str = ".geobridge-";
const JSON_DRAFT: &str = ".json-draft";
const TEXT_DRAFT: &str = ".text-draft";
const COPY_DRAFT: &str = ".copy-draft";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shelf {
    Processed,
    Failed,
}

impl Shelf {
    pub const ALL: [Self; 2] = [Self::Processed, Self::Failed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Processed => "processed",
            Self::Failed => "failed",
        }
    }

    fn open(self, folder: &Directory) -> io::Result<Directory> {
        let name = self.name();
        if folder
            .stamp(name.as_ref())?
            .is_some_and(|stamp| stamp.kind == FileType::Symlink)
        {
            let aside = format!(".{name}-link-{:08x}", random());
            folder.rename(name.as_ref(), folder, aside.as_ref())?;
            tracing::warn!("{name} was a link, which is never followed; it is now {aside}");
        }
        folder
            .subfolder(name)
            .map_err(|error| io::Error::new(error.kind(), format!("{name}/: {error}")))
    }
}

/// A file with its receipt.
pub struct Finished<'a> {
    pub waiting: &'a Waiting,
    /// `None` if it was refused unopened.
    pub file: Option<&'a File>,
    pub receipt: &'a Receipt,
    /// The readable receipt.
    pub text: String,
}

/// Returns the file's path inside the folder, or `None` if somebody else has taken the file away.
pub fn put_away(folder: &Directory, finished: &Finished<'_>) -> io::Result<Option<PathBuf>> {
    let shelf = if finished.receipt.status == Status::Refused {
        Shelf::Failed
    } else {
        Shelf::Processed
    };
    let to = shelf.open(folder)?;
    let name = free_name(&to, &finished.waiting.name, finished.receipt.delivery)?;
    let drafts = Drafts {
        shelf,
        name_hash: hash(&name),
        writer: random(),
    };
    let placed = drafts
        .write(folder, finished)
        .and_then(|()| place(folder, finished, &drafts, &to, &name));
    if !matches!(placed, Ok(true)) {
        let discarded = drafts.discard(folder);
        return placed.and(discarded).map(|()| None);
    }
    drafts.publish(folder, &to, &name)?;
    Ok(Some(Path::new(shelf.name()).join(name)))
}

fn free_name(within: &Directory, name: &OsStr, delivery: Option<i64>) -> io::Result<OsString> {
    for candidate in names::candidates(name, delivery) {
        let taken = ["", JSON_RECEIPT, TEXT_RECEIPT]
            .map(|ending| within.stamp(&with_ending(&candidate, ending)));
        if taken
            .into_iter()
            .collect::<io::Result<Vec<_>>>()?
            .iter()
            .all(Option::is_none)
        {
            return Ok(candidate);
        }
    }
    Err(ErrorKind::AlreadyExists.into())
}

/// Shelves the bytes that were read, and never others. Returns whether the receipts are to follow.
fn place(
    folder: &Directory,
    finished: &Finished<'_>,
    drafts: &Drafts,
    to: &Directory,
    name: &OsStr,
) -> io::Result<bool> {
    let Finished {
        waiting,
        file,
        receipt,
        ..
    } = *finished;
    if let Some(now) = folder
        .stamp(&waiting.name)?
        .filter(|now| now.inode == waiting.stamp.inode)
    {
        if now != waiting.stamp && !has_digest(file, receipt)? {
            // Written over in place. The new content gets its own turn, and the sender hears of
            // what was applied.
            return Ok(receipt.status == Status::Applied);
        }
        folder.rename(&waiting.name, to, name)?;
        // Some network file systems number a renamed file anew.
        if to
            .stamp(name)?
            .is_none_or(|moved| moved.is_like(&now) || is_renumbered(&moved, &now, file))
        {
            return Ok(true);
        }
        // It was replaced in the instant before the rename.
        to.rename(name, folder, &free_name(folder, &waiting.name, None)?)?;
    }
    match file {
        // The sender has replaced or deleted it, but it is still open.
        Some(mut file) if Stamp::of(file)?.links == 0 => {
            file.rewind()?;
            folder.create(&drafts.name(COPY_DRAFT), file)?;
            folder
                .rename(&drafts.name(COPY_DRAFT), to, name)
                .map(|()| true)
        }
        _ => Ok(false),
    }
}

fn is_renumbered(moved: &Stamp, before: &Stamp, file: Option<&File>) -> bool {
    let is_linked = file.is_none_or(|file| Stamp::of(file).map_or(true, |open| open.links > 0));
    is_linked
        && moved.is_like(&Stamp {
            inode: moved.inode,
            ..*before
        })
}

/// Whether the file still holds the bytes that the receipt is for.
fn has_digest(file: Option<&File>, receipt: &Receipt) -> io::Result<bool> {
    let (Some(mut file), Some(wanted)) = (file, &receipt.sha256) else {
        return Ok(false);
    };
    let (mut digest, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    file.rewind()?;
    while let length @ 1.. = file.read(&mut buffer)? {
        digest.update(&buffer[..length]);
    }
    Ok(hex(&digest.finalize()) == *wanted)
}

fn hash(name: &OsStr) -> u64 {
    xxhash_rust::xxh3::xxh3_64(name.as_bytes())
}

/// The hidden files of one filing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Drafts {
    shelf: Shelf,
    /// Of the name that the file gets, which may be too long to be part of another.
    name_hash: u64,
    /// Keeps a daemon that has lost its lock unawares off the drafts of the next.
    writer: u64,
}

impl Drafts {
    /// Those that an entry of the folder belongs to, if any.
    pub fn of(entry: &OsStr) -> Option<Self> {
        let (stem, _) = entry
            .to_str()?
            .strip_prefix(DRAFT)?
            .strip_suffix("-draft")?
            .split_once('.')?;
        let mut parts = stem.split('-');
        let shelf = parts
            .next()
            .and_then(|name| Shelf::ALL.into_iter().find(|shelf| shelf.name() == name))?;
        let mut number = || u64::from_str_radix(parts.next()?, 16).ok();
        let drafts = Self {
            shelf,
            name_hash: number()?,
            writer: number()?,
        };
        [JSON_DRAFT, TEXT_DRAFT, COPY_DRAFT]
            .iter()
            .any(|ending| drafts.name(ending) == entry)
            .then_some(drafts)
    }

    fn name(&self, ending: &str) -> OsString {
        format!(
            "{DRAFT}{}-{:x}-{:x}{ending}",
            self.shelf.name(),
            self.name_hash,
            self.writer
        )
        .into()
    }

    fn write(&self, folder: &Directory, finished: &Finished<'_>) -> io::Result<()> {
        folder.create(&self.name(TEXT_DRAFT), finished.text.as_bytes())?;
        folder.create(
            &self.name(JSON_DRAFT),
            (finished.receipt.to_json_line() + "\n").as_bytes(),
        )
    }

    /// The JSON comes last, since scripts wait for it. Returns whether it was these drafts that
    /// gave it.
    fn publish(&self, folder: &Directory, to: &Directory, name: &OsStr) -> io::Result<bool> {
        let publish = |draft, ending| match folder.rename(
            &self.name(draft),
            to,
            &with_ending(name, ending),
        ) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                folder.remove(&self.name(draft)).map(|()| false)
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
            other => other.map(|()| true),
        };
        publish(TEXT_DRAFT, TEXT_RECEIPT)?;
        publish(JSON_DRAFT, JSON_RECEIPT)
    }

    fn discard(&self, folder: &Directory) -> io::Result<()> {
        [JSON_DRAFT, TEXT_DRAFT, COPY_DRAFT]
            .iter()
            .try_for_each(|ending| folder.remove(&self.name(ending)))
    }

    /// The receipt, if it was written to its end. Then so was the text.
    fn receipt(&self, folder: &Directory) -> io::Result<Option<Receipt>> {
        const LONGEST: u64 = 64 << 20;
        let name = self.name(JSON_DRAFT);
        let file = folder
            .stamp(&name)?
            .map(|stamp| folder.open_file(&name, &stamp))
            .transpose()?
            .flatten();
        Ok(file
            .and_then(|file| serde_json::from_reader(io::BufReader::new(file.take(LONGEST))).ok()))
    }
}

/// Finishes the filing that left these drafts, if its file has moved, and returns its path and
/// receipt. Otherwise they are kept while their writer `may_go_on`.
pub fn recover(
    folder: &Directory,
    drafts: &Drafts,
    may_go_on: bool,
) -> io::Result<Option<(PathBuf, Receipt)>> {
    let mut recovered = None;
    if let Some(receipt) = drafts.receipt(folder)? {
        let to = drafts.shelf.open(folder)?;
        if let Some(name) = to
            .names()?
            .into_iter()
            .find(|name| hash(name) == drafts.name_hash)
        {
            recovered = drafts
                .publish(folder, &to, &name)?
                .then(|| (Path::new(drafts.shelf.name()).join(name), receipt));
        }
    }
    if !may_go_on {
        drafts.discard(folder)?;
    }
    Ok(recovered)
}

#[cfg(test)]
mod tests;
