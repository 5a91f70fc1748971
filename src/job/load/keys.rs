//! Which keys a file holds, at eight bytes each.
//!
//! Only a hash of each key is held, so that a file of millions of features fits in memory. That
//! tells which keys repeat, and whether a link's target is in the file.

use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::model::{Change, Target};
use crate::table::{Layout, Row, generated_id};

pub fn hash(table: &str, identity: &str) -> u64 {
    xxh3_64_with_seed(identity.as_bytes(), xxh3_64(table.as_bytes()))
}

#[derive(Default)]
pub struct FileKeys {
    /// Of the records that change something; sorted once the file is read.
    current: Vec<u64>,
    /// Of whatever else a link may point at.
    linkable: Vec<u64>,
    repeats: HashMap<u64, u64>,
    /// The link targets that only the whole file can place.
    pub sought: HashSet<Target>,
}

impl FileKeys {
    pub fn note(&mut self, layout: &Layout, row: &Row) {
        for link in &row.pending_links {
            if !matches!(link.target, Target::Object { class: Some(_), .. }) {
                self.sought.insert(link.target.clone());
            }
        }
        if row.id.is_empty() || row.change == Change::Earlier {
            return;
        }
        if row.change == Change::Auxiliary || !layout.identity.is_source_id() {
            self.linkable.push(hash(&layout.table, &row.id));
        }
        if row.change != Change::Auxiliary {
            self.current
                .push(hash(&layout.table, &layout.identity_of(row)));
        }
    }

    pub fn finish(&mut self) {
        self.current.sort_unstable();
        self.linkable.sort_unstable();
        let repeated = self
            .current
            .chunk_by(|one, other| one == other)
            .filter(|run| run.len() > 1);
        self.repeats = repeated.map(|run| (run[0], run.len() as u64)).collect();
    }

    pub fn has_repeats(&self) -> bool {
        !self.repeats.is_empty()
    }

    /// How many records have the row's key, if several do.
    pub fn repeats(&self, layout: &Layout, row: &Row) -> Option<u64> {
        if !self.has_repeats() {
            return None;
        }
        self.repeats
            .get(&hash(&layout.table, &layout.identity_of(row)))
            .copied()
    }

    /// The key of an earlier version, if the file has no current one.
    pub fn retired_by(&self, layout: &Layout, row: &Row) -> Option<u64> {
        if row.change != Change::Earlier || generated_id::sent_key(&row.id).is_empty() {
            return None;
        }
        let key = hash(&layout.table, &layout.identity_of(row));
        (!self.is_current(key)).then_some(key)
    }

    fn is_current(&self, key: u64) -> bool {
        self.current.binary_search(&key).is_ok()
    }

    pub fn is_linkable(&self, key: u64) -> bool {
        self.is_current(key) || self.linkable.binary_search(&key).is_ok()
    }
}
