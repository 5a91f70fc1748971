//! The `source_id` of a feature that has no key, or shares one: the key, `~`, and a hash of its
//! content.

use compact_str::format_compact;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{Cell, Detail, Layout, Row};
use crate::model::Text;

const DIGITS: usize = 16;
/// The suffix as a pattern for SQL.
pub const SUFFIX_PATTERN: &str = "~[0-9a-f]{16}$";

/// Depends on the row's values alone: not on their order, nor on which other columns there are.
pub fn content_hash(row: &Row, layout: &Layout) -> u64 {
    let mut sum = xxh3_64(row.class.as_bytes());
    for (cell, column) in row.cells.iter().zip(&layout.columns) {
        let mut bytes: Vec<u8> = Vec::new();
        match cell {
            Cell::Geometry(geometry) => {
                let numbers = geometry
                    .positions()
                    .flat_map(|at| [at.x, at.y, at.z.unwrap_or(0.0)]);
                bytes.extend(numbers.flat_map(f64::to_le_bytes));
            }
            _ => bytes.extend(
                cell.values()
                    .flatten()
                    .flat_map(|value| value.bytes().chain([0])),
            ),
        }
        if !bytes.is_empty() {
            sum = sum.wrapping_add(xxh3_64_with_seed(&bytes, xxh3_64(column.name.as_bytes())));
        }
    }
    // Labels and unmapped attributes tell features apart too. A spelling does not.
    let is_content = |slot: &str| {
        let is_spelling = layout
            .columns
            .iter()
            .any(|column| column.name == slot && !column.holds.is_geometry());
        !(is_spelling || slot.starts_with('$'))
    };
    for (slot, json) in Detail::parse(row.detail.as_deref()).slots() {
        if is_content(slot) && json != "null" {
            sum = sum.wrapping_add(xxh3_64_with_seed(json.as_bytes(), xxh3_64(slot.as_bytes())));
        }
    }
    sum
}

/// `twin` counts the features before this one with the same key and content.
pub fn id(key: &str, content_hash: u64, twin: u64) -> Text {
    format_compact!(
        "{key}~{:016x}",
        xxh3_64_with_seed(&content_hash.to_le_bytes(), twin)
    )
}

/// Whether it was made up for a feature that shares its key with another.
pub fn is_shared(id: &str) -> bool {
    (1..id.len()).contains(&original(id).len())
}

/// The key that the file gave, which is empty if it gave none.
pub fn original(id: &str) -> &str {
    let is_hash = |text: &str| {
        text.len() == DIGITS
            && text
                .bytes()
                .all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
    };
    id.rsplit_once('~')
        .filter(|(_, suffix)| is_hash(suffix))
        .map_or(id, |(key, _)| key)
}
