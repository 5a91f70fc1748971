//! The delivery log, `geobridge.delivery`.
//!
//! A *delivery* is one import, check-in or undo. Its entry is opened by [`begin`] in the
//! transaction that makes its changes, and completed with its receipt by [`finish`]. So the log
//! and the tables always agree. The log also tells which files are duplicates, and holds the
//! header of each file for later exports.

use std::time::SystemTime;

use postgres::types::Type;
use serde::Serialize;
use serde_json::Value as Json;

use super::Relation;
use super::Tx;
use super::sql::{Sql, sql, statement, text};
use crate::failure::{Failure, Result};
use crate::model::Header;

/// What is known of a delivery before it is applied.
#[derive(Debug, Clone, Copy)]
pub struct Arrival<'a> {
    /// `import`, `checkin` or `undo`.
    pub kind: &'a str,
    pub file: &'a str,
    /// The default is the database role.
    pub sender: Option<&'a str>,
    /// What the daemon knows this very file by, so that it is applied only once.
    pub ticket: Option<&'a str>,
}

/// A finished delivery.
#[derive(Debug, Clone, Serialize)]
pub struct Entry {
    #[serde(skip)]
    pub delivery: i64,
    pub kind: String,
    pub sender: String,
    pub applied_at: jiff::Timestamp,
    pub undoes: Option<i64>,
    pub undone_by: Option<i64>,
    #[serde(skip)]
    pub receipt: Json,
}

impl Entry {
    /// The query whose rows [`Self::read`] takes. A `where` may follow.
    fn select() -> Sql {
        sql!(
            "select id, kind, sender, finished_at, undoes, undone_by, receipt
            from geobridge.delivery"
        )
    }

    fn read(row: &postgres::Row) -> Self {
        Self {
            delivery: row.get("id"),
            kind: row.get("kind"),
            sender: row.get("sender"),
            applied_at: timestamp(row.get("finished_at")),
            undoes: row.get("undoes"),
            undone_by: row.get("undone_by"),
            receipt: row.get("receipt"),
        }
    }
}

pub(super) fn timestamp(time: SystemTime) -> jiff::Timestamp {
    time.try_into().unwrap_or_default()
}

/// Opens the transaction's entry. The triggers find it, and mark the transaction's changes with it.
pub fn begin(tx: &mut Tx<'_>, arrival: Arrival<'_>) -> Result<i64> {
    let insert = "insert into geobridge.delivery (kind, status, file, sender, ticket)
        values ($1, 'open', $2, coalesce($3, session_user::text), $4) returning id";
    let parameters = [
        text(&arrival.kind),
        text(&arrival.file),
        text(&arrival.sender),
        text(&arrival.ticket),
    ];
    Ok(tx.query_typed_one(insert, &parameters)?.get(0))
}

/// Completes the entry from its receipt. An import has `terms`, for [`applied_before`].
pub fn finish(tx: &mut Tx<'_>, delivery: i64, receipt: &Json, terms: Option<&str>) -> Result<()> {
    tx.execute_typed(
        statement!("deliveries/finish"),
        &[
            (&delivery, Type::INT8),
            text(&receipt["status"].as_str()),
            text(&receipt["schema"].as_str()),
            text(&receipt["source"].as_str()),
            text(&receipt["format"].as_str()),
            text(&receipt["sha256"].as_str()),
            (receipt, Type::JSON),
            text(&terms),
        ],
    )?;
    Ok(())
}

/// The latest entries, oldest first.
pub fn latest(tx: &mut Tx<'_>, schema: Option<&str>, limit: Option<i64>) -> Result<Vec<Entry>> {
    let query = sql!(
        "{entries} where $1::text is null or schema_name = $1 order by id desc limit $2",
        entries = Entry::select()
    );
    let newest_first = tx.query(&query, &[&schema, &limit])?;
    Ok(newest_first.iter().rev().map(Entry::read).collect())
}

pub fn get(tx: &mut Tx<'_>, delivery: i64) -> Result<Entry> {
    let query = sql!("{entries} where id = $1", entries = Entry::select());
    match tx.query_opt(&query, &[&delivery])? {
        Some(row) => Ok(Entry::read(&row)),
        None => Err(Failure::Usage(format!(
            "there is no delivery {delivery}; `geobridge log` lists them"
        ))),
    }
}

/// Notes that `undo` reverted a delivery. If that was an undo itself, its own target counts again.
pub fn mark_undone(tx: &mut Tx<'_>, delivery: &Entry, undo: i64) -> Result<()> {
    let update = "update geobridge.delivery set undoes = $1 where id = $2";
    tx.execute(update, &[&delivery.delivery, &undo])?;

    // Down a chain of undos, the deliveries are undone and in force by turns.
    let update = "update geobridge.delivery set undone_by = $2 where id = $1 returning undoes";
    let mut next = Some(delivery.delivery);
    let mut undone_by = Some(undo);
    while let Some(id) = next {
        next = tx.query_one(update, &[&id, &undone_by])?.get(0);
        undone_by = if undone_by.is_some() { None } else { Some(id) };
    }
    Ok(())
}

/// The receipt that this very file got before, if its daemon died before it could move it.
pub fn receipt_for_ticket(tx: &mut Tx<'_>, ticket: &str) -> Result<Option<Json>> {
    let query = "select receipt from geobridge.delivery where ticket = $1 order by id limit 1";
    let row = tx.query_typed_opt(query, &[text(&ticket)])?;
    Ok(row.map(|row| row.get(0)))
}

/// The delivery that applied these bytes to the schema and source under the same terms, unless it
/// was undone.
pub fn applied_before(
    tx: &mut Tx<'_>,
    (sha256, terms): (&str, &str),
    schema: &str,
    source: &str,
    tables: &[Relation],
) -> Result<Option<i64>> {
    let table_ids = ids_of(tables);
    let parameters = [
        text(&sha256),
        text(&schema),
        text(&source),
        (&table_ids, Type::INT4_ARRAY),
        text(&terms),
    ];
    let row = tx.query_typed_one(statement!("deliveries/applied_before"), &parameters)?;
    Ok(row.get(0))
}

/// Whether these tables of a delivery's schema may be otherwise than it left them.
pub fn changed_after(tx: &mut Tx<'_>, delivery: i64, tables: &[Relation]) -> Result<bool> {
    let query = statement!("deliveries/changed_after");
    Ok(tx.query_one(query, &[&delivery, &ids_of(tables)])?.get(0))
}

pub(super) fn ids_of(tables: &[Relation]) -> Vec<i32> {
    tables.iter().filter_map(|relation| relation.id).collect()
}

/// The check-in that applied these bytes to the schema, unless it was undone.
pub fn checked_in_before(tx: &mut Tx<'_>, sha256: &str, schema: &str) -> Result<Option<i64>> {
    let query = "select max(id) from geobridge.delivery
        where sha256 = $1 and schema_name = $2
            and kind = 'checkin' and status = 'applied' and undone_by is null";
    Ok(tx.query_one(query, &[&sha256, &schema])?.get(0))
}

/// The system of the latest file in this format that was imported into the schema.
pub fn delivered_srid(tx: &mut Tx<'_>, schema: &str, format: &str) -> Result<Option<i32>> {
    let row = tx.query_opt(statement!("deliveries/delivered_srid"), &[&schema, &format])?;
    Ok(row.map(|row| row.get(0)))
}

/// A source of the schema whose name ends so.
pub fn source_ending_in(tx: &mut Tx<'_>, schema: &str, ending: &str) -> Result<Option<String>> {
    let query = "select min(source) from geobridge.header
        where schema_name = $1 and right(source, length($2)) = $2";
    Ok(tx.query_one(query, &[&schema, &ending])?.get(0))
}

/// Stores a file's header, so that an export can repeat it.
pub fn keep_header(
    tx: &mut Tx<'_>,
    delivery: i64,
    (schema, format, source): (&str, &str, &str),
    header: &Header,
) -> Result<()> {
    let insert = "insert into geobridge.header values ($1, $2, $3, $4, $5, $6)
        on conflict (schema_name, format, source, delivery)
        do update set fields = excluded.fields, native = excluded.native";
    let fields = serde_json::json!(header.fields);
    let native = Json::Object(header.native.clone());
    let parameters = [
        (&delivery as _, Type::INT8),
        text(&schema),
        text(&format),
        text(&source),
        (&fields, Type::JSON),
        (&native, Type::JSON),
    ];
    tx.execute_typed(insert, &parameters)?;
    Ok(())
}

/// The header of the latest delivery in this format, of this source if one is given.
pub fn latest_header(
    tx: &mut Tx<'_>,
    schema: &str,
    format: &str,
    source: Option<&str>,
) -> Result<Header> {
    let query = statement!("deliveries/latest_header");
    let mut header = Header::default();
    if let Some(row) = tx.query_opt(query, &[&schema, &format, &source])? {
        header.fields = serde_json::from_value(row.get("fields")).unwrap_or_default();
        header.native = serde_json::from_value(row.get("native")).unwrap_or_default();
    }
    Ok(header)
}
