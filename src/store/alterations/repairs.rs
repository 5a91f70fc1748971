//! Gives a table of geobridge's making back what it was made with.
//!
//! A copy by ogr2ogr or `create table as` has the rows, but not the types, the numbering or the
//! indexes that keep a feature from being stored twice.

use crate::failure::Result;
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Ident, Literal, Sql, sql, statement};
use crate::store::{Relation, Tx};
use crate::table::SOURCE_AND_ID;

pub(in crate::store) fn carry_out(tx: &mut Tx<'_>, relation: &Relation) -> Result<()> {
    for repair in needed(relation) {
        tx.batch_execute(&repair)?;
    }
    Ok(())
}

/// The statements that it takes, in order.
pub(super) fn needed(relation: &Relation) -> Vec<Sql> {
    let mut repairs = Vec::new();
    let Some(fid) = relation.column("fid").filter(|_| relation.table.owned) else {
        return repairs;
    };
    let table = relation.name();
    repairs.extend(restore_types(relation));
    if fid.default_sql.is_none() {
        repairs.push(statement!(
            "alterations/number_rows",
            table,
            fid = Ident(&fid.name),
            table_name = Literal(table.as_str()),
            fid_name = Literal(&fid.name),
        ));
    }
    if !relation.catalog.is_unique(&[fid.number]) {
        let has_primary_key = !relation.catalog.primary_key.is_empty();
        repairs.push(sql!(
            "alter table {table} add {constraint} ({fid})",
            table,
            constraint = Sql::constant(if has_primary_key {
                "unique"
            } else {
                "primary key"
            }),
            fid = Ident(&fid.name),
        ));
    }
    let identity = IdentitySql::of_table(relation);
    if !relation.catalog.is_unique(&identity.numbers()) {
        let key = identity.index_columns();
        repairs.push(sql!("alter table {table} add unique ({key})", table, key));
    }
    repairs
}

fn restore_types(relation: &Relation) -> Option<Sql> {
    let texts = SOURCE_AND_ID.map(|name| (name, "text", r#"text collate "C""#));
    let mut changes = Vec::new();
    for (name, cast, definition) in texts.into_iter().chain([("detail", "jsonb", "jsonb")]) {
        if let Some(column) = relation.column(name)
            && column.cast.as_str() != cast
        {
            changes.push(sql!(
                "alter {column} type {definition} using {column}::{cast}",
                column = Ident(&column.name),
                definition = Sql::constant(definition),
                cast = Sql::constant(cast),
            ));
        }
    }
    if changes.is_empty() {
        return None;
    }
    Some(sql!(
        "alter table {table} {changes}",
        table = relation.name(),
        changes = sql::list(changes)
    ))
}
