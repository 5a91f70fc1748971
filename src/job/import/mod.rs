//! Applying a file: all of it or none, in one transaction with its entry in the delivery log.
//!
//! [`import`] unpacks the file and sees to its receipt. [`transaction`] decides whether it is an
//! ordinary delivery or returns a check-out, and commits. The way of an ordinary file into its
//! tables reads top to bottom in [`ordinary`].

mod duplicates;
mod feed_order;
mod official_identifiers;
mod options;
mod ordinary;
mod refusal;
mod source;
mod sync;
mod transaction;

pub use super::steps::{ChangeKind, Delivered, Permit};
pub use options::{ImportOptions, Mode};
pub use refusal::refuse;
pub use source::check_source;

use super::Progress;
use super::check::as_problems;
use super::receipt::{Receipt, Status};
use super::steps::Submission;
use crate::failure::Result;
use crate::model::Problems;
use crate::store::{Session, deliveries};

/// A refusal is a receipt, and is logged. An error means that the file should be tried again.
pub fn import(
    session: &mut Session,
    delivered: Delivered<'_>,
    options: &ImportOptions,
    progress: Progress<'_>,
) -> Result<Receipt> {
    if let Some(receipt) = earlier_receipt(session, delivered.ticket)? {
        return Ok(receipt);
    }
    let submission = Submission::new(delivered, options, progress)?;
    let mut receipt = Receipt::new(delivered.name);
    let mut problems = Problems::default();

    let unpacked = options
        .reading
        .unpack(delivered.file, &mut receipt, &mut problems);
    let package = as_problems(unpacked, &mut problems)?;
    if let Some(package) = &package {
        let applied = transaction::apply(session, submission, package, &mut receipt, &mut problems);
        as_problems(applied, &mut problems)?;
    }
    if problems.has_errors() {
        submission.require_unchanged()?;
        receipt.conclude(Status::Refused, &problems);
        if !options.dry_run {
            refusal::log(session, submission.arrival(&receipt), &mut receipt)?;
        }
    }
    if let Some(package) = &package {
        receipt.quote_lines(package);
    }
    Ok(receipt)
}

/// The receipt of a file that was dealt with, but not put away before the daemon stopped.
fn earlier_receipt(session: &mut Session, ticket: Option<&str>) -> Result<Option<Receipt>> {
    let Some(ticket) = ticket else {
        return Ok(None);
    };
    let logged = deliveries::receipt_for_ticket(&mut session.begin()?, ticket)?;
    Ok(logged.map(Receipt::from_json))
}
