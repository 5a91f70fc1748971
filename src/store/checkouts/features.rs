//! The features of a check-out.

use serde::Serialize;

use crate::failure::Result;
use crate::model::{Problem, Text};
use crate::store::scan::Scan;
use crate::store::untyped::{self as sql, Ident, statement};
use crate::store::{Tx, history};

/// A feature of a check-out.
#[derive(Debug, Clone, Serialize)]
pub struct CheckoutFeature {
    pub table_id: i32,
    pub key: Vec<String>,
    pub source: Text,
    pub source_id: Text,
    /// What the holder's files call it.
    pub handle: Text,
    pub writable: bool,
    pub added: bool,
    /// The holder has deleted it, in an earlier part of the check-in.
    pub deleted: bool,
}

/// Adds the selected rows that are not yet in the check-out, and locks them if they are `writable`.
pub fn add(tx: &mut Tx<'_>, checkout: i32, scan: &Scan<'_>, writable: bool) -> Result<u64> {
    let (relation, table_id) = (scan.relation, scan.relation.id.unwrap_or(0));
    let selected = scan.selected(None);
    if writable {
        require_unlocked(tx, checkout, scan)?;
        let row_key = sql::list(
            relation
                .row_key()
                .iter()
                .map(|name| format!("t.{}", Ident(name))),
        );
        tx.execute(
            &statement!(
                "hold_selected",
                table = relation.name(),
                row_key = row_key,
                selected = selected
            ),
            &[],
        )?;
    }
    let state = history::state_sql(tx, table_id)?;
    let insert = statement!(
        "add_to_checkout",
        key = relation.key_sql(),
        state = state,
        selected = selected
    );
    Ok(tx.execute(&insert, &[&checkout, &table_id, &writable])?)
}

fn require_unlocked(tx: &mut Tx<'_>, checkout: i32, scan: &Scan<'_>) -> Result<()> {
    let query = statement!(
        "locked_by_another",
        key = scan.relation.key_sql(),
        selected = scan.selected(None)
    );
    let Some(row) = tx.query_opt(&query, &[&checkout, &scan.relation.id])? else {
        return Ok(());
    };
    let [feature, name, holder] = [0, 1, 2].map(|n| row.get::<_, &str>(n));
    let table = &scan.relation.table.name;
    let message = format!(
        "feature {feature} of table {table} is locked by check-out {name}, held by {holder}"
    );
    Err(Problem::error(
        "locked",
        message,
        "Choose another area, or wait until that one is returned.",
    )
    .into())
}

pub fn features(tx: &mut Tx<'_>, checkout: i32) -> Result<Vec<CheckoutFeature>> {
    let query = "select table_id, array_replace(key, null, ''), source, source_id, coalesce(handle, ''), writable, added, base is null
        from geobridge.checkout_feature where checkout = $1 order by not writable, table_id, key";
    let held = |row: &postgres::Row| CheckoutFeature {
        table_id: row.get(0),
        key: row.get(1),
        source: row.get::<_, &str>(2).into(),
        source_id: row.get::<_, &str>(3).into(),
        handle: row.get::<_, &str>(4).into(),
        writable: row.get(5),
        added: row.get(6),
        deleted: row.get(7),
    };
    Ok(tx.query(query, &[&checkout])?.iter().map(held).collect())
}

/// Stores the features' handles. A feature that the holder has added joins the check-out.
pub fn name_features(tx: &mut Tx<'_>, checkout: i32, features: &[CheckoutFeature]) -> Result<()> {
    tx.execute(
        statement!("name_checkout_features"),
        &[&checkout, &serde_json::json!(features)],
    )?;
    Ok(())
}

/// Identifiers that nobody else will be given.
pub fn new_keys(tx: &mut Tx<'_>, count: usize) -> Result<Vec<Text>> {
    let count = i64::try_from(count).unwrap_or(i64::MAX);
    let rows = tx.query(
        "select nextval('geobridge.new_key')::text from generate_series(1, $1::bigint)",
        &[&count],
    )?;
    Ok(rows
        .iter()
        .map(|row| row.get::<_, &str>(0).into())
        .collect())
}
