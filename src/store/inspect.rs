//! What a conversion table is checked against, before any file is imported by it.
//!
//! The tables and their constraints come from the server's catalogue, and a view's query is given
//! to the server's parser. Nothing here writes.

use indexmap::IndexMap;
use postgres::error::{DbError, SqlState};

use super::sql::statement;
use super::{Tx, catalog, tables};
use crate::failure::{Failure, Result};
use crate::table::ExistingSchema;

/// The schema's tables, and what they demand of a row.
pub fn schema(tx: &mut Tx<'_>, schema: &str) -> Result<ExistingSchema> {
    let mut constraints = IndexMap::new();
    for row in tx.query(statement!("inspect/constraints"), &[&schema])? {
        let of_table = serde_json::from_str(row.get(1))
            .map_err(|error| Failure::Fault(format!("the catalogue cannot be read: {error}")))?;
        constraints.insert(row.get(0), of_table);
    }
    let relations = catalog::relations(tx, schema)?;
    Ok(ExistingSchema {
        tables: catalog::tables(&relations),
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
    let query = tables::mapping_view_query(schema, query);
    // The savepoint keeps an error from ending the transaction.
    let error = match tx.transaction()?.prepare(&query) {
        Ok(parsed) if parsed.columns().is_empty() => {
            return Ok(Some("it is no `select`".to_owned()));
        }
        Ok(_) => return Ok(None),
        Err(error) => error,
    };
    let Some(server) = error.as_db_error() else {
        return Err(error.into());
    };
    if misses_one_of(server, schema, to_be_made) {
        return Ok(None);
    }
    Ok(Some(match server.hint() {
        Some(hint) => format!("{}. {hint}", server.message()),
        None => server.message().to_owned(),
    }))
}

/// Whether the error says that one of these tables does not exist.
fn misses_one_of(error: &DbError, schema: &str, tables: &[&str]) -> bool {
    *error.code() == SqlState::UNDEFINED_TABLE
        && tables
            .iter()
            .any(|table| error.message().contains(&format!("\"{schema}.{table}\"")))
}
