//! Spares the server the rows of a large delivery that are stored exactly as they were sent.
//!
//! Streaming a table out costs the server far less than staging it and joining. A row that the
//! sieve does not know is staged and compared as any other, so the sieve decides only how fast a
//! delivery is applied.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128_with_seed};

use super::Stage;
use crate::failure::Result;
use crate::mapping::{self};
use crate::store::Tx;
use crate::store::copy::{Fields, copy_out};
use crate::store::untyped::{self as sql, Ident, Literal};
use crate::table::{Row, generated_id};

/// Below this many rows, looking each one up is as quick.
const WORTH_SIEVING: u64 = 2000;

/// The fingerprints of stored rows: of their identifier, their columns as COPY has them, and their
/// detail.
#[derive(Default)]
pub(super) struct Sieve {
    sorted: Vec<u128>,
    /// Where the fingerprints with each value of the first 16 bits start, which spares most of a
    /// search.
    starts: Vec<usize>,
    encoded: Vec<u8>,
}

impl Sieve {
    fn of(mut sorted: Vec<u128>) -> Self {
        sorted.sort_unstable();
        let starts = (0..=1 << 16)
            .map(|prefix| sorted.partition_point(|it| prefix_of(*it) < prefix))
            .collect();
        Self {
            sorted,
            starts,
            encoded: Vec::new(),
        }
    }

    fn contains(&self, fingerprint: u128) -> bool {
        let prefix = prefix_of(fingerprint);
        self.sorted[self.starts[prefix]..self.starts[prefix + 1]]
            .binary_search(&fingerprint)
            .is_ok()
    }
}

fn prefix_of(fingerprint: u128) -> usize {
    (fingerprint >> 112) as usize
}

impl Stage {
    /// Reads the source's stored rows, if about `expected` whole ones are to come and they can be
    /// compared as bytes.
    pub fn prepare_sieve(&mut self, tx: &mut Tx<'_>, expected: u64) -> Result<()> {
        let is_comparable =
            |n: usize| !self.layout.columns[n].fixed && self.other_srid(n).is_none();
        let is_plain = self.relation.table.owned && self.layout.identity.is_source_id();
        if expected < WORTH_SIEVING || !is_plain || !(0..self.columns.len()).all(is_comparable) {
            return Ok(());
        }
        // The limit keeps a small part of a huge source from costing as much as all of it.
        let limit = expected + expected / 4;
        let query = format!(
            "select detail::text, source_id{} from {} where source = {} limit {limit}",
            sql::joined(
                self.columns
                    .iter()
                    .map(|column| format!(", {}", Ident(&column.name))),
                ""
            ),
            self.relation.name(),
            Literal(&self.source),
        );
        let (mut stored, mut rows, mut has_shared_keys) = (Vec::new(), 0, false);
        copy_out(tx, &query, |mut fields| {
            let detail = fields.text()?;
            stored.extend(fingerprint(fields.rest(), detail));
            has_shared_keys |= fields.text()?.is_some_and(generated_id::is_shared);
            rows += 1;
            Ok(())
        })?;
        self.sieve = Sieve::of(stored);
        self.stores_shared_keys = (has_shared_keys || rows < limit).then_some(has_shared_keys);
        Ok(())
    }

    pub(super) fn is_stored_as_sent(&mut self, row: &Row) -> bool {
        if self.sieve.sorted.is_empty() || row.source.is_some() {
            return false;
        }
        self.sieve.encoded.clear();
        let mut out = Fields::new(&mut self.sieve.encoded);
        out.bytes(row.id.as_bytes());
        self.columns
            .iter()
            .enumerate()
            .all(|(n, column)| out.cell(row.cell(n), column.holds, self.srid).is_ok())
            && fingerprint(&self.sieve.encoded, row.detail.as_deref())
                .is_some_and(|sent| self.sieve.contains(sent))
    }
}

fn fingerprint(columns: &[u8], detail: Option<&str>) -> Option<u128> {
    let Digest(detail) = detail.map_or(Some(Digest(0)), |json| serde_json::from_str(json).ok())?;
    Some(xxh3_128_with_seed(columns, detail))
}

/// A hash of JSON that, like `jsonb`, ignores spacing and the order of keys.
struct Digest(u64);

impl<'de> Deserialize<'de> for Digest {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_any(Digester).map(Self)
    }
}

struct Digester;

impl<'de> Visitor<'de> for Digester {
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
        let mut digest = 7;
        while let Some(Digest(element)) = list.next_element()? {
            digest = xxh3_64_with_seed(&element.to_le_bytes(), digest);
        }
        Ok(digest)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<u64, A::Error> {
        let mut digest = 0_u64;
        while let Some((key, Digest(value))) = map.next_entry::<crate::model::Text, _>()? {
            if !crate::table::slots::is_incidental(&key) {
                digest = digest.wrapping_add(xxh3_64_with_seed(key.as_bytes(), value));
            }
        }
        Ok(digest)
    }
}
