//! What a conversion table is checked against. Nothing here writes.

use postgres::error::SqlState;

use super::untyped::{self as sql, Ident, statement};
use super::{Tx, catalog};
use crate::failure::{Failure, Result};
use crate::table::ExistingSchema;

pub fn schema(tx: &mut Tx<'_>, schema: &str) -> Result<ExistingSchema> {
    let read = |row: &postgres::Row| Ok((row.get(0), serde_json::from_str(row.get(1))?));
    let constraints: serde_json::Result<_> = tx
        .query(statement!("constraints"), &[&schema])?
        .iter()
        .map(read)
        .collect();
    let constraints = constraints
        .map_err(|error| Failure::Fault(format!("the catalogue cannot be read: {error}")))?;
    Ok(ExistingSchema {
        tables: catalog::tables(&catalog::relations(tx, schema)?),
        constraints,
    })
}

/// The server's objection to a view's query, which is not run. It has none to a missing table that
/// is among those `to_be_made`, and then has checked only the syntax.
pub fn objection(
    tx: &mut Tx<'_>,
    schema: &str,
    query: &str,
    to_be_made: &[&str],
) -> Result<Option<String>> {
    let query = sql::fill(query, &[("schema", &Ident(schema))]);
    let error = match tx.transaction()?.prepare(&query) {
        Ok(statement) => {
            return Ok(statement
                .columns()
                .is_empty()
                .then(|| "it is no `select`".to_owned()));
        }
        Err(error) => error,
    };
    let Some(server) = error.as_db_error() else {
        return Err(error.into());
    };
    let is_awaited = *server.code() == SqlState::UNDEFINED_TABLE
        && to_be_made
            .iter()
            .any(|table| server.message().contains(&format!("\"{schema}.{table}\"")));
    Ok((!is_awaited).then(|| {
        [Some(server.message()), server.hint()]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(". ")
    }))
}
