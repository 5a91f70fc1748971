//! Questions about a whole table, which an export asks while it makes its plan.
//!
//! The catalogue answers where it can. Otherwise one row that the server finds first has to do.

use super::ROW;
use crate::failure::Result;
use crate::model::{Position, Text};
use crate::store::Relation;
use crate::store::sql::{Ident, sql, statement};
use crate::store::{Tx, feature_rows};
use crate::table::{Column, Holds, Layout};

/// The system of the first geometry column; for one without a type, that of its first geometry.
pub fn table_srid(tx: &mut Tx<'_>, relation: &Relation, layout: &Layout) -> Result<Option<i32>> {
    let Some(column) = first_geometry(layout) else {
        return Ok(None);
    };
    if let Holds::Geometry { srid, .. } = column.holds
        && srid.is_some()
    {
        return Ok(srid);
    }
    let query = sql!(
        "select st_srid({column}) from {table} where {column} is not null limit 1",
        column = relation.ident(&column.name),
        table = relation.name(),
    );
    Ok(tx.query_opt(&query, &[])?.map(|row| row.get(0)))
}

/// Where one of the table's geometries lies in a system.
pub fn some_position(
    tx: &mut Tx<'_>,
    relation: &Relation,
    layout: &Layout,
    srid: i32,
) -> Result<Option<Position>> {
    let Some(column) = first_geometry(layout) else {
        return Ok(None);
    };
    let query = statement!(
        "scan/some_position",
        table = relation.name(),
        row = ROW,
        geometry = relation.value(ROW, &column.name),
        srid,
    );
    let row = tx.query_opt(&query, &[])?;
    Ok(row.map(|row| Position::new(row.get(0), row.get(1))))
}

fn first_geometry(layout: &Layout) -> Option<&Column> {
    let first = layout.geometry_columns().next()?;
    Some(&layout.columns[first])
}

/// Whether each row has a value of its own in the column.
pub fn is_unique(tx: &mut Tx<'_>, relation: &Relation, column: &str) -> Result<bool> {
    let query = sql!(
        "select count(*) = count(distinct {column}::text) from {table}",
        column = relation.ident(column),
        table = relation.name(),
    );
    Ok(tx.query_one(&query, &[])?.get(0))
}

/// The table that a link column refers to: its foreign key's, or else the only candidate that has
/// some of its identifiers.
pub fn link_table(
    tx: &mut Tx<'_>,
    relation: &Relation,
    column: &str,
    candidates: &[&Relation],
) -> Result<Option<Text>> {
    let table = relation.name();
    let column = relation.present_name(column);
    let foreign_key = statement!("scan/foreign_key_table");
    if let Some(row) = tx.query_opt(foreign_key, &[&table.as_str(), &column])? {
        let mut tables = candidates.iter();
        let known = tables.find(|table| table.catalog.oid == row.get::<_, u32>("oid"));
        let name = known.map_or(row.get("relname"), |known| known.table.name.as_str());
        return Ok(Some(Text::new(name)));
    }
    // The column may hold one identifier or a list of them.
    let linked_ids = sql!(
        "select unnest(array[{column}])::text from {table}",
        column = Ident(column),
        table,
    );
    let mut targets = Vec::new();
    for candidate in candidates {
        let query = sql!(
            "select from {rows} as {row} where {id} in ({linked_ids}) limit 1",
            rows = feature_rows::all(candidate),
            row = ROW,
            id = ROW.column(feature_rows::SOURCE_ID),
            linked_ids,
        );
        if tx.query_opt(&query, &[])?.is_some() {
            targets.push(candidate.table.name.as_str());
        }
    }
    targets.dedup();
    match targets[..] {
        [only] => Ok(Some(only.into())),
        _ => Ok(None),
    }
}
