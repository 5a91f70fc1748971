//! Where each feed stands, and which changes a differential export holds.
//!
//! A *feed* is a name for one reader's place in the history. The place is a snapshot, and the
//! reader has had all that this sees. An export takes the [`Window`] from there to its own
//! snapshot, and then the feed advances. Its [`SentFeatures`] say what the reader calls each
//! feature.
//!
//! A file and a transaction cannot be committed together. So the feed is put *in doubt* before the
//! file appears, and stays so if it then fails to advance. Its next file suits a reader with or
//! without the doubtful one.

mod difference;
pub mod received;
mod sent;
mod window;

pub(super) use difference::TableDifference;
pub use sent::{IdentifierRules, SentFeatures, SentRule, WantedIdentifier};
pub use window::Window;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::deliveries::timestamp;
use super::sql::statement;
use super::{Tx, mappings};
use crate::failure::{Failure, Result};

#[derive(Debug, Serialize)]
pub struct Feed {
    #[serde(skip)]
    pub id: i32,
    pub name: String,
    /// What it exports, as the flags that select it.
    pub subject: String,
    pub advanced_at: jiff::Timestamp,
    /// The number of its latest file.
    pub sequence: i64,
    /// The number of the latest file that is known to have gone out.
    #[serde(skip)]
    pub sent: i64,
    /// The tables that this file had.
    #[serde(skip)]
    pub table_ids: Vec<i32>,
    #[serde(skip)]
    pub token: String,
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

pub fn list(tx: &mut Tx<'_>) -> Result<Vec<Feed>> {
    let query = "select id, name, subject, advanced_at, sequence, sent, table_ids, token
        from geobridge.feed order by name";
    let rows = tx.query(query, &[])?;
    let feeds = rows.iter().map(|row| Feed {
        id: row.get("id"),
        name: row.get("name"),
        subject: row.get("subject"),
        advanced_at: timestamp(row.get("advanced_at")),
        sequence: row.get("sequence"),
        sent: row.get("sent"),
        table_ids: row.get("table_ids"),
        token: row.get("token"),
    });
    Ok(feeds.collect())
}

pub fn named(tx: &mut Tx<'_>, name: &str) -> Result<Feed> {
    let found = list(tx)?.into_iter().find(|feed| feed.name == name);
    found.ok_or_else(|| Failure::Usage(format!("there is no feed {name}")))
}

/// The feed's terms, once a file has fixed them.
pub fn terms<T: DeserializeOwned>(tx: &mut Tx<'_>, feed: i32) -> Result<Option<T>> {
    let query = "select terms::text from geobridge.feed where id = $1";
    let row = tx.query_one(query, &[&feed])?;
    let json: Option<&str> = row.get(0);
    json.map(mappings::parse).transpose()
}

pub fn store_terms(tx: &mut Tx<'_>, feed: i32, terms: &impl Serialize) -> Result<()> {
    let update = "update geobridge.feed set terms = $2::text::json where id = $1";
    tx.execute(update, &[&feed, &mappings::to_json(terms)?])?;
    Ok(())
}

/// The time of this transaction, by the server's clock, which all of a feed's exports share.
pub fn now(tx: &mut Tx<'_>) -> Result<jiff::Timestamp> {
    Ok(timestamp(tx.query_one("select now()", &[])?.get(0)))
}

/// Notes that a file is about to go out, with all that the transaction sees of these tables.
pub fn begin_file(tx: &mut Tx<'_>, feed: i32, sequence: i64, table_ids: &[i32]) -> Result<()> {
    let insert = statement!("feeds/begin_file");
    tx.execute(insert, &[&feed, &sequence, &table_ids])?;
    Ok(())
}

/// Notes that the file has gone out.
pub fn advance(tx: &mut Tx<'_>, feed: i32, sequence: i64) -> Result<()> {
    tx.execute(statement!("feeds/advance"), &[&feed, &sequence])?;
    Ok(())
}

pub fn drop(tx: &mut Tx<'_>, name: &str) -> Result<()> {
    let feed = named(tx, name)?.id;
    let delete = "delete from geobridge.feed_feature where feed = $1";
    tx.execute(delete, &[&feed])?;
    tx.execute("delete from geobridge.feed where id = $1", &[&feed])?;
    Ok(())
}
