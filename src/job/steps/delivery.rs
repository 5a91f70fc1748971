//! A delivery: one file that somebody has sent, which may be an archive of several.
//!
//! It is applied in one transaction, under a lock on its schemas, and has one entry in the delivery
//! log. Its members are applied one after another.

use std::fs::File;
use std::ops::ControlFlow;
use std::time::SystemTime;

use crate::failure::{Failure, Result};
use crate::format::intake::{Member, Package};
use crate::job::check::as_problems;
use crate::job::import::ImportOptions;
use crate::job::receipt::Receipt;
use crate::job::{Progress, check_schema_name};
use crate::model::Problems;
use crate::store::deliveries::{self, Arrival};
use crate::store::{Tx, locks};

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
pub struct Submission<'a> {
    pub delivered: Delivered<'a>,
    pub options: &'a ImportOptions,
    progress: Progress<'a>,
    /// The file's size and time when the work began.
    first_seen: (u64, SystemTime),
}

impl<'a> Submission<'a> {
    pub fn new(
        delivered: Delivered<'a>,
        options: &'a ImportOptions,
        progress: Progress<'a>,
    ) -> Result<Self> {
        Ok(Self {
            delivered,
            options,
            progress,
            first_seen: size_and_time(delivered.file)?,
        })
    }

    /// The start of its entry in the delivery log.
    pub fn arrival(&self, receipt: &Receipt) -> Arrival<'a> {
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

    /// A file that is still being written is neither applied nor refused, but tried again.
    pub fn require_unchanged(&self) -> Result<()> {
        if size_and_time(self.delivered.file)? != self.first_seen {
            return Err(Failure::Fault(
                "the file changed while it was being read".to_owned(),
            ));
        }
        Ok(())
    }
}

fn size_and_time(file: &File) -> Result<(u64, SystemTime)> {
    let metadata = file.metadata()?;
    Ok((metadata.len(), metadata.modified()?))
}

/// A delivery under way.
#[derive(Clone, Copy)]
pub struct Delivery<'a> {
    /// Its number in the delivery log.
    pub id: i64,
    pub file_name: &'a str,
    pub options: &'a ImportOptions,
    pub progress: Progress<'a>,
}

impl<'a> Delivery<'a> {
    /// Waits until no other job writes to the schemas, and opens the entry in the log.
    pub fn begin(
        tx: &mut Tx<'_>,
        submission: Submission<'a>,
        mut schemas: Vec<String>,
        receipt: &mut Receipt,
    ) -> Result<Self> {
        receipt.schema = schemas.first().cloned();
        schemas.sort();
        schemas.dedup();
        for schema in &schemas {
            check_schema_name(schema)?;
        }
        locks::write_to_schemas(tx, &schemas)?;
        Ok(Self {
            id: deliveries::begin(tx, submission.arrival(receipt))?,
            file_name: submission.delivered.name,
            options: submission.options,
            progress: submission.progress,
        })
    }
}

/// Where a member stands in its delivery.
#[derive(Clone, Copy)]
pub struct MemberPlace {
    pub is_first: bool,
    pub is_last: bool,
    /// An earlier member has an error, so this one is read only for its own problems.
    pub follows_error: bool,
}

/// Has `apply` deal with each member, and marks the problems that it finds with the member's name.
/// It goes on past errors, so that one receipt has them all, but not past a refusal.
pub fn each_member(
    package: &Package,
    problems: &mut Problems,
    mut apply: impl FnMut(&Member, MemberPlace, &mut Problems) -> Result<ControlFlow<()>>,
) -> Result<()> {
    for (index, member) in package.members.iter().enumerate() {
        let place = MemberPlace {
            is_first: index == 0,
            is_last: index + 1 == package.members.len(),
            follows_error: problems.has_errors(),
        };
        let mut own = Problems::default();
        let applied = apply(member, place, &mut own);
        let next = as_problems(applied, &mut own)?;
        problems.absorb(own, member.name.as_deref());
        if next != Some(ControlFlow::Continue(())) {
            break;
        }
    }
    Ok(())
}
