//! Handing features to a subcontractor: two files from one snapshot, and locks on what may change.
//!
//! The *writable* file has the selected features, which are locked until it is checked in. The
//! *read-only* file has their surroundings and what they link to. Both are exports, written in the
//! transaction that takes the locks, so they show exactly what was locked.

mod features;
mod handles;

pub use crate::store::checkouts::Checkout;

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Serialize;

use super::Progress;
use super::export::{
    self, Extract, Naming, OutputPath, Plan, Report, Selection, SnapshotAccess, UnpublishedFile,
};
use crate::failure::{Failure, Result};
use crate::format::{Conversions, Format};
use crate::model::Purpose;
use crate::store::alterations::Need;
use crate::store::checkouts::{self, NewCheckout};
use crate::store::scan::Rows;
use crate::store::{Session, Tx, locks};

/// An edit that commits after the snapshot spoils it, and the next snapshot has that edit.
const ATTEMPTS: usize = 3;

#[derive(Debug, Clone)]
pub struct CheckoutOptions {
    pub name: String,
    /// The default is the database role.
    pub holder: Option<String>,
    pub lasts: Option<Duration>,
    pub folder: PathBuf,
    /// The default is that of the schema's conversion table.
    pub format: Option<&'static Format>,
    pub selection: Selection,
    /// How far the read-only surroundings reach, in metres.
    pub margin: f64,
}

#[derive(Debug, Serialize)]
pub struct CheckedOut {
    #[serde(flatten)]
    pub checkout: Checkout,
    pub writable: Report,
    pub read_only: Report,
}

pub fn checkout(
    session: &mut Session,
    options: &CheckoutOptions,
    progress: Progress<'_>,
) -> Result<CheckedOut> {
    let name = &options.name;
    check_name(name)?;
    let Plan { schema, format, .. } = session.commit(|tx| {
        let plan = Plan::after_following(tx, &options.selection, options.format)?;
        require_way_back(&plan)?;
        for table in plan.selected() {
            table.relation.require(Need::Writing)?;
        }
        plan.start_history(tx)?;
        Ok(plan)
    })?;

    std::fs::create_dir_all(&options.folder)
        .map_err(|error| Failure::at_path(&options.folder, &error))?;
    let writable = CheckoutFile::begin(options, format, Purpose::Writable)?;
    let read_only = CheckoutFile::begin(options, format, Purpose::ReadOnly)?;

    let (writable_report, read_only_report) = with_retries(session, &schema, |session| {
        session.commit(checkouts::release_expired)?;
        let access = SnapshotAccess::ReadWrite;
        export::in_snapshot(session, &options.selection, format, access, |tx, plan| {
            locks::limit_waiting(tx)?;
            let checkout = open(tx, plan, options)?;
            let naming = features::enter(tx, checkout, plan, options.margin)?;
            Ok((
                writable.write(tx, checkout, plan, &naming, progress)?,
                read_only.write(tx, checkout, plan, &naming, progress)?,
            ))
        })
    })?;
    let writable_report = writable_report.of(writable.path());
    let read_only_report = read_only_report.of(read_only.path());

    // Without its files nobody can return the check-out, so its locks must not stay.
    if let Err(failure) = read_only.publish().and_then(|()| writable.publish()) {
        release(session, name)?;
        return Err(failure);
    }
    Ok(CheckedOut {
        checkout: checkouts::named(&mut session.begin()?, name)?,
        writable: writable_report,
        read_only: read_only_report,
    })
}

fn check_name(name: &str) -> Result<()> {
    let has_plain_letters = name
        .chars()
        .all(|letter| letter.is_alphanumeric() || "-_.".contains(letter));
    if has_plain_letters && (1..=100).contains(&name.len()) && !name.starts_with('.') {
        return Ok(());
    }
    Err(Failure::Usage(
        "a check-out's name has letters, digits, `-`, `_` and `.`, since it names its files"
            .to_owned(),
    ))
}

/// The returned file is applied by the conversion table that wrote it, so that must be of its
/// format.
fn require_way_back(plan: &Plan) -> Result<()> {
    let format = plan.format.for_checkout()?.name;
    match plan.selected().find(|table| table.origin.name != format) {
        Some(table) => Err(Failure::Usage(format!(
            "table {} is mapped to {}, so a {format} file could not be checked in; give a \
             --mapping for {format}, or choose with --table",
            table.present_name(),
            table.origin.name
        ))),
        None => Ok(()),
    }
}

/// Runs `attempt` while no other job writes to the schema, and again after a failure that may pass.
fn with_retries<T>(
    session: &mut Session,
    schema: &str,
    attempt: impl Fn(&mut Session) -> Result<T>,
) -> Result<T> {
    session.holding(&locks::schema_lock(schema), |session| {
        for _ in 1..ATTEMPTS {
            match attempt(session) {
                Err(Failure::Fault(_)) => {}
                outcome => return outcome,
            }
        }
        attempt(session)
    })
}

/// Enters the check-out, with the conversion table and the system that its file will come back in.
fn open(tx: &mut Tx<'_>, plan: &Plan, options: &CheckoutOptions) -> Result<i32> {
    let mut mapping = plan.mapping.clone().unwrap_or_default();
    mapping.file = plan.file.clone();
    mapping.file.srid = Some(plan.srid);
    let new = NewCheckout {
        name: &options.name,
        holder: options.holder.as_deref(),
        lasts: options.lasts,
        schema: &plan.schema,
        format: &mapping.format,
    };
    checkouts::open(tx, new, &mapping)
}

/// One of a check-out's two files, until it is published.
struct CheckoutFile {
    purpose: Purpose,
    destination: OutputPath,
    file: UnpublishedFile,
}

impl CheckoutFile {
    fn begin(options: &CheckoutOptions, format: &Format, purpose: Purpose) -> Result<Self> {
        let name = format.file_name(&options.name, purpose);
        let destination = OutputPath {
            path: options.folder.join(name),
            overwrite: true,
        };
        Ok(Self {
            purpose,
            file: destination.begin()?,
            destination,
        })
    }

    fn path(&self) -> &Path {
        &self.destination.path
    }

    /// Also notes the texts that the format had to respell, which are no change if they return so.
    fn write(
        &self,
        tx: &mut Tx<'_>,
        checkout: i32,
        plan: &Plan,
        naming: &Naming,
        progress: Progress<'_>,
    ) -> Result<Report> {
        let writable = self.purpose == Purpose::Writable;
        let extract = Extract {
            plan,
            rows: Rows::CheckedOut { checkout, writable },
            naming,
            purpose: self.purpose,
        };
        let mut conversions = Conversions::remembering_texts();
        let report = extract.write(tx, self.file.path(), &mut conversions, progress)?;
        checkouts::note_spellings(tx, checkout, conversions.respelt())?;
        Ok(report)
    }

    fn publish(self) -> Result<()> {
        self.destination.publish(self.file)?;
        Ok(())
    }
}

/// Lifts a check-out's locks. It can still be checked in, and is then merged with what changed
/// meanwhile.
pub fn release(session: &mut Session, name: &str) -> Result<()> {
    session.commit(|tx| {
        let schema = checkouts::named(tx, name)?.schema;
        locks::write_to_schemas(tx, &[schema])?;
        // A check-in may have ended it while this waited for the lock.
        let checkout = checkouts::named(tx, name)?;
        if checkout.state == "returned" {
            return Err(Failure::Usage(format!(
                "check-out {name} has been returned already"
            )));
        }
        checkouts::close(tx, checkout.id, "released")
    })
}

/// The check-outs that hold locks; with `all`, the ended ones too.
pub fn list(session: &mut Session, all: bool) -> Result<Vec<Checkout>> {
    let mut checkouts = checkouts::list(&mut session.begin()?, all)?;
    checkouts.retain(|checkout| all || checkout.state == "open");
    Ok(checkouts)
}
