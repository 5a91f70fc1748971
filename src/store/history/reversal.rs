//! Putting the features of one table back as they were before a delivery.
//!
//! The delivery's changes are first copied to a temporary table, since putting them back adds to
//! the history that they are read from. The statements call a row of that table `changed`.

use super::TableChanges;
use crate::failure::{Failure, Result};
use crate::model::Problems;
use crate::store::alterations::Need;
use crate::store::catalog::SqlColumn;
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Alias, Ident, Literal, Sql, sql, statement};
use crate::store::{ManagedTable, Tx};

pub(super) const ROW: Alias = Alias("stored");
/// As `restore_deleted.sql` calls the row that a state gives.
const PAST_ROW: Alias = Alias("past");

pub struct Reversal {
    pub table: ManagedTable,
    /// A temporary table of the delivery's changes.
    pub(super) changes: Sql,
}

/// Features that stand in the way of an undo.
#[derive(Default)]
pub struct BlockingFeatures {
    /// The keys of as many as a receipt lists.
    pub first_keys: Vec<String>,
    pub count: u64,
}

impl BlockingFeatures {
    /// From a query of the first keys, each with the number of them all.
    pub(super) fn query(tx: &mut Tx<'_>, query: &Sql) -> Result<Self> {
        let rows = tx.query(query, &[])?;
        let Some(first) = rows.first() else {
            return Ok(Self::default());
        };
        Ok(Self {
            first_keys: rows.iter().map(|row| row.get(0)).collect(),
            count: sql::count(first, 1)?,
        })
    }
}

impl Reversal {
    /// Keeps others from writing to the table, and notes the states of the delivery's features.
    pub fn prepare(tx: &mut Tx<'_>, of: TableChanges) -> Result<Self> {
        let table = of.table;
        table.require(Need::Writing)?;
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
        let reversal = Self { table, changes };
        reversal.require_fitting_values(tx)?;
        Ok(reversal)
    }

    /// A value that its column's present type cannot hold would be put back as null.
    fn require_fitting_values(&self, tx: &mut Tx<'_>) -> Result<()> {
        let query = sql!(
            "select {feature}, jsonb_object_keys(before->'$unfit')
            from {changes} as changed limit 1",
            feature = self.feature_name(),
            changes = self.changes,
        );
        let Some(row) = tx.query_opt(&query, &[])? else {
            return Ok(());
        };
        let (feature, column): (&str, &str) = (row.get(0), row.get(1));
        Err(Failure::Usage(format!(
            "table {}: column {column} has another type now, which cannot hold the value that \
             feature {feature} had\n`geobridge show` has that value. An administrator must give \
             the column a type that holds it.",
            self.table.catalog.full_name()
        )))
    }

    pub fn table_name(&self) -> &str {
        self.table.table.present_name()
    }

    /// The features that later changes have left in another state than the delivery did.
    pub fn changed_since(&self, tx: &mut Tx<'_>) -> Result<BlockingFeatures> {
        let query = statement!(
            "history/changed_since",
            name = self.feature_name(),
            changes = self.changes,
            limit = Problems::LISTED_PER_CODE,
        );
        BlockingFeatures::query(tx, &query)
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
        let columns = self.table.columns().iter();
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
        let columns = self.table.columns().iter();
        let stored = columns.filter(|column| !column.is_generated);
        let insert = statement!(
            "history/restore_deleted",
            table = self.table.name(),
            columns = sql::list(stored.clone().map(|column| Ident(&column.name))),
            values = sql::list(stored.map(|column| self.restored_value(column))),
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

    pub(super) fn has_changed_key(&self) -> Sql {
        IdentitySql::of_table(&self.table).has_history_key(ROW, &sql!("changed.key"))
    }

    pub(super) fn feature_name(&self) -> Sql {
        IdentitySql::of_table(&self.table).name_in(&sql!("changed.key"))
    }

    /// A column that is newer than the deletion gets its default, and so does a `fid` that a pasted
    /// row has taken since.
    fn restored_value(&self, column: &SqlColumn) -> Sql {
        let old = PAST_ROW.column(&column.name);
        let Some(default) = &column.default_sql else {
            return old;
        };
        let mut is_usable = sql!("changed.before ? {name}", name = Literal(&column.name));
        if self.table.table.owned && column.known_as == "fid" {
            is_usable = sql!(
                "not exists (select from {table} as {ROW} where {fid} = {old})",
                table = self.table.name(),
                ROW,
                fid = ROW.column(&column.name),
                old,
            );
        }
        sql!(
            "case when {is_usable} then {old} else {default} end",
            is_usable,
            old,
            default
        )
    }
}
