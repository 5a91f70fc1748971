//! Advisory locks, by which jobs and daemons take turns.
//!
//! A lock has a name, which the server hashes to a number. One job at a time writes to a schema,
//! and holds its lock until its transaction ends. A lock that must span transactions is taken
//! through the [`Session`](super::Session).
//!
//! A job waits for its turn without limit. For a row or table that somebody else holds it waits
//! only a while, since it keeps other jobs from the schema meanwhile.

use super::Tx;
use super::sql::text;
use crate::failure::Result;

/// The name of the lock that a job holds while it writes to the schema.
pub fn schema_lock(schema: &str) -> String {
    format!("geobridge schema {schema}")
}

/// The name of the lock that is held while a feed's file is written.
pub fn feed_lock(feed: &str) -> String {
    format!("geobridge feed {feed}")
}

/// Waits until no other job writes to the schemas, and keeps it so until the transaction ends.
/// They come sorted, so that two jobs cannot deadlock.
pub fn write_to_schemas(tx: &mut Tx<'_>, schemas: &[String]) -> Result<()> {
    let lock = "select pg_advisory_xact_lock(hashtextextended($1, 0))";
    for schema in schemas {
        tx.execute_typed(lock, &[text(&schema_lock(schema))])?;
    }
    // The setting is that of `Session::give_way_sooner`. A pooler's reset leaves it empty.
    let limit_waiting = "select set_config('lock_timeout',
        coalesce(nullif(current_setting('geobridge.patience', true), ''), '15s'), true)";
    Ok(tx.batch_execute(limit_waiting)?)
}

/// Has the transaction give up on a row or table that somebody else holds for long.
pub fn limit_waiting(tx: &mut Tx<'_>) -> Result<()> {
    Ok(tx.batch_execute("set local lock_timeout = '15s'")?)
}
