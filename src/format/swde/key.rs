//! Hashes that stand for names where there are millions to remember.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::LazyLock;

use foldhash::fast::RandomState;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub(super) type KeyMap<V> = HashMap<Key, V, Placement>;
pub(super) type KeySet = HashSet<Key, Placement>;

/// Random, so that no file can be made to collide.
static SEED: LazyLock<u64> = LazyLock::new(|| RandomState::default().hash_one(0));

/// A name in 64 bits. As bytes, it needs no padding beside a smaller value.
///
/// Records are mostly numbered in sequence, and refer to their neighbours. So a name's last byte is
/// added to the hash of the rest, which lets [`Placement`] keep neighbours in one cache line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key([u8; 8]);

impl Key {
    #[inline]
    pub fn object(class: &str, id: &str) -> Self {
        Self::new(xxh3_64(class.as_bytes()), id)
    }

    #[inline]
    pub fn record(name: &str) -> Self {
        Self::new(0, name)
    }

    #[inline]
    fn new(scope: u64, name: &str) -> Self {
        let (last, rest) = name.as_bytes().split_last().unwrap_or((&0, &[]));
        Self(
            xxh3_64_with_seed(rest, scope ^ *SEED)
                .wrapping_add(u64::from(*last))
                .to_ne_bytes(),
        )
    }
}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(u64::from_ne_bytes(self.0));
    }
}

/// Places a key by its own low bits, and mixes the high ones, by which a table tells neighbours
/// apart.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement(u64);

impl BuildHasher for Placement {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        Self::default()
    }
}

impl Hasher for Placement {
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
