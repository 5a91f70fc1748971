//! Reverting a delivery, as a new delivery.
//!
//! Each feature that the delivery changed gets back the state that it had before, in one
//! transaction. The history records that like any other change, so an undo can be undone in turn.
//! A later change to one of the features would be lost, and so refuses the undo. So does a row
//! that a foreign key would delete along with one of them.
//!
//! A check-in is undone past its own check-out's locks, and that check-out is then as before it.

use super::require_history;
use crate::failure::Result;
use crate::job::check::as_problems;
use crate::job::checkin;
use crate::job::receipt::{Receipt, Status};
use crate::model::catalogue::history::{
    changed_nothing, changed_since, undo_cascades, undone_already,
};
use crate::model::{Problem, Problems};
use crate::store::checkouts::IssuedCheckout;
use crate::store::deliveries::{self, Arrival, Entry};
use crate::store::history::{self, BlockingFeatures, Reversal, TableChanges};
use crate::store::{Session, Tx, alterations, locks, relation};

/// A refusal is a receipt too.
pub fn undo(session: &mut Session, delivery: i64, dry_run: bool) -> Result<Receipt> {
    let mut receipt = Receipt::new(&format!("undo of delivery {delivery}"));
    let outcome = revert(session, delivery, dry_run, &mut receipt);
    let mut problems = Problems::default();
    if as_problems(outcome, &mut problems)?.is_none() {
        receipt.conclude(Status::Refused, &problems);
    }
    Ok(receipt)
}

fn revert(
    session: &mut Session,
    delivery: i64,
    dry_run: bool,
    receipt: &mut Receipt,
) -> Result<()> {
    let mut tx = session.begin()?;
    let mut schemas = history::schemas_of(&mut tx, delivery)?;
    let checkin = IssuedCheckout::behind(&mut tx, delivery)?;
    schemas.extend(checkin.map(|(checkout, _)| checkout.schema));
    schemas.sort();
    schemas.dedup();
    locks::write_to_schemas(&mut tx, &schemas)?;
    let entry = deliveries::get(&mut tx, delivery)?;
    let original = Receipt::from_json(entry.receipt.clone());
    require_in_force(&entry, original.status)?;
    require_history(&mut tx, delivery)?;
    receipt.schema = original.schema;
    receipt.source = original.source;

    // A check-out may have ended while this waited for its schema.
    let checkin = IssuedCheckout::behind(&mut tx, delivery)?;
    if let Some((checkout, _)) = &checkin {
        checkout.unlock(&mut tx)?;
    }

    let mut warnings = Problems::default();
    let mut relations = Vec::new();
    for schema in &schemas {
        relations.extend(alterations::follow_schema(&mut tx, schema, &mut warnings)?);
    }
    let mut reversals = Vec::new();
    for changes in TableChanges::of(&mut tx, delivery, &relations)? {
        reversals.push(Reversal::prepare(&mut tx, changes)?);
    }
    require_untouched(&mut tx, &reversals)?;

    let arrival = Arrival {
        kind: "undo",
        file: &receipt.file,
        sender: None,
        ticket: None,
    };
    let undo = deliveries::begin(&mut tx, arrival)?;
    reversals.sort_by_key(|reversal| relation::depth(&relations, &reversal.table.table.name));
    put_back(&mut tx, &reversals, receipt)?;
    // A deferred rule must fail a dry run too.
    tx.check_constraints_at_once()?;

    if dry_run {
        receipt.conclude(Status::Checked, &warnings);
        return Ok(());
    }
    receipt.conclude(Status::Applied, &warnings);
    receipt.delivery = Some(undo);
    deliveries::mark_undone(&mut tx, &entry, undo)?;
    if let Some((checkout, had_locks)) = &checkin {
        checkin::follow_undo(&mut tx, checkout, *had_locks)?;
    }
    deliveries::finish(&mut tx, undo, &receipt.to_json(), None)?;
    Ok(tx.commit()?)
}

fn require_in_force(entry: &Entry, status: Status) -> Result<()> {
    if let Some(undo) = entry.undone_by {
        return Err(undone_already(entry.delivery, undo).into());
    }
    if status != Status::Applied {
        return Err(changed_nothing(entry.delivery).into());
    }
    Ok(())
}

/// Refuses an undo that would lose later work: on its features, or on rows that hang on them.
fn require_untouched(tx: &mut Tx<'_>, reversals: &[Reversal]) -> Result<()> {
    let mut problems = Problems::default();
    for reversal in reversals {
        let table = reversal.table_name();
        let changed = reversal.changed_since(tx)?;
        report(&changed_since(), table, &changed, &mut problems);
        for (child, features) in history::cascades(tx, reversal, reversals)? {
            report(&undo_cascades(&child), table, &features, &mut problems);
        }
    }
    if problems.has_errors() {
        return Err(problems.into());
    }
    Ok(())
}

fn report(problem: &Problem, table: &str, features: &BlockingFeatures, problems: &mut Problems) {
    for key in &features.first_keys {
        problems.push(problem.clone().of(format!("{table} {key}")));
    }
    let unlisted = features.count - features.first_keys.len() as u64;
    if unlisted > 0 {
        problems.count_more(problem, unlisted);
    }
}

/// Rows that others refer to come first and go last; the others go first, to free their unique
/// values.
fn put_back(tx: &mut Tx<'_>, parents_first: &[Reversal], receipt: &mut Receipt) -> Result<()> {
    for reversal in parents_first {
        let mut deleted = 0;
        if !reversal.table.is_parent() {
            deleted = reversal.delete_inserted(tx)?;
        }
        let updated = reversal.restore_updated(tx)?;
        let inserted = reversal.restore_deleted(tx)?;
        reversal.restore_side_rows(tx)?;
        let counts = [inserted, updated, deleted];
        receipt.count_changes(reversal.table.schema(), reversal.table_name(), counts);
    }
    for reversal in parents_first.iter().rev() {
        if reversal.table.is_parent() {
            let counts = [0, 0, reversal.delete_inserted(tx)?];
            receipt.count_changes(reversal.table.schema(), reversal.table_name(), counts);
        }
    }
    Ok(())
}
