//! The CRC-32 of a record, a section and the file, which nest.

use crc32fast::Hasher;
use encoding_rs::Encoding;

use super::syntax::Scope;

const CHUNK: usize = 1 << 16;

/// Running checksums of text in one encoding. Bytes wait in a buffer, as long runs are summed much
/// faster.
pub(super) struct Checksums {
    encoding: &'static Encoding,
    pending: Vec<u8>,
    /// For each scope, its sum so far and the pending bytes that it has taken or that came before
    /// it.
    scopes: [(Hasher, usize); 3],
    fresh: Hasher,
}

impl Checksums {
    pub fn new(encoding: &'static Encoding) -> Self {
        Self {
            encoding,
            pending: Vec::new(),
            scopes: Default::default(),
            fresh: Hasher::new(),
        }
    }

    pub fn start(&mut self, scope: Scope) {
        self.scopes[scope as usize] = (self.fresh.clone(), self.pending.len());
    }

    /// Adds text, which has no line ends, and returns its bytes.
    pub fn feed(&mut self, text: &str) -> &[u8] {
        if self.pending.len() > CHUNK {
            for (hasher, taken) in &mut self.scopes {
                hasher.update(&self.pending[std::mem::take(taken)..]);
            }
            self.pending.clear();
        }
        let start = self.pending.len();
        if text.is_ascii() {
            self.pending.extend_from_slice(text.as_bytes());
        } else {
            self.pending
                .extend_from_slice(&self.encoding.encode(text).0);
        }
        &self.pending[start..]
    }

    pub fn sum(&mut self, scope: Scope) -> u32 {
        let (hasher, taken) = &mut self.scopes[scope as usize];
        hasher.update(&self.pending[*taken..]);
        *taken = self.pending.len();
        hasher.clone().finalize()
    }
}
