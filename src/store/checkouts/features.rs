//! The features of a check-out.

use serde::Serialize;

use crate::failure::Result;
use crate::mapping::Layout;
use crate::model::{Problem, Text};
use crate::store::catalog::Relation;
use crate::store::scan::Scan;
use crate::store::sql::{self, Ident, statement};
use crate::store::{Tx, history};

/// A feature of a check-out.
#[derive(Debug, Clone, Serialize)]
pub struct Held {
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

pub fn features(tx: &mut Tx<'_>, checkout: i32) -> Result<Vec<Held>> {
    let query = "select table_id, array_replace(key, null, ''), source, source_id, coalesce(handle, ''), writable, added, base is null
        from geobridge.checkout_feature where checkout = $1 order by not writable, table_id, key";
    let held = |row: &postgres::Row| Held {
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
pub fn name_features(tx: &mut Tx<'_>, checkout: i32, features: &[Held]) -> Result<()> {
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

/// For each of these keys, whether a row has it. A key is a layout's own, or else a `source_id` of
/// any source.
pub fn are_taken(
    tx: &mut Tx<'_>,
    relation: &Relation,
    layout: &Layout,
    keys: &[Vec<String>],
) -> Result<Vec<bool>> {
    let columns = layout
        .key
        .iter()
        .filter_map(|column| relation.column(&layout.columns[*column].name));
    let equal = columns
        .enumerate()
        .map(|(n, it)| format!("t.{} = (keys.key->>{n})::{}", Ident(&it.name), it.cast));
    let same = if layout.key.is_empty() {
        r#"t."$id" = keys.key->>0"#.to_owned()
    } else {
        sql::all(equal)
    };
    let query = format!(
        "select bool_or(t.\"$id\" is not null) from jsonb_array_elements($1) with ordinality as keys (key, n)
        left join {} as t on {same} group by keys.n order by keys.n",
        relation.rows(None)
    );
    Ok(tx
        .query(&query, &[&serde_json::json!(keys)])?
        .iter()
        .map(|row| row.get(0))
        .collect())
}

/// Keeps others from editing the writable features while they are merged, if their locks have gone.
pub fn hold_rows(tx: &mut Tx<'_>, checkout: i32, relation: &Relation) -> Result<()> {
    let (table, has_key) = (relation.name(), relation.has_key("c.key"));
    let rows = format!(
        "select from {table} as t join geobridge.checkout_feature as c on {has_key}
        where c.checkout = $1 and c.table_id = $2 and c.writable for no key update of t"
    );
    tx.execute(&rows, &[&checkout, &relation.id])?;
    Ok(())
}

/// After a part has been delivered: what it changed is the base of the next. With `lock`, all is
/// locked again.
pub fn carry_on(tx: &mut Tx<'_>, checkout: i32, relation: &Relation, lock: bool) -> Result<()> {
    let table_id = relation.id.unwrap_or(0);
    let state = history::state_sql(tx, table_id)?;
    let update = statement!(
        "carry_on_checkout",
        table = relation.name(),
        state = state,
        has_key = relation.has_key("c.key")
    );
    tx.execute(&update, &[&checkout, &table_id, &lock])?;
    Ok(())
}

/// The history's keys of the features with these `source_id`s.
pub fn keys_of(
    tx: &mut Tx<'_>,
    relation: &Relation,
    source: &str,
    ids: &[&str],
) -> Result<Vec<(Text, Vec<String>)>> {
    let query = format!(
        r#"select t."$id", {} from {} as t where t."$source" = $1 and t."$id" = any ($2)"#,
        relation.key_sql(),
        relation.rows(None)
    );
    Ok(tx
        .query(&query, &[&source, &ids])?
        .iter()
        .map(|row| (row.get::<_, &str>(0).into(), row.get(1)))
        .collect())
}
