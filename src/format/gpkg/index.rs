//! A layer's spatial index. Its nodes are packed here and stored in the R*Tree module's own tables,
//! which is many times faster than inserting row by row.

use rusqlite::{Connection, Result, params};

use super::quoted;
use crate::model::Extent;

/// Rows that are sorted into leaves together.
const BATCH: usize = 1 << 18;
const NODE_HEADER: usize = 4;
const CELL: usize = 24;
const ROOT: i64 = 1;

/// A row or a node, and its box: west, east, south, north.
#[derive(Clone, Copy)]
struct Entry {
    id: i64,
    bounds: [f32; 4],
}

pub struct Index {
    name: String,
    node_size: usize,
    rows: Vec<Entry>,
    leaves: Vec<Entry>,
    last_node: i64,
}

#[allow(
    clippy::cast_possible_truncation,
    reason = "the box is widened by what the cast loses"
)]
fn outwards(low: f64, high: f64) -> [f32; 2] {
    let (near_low, near_high) = (low as f32, high as f32);
    [
        if f64::from(near_low) > low {
            near_low.next_down()
        } else {
            near_low
        },
        if f64::from(near_high) < high {
            near_high.next_up()
        } else {
            near_high
        },
    ]
}

impl Index {
    pub fn create(database: &Connection, name: String) -> Result<Self> {
        database.execute(
            &format!(
                "CREATE VIRTUAL TABLE {} USING rtree(id, minx, maxx, miny, maxy)",
                quoted(&name)
            ),
            [],
        )?;
        let size = format!(
            "SELECT length(data) FROM {}",
            quoted(&format!("{name}_node"))
        );
        let node_size = database
            .query_row(&size, [], |row| row.get::<_, u16>(0))?
            .into();
        Ok(Self {
            name,
            node_size,
            rows: Vec::new(),
            leaves: Vec::new(),
            last_node: ROOT,
        })
    }

    pub fn add(&mut self, database: &Connection, id: i64, extent: Extent) -> Result<()> {
        let ([west, east], [south, north]) = (
            outwards(extent.west, extent.east),
            outwards(extent.south, extent.north),
        );
        self.rows.push(Entry {
            id,
            bounds: [west, east, south, north],
        });
        if self.rows.len() < BATCH {
            Ok(())
        } else {
            self.pack_rows(database)
        }
    }

    fn pack_rows(&mut self, database: &Connection) -> Result<()> {
        let rows = std::mem::take(&mut self.rows);
        let leaves = self.pack(database, rows, 0)?;
        self.leaves.extend(leaves);
        Ok(())
    }

    fn capacity(&self) -> usize {
        (self.node_size - NODE_HEADER) / CELL
    }

    /// Stores one level of nodes, in strips from west to east, and returns them.
    fn pack(
        &mut self,
        database: &Connection,
        mut entries: Vec<Entry>,
        depth: u16,
    ) -> Result<Vec<Entry>> {
        let capacity = self.capacity();
        let strip = entries.len().div_ceil(capacity).isqrt().max(1) * capacity;
        entries.sort_by(|a, b| a.bounds[0].total_cmp(&b.bounds[0]));
        entries
            .chunks_mut(strip)
            .for_each(|strip| strip.sort_by(|a, b| a.bounds[2].total_cmp(&b.bounds[2])));
        let first = self.last_node + 1;
        let nodes = self.store(database, &entries, first, depth)?;
        self.last_node = nodes.last().map_or(self.last_node, |node| node.id);
        Ok(nodes)
    }

    /// Stores the entries in nodes that are numbered from `first`.
    fn store(
        &self,
        database: &Connection,
        entries: &[Entry],
        first: i64,
        depth: u16,
    ) -> Result<Vec<Entry>> {
        let insert = |table: &str| {
            database.prepare(&format!(
                "REPLACE INTO {} VALUES (?, ?)",
                quoted(&format!("{}_{table}", self.name))
            ))
        };
        let (mut insert_node, mut insert_owner) = (
            insert("node")?,
            insert(if depth == 0 { "rowid" } else { "parent" })?,
        );
        let (mut nodes, mut owners) = (Vec::new(), Vec::with_capacity(entries.len()));
        for (id, children) in (first..).zip(entries.chunks(self.capacity())) {
            insert_node.execute(params![
                id,
                self.encode(children, if id == ROOT { depth } else { 0 })
            ])?;
            owners.extend(children.iter().map(|child| (child.id, id)));
            let union = |a: [f32; 4], b: [f32; 4]| {
                [
                    a[0].min(b[0]),
                    a[1].max(b[1]),
                    a[2].min(b[2]),
                    a[3].max(b[3]),
                ]
            };
            nodes.extend(
                children
                    .iter()
                    .map(|child| child.bounds)
                    .reduce(union)
                    .map(|bounds| Entry { id, bounds }),
            );
        }
        owners.sort_unstable();
        owners
            .into_iter()
            .try_for_each(|pair| insert_owner.execute(pair).map(drop))?;
        Ok(nodes)
    }

    fn encode(&self, children: &[Entry], depth: u16) -> Vec<u8> {
        let mut node = Vec::with_capacity(self.node_size);
        node.extend(depth.to_be_bytes());
        node.extend(
            u16::try_from(children.len())
                .unwrap_or(u16::MAX)
                .to_be_bytes(),
        );
        for child in children {
            node.extend(child.id.to_be_bytes());
            node.extend(child.bounds.iter().flat_map(|bound| bound.to_be_bytes()));
        }
        node.resize(self.node_size, 0);
        node
    }

    /// Completes the tree, and adds the triggers that keep it right when the layer is edited.
    pub fn finish(
        mut self,
        database: &Connection,
        table: &str,
        key: &str,
        column: &str,
    ) -> Result<()> {
        let mut depth = u16::from(!self.leaves.is_empty());
        if depth > 0 {
            self.pack_rows(database)?;
        }
        let mut level = std::mem::take(if depth > 0 {
            &mut self.leaves
        } else {
            &mut self.rows
        });
        while level.len() > self.capacity() {
            level = self.pack(database, level, depth)?;
            depth += 1;
        }
        self.store(database, &level, ROOT, depth)?;
        self.add_triggers(database, &quoted(table), &quoted(key), &quoted(column))
    }

    fn add_triggers(
        &self,
        database: &Connection,
        table: &str,
        key: &str,
        column: &str,
    ) -> Result<()> {
        let index = quoted(&self.name);
        let bounds = ["MinX", "MaxX", "MinY", "MaxY"]
            .map(|bound| format!("ST_{bound}(NEW.{column})"))
            .join(", ");
        let put = format!("INSERT OR REPLACE INTO {index} VALUES (NEW.{key}, {bounds});");
        let remove = format!("DELETE FROM {index} WHERE id = OLD.{key};");
        let remove_both = format!("DELETE FROM {index} WHERE id IN (OLD.{key}, NEW.{key});");
        let present = format!("(NEW.{column} NOT NULL AND NOT ST_IsEmpty(NEW.{column}))");
        let absent = format!("(NEW.{column} IS NULL OR ST_IsEmpty(NEW.{column}))");
        let (same, other) = (
            format!("OLD.{key} = NEW.{key} AND"),
            format!("OLD.{key} != NEW.{key} AND"),
        );
        let update = format!("UPDATE OF {column}");
        for (suffix, event, condition, action) in [
            ("insert", "INSERT", present.clone(), &put),
            ("update1", &update, format!("{same} {present}"), &put),
            ("update2", &update, format!("{same} {absent}"), &remove),
            (
                "update3",
                "UPDATE",
                format!("{other} {present}"),
                &format!("{remove} {put}"),
            ),
            (
                "update4",
                "UPDATE",
                format!("{other} {absent}"),
                &remove_both,
            ),
            (
                "delete",
                "DELETE",
                format!("OLD.{column} NOT NULL"),
                &remove,
            ),
        ] {
            let name = quoted(&format!("{}_{suffix}", self.name));
            let trigger = format!(
                "CREATE TRIGGER {name} AFTER {event} ON {table} WHEN {condition} BEGIN {action} END"
            );
            database.execute(&trigger, [])?;
        }
        Ok(())
    }
}
