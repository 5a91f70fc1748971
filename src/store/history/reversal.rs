//! Putting the features of one table back as they were before a delivery.

use super::TableChanges;
use crate::failure::Result;
use crate::model::Problems;
use crate::store::Tx;
use crate::store::catalog::{Relation, SOURCE_AND_ID, SqlColumn};
use crate::store::untyped::{self as sql, Ident, Literal, statement};

pub struct Reversal<'a> {
    pub relation: &'a Relation,
    /// A temporary table of the delivery's changes.
    changes: String,
}

impl<'a> Reversal<'a> {
    /// Keeps others from writing to the table, and notes the states of the delivery's features.
    pub fn prepare(tx: &mut Tx<'_>, of: &TableChanges<'a>) -> Result<Self> {
        let (relation, query) = (of.relation, &of.query);
        let changes = format!("pg_temp.geobridge_reversal_{}", relation.id.unwrap_or(0));
        tx.batch_execute(&format!(
            "lock table {} in share row exclusive mode",
            relation.name()
        ))?;
        tx.batch_execute(&format!(
            "create temp table {changes} on commit drop as {query}; analyze {changes} (key)"
        ))?;
        Ok(Self { relation, changes })
    }

    /// The keys of the first features that later changes have left in another state, and the number
    /// of all.
    pub fn overtaken(&self, tx: &mut Tx<'_>) -> Result<(Vec<String>, u64)> {
        let name = if self.relation.key() == SOURCE_AND_ID {
            "key[2]"
        } else {
            "array_to_string(key, '|')"
        };
        let query = format!(
            "select {name}, count(*) over () from {}
            where changed_since and jsonb_strip_nulls(after) is distinct from jsonb_strip_nulls(present) order by key limit {}",
            self.changes,
            Problems::LISTED_PER_CODE
        );
        let rows = tx.query(&query, &[])?;
        let count = rows
            .first()
            .map(|row| sql::count(row, 1))
            .transpose()?
            .unwrap_or(0);
        Ok((rows.iter().map(|row| row.get(0)).collect(), count))
    }

    /// Deletes what the delivery inserted.
    pub fn delete(&self, tx: &mut Tx<'_>) -> Result<u64> {
        let (table, has_key, changes) = (
            self.relation.name(),
            self.relation.has_key("c.key"),
            &self.changes,
        );
        Ok(tx.execute(
            &format!(
                "delete from {table} as t using {changes} as c where c.before is null and {has_key}"
            ),
            &[],
        )?)
    }

    /// Restores what the delivery deleted and what it updated, and counts both.
    pub fn restore(&self, tx: &mut Tx<'_>) -> Result<(u64, u64)> {
        let updated = tx.execute(&self.update(), &[])?;
        let inserted = tx.execute(&self.insert(), &[])?;
        if !self.relation.table.owned {
            let table_id = self.relation.id.unwrap_or(0);
            tx.batch_execute(&statement!(
                "restore_kept",
                table_id = table_id,
                changes = self.changes
            ))?;
        }
        Ok((inserted, updated))
    }

    fn update(&self) -> String {
        let writable = self
            .relation
            .columns
            .iter()
            .filter(|column| !column.is_read_only);
        statement!(
            "restore_updated",
            table = self.relation.name(),
            columns = sql::list(writable.map(|column| Ident(&column.name))),
            changes = self.changes,
            has_key = self.relation.has_key("c.key"),
        )
    }

    fn insert(&self) -> String {
        let columns = || {
            self.relation
                .columns
                .iter()
                .filter(|column| !column.is_generated)
        };
        statement!(
            "restore_deleted",
            table = self.relation.name(),
            columns = sql::list(columns().map(|column| Ident(&column.name))),
            values = sql::list(columns().map(restored_value)),
            changes = self.changes,
        )
    }
}

/// A column that is newer than the deletion gets its default.
fn restored_value(column: &SqlColumn) -> String {
    let old = format!("past.{}", Ident(&column.name));
    match &column.default_sql {
        Some(default) => format!(
            "case when c.before ? {} then {old} else {default} end",
            Literal(&column.name)
        ),
        None => old,
    }
}
