//! Room for unpacked members, within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use encoding_rs::UTF_8;

use super::unreadable;
use crate::format::{Input, Limits, ReadError};

const PIECE: usize = 1 << 16;
/// Small files can pack very well and do no harm.
const FREE_OF_RATIO: u64 = 64 << 20;

/// One temporary file without a name. It holds all the members, so they need one descriptor.
pub(super) struct Spool<'a> {
    file: Arc<File>,
    length: u64,
    /// All bytes unpacked, those of skipped members too.
    unpacked: u64,
    packed: u64,
    limits: &'a Limits,
    buffer: Vec<u8>,
}

impl<'a> Spool<'a> {
    pub fn new(packed: u64, limits: &'a Limits) -> io::Result<Self> {
        let file = Arc::new(tempfile::tempfile().map_err(|error| no_room(&error))?);
        Ok(Self {
            file,
            length: 0,
            unpacked: 0,
            packed,
            limits,
            buffer: vec![0; PIECE],
        })
    }

    /// The size that a member declares can refuse it early, and is not trusted further.
    pub fn store(&mut self, member: &mut dyn Read, declared_size: u64) -> Result<Input, ReadError> {
        self.check(self.unpacked.saturating_add(declared_size))?;
        let start = self.length;
        loop {
            let read = member.read(&mut self.buffer).map_err(unreadable)?;
            if read == 0 {
                return Ok(Input::from_range(
                    Arc::clone(&self.file),
                    start..self.length,
                    UTF_8,
                ));
            }
            self.charge(read as u64)?;
            self.file
                .write_all_at(&self.buffer[..read], self.length)
                .map_err(|error| no_room(&error))?;
            self.length += read as u64;
        }
    }

    pub fn charge(&mut self, bytes: u64) -> Result<(), ReadError> {
        self.unpacked += bytes;
        self.check(self.unpacked)
    }

    fn check(&self, unpacked: u64) -> Result<(), ReadError> {
        let Limits {
            unpacked_size,
            packing_ratio,
            ..
        } = *self.limits;
        if unpacked > unpacked_size {
            Err(Limits::exceeded(
                "unpacked_size",
                unpacked_size,
                "the archive's unpacked size",
            )
            .into())
        } else if unpacked > self.packed.saturating_mul(packing_ratio).max(FREE_OF_RATIO) {
            Err(Limits::exceeded(
                "packing_ratio",
                packing_ratio,
                "the ratio of unpacked size to packed size",
            )
            .into())
        } else {
            Ok(())
        }
    }
}

fn no_room(error: &io::Error) -> io::Error {
    io::Error::new(
        error.kind(),
        format!(
            "cannot unpack into {}: {error}",
            std::env::temp_dir().display()
        ),
    )
}
