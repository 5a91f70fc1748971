//! Where each feed stands.

mod window;

pub use window::Window;

use serde::Serialize;

use super::Tx;
use super::deliveries::timestamp;
use crate::failure::{Failure, Result};

#[derive(Debug, Serialize)]
pub struct Feed {
    pub name: String,
    pub subject: String,
    pub advanced_at: jiff::Timestamp,
}

/// Registers a feed if it is new, so that no history is pruned under its first export.
pub fn register(tx: &mut Tx<'_>, name: &str, subject: &str) -> Result<()> {
    let upsert = "insert into geobridge.feed (name, subject, snapshot) values ($1, $2, pg_current_snapshot())
        on conflict (name) do update set subject = case when feed.table_ids = '{}' then $2 else feed.subject end returning subject";
    let stored: String = tx.query_one(upsert, &[&name, &subject])?.get(0);
    if stored == subject {
        return Ok(());
    }
    Err(Failure::Usage(format!(
        "feed {name} exports {stored}, not {subject}; use another name, or start afresh with `geobridge feeds --drop {name}`"
    )))
}

/// The transaction's snapshot, to which a feed advances.
pub fn position(tx: &mut Tx<'_>) -> Result<String> {
    Ok(tx
        .query_one("select pg_current_snapshot()::text", &[])?
        .get(0))
}

/// Notes that a file is about to go out. If the feed then fails to advance, the next file allows
/// for both.
pub fn doubt(tx: &mut Tx<'_>, name: &str) -> Result<()> {
    tx.execute(
        "update geobridge.feed set in_doubt = true where name = $1",
        &[&name],
    )?;
    Ok(())
}

pub fn advance(tx: &mut Tx<'_>, name: &str, position: &str, tables: &[i32]) -> Result<()> {
    let update = "update geobridge.feed set snapshot = $2::text::pg_snapshot, table_ids = $3, in_doubt = false,
        advanced_at = clock_timestamp() where name = $1";
    tx.execute(update, &[&name, &position, &tables])?;
    Ok(())
}

pub fn list(tx: &mut Tx<'_>) -> Result<Vec<Feed>> {
    let rows = tx.query(
        "select name, subject, advanced_at from geobridge.feed order by name",
        &[],
    )?;
    Ok(rows
        .iter()
        .map(|row| Feed {
            name: row.get(0),
            subject: row.get(1),
            advanced_at: timestamp(row.get(2)),
        })
        .collect())
}

pub fn drop(tx: &mut Tx<'_>, name: &str) -> Result<()> {
    match tx.execute("delete from geobridge.feed where name = $1", &[&name])? {
        0 => Err(Failure::Usage(format!("there is no feed {name}"))),
        _ => Ok(()),
    }
}
