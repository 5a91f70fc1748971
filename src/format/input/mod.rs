//! A file's bytes as text: the one place that knows of encodings, marks and line endings.

mod decode;
mod lines;

pub(crate) use decode::Decoded;
pub(crate) use lines::Lines;

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::Encoding;

/// Bytes with a known encoding. A reader may go through them more than once.
#[derive(Debug, Clone)]
pub struct Input {
    bytes: Bytes,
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
        Ok(Self { bytes: Bytes::File(Arc::new(file)), size, encoding, position: Arc::default() })
    }

    pub fn from_bytes(bytes: &[u8], encoding: &'static Encoding) -> Self {
        Self { bytes: Bytes::Memory(bytes.into()), size: bytes.len() as u64, encoding, position: Arc::default() }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn encoding(&self) -> &'static Encoding {
        self.encoding
    }

    pub(crate) fn with_encoding(self, encoding: &'static Encoding) -> Self {
        Self { encoding, ..self }
    }

    /// How far the latest pass has come, in bytes.
    pub(crate) fn position(&self) -> u64 {
        self.position.load(Ordering::Relaxed)
    }

    /// Reads from `offset`, and never past the size that the file had when it was opened.
    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let left = usize::try_from(self.size.saturating_sub(offset)).unwrap_or(usize::MAX);
        let count = left.min(buffer.len());
        let read = match &self.bytes {
            Bytes::File(file) => file.read_at(&mut buffer[..count], offset)?,
            Bytes::Memory(bytes) => {
                buffer[..count].copy_from_slice(&bytes[bytes.len() - left..][..count]);
                count
            }
        };
        self.position.store(offset + read as u64, Ordering::Relaxed);
        Ok(read)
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
