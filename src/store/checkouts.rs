//! Check-outs and their locks. The triggers of `sql/migrations` enforce those against every client.

use std::time::Duration;

use serde::Serialize;

use super::catalog::Relation;
use super::deliveries::timestamp;
use super::scan::Scan;
use super::sql::{self, Ident};
use super::{Tx, history, mappings};
use crate::failure::{Failure, Result};
use crate::mapping::{Layout, Mapping};
use crate::model::{Extent, Problem, Text};

/// A check-out as `geobridge.checkouts` shows it.
#[derive(Debug, Clone, Serialize)]
pub struct Checkout {
    #[serde(skip)]
    pub id: i32,
    pub name: String,
    pub holder: String,
    pub schema: String,
    pub format: String,
    /// `open`, `expired`, `released` or `returned`.
    pub state: String,
    pub checked_out_at: jiff::Timestamp,
    pub expires_at: Option<jiff::Timestamp>,
    pub features: i64,
    /// West, south, east and north, in degrees.
    pub bbox: Option<Vec<f64>>,
}

/// A feature of a check-out.
#[derive(Debug, Clone)]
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

pub fn outside_checkout() -> Problem {
    let remedy = "Return only changes to the features of the writable file, and new features.";
    Problem::error("outside-checkout", "the file changes a feature that the check-out does not let it change", remedy)
}

/// The check-outs, oldest first: all, or those that can still be returned.
pub fn list(tx: &mut Tx<'_>, all: bool) -> Result<Vec<Checkout>> {
    let query = "select *, case when area is not null then array[st_xmin(area), st_ymin(area), st_xmax(area), st_ymax(area)] end as bbox
        from geobridge.checkouts where $1 or state <> 'returned' order by id";
    let checkout = |row: &postgres::Row| Checkout {
        id: row.get("id"),
        name: row.get("name"),
        holder: row.get("holder"),
        schema: row.get("schema_name"),
        format: row.get("format"),
        state: row.get("state"),
        checked_out_at: timestamp(row.get("checked_out_at")),
        expires_at: row.get::<_, Option<_>>("expires_at").map(timestamp),
        features: row.get("features"),
        bbox: row.get("bbox"),
    };
    Ok(tx.query(query, &[&all])?.iter().map(checkout).collect())
}

/// The latest check-out of this name.
pub fn named(tx: &mut Tx<'_>, name: &str) -> Result<Checkout> {
    let latest = list(tx, true)?.into_iter().rfind(|checkout| checkout.name == name);
    latest.ok_or_else(|| Failure::Usage(format!("there is no check-out {name}; `geobridge checkouts` lists them")))
}

/// The conversion table that the check-out was written with, and the source of features that it adds.
pub fn terms(tx: &mut Tx<'_>, checkout: i32) -> Result<(Mapping, String)> {
    let row = tx.query_one("select mapping::text, source from geobridge.checkout where id = $1", &[&checkout])?;
    Ok((mappings::parse(row.get(0))?, row.get(1)))
}

/// Takes the locks of expired check-outs away, so that others can have them.
pub fn release_expired(tx: &mut Tx<'_>) -> Result<()> {
    let unlock = "update geobridge.checkout_feature set locked = false
        where locked and checkout in (select id from geobridge.checkout where expires_at <= clock_timestamp())";
    Ok(tx.batch_execute(unlock)?)
}

pub fn open(
    tx: &mut Tx<'_>,
    name: &str,
    holder: Option<&str>,
    lasts: Option<Duration>,
    schema: &str,
    mapping: &Mapping,
) -> Result<i32> {
    tx.execute(
        "update geobridge.checkout set state = 'released' where name = $1 and state = 'open' and expires_at <= now()",
        &[&name],
    )?;
    let insert = "insert into geobridge.checkout (name, holder, schema_name, format, source, mapping, expires_at)
        values ($1, coalesce($2, session_user::text), $3, $4, 'default', $5::text::json, clock_timestamp() + make_interval(secs => $6))
        on conflict (name) where state = 'open' do nothing returning id";
    let seconds = lasts.map(|duration| duration.as_secs_f64());
    let row =
        tx.query_opt(insert, &[&name, &holder, &schema, &mapping.format, &mappings::to_json(mapping)?, &seconds])?;
    let taken = || {
        Problem::error(
            "checkout-exists",
            format!("check-out {name} is still open"),
            "Choose another name, or release it.",
        )
    };
    Ok(row.ok_or_else(taken)?.get(0))
}

/// Adds the selected rows that are not yet in the check-out, and locks them if they are `writable`.
pub fn add(tx: &mut Tx<'_>, checkout: i32, scan: &Scan<'_>, writable: bool) -> Result<u64> {
    let (relation, id) = (scan.relation, scan.relation.id.unwrap_or(0));
    let (selected, key) = (scan.selected(None), relation.key_sql());
    if writable {
        let other = format!(
            r#"select t."$id", c.name, c.holder from {selected} as t
            join geobridge.checkout_feature as f on f.table_id = {id} and f.key = {key} and f.locked
            join geobridge.checkout as c on c.id = f.checkout and c.id <> {checkout} limit 1"#
        );
        if let Some(row) = tx.query_opt(&other, &[])? {
            let [feature, name, holder] = [0, 1, 2].map(|n| row.get::<_, &str>(n));
            let message = format!(
                "feature {feature} of table {} is locked by check-out {name}, held by {holder}",
                relation.table.name
            );
            return Err(
                Problem::error("locked", message, "Choose another area, or wait until that one is returned.").into()
            );
        }
        // An edit that is under way ends first, and one that starts now waits, and then meets the lock.
        let row_key = sql::list(relation.row_key().iter().map(|name| format!("t.{}", Ident(name))));
        let rows = format!(
            "select from {} as t where ({row_key}) in (select {row_key} from {selected} as t) for no key update",
            relation.name()
        );
        tx.batch_execute(&format!("select count(*) from ({rows}) as locked"))?;
    }
    let insert = format!(
        r#"insert into geobridge.checkout_feature (checkout, table_id, key, source, source_id, writable, locked, base)
        select {checkout}, {id}, {key}, t."$source", t."$id", {writable}, {writable}, {} from {selected} as t
        on conflict (checkout, table_id, key) do nothing"#,
        history::state_sql(tx, id)?
    );
    Ok(tx.execute(&insert, &[])?)
}

/// Notes the area on the map, and the source that most features have.
pub fn summarise(tx: &mut Tx<'_>, checkout: i32, area: Option<Extent>, srid: i32) -> Result<()> {
    let corners = area.filter(|_| srid != 0).map(|area| vec![area.west, area.south, area.east, area.north]);
    let update = "update geobridge.checkout set
        area = st_transform(st_makeenvelope(($2::float8[])[1], $2[2], $2[3], $2[4], $3), 4326),
        source = coalesce((select mode() within group (order by source) from geobridge.checkout_feature where checkout = $1 and writable), source)
        where id = $1";
    tx.execute(update, &[&checkout, &corners, &srid])?;
    Ok(())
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
    let record = |held: &Held| serde_json::json!({"table_id": held.table_id, "key": held.key, "source": held.source, "source_id": held.source_id, "handle": held.handle});
    let upsert = "insert into geobridge.checkout_feature (checkout, table_id, key, source, source_id, handle, writable, locked, added)
        select $1, table_id, key, source, source_id, handle, true, false, true from json_populate_recordset(null::geobridge.checkout_feature, $2)
        on conflict (checkout, table_id, key) do update set handle = excluded.handle";
    tx.execute(upsert, &[&checkout, &features.iter().map(record).collect::<serde_json::Value>()])?;
    Ok(())
}

/// Identifiers that nobody else will be given.
pub fn new_keys(tx: &mut Tx<'_>, count: usize) -> Result<Vec<Text>> {
    let count = i64::try_from(count).unwrap_or(i64::MAX);
    let rows = tx.query("select nextval('geobridge.new_key')::text from generate_series(1, $1::bigint)", &[&count])?;
    Ok(rows.iter().map(|row| row.get::<_, &str>(0).into()).collect())
}

/// For each of these keys, whether a row has it. A key is a source and a `source_id`, or a layout's own.
pub fn are_taken(tx: &mut Tx<'_>, relation: &Relation, layout: &Layout, keys: &[Vec<String>]) -> Result<Vec<bool>> {
    let own = (1..).zip(&layout.key).filter_map(|(n, column)| {
        let column = relation.column(&layout.columns[*column].name)?;
        Some(format!("t.{} = (key->>{})::{}", Ident(&column.name), n - 1, column.cast))
    });
    let same =
        if layout.key.is_empty() { r#"t."$source" = key->>0 and t."$id" = key->>1"#.to_owned() } else { sql::all(own) };
    let query = format!(
        "select exists (select from {} as t where {same}) from jsonb_array_elements($1) with ordinality as keys (key, n) order by n",
        relation.rows(None)
    );
    Ok(tx.query(&query, &[&serde_json::json!(keys)])?.iter().map(|row| row.get(0)).collect())
}

/// Lifts the locks for this transaction alone: others see them until it commits.
pub fn unlock(tx: &mut Tx<'_>, checkout: i32) -> Result<()> {
    tx.execute("update geobridge.checkout_feature set locked = false where checkout = $1 and locked", &[&checkout])?;
    Ok(())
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

/// After a part has been delivered: what it changed is the base of the next. With `lock`, all is locked again.
pub fn carry_on(tx: &mut Tx<'_>, checkout: i32, relation: &Relation, lock: bool) -> Result<()> {
    let id = relation.id.unwrap_or(0);
    let (table, state) = (relation.name(), history::state_sql(tx, id)?);
    let has_key = relation.has_key("c.key");
    // Without locks the office may have changed other fields, and the holder must not be taken to know them.
    tx.batch_execute(&format!(
        "update geobridge.checkout_feature as c set locked = {lock},
            base = case when {lock} or c.base is null then (select {state} from {table} as t where {has_key}) else c.base end
        where c.checkout = {checkout} and c.table_id = {id} and c.writable"
    ))?;
    Ok(())
}

/// The history's keys of the features with these `source_id`s.
pub fn keys_of(tx: &mut Tx<'_>, relation: &Relation, source: &str, ids: &[&str]) -> Result<Vec<(Text, Vec<String>)>> {
    let query = format!(
        r#"select t."$id", {} from {} as t where t."$source" = $1 and t."$id" = any ($2)"#,
        relation.key_sql(),
        relation.rows(None)
    );
    Ok(tx.query(&query, &[&source, &ids])?.iter().map(|row| (row.get::<_, &str>(0).into(), row.get(1))).collect())
}

/// Ends the locks for good, as `released` or `returned`.
pub fn close(tx: &mut Tx<'_>, checkout: i32, state: &str) -> Result<()> {
    unlock(tx, checkout)?;
    tx.execute(
        "update geobridge.checkout set state = $2, closed_at = clock_timestamp() where id = $1",
        &[&checkout, &state],
    )?;
    Ok(())
}
