//! A tree of tables as one size-prefixed flat buffer.

use std::io;

use crate::format::rows::invalid;

/// The fields that are set, each with its offset in the table of fields, as the schema gives it.
pub type Table<'a> = Vec<(u16, Item<'a>)>;

pub enum Item<'a> {
    /// A whole number, and its width in bytes.
    Number(u64, usize),
    Text(&'a str),
    Bytes(&'a [u8]),
    Counts(Vec<usize>),
    Doubles(Vec<f64>),
    Table(Table<'a>),
    Tables(Vec<Table<'a>>),
}

const OFFSET: usize = 4;

/// Replaces what `out` holds.
pub fn encode(root: &Table<'_>, out: &mut Vec<u8>) -> io::Result<()> {
    out.clear();
    out.resize(2 * OFFSET, 0);
    let start = table(root, out);
    put(out, OFFSET, start - OFFSET, OFFSET);
    align(out, 8, 0);
    let size = out.len() - OFFSET;
    put(out, 0, size, OFFSET);
    // Every count and offset is smaller than the size, so none was cut short.
    i32::try_from(size)
        .map(drop)
        .map_err(|_| invalid("a row is larger than 2 GiB"))
}

fn put(out: &mut [u8], at: usize, value: usize, width: usize) {
    out[at..at + width].copy_from_slice(&value.to_le_bytes()[..width]);
}

fn push_count(out: &mut Vec<u8>, value: usize) {
    out.extend_from_slice(&value.to_le_bytes()[..OFFSET]);
}

/// Pads so that what comes after `ahead` more bytes is aligned.
fn align(out: &mut Vec<u8>, to: usize, ahead: usize) {
    out.resize((out.len() + ahead).next_multiple_of(to) - ahead, 0);
}

/// Appends a table and all that it refers to, and returns where it starts.
fn table(fields: &Table<'_>, out: &mut Vec<u8>) -> usize {
    align(out, 2, 0);
    let directory = out.len();
    let directory_size = fields
        .iter()
        .map(|(slot, _)| usize::from(*slot) + 2)
        .max()
        .unwrap_or(4);
    out.resize(directory + directory_size, 0);
    align(out, OFFSET, 0);
    let start = out.len();
    push_count(out, start - directory);
    let mut places = Vec::with_capacity(fields.len());
    for (slot, item) in fields {
        let (value, width) = if let Item::Number(value, width) = item {
            (*value, *width)
        } else {
            (0, OFFSET)
        };
        align(out, width, 0);
        let place = out.len();
        put(out, directory + usize::from(*slot), place - start, 2);
        out.extend_from_slice(&value.to_le_bytes()[..width]);
        places.push(place);
    }
    let size = out.len() - start;
    put(out, directory, directory_size, 2);
    put(out, directory + 2, size, 2);
    for ((_, item), place) in fields.iter().zip(places) {
        if let Some(target) = referred(item, out) {
            put(out, place, target - place, OFFSET);
        }
    }
    start
}

/// Appends an item that is not held in its table, and returns where it starts.
fn referred(item: &Item<'_>, out: &mut Vec<u8>) -> Option<usize> {
    let (count, alignment) = match item {
        Item::Number(..) => return None,
        Item::Table(fields) => return Some(table(fields, out)),
        Item::Text(text) => (text.len(), OFFSET),
        Item::Bytes(bytes) => (bytes.len(), OFFSET),
        Item::Counts(counts) => (counts.len(), OFFSET),
        Item::Doubles(doubles) => (doubles.len(), 8),
        Item::Tables(tables) => (tables.len(), OFFSET),
    };
    align(out, alignment, OFFSET);
    let start = out.len();
    push_count(out, count);
    match item {
        Item::Number(..) | Item::Table(_) => {}
        Item::Text(text) => out.extend(text.bytes().chain([0])),
        Item::Bytes(bytes) => out.extend_from_slice(bytes),
        Item::Counts(counts) => counts.iter().for_each(|count| push_count(out, *count)),
        Item::Doubles(doubles) => {
            out.extend(doubles.iter().flat_map(|double| double.to_le_bytes()))
        }
        Item::Tables(tables) => {
            out.resize(out.len() + OFFSET * count, 0);
            for (fields, place) in tables.iter().zip((start + OFFSET..).step_by(OFFSET)) {
                let target = table(fields, out);
                put(out, place, target - place, OFFSET);
            }
        }
    }
    Some(start)
}
