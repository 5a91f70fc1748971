//! What a delivery changed, putting it back, and forgetting old changes.

mod reversal;

pub use reversal::Reversal;

use super::sql::Sql;
use serde_json::Value as Json;

use super::Tx;
use super::catalog::Relation;
use super::copy::copy_out;
use super::untyped::{self as sql, Literal, statement};
use crate::failure::{Failure, Result};

const TOUCHED: &str = statement!("touched_tables");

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

pub(super) fn state_sql(tx: &mut Tx<'_>, table_id: i32) -> Result<Sql> {
    let row = tx.query_one("select geobridge.state_sql($1)", &[&table_id])?;
    Ok(Sql::from_server(row.get::<_, String>(0)))
}

/// A time in any form that PostgreSQL reads, or an age such as `90days`, in the form that
/// PostgreSQL writes.
pub fn parse_time(tx: &mut Tx<'_>, text: &str) -> Result<String> {
    let parsed = match humantime::parse_duration(text) {
        Ok(age) => tx.query_one(
            "select (now() - make_interval(secs => $1))::text",
            &[&age.as_secs_f64()],
        ),
        Err(_) => tx.query_one("select $1::text::timestamptz::text", &[&text]),
    };
    match parsed.map_err(Failure::from) {
        Err(Failure::Refused(_)) => Err(Failure::Usage(format!(
            "{text:?} is no time; write it like 2026-03-01T12:00:00+01:00, or like 90days"
        ))),
        other => Ok(other?.get(0)),
    }
}

pub(super) fn require_whole_since(tx: &mut Tx<'_>, time: &str) -> Result<()> {
    let query = "select pruned_until::text from geobridge.installation where pruned_until > $1::text::timestamptz";
    match tx.query_opt(query, &[&time])? {
        Some(row) => Err(Failure::Usage(format!(
            "the history has been pruned up to {}",
            row.get::<_, &str>(0)
        ))),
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
    Ok(tx
        .query(&query, &[&delivery])?
        .iter()
        .map(|row| row.get(0))
        .collect())
}

/// Returns how many entries went, and how many from before that time a feed or check-out still
/// needs.
pub fn prune(tx: &mut Tx<'_>, before: &str) -> Result<(u64, u64)> {
    let row = tx.query_one(statement!("prune"), &[&before])?;
    Ok((sql::count(&row, 0)?, sql::count(&row, 1)?))
}

/// The changes of one delivery to one table.
pub struct TableChanges<'a> {
    pub relation: &'a Relation,
    delivery: i64,
    /// A query of `key`, and the states `before`, `after` and `present`; see
    /// `delivery_changes.sql`.
    pub(super) query: String,
}

impl<'a> TableChanges<'a> {
    /// For each of the tables that the delivery changed.
    pub fn of(tx: &mut Tx<'_>, delivery: i64, relations: &'a [Relation]) -> Result<Vec<Self>> {
        let mut tables = Vec::new();
        for row in tx.query(TOUCHED, &[&delivery])? {
            let (id, created): (i32, bool) = (row.get(0), row.get(1));
            let Some(relation) = relations.iter().find(|relation| relation.id == Some(id)) else {
                continue;
            };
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
            tables.push(Self {
                relation,
                delivery,
                query,
            });
        }
        Ok(tables)
    }

    /// Gives each changed feature to `take`, value by value.
    pub fn each(
        &self,
        tx: &mut Tx<'_>,
        mut take: impl FnMut(ChangedFeature) -> Result<()>,
    ) -> Result<()> {
        let geometries = self
            .relation
            .columns
            .iter()
            .filter(|column| column.holds.is_geometry())
            .map(|column| &column.name);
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
}
