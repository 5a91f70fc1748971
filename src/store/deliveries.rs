//! The delivery log.

use postgres::types::Type;
use serde::Serialize;
use serde_json::Value as Json;

use super::Tx;
use super::catalog::Relation;
use super::untyped::{statement, text};
use crate::failure::{Failure, Result};
use crate::model::Header;

/// What is known of a delivery before it is applied.
#[derive(Debug, Clone, Copy)]
pub struct Arrival<'a> {
    pub kind: &'a str,
    pub file: &'a str,
    /// The default is the database role.
    pub sender: Option<&'a str>,
    pub ticket: Option<&'a str>,
}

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

/// Opens the transaction's entry. The triggers find it, and mark the transaction's changes with it.
pub fn begin(tx: &mut Tx<'_>, arrival: Arrival<'_>) -> Result<i64> {
    let insert = "insert into geobridge.delivery (kind, status, file, sender, ticket)
        values ($1, 'open', $2, coalesce($3, session_user::text), $4) returning id";
    let Arrival {
        kind,
        file,
        sender,
        ticket,
    } = &arrival;
    Ok(tx
        .query_typed_one(
            insert,
            &[text(kind), text(file), text(sender), text(ticket)],
        )?
        .get(0))
}

/// Completes the entry from its receipt.
pub fn finish(tx: &mut Tx<'_>, delivery: i64, receipt: &Json) -> Result<()> {
    let field = |name: &str| receipt.get(name).and_then(Json::as_str);
    let update = "update geobridge.delivery set status = $2, schema_name = $3, source = $4, format = $5, sha256 = $6,
        receipt = $7, finished_at = clock_timestamp(), snapshot = pg_current_snapshot() where id = $1";
    let texts = ["status", "schema", "source", "format", "sha256"].map(field);
    let [status, schema, source, format, sha256] = texts.each_ref().map(text);
    tx.execute_typed(
        update,
        &[
            (&delivery, Type::INT8),
            status,
            schema,
            source,
            format,
            sha256,
            (receipt, Type::JSON),
        ],
    )?;
    Ok(())
}

/// The receipt that this very file got before, if its daemon died before it could move it.
pub fn receipt_for_ticket(tx: &mut Tx<'_>, ticket: &str) -> Result<Option<Json>> {
    let query = "select receipt from geobridge.delivery where ticket = $1 order by id limit 1";
    Ok(tx
        .query_typed_opt(query, &[text(&ticket)])?
        .map(|row| row.get(0)))
}

/// The delivery that applied these bytes to the schema and source, unless it was undone.
pub fn applied_before(
    tx: &mut Tx<'_>,
    sha256: &str,
    schema: &str,
    source: &str,
    tables: &[Relation],
) -> Result<Option<i64>> {
    let table_ids: Vec<i32> = tables.iter().filter_map(|relation| relation.id).collect();
    let parameters = [
        text(&sha256),
        text(&schema),
        text(&source),
        (&table_ids, Type::INT4_ARRAY),
    ];
    Ok(tx
        .query_typed_one(statement!("applied_before"), &parameters)?
        .get(0))
}

/// The check-in that applied these bytes to the schema, unless it was undone.
pub fn checked_in_before(tx: &mut Tx<'_>, sha256: &str, schema: &str) -> Result<Option<i64>> {
    let query = "select max(id) from geobridge.delivery
        where sha256 = $1 and schema_name = $2 and kind = 'checkin' and status = 'applied' and undone_by is null";
    Ok(tx.query_one(query, &[&sha256, &schema])?.get(0))
}

/// A source of the schema whose name ends so.
pub fn source_ending_in(tx: &mut Tx<'_>, schema: &str, ending: &str) -> Result<Option<String>> {
    let query = "select min(source) from geobridge.header where schema_name = $1 and right(source, length($2)) = $2";
    Ok(tx.query_one(query, &[&schema, &ending])?.get(0))
}

pub fn keep_header(
    tx: &mut Tx<'_>,
    delivery: i64,
    (schema, format, source): (&str, &str, &str),
    header: &Header,
) -> Result<()> {
    let insert = "insert into geobridge.header values ($1, $2, $3, $4, $5, $6)
        on conflict (schema_name, format, source, delivery) do update set fields = excluded.fields, native = excluded.native";
    let (fields, native) = (
        serde_json::json!(header.fields),
        Json::Object(header.native.clone()),
    );
    let [schema, format, source] = [&schema, &format, &source].map(text);
    tx.execute_typed(
        insert,
        &[
            (&delivery, Type::INT8),
            schema,
            format,
            source,
            (&fields, Type::JSON),
            (&native, Type::JSON),
        ],
    )?;
    Ok(())
}

/// The header of the latest delivery in this format, of this source if one is given.
pub fn latest_header(
    tx: &mut Tx<'_>,
    schema: &str,
    format: &str,
    source: Option<&str>,
) -> Result<Header> {
    let query = "select fields, native from geobridge.header join geobridge.delivery on id = delivery
        where header.schema_name = $1 and header.format = $2 and coalesce(header.source = $3, true) and undone_by is null
        order by kind = 'checkin', id desc limit 1";
    let mut header = Header::default();
    if let Some(row) = tx.query_opt(query, &[&schema, &format, &source])? {
        header.fields = serde_json::from_value(row.get(0)).unwrap_or_default();
        header.native = serde_json::from_value(row.get(1)).unwrap_or_default();
    }
    Ok(header)
}

const ENTRIES: &str =
    "select id, kind, sender, finished_at, undoes, undone_by, receipt from geobridge.delivery";

pub(super) fn timestamp(time: std::time::SystemTime) -> jiff::Timestamp {
    time.try_into().unwrap_or_default()
}

fn entry(row: &postgres::Row) -> Entry {
    Entry {
        delivery: row.get(0),
        kind: row.get(1),
        sender: row.get(2),
        applied_at: timestamp(row.get(3)),
        undoes: row.get(4),
        undone_by: row.get(5),
        receipt: row.get(6),
    }
}

/// The latest entries, oldest first.
pub fn latest(tx: &mut Tx<'_>, schema: Option<&str>, limit: Option<i64>) -> Result<Vec<Entry>> {
    let query =
        format!("{ENTRIES} where $1::text is null or schema_name = $1 order by id desc limit $2");
    Ok(tx
        .query(&query, &[&schema, &limit])?
        .iter()
        .rev()
        .map(entry)
        .collect())
}

pub fn get(tx: &mut Tx<'_>, delivery: i64) -> Result<Entry> {
    let row = tx.query_opt(&format!("{ENTRIES} where id = $1"), &[&delivery])?;
    row.as_ref().map(entry).ok_or_else(|| {
        Failure::Usage(format!(
            "there is no delivery {delivery}; `geobridge log` lists them"
        ))
    })
}

/// Notes that `undo` reverted a delivery. If that was an undo itself, its own target counts again.
pub fn mark_undone(tx: &mut Tx<'_>, delivery: &Entry, undo: i64) -> Result<()> {
    tx.execute(
        "update geobridge.delivery set undoes = $1 where id = $2",
        &[&delivery.delivery, &undo],
    )?;
    let (mut target, mut by) = (Some(delivery.delivery), Some(undo));
    while let Some(id) = target {
        target = tx
            .query_one(
                "update geobridge.delivery set undone_by = $2 where id = $1 returning undoes",
                &[&id, &by],
            )?
            .get(0);
        by = if by.is_some() { None } else { Some(id) };
    }
    Ok(())
}
