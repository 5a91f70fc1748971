//! The delivery log, what a delivery changed, and reverting it.

use serde::Serialize;

use super::receipt::{Receipt, Status};
use crate::failure::Result;
use crate::model::{Problem, Problems};
use crate::store::catalog::{self, Relation};
use crate::store::deliveries::{self, Arrival, Entry};
use crate::store::history::{self, ChangedFeature, Reversal, TableChanges};
use crate::store::{Session, Tx, feeds, locks};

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
        receipt.problems.iter_mut().for_each(|problem| problem.value = None);
        Self { entry, receipt }
    }
}

/// The latest deliveries, oldest first.
pub fn log(session: &mut Session, schema: Option<&str>, limit: Option<i64>) -> Result<Vec<Logged>> {
    Ok(deliveries::latest(&mut session.begin()?, schema, limit)?.into_iter().map(Logged::from).collect())
}

pub fn logged(session: &mut Session, delivery: i64) -> Result<Logged> {
    deliveries::get(&mut session.begin()?, delivery).map(Logged::from)
}

fn relations_of(tx: &mut Tx<'_>, schemas: &[String]) -> Result<Vec<Relation>> {
    schemas.iter().try_fold(Vec::new(), |mut all, schema| {
        all.extend(catalog::relations(tx, schema)?);
        Ok(all)
    })
}

fn require_history(tx: &mut Tx<'_>, delivery: i64) -> Result<()> {
    if history::is_whole_for(tx, delivery)? {
        return Ok(());
    }
    let message = format!("the history of delivery {delivery} has been pruned");
    Err(Problem::error("history-pruned", message, "Its file is still in its folder; a backup has the earlier state.")
        .into())
}

/// Gives each feature that a delivery changed to `take`.
pub fn show(session: &mut Session, delivery: i64, mut take: impl FnMut(ChangedFeature) -> Result<()>) -> Result<()> {
    let mut tx = session.begin_snapshot(true)?;
    require_history(&mut tx, delivery)?;
    let schemas = history::schemas_of(&mut tx, delivery)?;
    let relations = relations_of(&mut tx, &schemas)?;
    TableChanges::of(&mut tx, delivery, &relations)?.iter().try_for_each(|changes| changes.each(&mut tx, &mut take))
}

/// Reverts a delivery as a new one.
pub fn undo(session: &mut Session, delivery: i64, dry_run: bool) -> Result<Receipt> {
    let mut receipt = Receipt::new(&format!("undo of delivery {delivery}"));
    let mut problems = Problems::default();
    if super::check::as_problems(revert(session, delivery, dry_run, &mut receipt), &mut problems)?.is_none() {
        receipt.conclude(Status::Refused, &problems);
    }
    Ok(receipt)
}

fn revert(session: &mut Session, delivery: i64, dry_run: bool, receipt: &mut Receipt) -> Result<()> {
    let mut tx = session.begin()?;
    let schemas = history::schemas_of(&mut tx, delivery)?;
    locks::write_to_schemas(&mut tx, &schemas)?;
    let entry = deliveries::get(&mut tx, delivery)?;
    let original = Receipt::from_json(entry.receipt.clone());
    if original.status != Status::Applied || entry.undone_by.is_some() {
        let why = entry
            .undone_by
            .map_or_else(|| "changed nothing".to_owned(), |undo| format!("was undone by delivery {undo}"));
        return Err(Problem::error(
            "nothing-to-undo",
            format!("delivery {delivery} {why}"),
            "`geobridge log` lists the deliveries.",
        )
        .into());
    }
    require_history(&mut tx, delivery)?;
    (receipt.schema, receipt.source) = (original.schema, original.source);
    let relations = relations_of(&mut tx, &schemas)?;
    let mut reversals = Vec::new();
    for changes in TableChanges::of(&mut tx, delivery, &relations)? {
        reversals.push(changes.prepare_reversal(&mut tx)?);
    }
    require_untouched(&mut tx, &reversals)?;
    let id = deliveries::begin(&mut tx, Arrival { kind: "undo", file: &receipt.file, sender: None, ticket: None })?;
    // Rows that others refer to come first and go last; the others go first, to free their unique values.
    reversals.sort_by_key(|reversal| catalog::depth(&relations, &reversal.relation.table.name));
    let mut count = |reversal: &Reversal<'_>, changes| {
        receipt.count_changes(reversal.relation.schema(), &reversal.relation.table.name, changes);
    };
    for reversal in &reversals {
        let deleted = if reversal.relation.is_parent { 0 } else { reversal.delete(&mut tx)? };
        let (inserted, updated) = reversal.restore(&mut tx)?;
        count(reversal, [inserted, updated, deleted]);
    }
    for reversal in reversals.iter().rev().filter(|reversal| reversal.relation.is_parent) {
        count(reversal, [0, 0, reversal.delete(&mut tx)?]);
    }
    receipt.conclude(if dry_run { Status::Checked } else { Status::Applied }, &Problems::default());
    if !dry_run {
        receipt.delivery = Some(id);
        deliveries::mark_undone(&mut tx, &entry, id)?;
        deliveries::finish(&mut tx, id, &receipt.to_json())?;
        tx.commit()?;
    }
    Ok(())
}

fn require_untouched(tx: &mut Tx<'_>, reversals: &[Reversal<'_>]) -> Result<()> {
    let mut problems = Problems::default();
    for reversal in reversals {
        let (keys, count) = reversal.overtaken(tx)?;
        let problem = Problem::error(
            "changed-since",
            "the feature has changed since the delivery",
            "Undo the later delivery first, or put the edit back.",
        );
        if count > keys.len() as u64 {
            problems.count_more(&problem, count - keys.len() as u64);
        }
        keys.iter()
            .for_each(|key| problems.push(problem.clone().of(format!("{} {key}", reversal.relation.table.name))));
    }
    if problems.has_errors() { Err(problems.into()) } else { Ok(()) }
}

/// Deletes the history from before a time. Returns how many entries went, and how many had to stay.
pub fn prune(session: &mut Session, before: &str) -> Result<(u64, u64)> {
    session.commit(|tx| {
        let before = history::parse_time(tx, before)?;
        history::prune(tx, &before)
    })
}

pub fn feeds(session: &mut Session) -> Result<Vec<feeds::Feed>> {
    feeds::list(&mut session.begin()?)
}

/// Forgets a feed, so that its next export is a whole one and it no longer holds back pruning.
pub fn drop_feed(session: &mut Session, name: &str) -> Result<()> {
    session.commit(|tx| feeds::drop(tx, name))
}
