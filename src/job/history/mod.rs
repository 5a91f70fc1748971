//! The delivery log, what a delivery changed, and the upkeep of the history.
//!
//! These are the jobs behind `log`, `show`, `undo` and `prune`. The log is never pruned,
//! but the history is, so `show` and `undo` first make sure that it reaches back far enough.

mod undo;

pub use crate::store::history::ChangedFeature;
pub use undo::undo;

use serde::Serialize;

use super::receipt::Receipt;
use crate::failure::Result;
use crate::model::catalogue::history::history_pruned;
use crate::store::deliveries::{self, Entry};
use crate::store::history::{self, TableChanges};
use crate::store::{Session, Tx};

/// An entry of the log with its receipt.
#[derive(Debug, Serialize)]
pub struct Logged {
    #[serde(flatten)]
    pub entry: Entry,
    #[serde(flatten)]
    pub receipt: Receipt,
}

impl From<Entry> for Logged {
    /// A log never shows an attribute's value.
    fn from(mut entry: Entry) -> Self {
        let mut receipt = Receipt::from_json(entry.receipt.take());
        for problem in &mut receipt.problems {
            problem.value = None;
        }
        Self { entry, receipt }
    }
}

/// The latest deliveries, oldest first.
pub fn log(session: &mut Session, schema: Option<&str>, limit: Option<i64>) -> Result<Vec<Logged>> {
    let entries = deliveries::latest(&mut session.begin()?, schema, limit)?;
    Ok(entries.into_iter().map(Logged::from).collect())
}

pub fn logged(session: &mut Session, delivery: i64) -> Result<Logged> {
    deliveries::get(&mut session.begin()?, delivery).map(Logged::from)
}

/// Gives each feature that a delivery changed to `take`.
pub fn show(
    session: &mut Session,
    delivery: i64,
    mut take: impl FnMut(ChangedFeature) -> Result<()>,
) -> Result<()> {
    let read_only = true;
    let mut tx = session.begin_snapshot(read_only)?;
    require_history(&mut tx, delivery)?;
    let relations = history::relations_of(&mut tx, delivery)?;
    for changes in TableChanges::of(&mut tx, delivery, &relations)? {
        changes.each(&mut tx, &mut take)?;
    }
    Ok(())
}

fn require_history(tx: &mut Tx<'_>, delivery: i64) -> Result<()> {
    if history::is_whole_for(tx, delivery)? {
        return Ok(());
    }
    Err(history_pruned(delivery).into())
}

/// Deletes the history from before a time. Returns how many entries went, and how many had to stay.
pub fn prune(session: &mut Session, before: &str) -> Result<(u64, u64)> {
    session.commit(|tx| {
        let before = history::parse_time(tx, before)?;
        history::prune(tx, &before)
    })
}
