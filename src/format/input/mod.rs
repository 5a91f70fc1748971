//! A file's bytes, and the three ways to go through them: raw, as decoded text, and by lines.
//!
//! An [`Input`] is a range of a file or of memory, and is cheap to clone. It reads by offset and
//! has no cursor, so any number of passes can run at once. No reader has to deal with byte-order
//! marks or line endings: [`Decoded`] and [`Lines`] do.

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

/// The bytes of a file, with the encoding of its texts. A reader may go through them more than
/// once.
///
/// ```
/// use geobridge::format::Input;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("survey.tng");
/// std::fs::write(&path, b"[OBIEKTY]\r\n")?;
///
/// let input = Input::from_file(std::fs::File::open(&path)?, encoding_rs::WINDOWS_1250)?;
/// assert_eq!(input.size(), 11);
/// assert_eq!(input.encoding().name(), "windows-1250");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Input {
    bytes: Bytes,
    /// Where in `bytes` this input starts. The members of an archive share one file.
    start: u64,
    size: u64,
    encoding: &'static Encoding,
    /// Where the latest read ended. Clones share it, so that one can show another's progress.
    position: Arc<AtomicU64>,
}

#[derive(Debug, Clone)]
enum Bytes {
    File(Arc<File>),
    Memory(Arc<[u8]>),
}

impl Input {
    /// All of a file, at the size that it has now. If it shrinks later, reading it fails.
    pub fn from_file(file: File, encoding: &'static Encoding) -> io::Result<Self> {
        let size = file.metadata()?.len();
        Ok(Self::from_range(Arc::new(file), 0..size, encoding))
    }

    /// A part of a file that other inputs may share.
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

    /// A copy of these bytes.
    ///
    /// ```
    /// use geobridge::format::Input;
    ///
    /// let input = Input::from_bytes("Łódź".as_bytes(), encoding_rs::UTF_8);
    /// assert_eq!(input.size(), 7);
    /// ```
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

    /// The number of bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The encoding in which its text is read.
    pub fn encoding(&self) -> &'static Encoding {
        self.encoding
    }

    /// The same bytes, to be read in another encoding.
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
        let buffer = &mut buffer[..count];
        let from = self.start + offset;
        match &self.bytes {
            Bytes::File(file) => file
                .read_exact_at(buffer, from)
                .map_err(explain_early_end)?,
            Bytes::Memory(bytes) => {
                let from = usize::try_from(from).map_err(io::Error::other)?;
                buffer.copy_from_slice(&bytes[from..from + count]);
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
        let left = self.size.saturating_sub(offset);
        usize::try_from(left).unwrap_or(usize::MAX).min(most)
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
