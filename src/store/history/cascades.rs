//! The rows that an undo would change without meaning to.
//!
//! Undoing an insert deletes a row, and a foreign key with `on delete cascade` then deletes what
//! people have since attached to it. So each such key is followed beforehand, and any row at its
//! other end that is not being undone too stands in the way.

use super::reversal::ROW;
use super::{BlockingFeatures, Reversal};
use crate::failure::{Failure, Result};
use crate::model::Problems;
use crate::store::Tx;
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Alias, Literal, Sql, sql, statement};

/// As `cascaded_rows.sql` calls a row that refers to one of the delivery's.
const CHILD: Alias = Alias("child");

/// For each table whose rows the reversal would carry over to: its name, and the features that they
/// refer to. `all` are the reversals of the same undo.
pub fn cascades(
    tx: &mut Tx<'_>,
    reversal: &Reversal,
    all: &[Reversal],
) -> Result<Vec<(String, BlockingFeatures)>> {
    let mut found = Vec::new();
    if !reversal.table.is_parent() {
        return Ok(found);
    }
    let oid = reversal.table.catalog.oid;
    for foreign_key in tx.query(statement!("history/cascades"), &[&oid])? {
        let child: String = foreign_key.get("child");
        let child_oid: u32 = foreign_key.get("child_oid");
        let of_child = all.iter().find(|it| it.table.catalog.oid == child_oid);
        if of_child.is_none() && foreign_key.get("has_row_security") {
            return Err(Failure::Usage(format!(
                "table {child}: row security may hide rows that the undo would cascade into\n\
                 An administrator must run the undo as a role that is exempt from it."
            )));
        }
        let query = cascaded_rows(reversal, &foreign_key, of_child);
        found.push((child, BlockingFeatures::query(tx, &query)?));
    }
    Ok(found)
}

fn cascaded_rows(parent: &Reversal, foreign_key: &postgres::Row, child: Option<&Reversal>) -> Sql {
    let child_columns: Vec<&str> = foreign_key.get("child_columns");
    let parent_columns: Vec<&str> = foreign_key.get("parent_columns");
    let mut parent_values = Vec::new();
    let mut differences = Vec::new();
    let mut references = Vec::new();
    for (place, (own, other)) in parent_columns.into_iter().zip(child_columns).enumerate() {
        let value = ROW.column(own);
        parent_values.push(sql!("{value} as value_{place}", value, place));
        differences.push(sql!(
            "changed.before->{name} <> changed.present->{name}",
            name = Literal(own)
        ));
        let other = CHILD.column(other);
        references.push(sql!("{other} = changed.value_{place}", other, place));
    }
    let is_undone_too = match child {
        Some(child) => sql!(
            "exists (select from {changes} as undone where undone.key = {key})",
            changes = child.changes,
            key = IdentitySql::of_table(&child.table).history_key(CHILD),
        ),
        None => sql!("false"),
    };
    statement!(
        "history/cascaded_rows",
        changes = parent.changes,
        table = parent.table.name(),
        row = ROW,
        has_changed_key = parent.has_changed_key(),
        name = parent.feature_name(),
        parent_values = sql::list(parent_values),
        follows_deletion = foreign_key.get::<_, bool>("follows_deletion"),
        follows_update = foreign_key.get::<_, bool>("follows_update"),
        is_changed = sql::any(differences),
        child = Sql::from_server(foreign_key.get::<_, &str>("child")),
        refers_to_parent = sql::all(references),
        is_undone_too,
        limit = Problems::LISTED_PER_CODE,
    )
}
