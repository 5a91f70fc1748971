//! The conversion tables that schemas were loaded with, in `geobridge.mapping`.
//!
//! A schema has one for each format. To the store it is JSON and no more, so the functions here
//! take any type that serde does.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Tx;
use super::sql::text;
use crate::failure::{Failure, Result};

/// The schema's conversion tables, the latest first.
pub fn stored<M: DeserializeOwned>(tx: &mut Tx<'_>, schema: &str) -> Result<Vec<M>> {
    let query = "select body::text from geobridge.mapping
        where schema_name = $1 order by changed_at desc";
    let rows = tx.query_typed(query, &[text(&schema)])?;
    rows.iter().map(|row| parse(row.get(0))).collect()
}

/// Makes this the schema's conversion table for the format.
pub fn store(tx: &mut Tx<'_>, schema: &str, format: &str, mapping: &impl Serialize) -> Result<()> {
    let upsert = "insert into geobridge.mapping (schema_name, format, body)
        values ($1, $2, $3::text::json) on conflict (schema_name, format)
        do update set body = excluded.body, changed_at = excluded.changed_at";
    tx.execute(upsert, &[&schema, &format, &to_json(mapping)?])?;
    Ok(())
}

pub(super) fn parse<M: DeserializeOwned>(json: &str) -> Result<M> {
    serde_json::from_str(json).map_err(|error| {
        Failure::Usage(format!("a stored conversion table cannot be read: {error}"))
    })
}

/// As text, because the order of a table's keys is the order of its columns.
pub(super) fn to_json(mapping: &impl Serialize) -> Result<String> {
    serde_json::to_string(mapping).map_err(|error| Failure::Usage(error.to_string()))
}
