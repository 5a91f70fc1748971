//! The transaction of one delivery.
//!
//! The changes and the receipt in the delivery log commit together, so the log never tells of a
//! file that is not in the tables, nor the other way round. A dry run makes the same changes, and
//! rolls them back.

use super::{Mode, ordinary};
use crate::failure::{Failure, Result};
use crate::format::intake::Package;
use crate::job::checkin;
use crate::job::receipt::{Receipt, Status};
use crate::job::steps::{Delivery, Submission};
use crate::model::Problems;
use crate::store::{Session, Tx, deliveries};

/// Commits only if it found no error.
pub(super) fn apply(
    session: &mut Session,
    submission: Submission<'_>,
    package: &Package,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let dry_run = submission.options.dry_run;
    let blank_receipt = receipt.clone();
    let problems_of_package = problems.clone();
    let mut tx = session.begin()?;
    let mut delivery = make_changes(&mut tx, submission, package, &[], receipt, problems)?;

    // What the database rejected in a sync may have clashed only with rows that were about to go.
    let mut rejected = Vec::new();
    if submission.options.mode == Mode::Sync && !receipt.rejecting_tables.is_empty() {
        drop(tx);
        rejected = std::mem::replace(receipt, blank_receipt.clone()).rejecting_tables;
        problems.clone_from(&problems_of_package);
        tx = session.begin()?;
        delivery = make_changes(&mut tx, submission, package, &rejected, receipt, problems)?;
    }
    if problems.has_errors() {
        return Ok(());
    }
    submission.require_unchanged()?;
    let status = match receipt.duplicate_of {
        Some(_) => Status::Duplicate,
        None if dry_run => Status::Checked,
        None => Status::Applied,
    };
    receipt.conclude(status, problems);

    let ended = if dry_run {
        roll_back(tx)
    } else {
        commit(tx, delivery, receipt)
    };
    let Err(Failure::Refused(deferred)) = ended else {
        return ended;
    };
    let of_rows = find_deferred_errors(session, submission, package, &rejected, blank_receipt)?;
    if !of_rows.has_errors() {
        return Err(Failure::Refused(deferred));
    }
    *problems = of_rows;
    Ok(())
}

/// Applies the package as a check-in or as an ordinary delivery, and returns the delivery's number.
/// `rejected` has the tables that rejected rows of a sync at the first try.
fn make_changes(
    tx: &mut Tx<'_>,
    submission: Submission<'_>,
    package: &Package,
    rejected: &[i32],
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<i64> {
    let delivery;
    if let Some(checkout) = checkin::find_checkout(tx, submission, package)? {
        receipt.checkout = Some(checkout.name.clone());
        delivery = Delivery::begin(tx, submission, vec![checkout.schema.clone()], receipt)?;
        checkin::apply(tx, delivery, &checkout, package, receipt, problems)?;
    } else {
        let schemas = package
            .members
            .iter()
            .map(|member| submission.options.schema_for(member));
        delivery = Delivery::begin(tx, submission, schemas.collect(), receipt)?;
        if rejected.is_empty() {
            ordinary::apply(tx, delivery, package, receipt, problems)?;
        } else {
            let mut ahead = Problems::default();
            ordinary::delete_ahead(tx, delivery, package, rejected, receipt, &mut ahead)?;
            ordinary::apply(tx, delivery, package, receipt, problems)?;
            // A column widens, for one, only at the first reading.
            problems.absorb_new_codes(ahead);
        }
    }
    Ok(delivery.id)
}

fn commit(mut tx: Tx<'_>, delivery: i64, receipt: &mut Receipt) -> Result<()> {
    receipt.delivery = Some(delivery);
    deliveries::finish(
        &mut tx,
        delivery,
        &receipt.to_json(),
        receipt.terms.as_deref(),
    )?;
    Ok(tx.commit()?)
}

/// Checks what a commit would, and changes nothing.
fn roll_back(mut tx: Tx<'_>) -> Result<()> {
    Ok(tx.check_constraints_at_once()?)
}

/// A deferred constraint fails at the commit, and names no row. A trial in which it holds at once
/// does.
fn find_deferred_errors(
    session: &mut Session,
    submission: Submission<'_>,
    package: &Package,
    rejected: &[i32],
    mut receipt: Receipt,
) -> Result<Problems> {
    let mut trial = session.begin()?;
    trial.check_constraints_at_once()?;
    let mut problems = Problems::default();
    make_changes(
        &mut trial,
        submission,
        package,
        rejected,
        &mut receipt,
        &mut problems,
    )?;
    Ok(problems)
}
