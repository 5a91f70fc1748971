//! What a check-in asks of the tables, beside merging and applying its rows.
//!
//! Before the rows are applied, it finds out which keys are free for the holder's new features.
//! After a part of a check-out has been delivered, it makes the result the base of the next part.

use super::Relation;
use super::identity::IdentitySql;
use super::sql::{Alias, sql, statement};
use super::{ManagedTable, Tx, feature_rows, history};
use crate::failure::Result;
use crate::model::Text;
use crate::table::Layout;

const STORED: Alias = Alias("stored");
/// What the SQL from `geobridge.state_sql` calls the row.
const STATE_ROW: Alias = Alias("t");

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

/// Makes what a part has changed the base of the next. With `lock`, all is locked again.
pub fn advance_base(
    tx: &mut Tx<'_>,
    checkout: i32,
    table: &ManagedTable,
    lock: bool,
) -> Result<()> {
    let update = statement!(
        "checkin/advance_base",
        table = table.name(),
        state = history::state_sql(tx, table.id())?,
        is_feature = IdentitySql::of_table(table).has_history_key(STATE_ROW, &sql!("feature.key")),
    );
    tx.execute(&update, &[&checkout, &table.id(), &lock])?;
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
