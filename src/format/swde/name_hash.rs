//! Hashes that stand for names where there are millions to remember.
//!
//! The reader has to know every point of a file by name, and the writer every point and record.
//! They remember eight bytes for each in place of the text, in tables that use those bytes without
//! hashing them again.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::LazyLock;

use foldhash::fast::RandomState;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub(super) type NameHashMap<V> = HashMap<NameHash, V, NeighbourHasher>;
pub(super) type NameHashSet = HashSet<NameHash, NeighbourHasher>;

/// Random, so that no file can be made to collide.
static SEED: LazyLock<u64> = LazyLock::new(|| RandomState::default().hash_one(0));

/// A name in 64 bits. As bytes, it needs no padding beside a smaller value.
///
/// Records are mostly numbered in sequence, and refer to their neighbours. So a name's last byte is
/// added to the hash of the rest, which lets [`NeighbourHasher`] keep neighbours in one cache line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct NameHash([u8; 8]);

impl NameHash {
    /// An object's identifier, which holds within its class.
    #[inline]
    pub fn object(class: &str, id: &str) -> Self {
        Self::new(xxh3_64(class.as_bytes()), id)
    }

    /// A record's identifier, which holds within the file.
    #[inline]
    pub fn record(name: &str) -> Self {
        Self::new(0, name)
    }

    #[inline]
    fn new(scope: u64, name: &str) -> Self {
        let (last, rest) = name.as_bytes().split_last().unwrap_or((&0, &[]));
        let hash_of_rest = xxh3_64_with_seed(rest, scope ^ *SEED);
        Self(hash_of_rest.wrapping_add(u64::from(*last)).to_ne_bytes())
    }
}

impl Hash for NameHash {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(u64::from_ne_bytes(self.0));
    }
}

/// Places a key by its own low bits, and mixes the high ones, by which a table tells neighbours
/// apart.
#[derive(Clone, Copy, Default)]
pub(super) struct NeighbourHasher(u64);

impl BuildHasher for NeighbourHasher {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        Self::default()
    }
}

impl Hasher for NeighbourHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.write_u64(xxh3_64(bytes));
    }

    #[inline]
    fn write_u64(&mut self, key: u64) {
        self.0 = key ^ (key << 57);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
