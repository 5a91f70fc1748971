//! Advisory locks, by which jobs and daemons take turns.

use super::untyped::text;
use super::{Session, Tx};
use crate::failure::Result;

/// How long a job waits for a row or table that somebody else holds, before it gives up for now.
const PATIENCE: &str = "set local lock_timeout = '15s'";

/// The same, unless the session has asked to [`Session::give_way_sooner`].
const WRITERS_PATIENCE: &str = "select set_config('lock_timeout', coalesce(current_setting('geobridge.patience', true), '15s'), true)";

/// Waits until no other job writes to the schemas, and keeps it so until the transaction ends.
/// They come sorted, so that two jobs cannot deadlock.
pub fn write_to_schemas(tx: &mut Tx<'_>, schemas: &[String]) -> Result<()> {
    for schema in schemas {
        tx.execute_typed(
            "select pg_advisory_xact_lock(hashtextextended($1, 0))",
            &[text(&schema_lock(schema))],
        )?;
    }
    Ok(tx.batch_execute(WRITERS_PATIENCE)?)
}

pub fn limit_waiting(tx: &mut Tx<'_>) -> Result<()> {
    Ok(tx.batch_execute(PATIENCE)?)
}

pub fn schema_lock(schema: &str) -> String {
    format!("geobridge schema {schema}")
}

impl Session {
    /// For a writer that tries again by itself: while it waits for a row, it keeps others from the
    /// whole schema.
    pub fn give_way_sooner(&mut self) -> Result<()> {
        Ok(self
            .client()
            .batch_execute("set geobridge.patience = '3s'")?)
    }

    /// Runs `job` while holding the named lock, which spans its transactions.
    pub fn holding<T>(
        &mut self,
        lock: &str,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.client()
            .execute("select pg_advisory_lock(hashtextextended($1, 0))", &[&lock])?;
        let outcome = job(self);
        // If this fails the connection is gone, and the lock with it.
        let _ = self.unlock(lock);
        outcome
    }

    /// Takes the named lock if it is free. It lasts until [`Self::unlock`], or as long as the
    /// connection.
    pub fn try_lock(&mut self, lock: &str) -> Result<bool> {
        Ok(self
            .client()
            .query_one(
                "select pg_try_advisory_lock(hashtextextended($1, 0))",
                &[&lock],
            )?
            .get(0))
    }

    pub fn unlock(&mut self, lock: &str) -> Result<()> {
        self.client().execute(
            "select pg_advisory_unlock(hashtextextended($1, 0))",
            &[&lock],
        )?;
        Ok(())
    }
}
