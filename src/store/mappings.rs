//! The conversion tables that schemas were loaded with, in `geobridge.mapping`.
//!
//! A schema has one for each format. To the store it is JSON and no more, so the functions here
//! take any type that serde does.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::sql::text;
use super::{Relation, Tx};
use crate::failure::{Failure, Result};

/// A conversion table as a schema has it.
pub struct StoredBody<M> {
    pub mapping: M,
    /// A digest of it as it was last given, before anything was inferred.
    pub given: Option<String>,
}

/// The schema's conversion tables, the latest first.
fn stored<M: DeserializeOwned>(tx: &mut Tx<'_>, schema: &str) -> Result<Vec<StoredBody<M>>> {
    let query = "select body::text, given from geobridge.mapping
        where schema_name = $1 order by changed_at desc";
    let mut bodies = Vec::new();
    for row in tx.query_typed(query, &[text(&schema)])? {
        bodies.push(StoredBody {
            mapping: parse(row.get("body"))?,
            given: row.get("given"),
        });
    }
    Ok(bodies)
}

/// Like [`stored`], with the schema that has them. One that has none of its own gets those of the
/// schema that its tables came from, such as itself under an earlier name.
pub fn of_tables<M: DeserializeOwned>(
    tx: &mut Tx<'_>,
    schema: &str,
    relations: &[Relation],
) -> Result<(String, Vec<StoredBody<M>>)> {
    let own = stored(tx, schema)?;
    let mut homes = relations.iter().map(|relation| &relation.home);
    match homes.find(|home| *home != schema) {
        Some(home) if own.is_empty() => Ok((home.clone(), stored(tx, home)?)),
        _ => Ok((schema.to_owned(), own)),
    }
}

/// Makes this the schema's conversion table for the format.
pub fn store(
    tx: &mut Tx<'_>,
    schema: &str,
    format: &str,
    body: &StoredBody<impl Serialize>,
) -> Result<()> {
    let upsert = "insert into geobridge.mapping (schema_name, format, body, given)
        values ($1, $2, $3::text::json, $4) on conflict (schema_name, format)
        do update set body = excluded.body, given = excluded.given,
            changed_at = excluded.changed_at";
    let json = to_json(&body.mapping)?;
    tx.execute(upsert, &[&schema, &format, &json, &body.given])?;
    Ok(())
}

/// The rules that check-ins have inferred in the schema, as a conversion table for each format.
pub fn of_checkins<M: DeserializeOwned>(tx: &mut Tx<'_>, schema: &str) -> Result<Vec<M>> {
    let query = "select body::text from geobridge.checkin_mapping
        where schema_name = $1 order by format";
    let rows = tx.query_typed(query, &[text(&schema)])?;
    rows.iter().map(|row| parse(row.get(0))).collect()
}

pub fn store_for_checkins(
    tx: &mut Tx<'_>,
    schema: &str,
    format: &str,
    mapping: &impl Serialize,
) -> Result<()> {
    let upsert = "insert into geobridge.checkin_mapping values ($1, $2, $3::text::json)
        on conflict (schema_name, format) do update set body = excluded.body";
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
