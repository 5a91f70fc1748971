//! Putting the features of one table back as they were before a delivery.
//!
//! The delivery's changes are first copied to a temporary table, since putting them back adds to
//! the history that they are read from. The statements call a row of that table `changed`.

use super::TableChanges;
use crate::failure::Result;
use crate::model::Problems;
use crate::store::catalog::SqlColumn;
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Alias, Ident, Literal, Sql, sql, statement};
use crate::store::{ManagedTable, Tx};

const ROW: Alias = Alias("stored");
/// As `restore_deleted.sql` calls the row that a state gives.
const PAST_ROW: Alias = Alias("past");

pub struct Reversal {
    pub table: ManagedTable,
    /// A temporary table of the delivery's changes.
    changes: Sql,
}

/// The features that later changes have left in another state than the delivery did.
#[derive(Default)]
pub struct ChangedSince {
    /// The keys of as many as a receipt lists.
    pub first_keys: Vec<String>,
    pub count: u64,
}

impl Reversal {
    /// Keeps others from writing to the table, and notes the states of the delivery's features.
    pub fn prepare(tx: &mut Tx<'_>, of: TableChanges) -> Result<Self> {
        let table = of.table;
        tx.batch_execute(&sql!(
            "lock table {table} in share row exclusive mode",
            table = table.name()
        ))?;
        let changes = sql!("pg_temp.geobridge_reversal_{id}", id = table.id());
        tx.batch_execute(&sql!(
            "create temp table {changes} on commit drop as {query}; analyze {changes} (key)",
            changes,
            query = of.query,
        ))?;
        Ok(Self { table, changes })
    }

    pub fn table_name(&self) -> &str {
        &self.table.table.name
    }

    pub fn changed_since(&self, tx: &mut Tx<'_>) -> Result<ChangedSince> {
        let query = statement!(
            "history/changed_since",
            name = IdentitySql::of_table(&self.table).name_in(&sql!("changed.key")),
            changes = self.changes,
            limit = Problems::LISTED_PER_CODE,
        );
        let rows = tx.query(&query, &[])?;
        let Some(first) = rows.first() else {
            return Ok(ChangedSince::default());
        };
        Ok(ChangedSince {
            first_keys: rows.iter().map(|row| row.get(0)).collect(),
            count: sql::count(first, 1)?,
        })
    }

    /// Deletes what the delivery inserted, and counts it.
    pub fn delete_inserted(&self, tx: &mut Tx<'_>) -> Result<u64> {
        let delete = statement!(
            "history/delete_inserted",
            table = self.table.name(),
            row = ROW,
            changes = self.changes,
            has_changed_key = self.has_changed_key(),
        );
        Ok(tx.execute(&delete, &[])?)
    }

    /// Gives the rows that the delivery updated their old values, and counts them.
    pub fn restore_updated(&self, tx: &mut Tx<'_>) -> Result<u64> {
        let columns = self.table.columns.iter();
        let writable = columns.filter(|column| !column.is_read_only);
        let update = statement!(
            "history/restore_updated",
            table = self.table.name(),
            row = ROW,
            columns = sql::list(writable.map(|column| Ident(&column.name))),
            changes = self.changes,
            has_changed_key = self.has_changed_key(),
        );
        Ok(tx.execute(&update, &[])?)
    }

    /// Inserts the rows that the delivery deleted, and counts them.
    pub fn restore_deleted(&self, tx: &mut Tx<'_>) -> Result<u64> {
        let columns = self.table.columns.iter();
        let stored = columns.filter(|column| !column.is_generated);
        let insert = statement!(
            "history/restore_deleted",
            table = self.table.name(),
            columns = sql::list(stored.clone().map(|column| Ident(&column.name))),
            values = sql::list(stored.map(restored_value)),
            changes = self.changes,
        );
        Ok(tx.execute(&insert, &[])?)
    }

    /// Puts back the source, identifier and detail that a user's own table has in the side table.
    pub fn restore_side_rows(&self, tx: &mut Tx<'_>) -> Result<()> {
        if self.table.table.owned {
            return Ok(());
        }
        let restore = statement!(
            "history/restore_side_rows",
            table_id = self.table.id(),
            changes = self.changes,
        );
        Ok(tx.batch_execute(&restore)?)
    }

    fn has_changed_key(&self) -> Sql {
        IdentitySql::of_table(&self.table).has_history_key(ROW, &sql!("changed.key"))
    }
}

/// A column that is newer than the deletion gets its default.
fn restored_value(column: &SqlColumn) -> Sql {
    let old = PAST_ROW.column(&column.name);
    match &column.default_sql {
        Some(default) => sql!(
            "case when changed.before ? {name} then {old} else {default} end",
            name = Literal(&column.name),
            old,
            default,
        ),
        None => old,
    }
}
