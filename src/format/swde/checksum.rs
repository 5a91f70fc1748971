//! The CRC-32 of a record, a section and the file.
//!
//! The three nest, so every byte goes into three running sums. Each is started at the first line
//! of its scope and read at the last. Bytes wait in a buffer until a sum is wanted, because long
//! runs are summed much faster than single lines.

use crc32fast::Hasher;
use encoding_rs::Encoding;

use super::syntax::ChecksumScope;

/// The buffer is emptied once it holds more bytes than this.
const BUFFER_SIZE: usize = 1 << 16;

/// The running checksums of text in one encoding.
pub(super) struct Checksums {
    encoding: &'static Encoding,
    pending: Vec<u8>,
    /// By [`ChecksumScope`].
    sums: [RunningSum; 3],
    /// A new hasher asks which instructions the processor has, and a clone need not.
    fresh: Hasher,
}

#[derive(Default)]
struct RunningSum {
    hasher: Hasher,
    /// How many of the pending bytes are summed already, or came before the scope.
    taken: usize,
}

impl Checksums {
    pub fn new(encoding: &'static Encoding) -> Self {
        Self {
            encoding,
            pending: Vec::new(),
            sums: Default::default(),
            fresh: Hasher::new(),
        }
    }

    /// Starts the scope's sum anew, with the text that is fed next.
    pub fn start(&mut self, scope: ChecksumScope) {
        self.sums[scope as usize] = RunningSum {
            hasher: self.fresh.clone(),
            taken: self.pending.len(),
        };
    }

    /// Adds text, which has no line ends, and returns its bytes.
    pub fn feed(&mut self, text: &str) -> &[u8] {
        if self.pending.len() > BUFFER_SIZE {
            for sum in &mut self.sums {
                sum.hasher.update(&self.pending[sum.taken..]);
                sum.taken = 0;
            }
            self.pending.clear();
        }
        let start = self.pending.len();
        if text.is_ascii() {
            self.pending.extend_from_slice(text.as_bytes());
        } else {
            let (bytes, ..) = self.encoding.encode(text);
            self.pending.extend_from_slice(&bytes);
        }
        &self.pending[start..]
    }

    /// The checksum of all that was fed since the scope started.
    pub fn sum(&mut self, scope: ChecksumScope) -> u32 {
        let sum = &mut self.sums[scope as usize];
        sum.hasher.update(&self.pending[sum.taken..]);
        sum.taken = self.pending.len();
        sum.hasher.clone().finalize()
    }
}
