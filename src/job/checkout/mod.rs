//! Handing features to a subcontractor: two files from one snapshot, and locks on what may change.
//!
//! The *writable* file has the selected features, which are locked until it is checked in. The
//! *read-only* file has their surroundings and what they link to. Both are exports, written in the
//! transaction that takes the locks, so they show exactly what was locked. They are stored with
//! the check-out, since a check-in is the difference between them and what comes back.

mod features;
mod files;
mod handles;

pub use crate::store::checkouts::Checkout;
pub(super) use files::rewrite_files;

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Serialize;

use super::Progress;
use super::export::{self, OutputPath, Plan, Report, Selection, SnapshotAccess, Written};
use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::model::Purpose;
use crate::store::alterations::Need;
use crate::store::checkouts::{self, IssuedCheckout, NewCheckout};
use crate::store::scan::{Keys, Rows};
use crate::store::{Session, Tx, locks};
use files::CheckoutFiles;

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
    /// The name of the one drop folder through which it may come back.
    pub return_to: Option<String>,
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
    let writable_path = destination(options, format, Purpose::Writable);
    let read_only_path = destination(options, format, Purpose::ReadOnly);
    let (writable_file, read_only_file) = (writable_path.begin()?, read_only_path.begin()?);

    let (writable, read_only) = with_retries(session, &schema, |session| {
        session.commit(checkouts::release_expired)?;
        let access = SnapshotAccess::ReadWrite;
        export::in_snapshot(session, &options.selection, format, access, |tx, plan| {
            let paths = (writable_file.path(), read_only_file.path());
            lock_and_write(tx, plan, options, paths, progress)
        })
    })?;

    let published = read_only
        .publish(read_only_file, &read_only_path)
        .and_then(|read_only| Ok((writable.publish(writable_file, &writable_path)?, read_only)));
    // Without its files nobody can return the check-out, so its locks must not stay.
    if published.is_err() {
        release(session, name)?;
    }
    let (writable, read_only) = published?;
    Ok(CheckedOut {
        checkout: checkouts::named(&mut session.begin()?, name)?,
        writable,
        read_only,
    })
}

fn destination(options: &CheckoutOptions, format: &Format, purpose: Purpose) -> OutputPath {
    let name = format.file_name(&options.name, purpose);
    OutputPath {
        path: options.folder.join(name),
        overwrite: true,
    }
}

/// Enters the check-out with its features, and writes its writable and its read-only file.
fn lock_and_write(
    tx: &mut Tx<'_>,
    plan: &mut Plan,
    options: &CheckoutOptions,
    (writable_path, read_only_path): (&Path, &Path),
    progress: Progress<'_>,
) -> Result<(Written, Written)> {
    locks::limit_waiting(tx)?;
    // A row without a key could be neither locked nor found again.
    plan.filter.keys = Keys::Whole;
    let takes_all = plan.takes_all_rows();
    let issued = open(tx, plan, options)?;
    let naming = features::enter(tx, issued.id, plan, options.margin)?;

    let [locked, surroundings] = [true, false].map(|writable| Rows::CheckedOut {
        checkout: issued.id,
        writable,
    });
    // A plain scan is faster than one that looks each feature up.
    let locked = if takes_all { Rows::Present } else { locked };
    let mut files = CheckoutFiles {
        checkout: &issued,
        plan,
        naming: &naming,
        progress,
    };
    let writable = files.write(tx, Purpose::Writable, locked, writable_path)?;
    // One report of such rows is enough.
    files.plan.filter.keys = Keys::Any;
    let read_only = files.write(tx, Purpose::ReadOnly, surroundings, read_only_path)?;
    Ok((writable, read_only))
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
fn open(tx: &mut Tx<'_>, plan: &Plan, options: &CheckoutOptions) -> Result<IssuedCheckout> {
    let mut mapping = plan.mapping.clone().unwrap_or_default();
    mapping.file = plan.file.clone();
    mapping.file.srid = Some(plan.srid);
    let new = NewCheckout {
        name: &options.name,
        holder: options.holder.as_deref(),
        lasts: options.lasts,
        schema: &plan.schema,
        format: &mapping.format,
        return_to: options.return_to.as_deref(),
    };
    checkouts::open(tx, new, &mapping)
}

/// Lifts a check-out's locks. It can still be checked in, and is then merged with what changed
/// meanwhile.
pub fn release(session: &mut Session, name: &str) -> Result<()> {
    session.commit(|tx| {
        let schema = IssuedCheckout::named(tx, name)?.schema;
        locks::write_to_schemas(tx, &[schema])?;
        // A check-in may have ended it while this waited for the lock.
        let checkout = IssuedCheckout::named(tx, name)?;
        if checkout.is_returned() {
            return Err(Failure::Usage(format!(
                "check-out {name} has been returned already"
            )));
        }
        checkout.unlock(tx)?;
        checkout.close(tx, "released")
    })
}

/// The check-outs that hold locks; with `all`, the ended ones too.
pub fn list(session: &mut Session, all: bool) -> Result<Vec<Checkout>> {
    let mut checkouts = checkouts::list(&mut session.begin()?, all)?;
    checkouts.retain(|checkout| all || checkout.state == "open");
    Ok(checkouts)
}
