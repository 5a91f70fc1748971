//! Bytes as they are, for code that wants the standard traits.
//!
//! Unpackers and readers of binary formats take a [`Raw`] as they would a file. It is not buffered.

use std::io::{self, Read, Seek, SeekFrom};

use super::Input;

/// One pass over a file's bytes. It keeps its own place, so several can run at once.
pub(crate) struct Raw {
    input: Input,
    offset: u64,
}

impl Raw {
    pub(super) fn new(input: Input) -> Self {
        Self { input, offset: 0 }
    }
}

impl Read for Raw {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.input.read_at(buffer, self.offset)?;
        self.offset += read as u64;
        Ok(read)
    }
}

impl Seek for Raw {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(step) => self.input.size().checked_add_signed(step),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
