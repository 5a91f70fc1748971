//! Moving a finished file to `processed/` or `failed/`, with exactly one pair of receipts.
//!
//! The receipts are written as hidden drafts, then the file moves, then the drafts get their names.
//! A daemon that dies before the move finds the file again, and its receipt in the delivery log.
//! One that dies after it leaves drafts whose names tell [`recover`] where they belong. So a
//! receipt is whole when it shows, and its file is there.

mod drafts;
#[cfg(test)]
mod tests;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use rustix::fs::FileType;
use sha2::{Digest, Sha256};

pub use drafts::Drafts;

use super::directory::{FileStamp, FolderHandle};
use super::names::{self, JSON_RECEIPT, TEXT_RECEIPT, with_ending};
use super::queue::QueuedFile;
use crate::daemon::worker::random;
use crate::job::receipt::{Receipt, Status};
use crate::job::text::hex;

/// Where a finished file goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subfolder {
    Processed,
    Failed,
}

impl Subfolder {
    pub const ALL: [Self; 2] = [Self::Processed, Self::Failed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Processed => "processed",
            Self::Failed => "failed",
        }
    }

    fn open(self, folder: &FolderHandle) -> io::Result<FolderHandle> {
        let name = self.name();
        let stamp = folder.stamp(name.as_ref())?;
        if stamp.is_some_and(|stamp| stamp.kind == FileType::Symlink) {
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
pub struct FinishedFile<'a> {
    pub queued: &'a QueuedFile,
    /// `None` if it was refused unopened.
    pub file: Option<&'a File>,
    pub receipt: &'a Receipt,
    /// The readable receipt.
    pub text: String,
}

/// What [`recover`] does with drafts whose file has not moved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UnfinishedDrafts {
    /// Their writer may still be at work.
    Leave,
    Discard,
}

/// Returns the file's path inside the folder, or `None` if somebody else has taken the file away.
pub fn put_away(folder: &FolderHandle, finished: &FinishedFile<'_>) -> io::Result<Option<PathBuf>> {
    let subfolder = match finished.receipt.status {
        Status::Refused => Subfolder::Failed,
        _ => Subfolder::Processed,
    };
    let target = subfolder.open(folder)?;
    let name = free_name(&target, &finished.queued.name, finished.receipt.delivery)?;
    let drafts = Drafts::new(subfolder, &name);
    let receipts_follow = drafts
        .write(folder, finished)
        .and_then(|()| move_file(folder, finished, &drafts, &target, &name));
    match receipts_follow {
        Ok(true) => {
            drafts.publish(folder, &target, &name)?;
            Ok(Some(Path::new(subfolder.name()).join(name)))
        }
        Ok(false) => {
            drafts.discard(folder)?;
            Ok(None)
        }
        Err(error) => {
            let _ = drafts.discard(folder);
            Err(error)
        }
    }
}

/// Finishes the filing that left these drafts, if its file has moved, and returns its path and
/// receipt.
pub fn recover(
    folder: &FolderHandle,
    drafts: &Drafts,
    unfinished: UnfinishedDrafts,
) -> io::Result<Option<(PathBuf, Receipt)>> {
    let mut recovered = None;
    if let Some(receipt) = drafts.read_receipt(folder)? {
        let target = drafts.subfolder.open(folder)?;
        let moved_file = target
            .names()?
            .into_iter()
            .find(|name| drafts.are_for(name));
        if let Some(name) = moved_file
            && drafts.publish(folder, &target, &name)?
        {
            let path = Path::new(drafts.subfolder.name()).join(name);
            recovered = Some((path, receipt));
        }
    }
    if unfinished == UnfinishedDrafts::Discard {
        drafts.discard(folder)?;
    }
    Ok(recovered)
}

fn free_name(within: &FolderHandle, name: &OsStr, delivery: Option<i64>) -> io::Result<OsString> {
    for candidate in names::candidates(name, delivery) {
        if !is_taken(within, &candidate)? {
            return Ok(candidate);
        }
    }
    Err(ErrorKind::AlreadyExists.into())
}

/// Whether there is a file of this name, or a receipt for one.
fn is_taken(within: &FolderHandle, name: &OsStr) -> io::Result<bool> {
    for ending in ["", JSON_RECEIPT, TEXT_RECEIPT] {
        if within.stamp(&with_ending(name, ending))?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Moves the bytes that were read, and never others, though the sender may change the file at any
/// moment. Returns whether the receipts are to follow.
fn move_file(
    folder: &FolderHandle,
    finished: &FinishedFile<'_>,
    drafts: &Drafts,
    target: &FolderHandle,
    new_name: &OsStr,
) -> io::Result<bool> {
    let FinishedFile {
        queued,
        file,
        receipt,
        ..
    } = *finished;
    if let Some(stamp) = folder.stamp(&queued.name)?
        && stamp.inode == queued.stamp.inode
    {
        if stamp != queued.stamp && !has_digest(file, receipt)? {
            // Written over in place. The new content gets its own turn, and the sender hears of
            // what was applied.
            return Ok(receipt.status == Status::Applied);
        }
        folder.rename(&queued.name, target, new_name)?;
        let moved = target.stamp(new_name)?;
        if moved.is_none_or(|moved| moved.is_like(&stamp) || is_renumbered(&moved, &stamp, file)) {
            return Ok(true);
        }
        // It was replaced in the instant before the rename, so the newcomer goes back.
        let name_in_folder = free_name(folder, &queued.name, None)?;
        target.rename(new_name, folder, &name_in_folder)?;
    }
    match file {
        // The sender has replaced or deleted it, but it is still open.
        Some(file) if FileStamp::of(file)?.links == 0 => {
            drafts.place_copy(folder, file, target, new_name)?;
            Ok(true)
        }
        _ => Ok(false),
    }
}

/// Some network file systems give a renamed file another inode.
fn is_renumbered(moved: &FileStamp, before: &FileStamp, file: Option<&File>) -> bool {
    let is_deleted = file.is_some_and(|file| FileStamp::of(file).is_ok_and(|open| open.links == 0));
    let renumbered = FileStamp {
        inode: moved.inode,
        ..*before
    };
    !is_deleted && moved.is_like(&renumbered)
}

/// Whether the file still holds the bytes that the receipt is for.
fn has_digest(file: Option<&File>, receipt: &Receipt) -> io::Result<bool> {
    let (Some(mut file), Some(wanted)) = (file, &receipt.sha256) else {
        return Ok(false);
    };
    let mut digest = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    file.rewind()?;
    while let length @ 1.. = file.read(&mut buffer)? {
        digest.update(&buffer[..length]);
    }
    Ok(hex(&digest.finalize()) == *wanted)
}
