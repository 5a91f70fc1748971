//! The hidden files in which receipts wait while their file is moved.
//!
//! A draft is named like `.geobridge-processed-HASH-WRITER.json-draft`. That says where its file is
//! going, so any daemon that finds it can finish the work.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek};
use std::os::unix::ffi::OsStrExt;

use super::{FinishedFile, Subfolder};
use crate::daemon::folder::directory::FolderHandle;
use crate::daemon::folder::names::{JSON_RECEIPT, TEXT_RECEIPT, with_ending};
use crate::daemon::worker::random;
use crate::job::receipt::Receipt;

const PREFIX: &str = ".geobridge-";
pub(super) const JSON_DRAFT: &str = ".json-draft";
pub(super) const TEXT_DRAFT: &str = ".text-draft";
const COPY_DRAFT: &str = ".copy-draft";
const ENDINGS: [&str; 3] = [JSON_DRAFT, TEXT_DRAFT, COPY_DRAFT];

/// A sender can make a file that looks like a draft, so no more than this is read.
const LONGEST_RECEIPT: u64 = 64 << 20;

/// The hidden files of one filing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Drafts {
    pub(super) subfolder: Subfolder,
    /// Of the name that the file gets, which may be too long to be part of another.
    name_hash: u64,
    /// Keeps a daemon that has lost its lock unawares off the drafts of the next.
    writer: u64,
}

impl Drafts {
    /// For a file that is to get this name in the subfolder.
    pub(super) fn new(subfolder: Subfolder, name: &OsStr) -> Self {
        Self {
            subfolder,
            name_hash: hash(name),
            writer: random(),
        }
    }

    /// Those that an entry of the folder belongs to, if any.
    pub fn of(entry: &OsStr) -> Option<Self> {
        let (stem, _) = entry.to_str()?.strip_prefix(PREFIX)?.split_once('.')?;
        let mut parts = stem.split('-');
        let subfolder_name = parts.next()?;
        let drafts = Self {
            subfolder: Subfolder::ALL
                .into_iter()
                .find(|subfolder| subfolder.name() == subfolder_name)?,
            name_hash: u64::from_str_radix(parts.next()?, 16).ok()?,
            writer: u64::from_str_radix(parts.next()?, 16).ok()?,
        };
        let is_exact = ENDINGS.iter().any(|ending| drafts.name(ending) == entry);
        is_exact.then_some(drafts)
    }

    /// Whether their file was to get this name.
    pub(super) fn are_for(&self, name: &OsStr) -> bool {
        hash(name) == self.name_hash
    }

    pub(super) fn name(&self, ending: &str) -> OsString {
        let subfolder = self.subfolder.name();
        let Self {
            name_hash, writer, ..
        } = self;
        format!("{PREFIX}{subfolder}-{name_hash:x}-{writer:x}{ending}").into()
    }

    pub(super) fn write(
        &self,
        folder: &FolderHandle,
        finished: &FinishedFile<'_>,
    ) -> io::Result<()> {
        folder.create(&self.name(TEXT_DRAFT), finished.text.as_bytes())?;
        let json = finished.receipt.to_json_line() + "\n";
        folder.create(&self.name(JSON_DRAFT), json.as_bytes())
    }

    /// Copies an open file to `name` in `target`, where it shows only once it is whole.
    pub(super) fn place_copy(
        &self,
        folder: &FolderHandle,
        mut file: &File,
        target: &FolderHandle,
        name: &OsStr,
    ) -> io::Result<()> {
        let copy = self.name(COPY_DRAFT);
        file.rewind()?;
        folder.create(&copy, file)?;
        folder.rename(&copy, target, name)
    }

    /// Makes them the receipts of the file `name` in `target`. The JSON comes last, since scripts
    /// wait for it. Returns whether it was these drafts that gave it.
    pub(super) fn publish(
        &self,
        folder: &FolderHandle,
        target: &FolderHandle,
        name: &OsStr,
    ) -> io::Result<bool> {
        let text_receipt = with_ending(name, TEXT_RECEIPT);
        let json_receipt = with_ending(name, JSON_RECEIPT);
        publish_one(folder, &self.name(TEXT_DRAFT), target, &text_receipt)?;
        publish_one(folder, &self.name(JSON_DRAFT), target, &json_receipt)
    }

    pub(super) fn discard(&self, folder: &FolderHandle) -> io::Result<()> {
        for ending in ENDINGS {
            folder.remove(&self.name(ending))?;
        }
        Ok(())
    }

    /// The receipt, if it was written to its end. Then so was the text.
    pub(super) fn read_receipt(&self, folder: &FolderHandle) -> io::Result<Option<Receipt>> {
        let name = self.name(JSON_DRAFT);
        let Some(stamp) = folder.stamp(&name)? else {
            return Ok(None);
        };
        let Some(file) = folder.open_file(&name, &stamp)? else {
            return Ok(None);
        };
        let json = BufReader::new(file.take(LONGEST_RECEIPT));
        Ok(serde_json::from_reader(json).ok())
    }
}

/// Returns false if the draft is gone, or the receipt is there already.
fn publish_one(
    folder: &FolderHandle,
    draft: &OsStr,
    target: &FolderHandle,
    receipt: &OsStr,
) -> io::Result<bool> {
    match folder.rename(draft, target, receipt) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            folder.remove(draft)?;
            Ok(false)
        }
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error),
    }
}

fn hash(name: &OsStr) -> u64 {
    xxhash_rust::xxh3::xxh3_64(name.as_bytes())
}
