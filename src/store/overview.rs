//! What the status page reads: pages of the delivery log, and where a delivery's changes lie.

use std::time::Duration;

use serde::Deserialize;

use super::Tx;
use super::catalog::{self, Relation, SqlColumn};
use super::deliveries::{self, Entry};
use super::history;
use super::untyped::{self as sql, Ident, Literal, statement};
use crate::failure::{Failure, Result};
use crate::model::{Extent, Geometry, wkb};
use crate::table::Holds;

/// Up to this many geometries, of up to this size in all, are fetched. More are only counted.
const FEW: usize = 2500;
const MOST_BYTES: usize = 16 << 20;
/// Up to this many changed rows of a table are looked up one by one. For more, it is read whole.
const FOUND_BY_INDEX: i64 = 20_000;

/// Which entries of the log are wanted.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct Filter {
    pub status: Option<String>,
    pub sender: Option<String>,
    pub before: Option<i64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Inserted,
    Updated,
    /// Where an updated feature was, if it moved.
    Former,
    Deleted,
}

/// A delivery's changes in one coordinate system.
#[derive(Debug)]
pub struct Sheet {
    pub srid: i32,
    pub extent: Extent,
    /// The length of a unit of easting, in units of northing. It is 1 except in degrees.
    pub squeeze: f64,
    /// The side of a [`Square`], in units of northing.
    pub side: f64,
    /// The most numerous first.
    pub layers: Vec<Layer>,
}

#[derive(Debug)]
pub struct Layer {
    pub mark: Mark,
    pub content: Content,
}

#[derive(Debug)]
pub enum Content {
    Shapes(Vec<Geometry>),
    /// Row by row.
    Squares(Vec<Square>),
}

/// How many geometries have their middle in a square of a grid that starts in the sheet's
/// north-west corner.
#[derive(Debug, Clone, Copy)]
pub struct Square {
    pub column: i32,
    pub row: i32,
    pub count: i32,
}

/// A page must not queue behind a delivery, nor hold one up for long.
pub fn limit_time(tx: &mut Tx<'_>, limit: Duration) -> Result<()> {
    let limit = limit.as_millis();
    Ok(tx.batch_execute(&format!(
        "set local statement_timeout = {limit}; set local lock_timeout = '1s'"
    ))?)
}

/// Entries of the log, newest first.
pub fn entries(tx: &mut Tx<'_>, filter: &Filter, limit: u16) -> Result<Vec<Entry>> {
    let query = "select id from geobridge.delivery
        where coalesce(status = $1, true) and coalesce(sender = $2, true) and ($3::bigint is null or id < $3)
        order by id desc limit $4";
    let rows = tx.query(
        query,
        &[
            &filter.status,
            &filter.sender,
            &filter.before,
            &i64::from(limit),
        ],
    )?;
    rows.iter()
        .map(|row| deliveries::get(tx, row.get(0)))
        .collect()
}

pub fn entry(tx: &mut Tx<'_>, delivery: i64) -> Result<Option<Entry>> {
    let exists = tx.query_opt("select from geobridge.delivery where id = $1", &[&delivery])?;
    exists.map(|_| deliveries::get(tx, delivery)).transpose()
}

/// The tables of the schemas that a delivery changed.
pub fn relations(tx: &mut Tx<'_>, delivery: i64) -> Result<Vec<Relation>> {
    let mut relations = Vec::new();
    for schema in history::schemas_of(tx, delivery)? {
        relations.extend(catalog::relations(tx, &schema)?);
    }
    Ok(relations)
}

/// The geometries that a delivery inserted, changed and deleted, as they were then.
pub fn sheets(tx: &mut Tx<'_>, delivery: i64, relations: &[Relation]) -> Result<Vec<Sheet>> {
    let query = "select table_id, count(*), max(id) from geobridge.history where delivery = $1 group by table_id";
    let rows = tx.query(query, &[&delivery])?;
    let changes = relations.iter().filter_map(|relation| {
        let own = rows.iter().find(|row| Some(row.get(0)) == relation.id);
        changes_sql(
            relation,
            delivery,
            own.map(|row| OwnEntries {
                count: row.get(1),
                last: row.get(2),
            }),
        )
    });
    let changes = sql::joined(changes, " union all ");
    if changes.is_empty() {
        return Ok(Vec::new());
    }
    // Right after a large delivery the statistics know nothing of it, and a plan for few rows would
    // never end.
    tx.batch_execute("set local enable_nestloop = off; set local enable_mergejoin = off")?;
    let rows = tx.query(
        &statement!(
            "overview_map",
            changes = changes,
            few = FEW,
            most_bytes = MOST_BYTES
        ),
        &[],
    )?;
    rows.chunk_by(|one, other| one.get::<_, i32>("srid") == other.get::<_, i32>("srid"))
        .map(sheet)
        .collect()
}

fn geometry_columns(relation: &Relation) -> impl Iterator<Item = &SqlColumn> {
    relation
        .columns
        .iter()
        .filter(|column| column.holds.is_geometry())
}

/// A delivery's entries in one table's history.
#[derive(Clone, Copy)]
struct OwnEntries {
    count: i64,
    last: i64,
}

/// A query of `change` and `geom`, unless the table has no geometry or the delivery left it alone.
fn changes_sql(relation: &Relation, delivery: i64, own: Option<OwnEntries>) -> Option<String> {
    let names: Vec<&str> = geometry_columns(relation)
        .map(|column| column.name.as_str())
        .collect();
    let (table_id, table) = (relation.id.filter(|_| !names.is_empty())?, relation.name());
    let geometries = sql::list(
        names
            .iter()
            .map(|name| format!("t.{}::geometry", Ident(name))),
    );
    let recorded = sql::list(
        names
            .iter()
            .map(|name| format!("h.old->>{}", Literal(name))),
    );
    let entries = |which: &str| {
        statement!(
            "overview_entries",
            geometries = recorded,
            which = format!("table_id = {table_id} and {which}")
        )
    };
    let later = format!("id > {}", own.map_or(0, |own| own.last));
    let query = if relation.created_by == Some(delivery) {
        let (next, key) = (entries(&later), relation.key_sql());
        statement!(
            "overview_created",
            next = next,
            table = table,
            key = key,
            geometries = geometries
        )
    } else {
        let is_small = own?.count <= FOUND_BY_INDEX;
        statement!(
            "overview_changed",
            own = entries(&format!("delivery = {delivery}")),
            next = entries(&format!("{later} and key in (select key from own)")),
            table = table,
            has_key = relation.has_key("c.key"),
            geometries = geometries,
            is_small = is_small,
            fence = if is_small { "offset 0" } else { "" },
        )
    };
    Some(format!("({query})"))
}

fn sheet(rows: &[postgres::Row]) -> Result<Sheet> {
    let first = &rows[0];
    let [west, south, east, north, squeeze, side] =
        ["west", "south", "east", "north", "squeeze", "side"].map(|name| first.get(name));
    let layers = rows.iter().map(layer).collect::<Result<_>>()?;
    Ok(Sheet {
        srid: first.get("srid"),
        extent: Extent {
            west,
            south,
            east,
            north,
        },
        squeeze,
        side,
        layers,
    })
}

fn layer(row: &postgres::Row) -> Result<Layer> {
    let mark = match row.get("change") {
        "inserted" => Mark::Inserted,
        "updated" => Mark::Updated,
        "former" => Mark::Former,
        _ => Mark::Deleted,
    };
    let content = if let Some(shapes) = row.get::<_, Option<Vec<&[u8]>>>("shapes") {
        Content::Shapes(shapes.into_iter().map(geometry).collect::<Result<_>>()?)
    } else {
        let numbers: Vec<i32> = row.get("squares");
        let squares = numbers
            .as_chunks()
            .0
            .iter()
            .map(|&[column, row, count]| Square { column, row, count });
        Content::Squares(squares.collect())
    };
    Ok(Layer { mark, content })
}

fn geometry(ewkb: &[u8]) -> Result<Geometry> {
    wkb::read_ewkb(ewkb)
        .map_err(|error| Failure::Fault(format!("a stored geometry cannot be read: {error}")))
}

/// What lies within an extent today, as a background. It is nothing if there is too much.
pub fn surroundings(
    tx: &mut Tx<'_>,
    relations: &[Relation],
    srid: i32,
    extent: Extent,
) -> Result<Vec<Geometry>> {
    let is_searchable = |column: &&SqlColumn| {
        column.is_indexed
            && column.cast.as_str() == "geometry"
            && matches!(column.holds, Holds::Geometry { srid: own, .. } if own.unwrap_or(0) == srid)
    };
    let searches = relations.iter().filter(|relation| relation.id.is_some()).flat_map(|relation| {
        geometry_columns(relation).filter(is_searchable).map(|column| {
            let (table, column) = (relation.name(), Ident(&column.name));
            format!("select {column} as geom from {table} where {column} && st_makeenvelope($1, $2, $3, $4, {srid})")
        })
    });
    let searches = sql::joined(searches, " union all ");
    if searches.is_empty() {
        return Ok(Vec::new());
    }
    let query = statement!(
        "overview_around",
        searches = searches,
        few = FEW,
        most_bytes = MOST_BYTES
    );
    let rows = tx.query(
        &query,
        &[&extent.west, &extent.south, &extent.east, &extent.north],
    )?;
    rows.iter().map(|row| geometry(row.get(0))).collect()
}
