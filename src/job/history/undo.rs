//! Reverting a delivery, as a new delivery.

use super::{relations_of, require_history};
use crate::failure::Result;
use crate::job::check::as_problems;
use crate::job::receipt::{Receipt, Status};
use crate::model::{Problem, Problems};
use crate::store::deliveries::{self, Arrival, Entry};
use crate::store::history::{self, Reversal, TableChanges};
use crate::store::{Session, Tx, catalog, locks};

/// A refusal is a receipt too.
pub fn undo(session: &mut Session, delivery: i64, dry_run: bool) -> Result<Receipt> {
    let mut receipt = Receipt::new(&format!("undo of delivery {delivery}"));
    let mut problems = Problems::default();
    if as_problems(
        revert(session, delivery, dry_run, &mut receipt),
        &mut problems,
    )?
    .is_none()
    {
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
    let schemas = history::schemas_of(&mut tx, delivery)?;
    locks::write_to_schemas(&mut tx, &schemas)?;
    let entry = deliveries::get(&mut tx, delivery)?;
    let original = Receipt::from_json(entry.receipt.clone());
    require_in_force(&entry, original.status)?;
    require_history(&mut tx, delivery)?;
    (receipt.schema, receipt.source) = (original.schema, original.source);

    let relations = relations_of(&mut tx, &schemas)?;
    let mut reversals = Vec::new();
    for changes in TableChanges::of(&mut tx, delivery, &relations)? {
        reversals.push(Reversal::prepare(&mut tx, &changes)?);
    }
    require_untouched(&mut tx, &reversals)?;
    let id = deliveries::begin(
        &mut tx,
        Arrival {
            kind: "undo",
            file: &receipt.file,
            sender: None,
            ticket: None,
        },
    )?;
    reversals.sort_by_key(|reversal| catalog::depth(&relations, &reversal.relation.table.name));
    put_back(&mut tx, &reversals, receipt)?;

    receipt.conclude(
        if dry_run {
            Status::Checked
        } else {
            Status::Applied
        },
        &Problems::default(),
    );
    if !dry_run {
        receipt.delivery = Some(id);
        deliveries::mark_undone(&mut tx, &entry, id)?;
        deliveries::finish(&mut tx, id, &receipt.to_json())?;
        tx.commit()?;
    }
    Ok(())
}

fn require_in_force(entry: &Entry, status: Status) -> Result<()> {
    let why = match entry.undone_by {
        Some(undo) => format!("was undone by delivery {undo}"),
        None if status != Status::Applied => "changed nothing".to_owned(),
        None => return Ok(()),
    };
    let message = format!("delivery {} {why}", entry.delivery);
    Err(Problem::error(
        "nothing-to-undo",
        message,
        "`geobridge log` lists the deliveries.",
    )
    .into())
}

fn require_untouched(tx: &mut Tx<'_>, reversals: &[Reversal<'_>]) -> Result<()> {
    let remedy = "Undo the later delivery first, or put the edit back.";
    let problem = Problem::error(
        "changed-since",
        "the feature has changed since the delivery",
        remedy,
    );
    let mut problems = Problems::default();
    for reversal in reversals {
        let (keys, count) = reversal.overtaken(tx)?;
        for key in &keys {
            problems.push(
                problem
                    .clone()
                    .of(format!("{} {key}", reversal.relation.table.name)),
            );
        }
        if count > keys.len() as u64 {
            problems.count_more(&problem, count - keys.len() as u64);
        }
    }
    if problems.has_errors() {
        Err(problems.into())
    } else {
        Ok(())
    }
}

/// Rows that others refer to come first and go last; the others go first, to free their unique
/// values.
fn put_back(tx: &mut Tx<'_>, parents_first: &[Reversal<'_>], receipt: &mut Receipt) -> Result<()> {
    let mut count = |reversal: &Reversal<'_>, changes| {
        receipt.count_changes(
            reversal.relation.schema(),
            &reversal.relation.table.name,
            changes,
        );
    };
    for reversal in parents_first {
        let deleted = if reversal.relation.is_parent {
            0
        } else {
            reversal.delete(tx)?
        };
        let (inserted, updated) = reversal.restore(tx)?;
        count(reversal, [inserted, updated, deleted]);
    }
    for reversal in parents_first
        .iter()
        .rev()
        .filter(|reversal| reversal.relation.is_parent)
    {
        count(reversal, [0, 0, reversal.delete(tx)?]);
    }
    // A deferred rule must fail a dry run too.
    Ok(tx.check_constraints_at_once()?)
}
