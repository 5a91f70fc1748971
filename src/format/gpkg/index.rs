//! A layer's spatial index: a tree of boxes, in the tables of SQLite's R*Tree module.
//!
//! The nodes are packed here and stored in the module's own tables, which is many times faster than
//! inserting row by row. The method is sort-tile-recursive: entries are sorted into strips from
//! west to east and each strip from south to north, and each run of them becomes a node. Those
//! nodes are the entries of the next level, until one node holds them all.
//!
//! The module has three tables: `_node` has each node's bytes, `_rowid` the leaf of each row, and
//! `_parent` the parent of each node.

use std::mem;

use rusqlite::{CachedStatement, Connection, Result, params, params_from_iter};

use super::quoted;
use crate::model::Extent;

/// Rows that are sorted into leaves together. This bounds the memory.
const BATCH: usize = 1 << 18;
/// Rows of `_rowid` or `_parent` that go into one statement. Starting one costs more than a row.
const PAIRS_PER_INSERT: usize = 100;
/// Bytes at the start of a node: the tree's depth, and the number of entries.
const NODE_HEADER: usize = 4;
/// Bytes of an entry in a node: its number, and its box.
const ENTRY_SIZE: usize = 24;
/// The number that the root node must have.
const ROOT: i64 = 1;
/// The level of the nodes whose entries are rows.
const LEAF_LEVEL: u16 = 0;

/// A box, in the single precision that the module stores.
#[derive(Clone, Copy)]
struct IndexBox {
    west: f32,
    east: f32,
    south: f32,
    north: f32,
}

impl IndexBox {
    fn around(extent: Extent) -> Self {
        Self {
            west: rounded_down(extent.west),
            east: rounded_up(extent.east),
            south: rounded_down(extent.south),
            north: rounded_up(extent.north),
        }
    }

    fn union(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            east: self.east.max(other.east),
            south: self.south.min(other.south),
            north: self.north.max(other.north),
        }
    }
}

#[allow(clippy::cast_possible_truncation, reason = "it is meant to round")]
fn rounded_down(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) > value {
        nearest.next_down()
    } else {
        nearest
    }
}

#[allow(clippy::cast_possible_truncation, reason = "it is meant to round")]
fn rounded_up(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) < value {
        nearest.next_up()
    } else {
        nearest
    }
}

/// A row or a node, by its number, with its box.
#[derive(Clone, Copy)]
struct IndexEntry {
    id: i64,
    bounds: IndexBox,
}

pub struct SpatialIndex {
    pub name: String,
    /// Bytes in every node.
    node_size: usize,
    /// The rows that are in no leaf yet.
    rows: Vec<IndexEntry>,
    /// The leaves that are stored.
    leaves: Vec<IndexEntry>,
    /// The highest number that a node has.
    last_node: i64,
}

impl SpatialIndex {
    pub fn create(database: &Connection, name: String) -> Result<Self> {
        let table = quoted(&name);
        let create =
            format!("CREATE VIRTUAL TABLE {table} USING rtree(id, minx, maxx, miny, maxy)");
        database.execute(&create, [])?;
        // The module has made an empty root, of the size that it wants for every node.
        let nodes = quoted(&format!("{name}_node"));
        let measure = format!("SELECT length(data) FROM {nodes}");
        let node_size: u16 = database.query_row(&measure, [], |row| row.get(0))?;
        Ok(Self {
            name,
            node_size: node_size.into(),
            rows: Vec::new(),
            leaves: Vec::new(),
            last_node: ROOT,
        })
    }

    pub fn add(&mut self, database: &Connection, row_number: i64, extent: Extent) -> Result<()> {
        self.rows.push(IndexEntry {
            id: row_number,
            bounds: IndexBox::around(extent),
        });
        if self.rows.len() >= BATCH {
            self.pack_rows(database)?;
        }
        Ok(())
    }

    /// Completes the tree.
    pub fn finish(mut self, database: &Connection) -> Result<()> {
        let mut level = LEAF_LEVEL;
        let mut entries = if self.leaves.is_empty() {
            mem::take(&mut self.rows)
        } else {
            self.pack_rows(database)?;
            level += 1;
            mem::take(&mut self.leaves)
        };
        while entries.len() > self.capacity() {
            entries = self.pack(database, entries, level)?;
            level += 1;
        }
        self.store(database, &entries, ROOT, level)?;
        Ok(())
    }

    /// How many entries a node holds.
    fn capacity(&self) -> usize {
        (self.node_size - NODE_HEADER) / ENTRY_SIZE
    }

    fn pack_rows(&mut self, database: &Connection) -> Result<()> {
        let rows = mem::take(&mut self.rows);
        let leaves = self.pack(database, rows, LEAF_LEVEL)?;
        self.leaves.extend(leaves);
        Ok(())
    }

    /// Stores the entries in new nodes of this level, neighbours together, and returns the nodes.
    fn pack(
        &mut self,
        database: &Connection,
        mut entries: Vec<IndexEntry>,
        level: u16,
    ) -> Result<Vec<IndexEntry>> {
        let capacity = self.capacity();
        let nodes_per_strip = entries.len().div_ceil(capacity).isqrt().max(1);
        entries.sort_by(|one, other| one.bounds.west.total_cmp(&other.bounds.west));
        for strip in entries.chunks_mut(nodes_per_strip * capacity) {
            strip.sort_by(|one, other| one.bounds.south.total_cmp(&other.bounds.south));
        }
        let nodes = self.store(database, &entries, self.last_node + 1, level)?;
        if let Some(last) = nodes.last() {
            self.last_node = last.id;
        }
        Ok(nodes)
    }

    /// Stores the entries, in their order, in nodes that are numbered from `first`.
    fn store(
        &self,
        database: &Connection,
        entries: &[IndexEntry],
        first: i64,
        level: u16,
    ) -> Result<Vec<IndexEntry>> {
        let parents_table = if level == LEAF_LEVEL {
            "rowid"
        } else {
            "parent"
        };
        let mut insert_node = self.prepare_insert(database, "node", 1)?;

        let mut nodes = Vec::new();
        let mut parents = Vec::with_capacity(entries.len());
        for (id, children) in (first..).zip(entries.chunks(self.capacity())) {
            // Only the root states the tree's depth.
            let depth = if id == ROOT { level } else { 0 };
            insert_node.execute(params![id, self.encode(children, depth)])?;
            parents.extend(children.iter().map(|child| [child.id, id]));
            let boxes = children.iter().map(|child| child.bounds);
            if let Some(bounds) = boxes.reduce(IndexBox::union) {
                nodes.push(IndexEntry { id, bounds });
            }
        }
        // SQLite inserts fastest in the order of the key.
        parents.sort_unstable();
        for pairs in parents.chunks(PAIRS_PER_INSERT) {
            let mut insert = self.prepare_insert(database, parents_table, pairs.len())?;
            insert.execute(params_from_iter(pairs.as_flattened()))?;
        }
        Ok(nodes)
    }

    /// The statement that puts so many rows into one of the module's tables.
    fn prepare_insert<'a>(
        &self,
        database: &'a Connection,
        suffix: &str,
        rows: usize,
    ) -> Result<CachedStatement<'a>> {
        let table = quoted(&format!("{}_{suffix}", self.name));
        let values = vec!["(?, ?)"; rows].join(", ");
        database.prepare_cached(&format!("REPLACE INTO {table} VALUES {values}"))
    }

    /// The bytes of a node.
    fn encode(&self, children: &[IndexEntry], depth: u16) -> Vec<u8> {
        let count = u16::try_from(children.len()).unwrap_or(u16::MAX);
        let mut node = Vec::with_capacity(self.node_size);
        node.extend(depth.to_be_bytes());
        node.extend(count.to_be_bytes());
        for IndexEntry { id, bounds } in children {
            node.extend(id.to_be_bytes());
            for bound in [bounds.west, bounds.east, bounds.south, bounds.north] {
                node.extend(bound.to_be_bytes());
            }
        }
        node.resize(self.node_size, 0);
        node
    }
}
