//! A file's bytes as text: the one place that knows of encodings, marks and line endings.

mod decode;
mod lines;
mod raw;
#[cfg(test)]
mod tests;

pub(crate) use decode::Decoded;
pub(crate) use lines::Lines;
pub(crate) use raw::Raw;

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::Encoding;

/// Bytes with a known encoding. A reader may go through them more than once.
#[derive(Debug, Clone)]
pub struct Input {
    bytes: Bytes,
    /// Where in `bytes` this input starts. The members of an archive share one file.
    start: u64,
    size: u64,
    encoding: &'static Encoding,
    position: Arc<AtomicU64>,
}

#[derive(Debug, Clone)]
enum Bytes {
    File(Arc<File>),
    Memory(Arc<[u8]>),
}

impl Input {
    pub fn from_file(file: File, encoding: &'static Encoding) -> io::Result<Self> {
        let size = file.metadata()?.len();
        Ok(Self::from_range(Arc::new(file), 0..size, encoding))
    }

    pub(crate) fn from_range(
        file: Arc<File>,
        range: Range<u64>,
        encoding: &'static Encoding,
    ) -> Self {
        let size = range.end - range.start;
        Self {
            bytes: Bytes::File(file),
            start: range.start,
            size,
            encoding,
            position: Arc::default(),
        }
    }

    pub fn from_bytes(bytes: &[u8], encoding: &'static Encoding) -> Self {
        let size = bytes.len() as u64;
        Self {
            bytes: Bytes::Memory(bytes.into()),
            start: 0,
            size,
            encoding,
            position: Arc::default(),
        }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn encoding(&self) -> &'static Encoding {
        self.encoding
    }

    pub(crate) fn with_encoding(self, encoding: &'static Encoding) -> Self {
        Self {
            encoding,
            position: Arc::default(),
            ..self
        }
    }

    /// What of the range lies within these bytes.
    pub(crate) fn part(&self, range: Range<u64>) -> Self {
        let end = range.end.min(self.size);
        let start = range.start.min(end);
        Self {
            start: self.start + start,
            size: end - start,
            position: Arc::default(),
            ..self.clone()
        }
    }

    /// How far the latest pass has come, in bytes.
    pub(crate) fn position(&self) -> u64 {
        self.position.load(Ordering::Relaxed)
    }

    /// Fills the buffer from `offset`, but never past the size that the file had when it was
    /// opened.
    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let offset = offset.min(self.size);
        let count = self.buffer_size(buffer.len(), offset);
        let (buffer, from) = (&mut buffer[..count], self.start + offset);
        match &self.bytes {
            Bytes::File(file) => file
                .read_exact_at(buffer, from)
                .map_err(explain_early_end)?,
            Bytes::Memory(bytes) => {
                buffer.copy_from_slice(
                    &bytes[usize::try_from(from).map_err(io::Error::other)?..][..count],
                );
            }
        }
        self.position
            .store(offset + count as u64, Ordering::Relaxed);
        Ok(count)
    }

    /// Up to `most` bytes from `offset`.
    pub(crate) fn bytes_at(&self, offset: u64, most: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.buffer_size(most, offset)];
        self.read_at(&mut bytes, offset)?;
        Ok(bytes)
    }

    /// `most`, or the bytes after `offset` if they are fewer, so that a small file costs little.
    pub(crate) fn buffer_size(&self, most: usize, offset: u64) -> usize {
        usize::try_from(self.size.saturating_sub(offset)).map_or(most, |left| left.min(most))
    }

    /// A new pass over the bytes.
    pub(crate) fn raw(&self) -> Raw {
        Raw::new(self.clone())
    }

    /// A new pass over the text, in pieces.
    pub(crate) fn decoded(&self) -> Decoded {
        Decoded::new(self.clone())
    }

    /// A new pass over the text, by lines of at most `longest` bytes.
    pub(crate) fn lines(&self, longest: usize) -> Lines {
        Lines::new(self.decoded(), longest)
    }
}

/// A file that shrinks must not pass for one that ends there.
fn explain_early_end(error: io::Error) -> io::Error {
    if error.kind() == io::ErrorKind::UnexpectedEof {
        io::Error::new(
            io::ErrorKind::ResourceBusy,
            "the file became shorter while it was read",
        )
    } else {
        error
    }
}
