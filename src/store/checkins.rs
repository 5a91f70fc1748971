//! Check-ins.

use crate::failure::Result;
use crate::model::Text;
use crate::store::catalog::Relation;
use crate::store::untyped::{self as sql, Ident, statement};
use crate::store::{Tx, history};
use crate::table::Layout;

/// For each of these keys, whether a row has it. A key is a layout's own, or else a `source_id` of
/// any source.
pub fn are_taken(
    tx: &mut Tx<'_>,
    relation: &Relation,
    layout: &Layout,
    keys: &[Vec<String>],
) -> Result<Vec<bool>> {
    let columns = layout
        .identity
        .key()
        .iter()
        .filter_map(|column| relation.column(&layout.columns[*column].name));
    let equal = columns
        .enumerate()
        .map(|(n, it)| format!("t.{} = (keys.key->>{n})::{}", Ident(&it.name), it.cast));
    let same = if layout.identity.is_source_id() {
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
