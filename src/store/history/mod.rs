//! What a delivery changed, putting it back, and forgetting old changes.
//!
//! Triggers give `geobridge.history` an entry for each change of a managed table's row. An entry
//! has the feature's key and its *state* before the change: a JSON object of its columns, or null
//! if it did not exist. The state after a change is in the next entry, or else in the table.
//!
//! [`TableChanges`] puts those together for one delivery, and [`Reversal`] undoes them.

mod cascades;
mod changes;
mod reversal;

pub use cascades::cascades;
pub use changes::{ChangedFeature, TableChanges};
pub use reversal::{BlockingFeatures, Reversal};

use super::planner::by_hashing;
use super::sql::{self, Alias, Sql, statement};
use super::{Relation, Tx, alterations};
use crate::failure::{Failure, Result};

/// What a statement must call the table's row if it uses [`state_sql`].
pub(super) const STATE_ROW: Alias = Alias("t");

const TOUCHED_TABLES: &str = statement!("history/touched_tables");

/// The state of the row [`STATE_ROW`], exactly as the triggers would record it.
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
        Ok(row) => Ok(row.get(0)),
        Err(Failure::Refused(_)) => Err(Failure::Usage(format!(
            "{text:?} is no time; write it like 2026-03-01T12:00:00+01:00, or like 90days"
        ))),
        Err(other) => Err(other),
    }
}

/// Fails if changes from after this time have been pruned.
pub(super) fn require_whole_since(tx: &mut Tx<'_>, time: &str) -> Result<()> {
    let query = "select pruned_until::text from geobridge.installation
        where pruned_until > $1::text::timestamptz";
    let Some(row) = tx.query_opt(query, &[&time])? else {
        return Ok(());
    };
    let pruned_until: &str = row.get(0);
    Err(Failure::Usage(format!(
        "the history has been pruned up to {pruned_until}"
    )))
}

/// Whether all that a delivery changed, and all that came after, is still on record.
pub fn is_whole_for(tx: &mut Tx<'_>, delivery: i64) -> Result<bool> {
    let query = "select pruned_until < started_at
        from geobridge.installation, geobridge.delivery where id = $1";
    Ok(tx.query_one(query, &[&delivery])?.get(0))
}

/// The schemas of the tables that a delivery changed, in order.
pub fn schemas_of(tx: &mut Tx<'_>, delivery: i64) -> Result<Vec<String>> {
    let touched_tables = Sql::constant(TOUCHED_TABLES);
    let query = statement!("history/touched_schemas", touched_tables);
    let rows = tx.query(&query, &[&delivery])?;
    Ok(rows.iter().map(|row| row.get(0)).collect())
}

/// The tables of those schemas, as they are now.
pub fn relations_of(tx: &mut Tx<'_>, delivery: i64) -> Result<Vec<Relation>> {
    let mut relations = Vec::new();
    for schema in schemas_of(tx, delivery)? {
        relations.extend(alterations::read_schema(tx, &schema, &[])?);
    }
    Ok(relations)
}

/// Returns how many entries went, and how many from before that time a feed or check-out still
/// needs.
pub fn prune(tx: &mut Tx<'_>, before: &str) -> Result<(u64, u64)> {
    let row = by_hashing(tx, |tx| {
        tx.query_one(statement!("history/prune"), &[&before])
    })?;
    Ok((sql::count(&row, 0)?, sql::count(&row, 1)?))
}
