//! The hash of a row's content, from which a feature without a key of its own gets its identifier.
//!
//! Stored identifiers and check-outs have these hashes, so they must never give another result.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::mapping::Detail;
use crate::model::Geometry;
use crate::table::{Cell, Layout, Row};

/// Depends on the row's values alone: not on their order, nor on which other columns there are.
pub fn content_hash(row: &Row, layout: &Layout) -> u64 {
    let mut sum = xxh3_64(row.class.as_bytes());
    for (cell, column) in row.cells.iter().zip(&layout.columns) {
        let mut bytes: Vec<u8> = Vec::new();
        match cell {
            Cell::Geometry(geometry) => bytes.extend(coordinate_bytes(geometry)),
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
    for (slot, json) in Detail::parse(row.detail.as_deref()).slots() {
        if is_content(slot, layout) && json != "null" {
            sum = sum.wrapping_add(xxh3_64_with_seed(json.as_bytes(), xxh3_64(slot.as_bytes())));
        }
    }
    sum
}

/// Depends on the row's geometries alone. A row without any has none.
pub fn place_hash(row: &Row) -> Option<u64> {
    let hashes = row.cells.iter().filter_map(|cell| match cell {
        Cell::Geometry(geometry) => Some(xxh3_64(&coordinate_bytes(geometry).collect::<Vec<_>>())),
        _ => None,
    });
    hashes.reduce(u64::wrapping_add)
}

fn coordinate_bytes(geometry: &Geometry) -> impl Iterator<Item = u8> {
    let positions = geometry.positions();
    let numbers = positions.flat_map(|at| [at.x, at.y, at.z.unwrap_or(0.0)]);
    numbers.flat_map(f64::to_le_bytes)
}

/// Labels and unmapped attributes tell features apart too. How a value was spelt does not.
fn is_content(slot: &str, layout: &Layout) -> bool {
    let is_spelling = layout
        .columns
        .iter()
        .any(|column| column.name == slot && !column.holds.is_geometry());
    !is_spelling && !slot.starts_with('$')
}
