//! What a delivery changed, putting it back, and forgetting old changes.

use serde_json::Value as Json;

use super::Tx;
use super::catalog::Relation;
use super::copy::copy_out;
use super::sql::{self, Ident, Literal, statement};
use crate::failure::{Failure, Result};
use crate::model::Problems;

/// The tables that delivery `$1` changed, and whether it created them.
const TOUCHED: &str =
    "select id, coalesce(created_by = $1, false), relation from geobridge.managed_table where created_by = $1
    or id in (select table_id from geobridge.history where delivery = $1)
    or id in (select table_id from geobridge.earlier_version where delivery = $1) order by id";

/// A column's value before and after, as text.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct ChangedValue {
    pub column: String,
    pub before: Json,
    pub after: Json,
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct ChangedFeature {
    pub table: String,
    pub key: Vec<Option<String>>,
    /// `inserted`, `updated`, `deleted`, or `earlier` for a past state that the file brought.
    pub change: String,
    pub values: Vec<ChangedValue>,
}

pub(super) fn state_sql(tx: &mut Tx<'_>, table_id: i32) -> Result<String> {
    Ok(tx.query_one("select geobridge.state_sql($1)", &[&table_id])?.get(0))
}

/// A time in any form that PostgreSQL reads, in the form that it writes.
pub fn parse_time(tx: &mut Tx<'_>, text: &str) -> Result<String> {
    match tx.query_one("select $1::text::timestamptz::text", &[&text]).map_err(Failure::from) {
        Err(Failure::Refused(_)) => {
            Err(Failure::Usage(format!("{text:?} is no time; write it like 2026-03-01T12:00:00+01:00")))
        }
        other => Ok(other?.get(0)),
    }
}

pub(super) fn require_whole_since(tx: &mut Tx<'_>, time: &str) -> Result<()> {
    let query = "select pruned_until::text from geobridge.installation where pruned_until > $1::text::timestamptz";
    match tx.query_opt(query, &[&time])? {
        Some(row) => Err(Failure::Usage(format!("the history has been pruned up to {}", row.get::<_, &str>(0)))),
        None => Ok(()),
    }
}

/// Whether all that a delivery changed, and all that came after, is still on record.
pub fn is_whole_for(tx: &mut Tx<'_>, delivery: i64) -> Result<bool> {
    let query = "select pruned_until < started_at from geobridge.installation, geobridge.delivery where id = $1";
    Ok(tx.query_one(query, &[&delivery])?.get(0))
}

/// The schemas of the tables that a delivery changed, in order.
pub fn schemas_of(tx: &mut Tx<'_>, delivery: i64) -> Result<Vec<String>> {
    let query = format!(
        "select distinct nspname::text from ({TOUCHED}) as touched
        join pg_class on pg_class.oid = relation join pg_namespace on pg_namespace.oid = relnamespace order by 1"
    );
    Ok(tx.query(&query, &[&delivery])?.iter().map(|row| row.get(0)).collect())
}

/// Returns how many entries went, and how many from before that time a feed or check-out still needs.
pub fn prune(tx: &mut Tx<'_>, before: &str) -> Result<(u64, u64)> {
    let row = tx.query_one(statement!("prune"), &[&before])?;
    Ok((sql::count(&row, 0)?, sql::count(&row, 1)?))
}

/// The changes of one delivery to one table.
pub struct TableChanges<'a> {
    pub relation: &'a Relation,
    delivery: i64,
    /// A query of `key`, and the states `before`, `after` and `present`.
    pub(super) query: String,
}

impl<'a> TableChanges<'a> {
    /// For each of the tables that the delivery changed.
    pub fn of(tx: &mut Tx<'_>, delivery: i64, relations: &'a [Relation]) -> Result<Vec<Self>> {
        let mut tables = Vec::new();
        for row in tx.query(TOUCHED, &[&delivery])? {
            let (id, created): (i32, bool) = (row.get(0), row.get(1));
            let Some(relation) = relations.iter().find(|relation| relation.id == Some(id)) else { continue };
            let query = statement!(
                "delivery_changes",
                delivery = delivery,
                table_id = id,
                created = created,
                table = relation.name(),
                key = relation.key_sql(),
                state = state_sql(tx, id)?,
                has_key = relation.has_key("c.key"),
            );
            tables.push(Self { relation, delivery, query });
        }
        Ok(tables)
    }

    /// Gives each changed feature to `take`, value by value.
    pub fn each(&self, tx: &mut Tx<'_>, mut take: impl FnMut(ChangedFeature) -> Result<()>) -> Result<()> {
        let geometries =
            self.relation.columns.iter().filter(|column| column.holds.is_geometry()).map(|column| &column.name);
        let query = statement!(
            "changed_values",
            changes = self.query,
            table = Literal(&self.relation.table.name),
            table_id = self.relation.id.unwrap_or(0),
            delivery = self.delivery,
            geometries = sql::text_array(geometries),
            columns = sql::text_array(self.relation.columns.iter().map(|column| &column.name)),
        );
        copy_out(tx, &query, |mut fields| {
            take(
                serde_json::from_str(fields.text()?.unwrap_or_default())
                    .map_err(|error| Failure::Fault(error.to_string()))?,
            )
        })
    }

    /// Locks the features and notes their states, for [`Reversal`] to put back.
    pub fn prepare_reversal(&self, tx: &mut Tx<'_>) -> Result<Reversal<'a>> {
        let name = format!("pg_temp.geobridge_reversal_{}", self.relation.id.unwrap_or(0));
        let table = self.relation.name();
        tx.batch_execute(&format!(
            "lock table {table} in share row exclusive mode; create temp table {name} on commit drop as {}; analyze {name} (key)",
            self.query
        ))?;
        Ok(Reversal { relation: self.relation, name })
    }
}

/// Puts the features of one table back as they were before a delivery.
pub struct Reversal<'a> {
    pub relation: &'a Relation,
    name: String,
}

impl Reversal<'_> {
    /// The keys of the first features that are no longer as the delivery left them, and their number.
    pub fn overtaken(&self, tx: &mut Tx<'_>) -> Result<(Vec<String>, u64)> {
        let query = format!(
            "select {}, count(*) over () from {} where jsonb_strip_nulls(after) is distinct from jsonb_strip_nulls(present) order by key limit {}",
            if self.relation.key == super::catalog::SOURCE_AND_ID { "key[2]" } else { "array_to_string(key, '|')" },
            self.name,
            Problems::LISTED_PER_CODE
        );
        let rows = tx.query(&query, &[])?;
        let count = rows.first().map(|row| sql::count(row, 1)).transpose()?.unwrap_or(0);
        Ok((rows.iter().map(|row| row.get(0)).collect(), count))
    }

    /// Deletes what the delivery inserted.
    pub fn delete(&self, tx: &mut Tx<'_>) -> Result<u64> {
        let (table, has_key) = (self.relation.name(), self.relation.has_key("c.key"));
        Ok(tx.execute(
            &format!("delete from {table} as t using {} as c where c.before is null and {has_key}", self.name),
            &[],
        )?)
    }

    /// Restores what the delivery deleted and updated, and counts both.
    pub fn restore(&self, tx: &mut Tx<'_>) -> Result<(u64, u64)> {
        let (relation, changes) = (self.relation, &self.name);
        let (table, has_key) = (relation.name(), relation.has_key("c.key"));
        let names = |wanted: fn(&super::catalog::SqlColumn) -> bool| {
            sql::list(relation.columns.iter().filter(|column| wanted(column)).map(|column| Ident(&column.name)))
        };
        let (inserted, updated) = (names(|column| !column.is_generated), names(|column| !column.is_read_only));
        let old_row = format!("jsonb_populate_record(null::{table}, c.before)");
        let update = format!(
            "update {table} as t set ({updated}) = (select {updated} from {old_row}) from {changes} as c where c.before is not null and {has_key}"
        );
        let insert = format!(
            "insert into {table} ({inserted}) overriding system value
            select {inserted} from (select old.* from {changes} as c, {old_row} as old where c.present is null and c.before is not null) as old"
        );
        let (updated, inserted) = (tx.execute(&update, &[])?, tx.execute(&insert, &[])?);
        if !relation.table.owned {
            let id = relation.id.unwrap_or(0);
            tx.batch_execute(&format!(
                "delete from geobridge.kept where table_id = {id} and key in (select key from {changes});
                insert into geobridge.kept select {id}, c.key, k.source, k.source_id, k.detail
                from {changes} as c, jsonb_populate_record(null::geobridge.kept, nullif(c.before->'$kept', 'null')) as k where k.source is not null"
            ))?;
        }
        Ok((inserted, updated))
    }
}
