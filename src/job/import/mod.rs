//! Applying a file: all of it or none, in one transaction with its entry in the delivery log.

mod delivery;
mod guards;
mod member;
mod moves;
mod options;
mod points;
mod refusal;
mod source;
mod sync;
mod target;
mod write;

pub use options::{ChangeKind, ImportOptions, Mode, Permit};
pub use refusal::refuse;
pub use source::check_source;

use std::fs::File;
use std::time::SystemTime;

use super::Progress;
use super::check::as_problems;
use super::load;
use super::receipt::{Receipt, Status};
use crate::failure::{Failure, Result};
use crate::model::Problems;
use crate::store::Session;
use crate::store::deliveries::{self, Arrival};

/// A file that has been opened.
#[derive(Clone, Copy)]
pub struct Delivered<'a> {
    pub file: &'a File,
    pub name: &'a str,
    /// Names this one copy of the file. If it was dealt with before, the import returns that
    /// receipt.
    pub ticket: Option<&'a str>,
}

/// One file, and what was asked for it.
#[derive(Clone, Copy)]
struct Order<'a> {
    delivered: Delivered<'a>,
    options: &'a ImportOptions,
    progress: Progress<'a>,
    /// The file's size and time when the work began.
    stamp: (u64, SystemTime),
}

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
    let order = Order {
        delivered,
        options,
        progress,
        stamp: stamp(delivered.file)?,
    };
    let mut receipt = Receipt::new(delivered.name);
    let mut problems = Problems::default();
    let package = as_problems(
        options
            .reading
            .unpack(delivered.file, &mut receipt, &mut problems),
        &mut problems,
    )?;
    if let Some(package) = &package {
        as_problems(
            delivery::apply(session, order, package, &mut receipt, &mut problems),
            &mut problems,
        )?;
    }
    if problems.has_errors() {
        order.require_unchanged()?;
        receipt.conclude(Status::Refused, &problems);
        if !options.dry_run {
            refusal::log(session, order.arrival(&receipt), &mut receipt)?;
        }
    }
    if let Some(package) = &package {
        load::quote_lines(&mut receipt, package);
    }
    Ok(receipt)
}

fn earlier_receipt(session: &mut Session, ticket: Option<&str>) -> Result<Option<Receipt>> {
    let Some(ticket) = ticket else {
        return Ok(None);
    };
    Ok(deliveries::receipt_for_ticket(&mut session.begin()?, ticket)?.map(Receipt::from_json))
}

fn stamp(file: &File) -> Result<(u64, SystemTime)> {
    let metadata = file.metadata()?;
    Ok((metadata.len(), metadata.modified()?))
}

impl<'a> Order<'a> {
    fn arrival(&self, receipt: &Receipt) -> Arrival<'a> {
        Arrival {
            kind: if receipt.checkout.is_some() {
                "checkin"
            } else {
                "import"
            },
            file: self.delivered.name,
            sender: self.options.sender.as_deref(),
            ticket: self.delivered.ticket,
        }
    }

    fn require_unchanged(&self) -> Result<()> {
        if stamp(self.delivered.file)? != self.stamp {
            return Err(Failure::Fault(
                "the file changed while it was being read".to_owned(),
            ));
        }
        Ok(())
    }
}
