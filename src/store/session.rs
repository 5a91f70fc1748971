//! A connection that is ready for work.

use postgres::Client;

use super::client::Connection;
use super::connect::Database;
use super::untyped::statement;
use super::{Tx, migrate};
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
        client.batch_execute(statement!("open_session"))?;
        migrate::bring_up_to_date(&mut client)?;
        client.batch_execute(statement!("catalog"))?;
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

    pub(super) fn client(&mut self) -> &mut Connection {
        &mut self.client
    }
}
