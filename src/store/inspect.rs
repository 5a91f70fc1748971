//! Looking at a database without changing it, for `mapping check` and `doctor`.
//!
//! Any other job sets schema `geobridge` up as it connects. An [`Inspection`] does not, so it also
//! works on a database that no job has used, and for a role that may only read.

use indexmap::IndexMap;
use postgres::error::{DbError, SqlState};

use super::client::Connection;
use super::connect::Database;
use super::migrate::{self, SetUp};
use super::server::{self, ServerFacts};
use super::sql::statement;
use super::{Relation, Tx, alterations, catalog, systems, tables};
use crate::failure::{Failure, Result};
use crate::table::{ExistingSchema, Table};

/// A transaction that is never committed.
pub struct Inspection<'a> {
    pub(super) tx: Tx<'a>,
    pub(super) server: ServerFacts,
    pub(super) set_up: SetUp,
}

/// Connects, be it to a standby, and has `look` look.
pub fn inspect<T>(
    database: &Database,
    look: impl FnOnce(&mut Inspection<'_>) -> Result<T>,
) -> Result<T> {
    let mut client = Connection::new(database.connect()?);
    let server = server::prepare(&mut client)?;
    let set_up = migrate::set_up(&mut client, server)?;
    client.batch_execute(statement!("catalog"))?;
    if set_up == SetUp::Current {
        client.batch_execute(statement!("alterations/memory"))?;
    }
    let tx = client.transaction()?;
    look(&mut Inspection { tx, server, set_up })
}

impl Inspection<'_> {
    /// The schema's tables, and what they demand of a row.
    pub fn schema(&mut self, schema: &str) -> Result<ExistingSchema> {
        let relations = if self.set_up == SetUp::Current {
            alterations::read_schema(&mut self.tx, schema, &[])?
        } else {
            let tables = catalog::of_schema(&mut self.tx, schema, &[], &[])?;
            tables.into_iter().map(Relation::unmanaged).collect()
        };
        let oids: Vec<u32> = relations.iter().map(|table| table.catalog.oid).collect();
        let mut constraints = IndexMap::new();
        let query = statement!("inspect/constraints");
        for row in self.tx.query(query, &[&schema, &oids])? {
            let of_table = serde_json::from_str(row.get(1)).map_err(|error| {
                Failure::Fault(format!("the catalogue cannot be read: {error}"))
            })?;
            constraints.insert(row.get(0), of_table);
        }
        let tables: Vec<Table> = relations.into_iter().map(|it| it.table).collect();
        Ok(ExistingSchema {
            tables,
            constraints,
        })
    }

    /// Without PostGIS that cannot be told yet, and the answer is yes.
    pub fn knows_system(&mut self, srid: i32) -> Result<bool> {
        Ok(!self.server.has_postgis || systems::is_known(&mut self.tx, srid)?)
    }

    /// The server's objection to a view's query, which is not run. It has none to a missing table
    /// that is among those `to_be_made`, and then has checked only the syntax.
    pub fn objection(
        &mut self,
        schema: &str,
        query: &str,
        to_be_made: &[&str],
    ) -> Result<Option<String>> {
        let query = tables::mapping_view_query(schema, query);
        // The savepoint keeps an error from ending the transaction.
        let error = match self.tx.transaction()?.prepare(&query) {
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
}

/// Whether the error says that one of these tables does not exist.
fn misses_one_of(error: &DbError, schema: &str, tables: &[&str]) -> bool {
    *error.code() == SqlState::UNDEFINED_TABLE
        && tables
            .iter()
            .any(|table| names(error.message(), &format!("{schema}.{table}")))
}

/// The quotation marks around a name depend on the server's language.
fn names(message: &str, name: &str) -> bool {
    let mut pieces = message.split(['"', '«', '»', '„', '“', '”']);
    pieces.any(|piece| piece.trim() == name)
}
