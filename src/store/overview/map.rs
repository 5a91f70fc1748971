//! Where a delivery's changes lie, as data for a map.
//!
//! Each table that the delivery touched gives a query of its changed geometries, which the history
//! restores to what they were then. One statement groups them all by coordinate system and kind of
//! change. A group of few geometries is fetched. A large one is only counted, in a grid, so the
//! answer is small whatever the size of the delivery.

use std::collections::HashMap;

use postgres::Row;

use crate::failure::{Failure, Result};
use crate::model::{Extent, Geometry, wkb};
use crate::store::alterations::Need;
use crate::store::catalog::SqlColumn;
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Alias, Ident, Literal, Sql, sql, statement};
use crate::store::{ManagedTable, Relation, Tx, history};
use crate::table::Holds;

/// Up to this many geometries, of up to this size in all, are fetched. More are only counted.
const MOST_SHAPES: usize = 2500;
const MOST_BYTES: usize = 16 << 20;
/// Up to this many changed rows of a table are looked up one by one. For more, it is read whole.
const MOST_LOOKUPS: i64 = 20_000;

/// As the statements in `sql/statements/status` call a table's row as it is today.
const STORED: Alias = Alias("stored");

/// A delivery's changes in one coordinate system.
#[derive(Debug)]
pub struct ChangeMap {
    pub srid: i32,
    pub extent: Extent,
    /// The length of a unit of easting, in units of northing. It is 1 except in degrees.
    pub easting_unit: f64,
    /// The side of a [`Square`], in units of northing.
    pub square_side: f64,
    /// The most numerous first.
    pub layers: Vec<MapLayer>,
}

impl ChangeMap {
    /// Whether some of the changes are too many to be drawn one by one.
    pub fn has_grid(&self) -> bool {
        self.layers
            .iter()
            .any(|layer| matches!(layer.content, LayerContent::Squares(_)))
    }
}

/// The geometries of one kind of change.
#[derive(Debug)]
pub struct MapLayer {
    pub kind: LayerKind,
    pub content: LayerContent,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LayerKind {
    Inserted,
    Updated,
    /// Where an updated feature was, if it moved.
    Former,
    Deleted,
}

#[derive(Debug)]
pub enum LayerContent {
    Shapes(Vec<Geometry>),
    /// Row by row.
    Squares(Vec<Square>),
}

/// How many geometries have their middle in a square of a grid that starts in the map's north-west
/// corner.
#[derive(Debug, Clone, Copy)]
pub struct Square {
    pub column: i32,
    pub row: i32,
    pub count: i32,
}

/// A delivery's entries in one table's history.
#[derive(Clone, Copy)]
struct OwnEntries {
    count: i64,
    last_id: i64,
}

/// The tables of the schemas that a delivery changed, as far as their history can be read.
pub fn relations(tx: &mut Tx<'_>, delivery: i64) -> Result<Vec<Relation>> {
    let mut relations = history::relations_of(tx, delivery)?;
    relations.retain(|table| table.require(Need::History).is_ok() && !table.findings.has_gap());
    Ok(relations)
}

/// The geometries that a delivery inserted, changed and deleted, as they were then.
pub fn changes(tx: &mut Tx<'_>, delivery: i64, tables: &[ManagedTable]) -> Result<Vec<ChangeMap>> {
    let entries_by_table = own_entries(tx, delivery)?;
    let mut queries = Vec::new();
    for table in tables {
        let entries = entries_by_table.get(&table.id()).copied();
        if let Some(query) = changed_geometries(table, delivery, entries) {
            queries.push(sql!("({query})", query));
        }
    }
    if queries.is_empty() {
        return Ok(Vec::new());
    }
    // Right after a large delivery the statistics know nothing of it, and a plan for few rows would
    // never end.
    tx.batch_execute("set local enable_nestloop = off; set local enable_mergejoin = off")?;
    let query = statement!(
        "status/map",
        changes = sql::joined(queries, " union all "),
        most_shapes = MOST_SHAPES,
        most_bytes = MOST_BYTES
    );
    let rows = tx.query(&query, &[])?;
    rows.chunk_by(have_same_srid).map(read_map).collect()
}

/// By the table's number.
fn own_entries(tx: &mut Tx<'_>, delivery: i64) -> Result<HashMap<i32, OwnEntries>> {
    let query = "select table_id, count(*), max(id) from geobridge.history
        where delivery = $1 group by table_id";
    let mut by_table = HashMap::new();
    for row in tx.query(query, &[&delivery])? {
        let entries = OwnEntries {
            count: row.get("count"),
            last_id: row.get("max"),
        };
        by_table.insert(row.get("table_id"), entries);
    }
    Ok(by_table)
}

/// A query of `change` and `geom`, unless the table has no geometry or the delivery left it alone.
fn changed_geometries(
    table: &ManagedTable,
    delivery: i64,
    entries: Option<OwnEntries>,
) -> Option<Sql> {
    if geometry_columns(table).count() == 0 {
        return None;
    }
    if table.created_by == Some(delivery) {
        return Some(changes_in_new_table(table, entries));
    }
    Some(changes_in_table(table, delivery, entries?))
}

fn changes_in_new_table(table: &ManagedTable, entries: Option<OwnEntries>) -> Sql {
    let last_id = entries.map_or(0, |entries| entries.last_id);
    statement!(
        "status/changes_in_new_table",
        next_entries = first_entries(table, &sql!("id > {last_id}", last_id)),
        table = table.name(),
        stored_key = IdentitySql::of_table(table).history_key(STORED),
        geometries = stored_geometries(table)
    )
}

fn changes_in_table(table: &ManagedTable, delivery: i64, entries: OwnEntries) -> Sql {
    let is_own = sql!("delivery = {delivery}", delivery);
    let is_later = sql!(
        "id > {last_id} and key in (select key from own)",
        last_id = entries.last_id
    );
    let is_few = entries.count <= MOST_LOOKUPS;
    // The planner cannot make a join of a subquery with an offset, so it looks each row up.
    let planner_fence = if is_few {
        sql!("offset 0")
    } else {
        Sql::default()
    };
    statement!(
        "status/changes_in_table",
        own_entries = first_entries(table, &is_own),
        next_entries = first_entries(table, &is_later),
        table = table.name(),
        has_own_key = IdentitySql::of_table(table).has_history_key(STORED, &sql!("own.key")),
        geometries = stored_geometries(table),
        shows_former = is_few,
        planner_fence
    )
}

/// A query of each feature's first entry in the history that meets the condition.
fn first_entries(table: &ManagedTable, condition: &Sql) -> Sql {
    let old_geometries = geometry_columns(table)
        .map(|column| sql!("entry.old->>{name}", name = Literal(&column.name)));
    statement!(
        "status/first_entries",
        old_geometries = sql::list(old_geometries),
        table_id = table.id(),
        condition = sql!(
            "table_id = {table_id} and {condition}",
            table_id = table.id(),
            condition
        )
    )
}

fn stored_geometries(table: &ManagedTable) -> Sql {
    let geometries = geometry_columns(table)
        .map(|column| sql!("{value}::geometry", value = STORED.column(&column.name)));
    sql::list(geometries)
}

fn geometry_columns(table: &ManagedTable) -> impl Iterator<Item = &SqlColumn> {
    table
        .columns()
        .iter()
        .filter(|column| column.holds.is_geometry())
}

fn have_same_srid(one: &Row, other: &Row) -> bool {
    one.get::<_, i32>("srid") == other.get::<_, i32>("srid")
}

/// From the rows of one coordinate system, each of which is a layer.
fn read_map(rows: &[Row]) -> Result<ChangeMap> {
    let first = &rows[0];
    Ok(ChangeMap {
        srid: first.get("srid"),
        extent: Extent {
            west: first.get("west"),
            south: first.get("south"),
            east: first.get("east"),
            north: first.get("north"),
        },
        easting_unit: first.get("easting_unit"),
        square_side: first.get("square_side"),
        layers: rows.iter().map(read_layer).collect::<Result<_>>()?,
    })
}

fn read_layer(row: &Row) -> Result<MapLayer> {
    let kind = match row.get("change") {
        "inserted" => LayerKind::Inserted,
        "updated" => LayerKind::Updated,
        "former" => LayerKind::Former,
        _ => LayerKind::Deleted,
    };
    let shapes: Option<Vec<&[u8]>> = row.get("shapes");
    let content = if let Some(shapes) = shapes {
        let geometries = shapes.into_iter().map(read_geometry);
        LayerContent::Shapes(geometries.collect::<Result<_>>()?)
    } else {
        let numbers: Vec<i32> = row.get("squares");
        let (triples, _) = numbers.as_chunks();
        let squares = triples
            .iter()
            .map(|&[column, row, count]| Square { column, row, count });
        LayerContent::Squares(squares.collect())
    };
    Ok(MapLayer { kind, content })
}

fn read_geometry(ewkb: &[u8]) -> Result<Geometry> {
    wkb::read_ewkb(ewkb)
        .map_err(|error| Failure::Fault(format!("a stored geometry cannot be read: {error}")))
}

/// What lies within an extent today, as a background. It is nothing if there is too much.
pub fn surroundings(
    tx: &mut Tx<'_>,
    tables: &[ManagedTable],
    srid: i32,
    extent: Extent,
) -> Result<Vec<Geometry>> {
    let mut searches = Vec::new();
    for table in tables {
        for column in geometry_columns(table).filter(|column| is_searchable(column, srid)) {
            searches.push(sql!(
                "select {column} as geom from {table}
                where {column} && st_makeenvelope($1, $2, $3, $4, {srid})",
                column = Ident(&column.name),
                table = table.name(),
                srid
            ));
        }
    }
    if searches.is_empty() {
        return Ok(Vec::new());
    }
    let query = statement!(
        "status/surroundings",
        searches = sql::joined(searches, " union all "),
        most_shapes = MOST_SHAPES,
        most_bytes = MOST_BYTES
    );
    let rows = tx.query(
        &query,
        &[&extent.west, &extent.south, &extent.east, &extent.north],
    )?;
    rows.iter().map(|row| read_geometry(row.get(0))).collect()
}

/// Whether an index can find the column's geometries by a box in this system.
fn is_searchable(column: &SqlColumn, srid: i32) -> bool {
    let Holds::Geometry { srid: own_srid, .. } = column.holds else {
        return false;
    };
    column.is_indexed && column.cast.as_str() == "geometry" && own_srid.unwrap_or(0) == srid
}
