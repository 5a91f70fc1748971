//! A connection that is ready for work.
//!
//! Opening a [`Session`] checks and sets up the [`server`], and brings schema `geobridge` up to
//! date. A job then works in its transactions. The session also holds the advisory locks that must
//! outlast a transaction.

use postgres::Client;

use super::Tx;
use super::client::Connection;
use super::connect::Database;
use super::migrate::{self, SetUp};
use super::server;
use super::sql::statement;
use crate::failure::Result;

pub struct Session {
    client: Connection,
}

impl Session {
    /// Connects to a server that can write, and sets up schema `geobridge` on first use.
    pub fn open(database: &Database) -> Result<Self> {
        Self::prepare(database.connect_writable()?)
    }

    /// Like [`Self::open`], but a standby will do.
    pub fn open_for_reading(database: &Database) -> Result<Self> {
        Self::prepare(database.connect()?)
    }

    fn prepare(client: Client) -> Result<Self> {
        let mut client = Connection::new(client);
        let server = server::prepare(&mut client)?;
        if migrate::set_up(&mut client, server)? != SetUp::Current {
            let mut tx = client.transaction()?;
            migrate::bring_up_to_date(&mut tx, server)?;
            tx.commit()?;
        }
        client.batch_execute(statement!("catalog"))?;
        client.batch_execute(statement!("alterations/memory"))?;
        Ok(Self { client })
    }

    pub fn begin(&mut self) -> Result<Tx<'_>> {
        Ok(self.client.transaction()?)
    }

    /// Runs `work` in a transaction of its own.
    pub fn commit<T>(&mut self, work: impl FnOnce(&mut Tx<'_>) -> Result<T>) -> Result<T> {
        let mut tx = self.begin()?;
        let done = work(&mut tx)?;
        tx.commit()?;
        Ok(done)
    }

    /// A transaction that sees one snapshot, taken at its first query.
    pub fn begin_snapshot(&mut self, read_only: bool) -> Result<Tx<'_>> {
        Ok(self.client.snapshot(read_only)?)
    }

    /// For a writer that tries again by itself: while it waits for a row, it keeps others from the
    /// whole schema.
    pub fn give_way_sooner(&mut self) -> Result<()> {
        Ok(self.client.batch_execute("set geobridge.patience = '3s'")?)
    }

    /// Runs `job` while holding the named lock, which spans its transactions.
    pub fn holding<T>(
        &mut self,
        lock: &str,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let wait = "select pg_advisory_lock(hashtextextended($1, 0))";
        self.client.execute(wait, &[&lock])?;
        let outcome = job(self);
        // If this fails the connection is gone, and the lock with it.
        let _ = self.unlock(lock);
        outcome
    }

    /// Takes the named lock if it is free. It lasts until [`Self::unlock`], or as long as the
    /// connection.
    pub fn try_lock(&mut self, lock: &str) -> Result<bool> {
        let attempt = "select pg_try_advisory_lock(hashtextextended($1, 0))";
        Ok(self.client.query_one(attempt, &[&lock])?.get(0))
    }

    pub fn unlock(&mut self, lock: &str) -> Result<()> {
        let release = "select pg_advisory_unlock(hashtextextended($1, 0))";
        self.client.execute(release, &[&lock])?;
        Ok(())
    }

    pub(super) fn client(&mut self) -> &mut Connection {
        &mut self.client
    }
}
