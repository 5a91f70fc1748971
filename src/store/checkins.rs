//! What a check-in asks of the tables, beside merging and applying its rows.
//!
//! It finds out what earlier parts have delivered, and which keys are free for the holder's new
//! features.

use std::collections::BTreeSet;

use serde_json::{Map, Value as Json};

use super::Relation;
use super::identity::IdentitySql;
use super::planner::by_hashing;
use super::sql::{Alias, Sql, sql, statement};
use super::{ManagedTable, Tx, feature_rows, history};
use crate::failure::Result;
use crate::model::Text;
use crate::table::Layout;

const STORED: Alias = Alias("stored");

/// A feature that earlier parts of a check-in have changed.
pub struct DeliveredFeature {
    /// Its key in the history.
    pub key: Vec<String>,
    pub is_deleted: bool,
    /// The known names of the columns, and the slots of the detail, that are not as they went out.
    pub fields: BTreeSet<String>,
}

/// A subquery of `checkin/bases.sql`.
pub(super) fn bases(tx: &mut Tx<'_>, checkout: i32, table: &ManagedTable) -> Result<Sql> {
    let identity = IdentitySql::of_table(table);
    Ok(statement!(
        "checkin/bases",
        checkout,
        table_id = table.id(),
        table = table.name(),
        state = history::state_sql(tx, table.id())?,
        has_entry_key = identity.has_history_key(history::STATE_ROW, &sql!("entry.key")),
    ))
}

/// What the check-out's own deliveries have made of its features in this table.
pub fn delivered(
    tx: &mut Tx<'_>,
    checkout: i32,
    table: &ManagedTable,
) -> Result<Vec<DeliveredFeature>> {
    let query = sql!(
        "select array_replace(key, null, ''), first, base from {bases} as bases
        where base is distinct from first",
        bases = bases(tx, checkout, table)?
    );
    let rows = by_hashing(tx, |tx| tx.query(&query, &[]))?;
    let features = rows.iter().map(|row| {
        let base: Option<Json> = row.get(2);
        DeliveredFeature {
            key: row.get(0),
            is_deleted: base.is_none(),
            fields: changed_fields(table, &row.get(1), &base.unwrap_or_default()),
        }
    });
    Ok(features.collect())
}

fn changed_fields(table: &Relation, one: &Json, other: &Json) -> BTreeSet<String> {
    let mut columns = table.columns().to_vec();
    columns.retain(|column| one[&column.name] != other[&column.name]);
    let mut fields: BTreeSet<String> = columns.into_iter().map(|it| it.known_as).collect();

    let (one, other) = (detail_in(table, one), detail_in(table, other));
    let slots = [one, other].into_iter().filter_map(Json::as_object);
    for slot in slots.flat_map(Map::keys) {
        if one[slot] != other[slot] {
            fields.insert(slot.clone());
        }
    }
    fields
}

fn detail_in<'a>(table: &Relation, state: &'a Json) -> &'a Json {
    if table.table.owned {
        &state[table.present_name("detail")]
    } else {
        &state["$kept"]["detail"]
    }
}

/// Whether the table may have changed without a record since the check-out began.
pub fn has_gap(tx: &mut Tx<'_>, checkout: i32, table: &ManagedTable) -> Result<bool> {
    let row = tx.query_one(statement!("checkin/has_gap"), &[&checkout, &table.id()])?;
    Ok(row.get(0))
}

/// For each of these keys, whether a row has it. A key is the values of the layout's key columns,
/// or else a `source_id`, which is taken if any source has it.
pub fn are_taken(
    tx: &mut Tx<'_>,
    relation: &Relation,
    layout: &Layout,
    keys: &[Vec<String>],
) -> Result<Vec<bool>> {
    let identity = IdentitySql::of_layout(relation, layout);
    let query = statement!(
        "checkin/keys_taken",
        rows = feature_rows::all(relation),
        has_key = identity.has_key_in_any_source(STORED, &sql!("keys.key")),
    );
    let rows = tx.query(&query, &[&serde_json::json!(keys)])?;
    Ok(rows.iter().map(|row| row.get(0)).collect())
}

/// Keeps others from editing the writable features while they are merged, if their locks have gone.
pub fn lock_rows(tx: &mut Tx<'_>, checkout: i32, table: &ManagedTable) -> Result<()> {
    let lock = statement!(
        "checkin/lock_rows",
        table = table.name(),
        is_feature = IdentitySql::of_table(table).has_history_key(STORED, &sql!("feature.key")),
    );
    tx.execute(&lock, &[&checkout, &table.id()])?;
    Ok(())
}

/// Each of these `source_id`s that is stored, with its history key.
pub fn history_keys(
    tx: &mut Tx<'_>,
    table: &ManagedTable,
    source: &str,
    ids: &[&str],
) -> Result<Vec<(Text, Vec<String>)>> {
    let query = statement!(
        "checkin/history_keys",
        key = IdentitySql::of_table(table).history_key(STORED),
        rows = feature_rows::all(table),
    );
    let rows = tx.query(&query, &[&source, &ids])?;
    Ok(rows
        .iter()
        .map(|row| (row.get::<_, &str>(0).into(), row.get(1)))
        .collect())
}
