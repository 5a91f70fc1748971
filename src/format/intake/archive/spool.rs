//! Where an archive's members are unpacked to.
//!
//! A reader may go through its input more than once, so a member cannot be read straight from the
//! archive. All members go one after another into one temporary file without a name. They then need
//! one descriptor, and nothing is left behind after a crash. The limits on unpacking are checked as
//! the bytes come.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use encoding_rs::UTF_8;

use super::unreadable;
use crate::format::{Input, Limits, ReadError};
use crate::model::catalogue::files;

/// How many bytes are unpacked at a time.
const PIECE: usize = 1 << 16;
/// Up to this unpacked size, any ratio passes: small files can pack very well and do no harm.
const FREE_OF_RATIO: u64 = 64 << 20;

/// The temporary file that holds the members of one delivered archive.
pub(super) struct MemberSpool<'a> {
    file: Arc<File>,
    length: u64,
    /// All bytes unpacked, those of skipped members too.
    unpacked: u64,
    /// The size of the delivered archive.
    packed: u64,
    limits: &'a Limits,
    buffer: Vec<u8>,
}

impl<'a> MemberSpool<'a> {
    pub fn new(packed: u64, limits: &'a Limits) -> io::Result<Self> {
        let file = tempfile::tempfile().map_err(|error| naming_the_folder(&error))?;
        Ok(Self {
            file: Arc::new(file),
            length: 0,
            unpacked: 0,
            packed,
            limits,
            buffer: vec![0; PIECE],
        })
    }

    /// Appends a member. The size that it declares can refuse it early, and is not trusted further.
    pub fn store(&mut self, member: &mut dyn Read, declared_size: u64) -> Result<Input, ReadError> {
        self.check_limits(self.unpacked.saturating_add(declared_size))?;
        let start = self.length;
        loop {
            let read = member.read(&mut self.buffer).map_err(unreadable)?;
            if read == 0 {
                break;
            }
            self.count_unpacked(read as u64)?;
            self.file
                .write_all_at(&self.buffer[..read], self.length)
                .map_err(|error| naming_the_folder(&error))?;
            self.length += read as u64;
        }
        let file = Arc::clone(&self.file);
        Ok(Input::from_range(file, start..self.length, UTF_8))
    }

    /// Counts bytes towards the limits, whether they are stored or not.
    pub fn count_unpacked(&mut self, bytes: u64) -> Result<(), ReadError> {
        self.unpacked += bytes;
        self.check_limits(self.unpacked)
    }

    fn check_limits(&self, unpacked: u64) -> Result<(), ReadError> {
        let size = self.limits.unpacked_size;
        if unpacked > size {
            let what = files::the_unpacked_size();
            return Err(files::limit_exceeded(what, "unpacked_size", size).into());
        }
        let ratio = self.limits.packing_ratio;
        if unpacked > FREE_OF_RATIO && unpacked > self.packed.saturating_mul(ratio) {
            let what = files::the_packing_ratio();
            return Err(files::limit_exceeded(what, "packing_ratio", ratio).into());
        }
        Ok(())
    }
}

/// Says which disk is meant, since it may be another than the delivered file's.
fn naming_the_folder(error: &io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    let message = format!("cannot unpack into {}: {error}", folder.display());
    io::Error::new(error.kind(), message)
}
