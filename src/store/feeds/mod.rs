//! Where each feed stands, and which changes a differential export holds.
//!
//! A *feed* is a name for one reader's place in the history. The place is a snapshot, and the
//! reader has had all that this sees. An export takes the [`Window`] from there to its own
//! snapshot, and then the feed advances.
//!
//! A file and a transaction cannot be committed together. So the feed is put *in doubt* before the
//! file appears, and stays so if it then fails to advance. Its next file suits a reader with or
//! without the doubtful one.

mod difference;
mod window;

pub(super) use difference::TableDifference;
pub use window::Window;

use serde::Serialize;

use super::Tx;
use super::deliveries::timestamp;
use super::sql::statement;
use crate::failure::{Failure, Result};

#[derive(Debug, Serialize)]
pub struct Feed {
    pub name: String,
    /// What it exports, as the flags that select it.
    pub subject: String,
    pub advanced_at: jiff::Timestamp,
}

/// What a feed's reader has once it has had a file.
pub struct FeedPosition {
    snapshot: String,
    table_ids: Vec<i32>,
}

impl FeedPosition {
    /// All that the transaction sees of these tables.
    pub fn now(tx: &mut Tx<'_>, table_ids: Vec<i32>) -> Result<Self> {
        let row = tx.query_one("select pg_current_snapshot()::text", &[])?;
        Ok(Self {
            snapshot: row.get(0),
            table_ids,
        })
    }
}

/// Registers a feed if it is new, so that no history is pruned under its first export.
pub fn register(tx: &mut Tx<'_>, name: &str, subject: &str) -> Result<()> {
    let row = tx.query_one(statement!("feeds/register"), &[&name, &subject])?;
    let stored: &str = row.get(0);
    if stored == subject {
        return Ok(());
    }
    Err(Failure::Usage(format!(
        "feed {name} exports {stored}, not {subject}; use another name, or start afresh with \
         `geobridge feeds --drop {name}`"
    )))
}

/// Notes that a file is about to go out.
pub fn put_in_doubt(tx: &mut Tx<'_>, name: &str) -> Result<()> {
    let update = "update geobridge.feed set in_doubt = true where name = $1";
    tx.execute(update, &[&name])?;
    Ok(())
}

/// Notes that the file has gone out.
pub fn advance(tx: &mut Tx<'_>, name: &str, to: &FeedPosition) -> Result<()> {
    let update = statement!("feeds/advance");
    tx.execute(update, &[&name, &to.snapshot, &to.table_ids])?;
    Ok(())
}

pub fn list(tx: &mut Tx<'_>) -> Result<Vec<Feed>> {
    let query = "select name, subject, advanced_at from geobridge.feed order by name";
    let rows = tx.query(query, &[])?;
    let feeds = rows.iter().map(|row| Feed {
        name: row.get("name"),
        subject: row.get("subject"),
        advanced_at: timestamp(row.get("advanced_at")),
    });
    Ok(feeds.collect())
}

pub fn drop(tx: &mut Tx<'_>, name: &str) -> Result<()> {
    match tx.execute("delete from geobridge.feed where name = $1", &[&name])? {
        0 => Err(Failure::Usage(format!("there is no feed {name}"))),
        _ => Ok(()),
    }
}
