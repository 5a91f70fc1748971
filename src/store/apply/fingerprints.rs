//! Finds the rows of a large delivery that are stored exactly as they were sent.
//!
//! Streaming a table out costs the server far less than staging as many rows and joining them. So
//! the stored rows are read and hashed first, and a sent row with one of those hashes is not
//! staged. Any other row is staged and compared as usual, so this decides only how fast a delivery
//! is applied, never what it does to the table.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128_with_seed};

use super::{Stage, edits};
use crate::failure::Result;
use crate::model::Text;
use crate::store::Tx;
use crate::store::copy::{FieldWriter, copy_out};
use crate::store::sql::{self, Ident, Literal, sql};
use crate::table::{Row, generated_id, slots};

/// Below this many rows, looking each one up is as quick.
const WORTH_HASHING: u64 = 2000;

/// The hashes of stored rows: of their identifier, their columns as COPY has them, and their
/// detail.
#[derive(Default)]
pub struct StoredFingerprints {
    sorted: Vec<u128>,
    /// Where the fingerprints with each value of the first 16 bits start, which saves most of a
    /// search.
    starts: Vec<usize>,
    has_shared_keys: Option<bool>,
    /// The sent row that is being looked for, as COPY would have it.
    buffer: Vec<u8>,
}

impl StoredFingerprints {
    /// Reads the rows of the stage's source, of which about `expected` are to come. There are none
    /// if that is too few, or if a sent row's bytes would differ from the same stored row's.
    pub fn read(tx: &mut Tx<'_>, stage: &Stage, expected: u64) -> Result<Self> {
        if expected < WORTH_HASHING || !is_stored_byte_for_byte(stage) {
            return Ok(Self::default());
        }
        // The limit keeps a small part of a huge source from costing as much as all of it.
        let limit = expected + expected / 4;
        let query = sql!(
            "select {detail}::text, {source_id}{columns} from {table} \
             where {source_column} = {source} limit {limit}",
            detail = stage.table.ident("detail"),
            source_id = stage.table.ident("source_id"),
            source_column = stage.table.ident("source"),
            columns = sql::further(stage.columns.iter().map(|column| Ident(column.name()))),
            table = stage.table.name(),
            source = Literal(&stage.source),
            limit,
        );
        // These must be staged, so that the file can confirm the edits.
        let edited = edits::freshly_edited(tx, stage)?;
        let mut sorted = Vec::new();
        let mut rows = 0;
        let mut saw_shared_key = false;
        copy_out(tx, &query, |mut fields| {
            let detail = fields.text()?;
            let hash = fingerprint(fields.rest(), detail);
            let id = fields.text()?.unwrap_or_default();
            sorted.extend(hash.filter(|_| !edited.contains(id)));
            saw_shared_key |= generated_id::is_shared(id);
            rows += 1;
            Ok(())
        })?;
        sorted.sort_unstable();
        let starts = (0..=1 << 16)
            .map(|prefix| sorted.partition_point(|hash| prefix_of(*hash) < prefix))
            .collect();
        let saw_all = rows < limit;
        Ok(Self {
            sorted,
            starts,
            has_shared_keys: (saw_shared_key || saw_all).then_some(saw_shared_key),
            buffer: Vec::new(),
        })
    }

    /// Whether stored objects share a key, if the rows that were read settle that.
    pub(super) fn has_shared_keys(&self) -> Option<bool> {
        self.has_shared_keys
    }

    /// Whether the row is stored just so.
    pub(super) fn has_row(&mut self, stage: &Stage, row: &Row) -> bool {
        if self.sorted.is_empty() || row.source.is_some() {
            return false;
        }
        self.buffer.clear();
        let mut out = FieldWriter::new(&mut self.buffer);
        out.bytes(row.id.as_bytes());
        let targets = stage.columns.iter().map(|column| &column.target);
        if out.cells(row, targets, stage.srid).is_err() {
            return false;
        }
        fingerprint(&self.buffer, row.detail.as_deref()).is_some_and(|sent| self.contains(sent))
    }

    fn contains(&self, fingerprint: u128) -> bool {
        let prefix = prefix_of(fingerprint);
        let with_prefix = &self.sorted[self.starts[prefix]..self.starts[prefix + 1]];
        with_prefix.binary_search(&fingerprint).is_ok()
    }
}

/// Whether the table has each value in the very type and system in which it is staged.
fn is_stored_byte_for_byte(stage: &Stage) -> bool {
    stage.table.table.owned
        && stage.layout.identity.is_source_id()
        && stage.layout.columns.iter().all(|column| !column.fixed)
        && stage.columns.iter().all(|column| !column.is_reprojected())
}

fn prefix_of(fingerprint: u128) -> usize {
    (fingerprint >> 112) as usize
}

fn fingerprint(columns: &[u8], detail: Option<&str>) -> Option<u128> {
    let JsonHash(detail) = match detail {
        Some(json) => serde_json::from_str(json).ok()?,
        None => JsonHash(0),
    };
    Some(xxh3_128_with_seed(columns, detail))
}

/// A hash of JSON that, like `jsonb`, ignores spacing and the order of keys.
struct JsonHash(u64);

impl<'de> Deserialize<'de> for JsonHash {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_any(JsonHasher).map(Self)
    }
}

/// Each type of value has a seed of its own, so that `1` and `"1"` differ.
struct JsonHasher;

impl<'de> Visitor<'de> for JsonHasher {
    type Value = u64;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<u64, E> {
        Ok(xxh3_64_with_seed(&[], 1))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<u64, E> {
        Ok(xxh3_64_with_seed(&[truth.into()], 2))
    }

    fn visit_i64<E>(self, number: i64) -> Result<u64, E> {
        Ok(xxh3_64_with_seed(&number.to_le_bytes(), 3))
    }

    fn visit_u64<E>(self, number: u64) -> Result<u64, E> {
        Ok(xxh3_64_with_seed(&number.to_le_bytes(), 4))
    }

    fn visit_f64<E>(self, number: f64) -> Result<u64, E> {
        Ok(xxh3_64_with_seed(&number.to_le_bytes(), 5))
    }

    fn visit_str<E>(self, text: &str) -> Result<u64, E> {
        Ok(xxh3_64_with_seed(text.as_bytes(), 6))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<u64, A::Error> {
        let mut hash = 7;
        while let Some(JsonHash(element)) = list.next_element()? {
            hash = xxh3_64_with_seed(&element.to_le_bytes(), hash);
        }
        Ok(hash)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<u64, A::Error> {
        let mut hash = 0_u64;
        while let Some((key, JsonHash(value))) = map.next_entry::<Text, _>()? {
            if !slots::is_incidental(&key) {
                hash = hash.wrapping_add(xxh3_64_with_seed(key.as_bytes(), value));
            }
        }
        Ok(hash)
    }
}
