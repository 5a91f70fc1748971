//! Handing features to a subcontractor: two files from one snapshot, and locks on what may change.

mod features;

pub use crate::store::checkouts::Checkout;

use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;

use super::Progress;
use super::export::{self, Destination, Draft, Extract, Plan, Report, Selection};
use crate::failure::{Failure, Result};
use crate::format::{Conversions, Format};
use crate::mapping::spec::FileRules;
use crate::model::Purpose;
use crate::store::checkouts;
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
    let (schema, format) = session.commit(|tx| {
        let mut plan = Plan::new(tx, &options.selection, options.format)?;
        require_way_back(&plan)?;
        plan.start_history(tx)?;
        Ok((plan.schema, plan.format))
    })?;
    std::fs::create_dir_all(&options.folder)
        .map_err(|error| Failure::at_path(&options.folder, &error))?;
    let [ecw, ecr] = [Purpose::Writable, Purpose::ReadOnly].map(|purpose| Destination {
        path: options.folder.join(format.file_name(name, purpose)),
        overwrite: true,
    });
    let drafts = [ecw.draft()?, ecr.draft()?];
    let attempt = |session: &mut Session| {
        session.commit(checkouts::release_expired)?;
        export::in_snapshot(
            session,
            &options.selection,
            Some(format),
            false,
            |tx, plan| lock_and_write(tx, plan, options, &drafts, progress),
        )
    };
    let [writable, read_only] = session.holding(&locks::schema_lock(&schema), |session| {
        for _ in 1..ATTEMPTS {
            match attempt(session) {
                Err(Failure::Fault(_)) => {}
                outcome => return outcome,
            }
        }
        attempt(session)
    })?;
    let [writable_draft, read_only_draft] = drafts;
    if let Err(failure) = ecr
        .publish(read_only_draft)
        .and_then(|_| ecw.publish(writable_draft))
    {
        release(session, name)?;
        return Err(failure);
    }
    let checkout = checkouts::named(&mut session.begin()?, name)?;
    Ok(CheckedOut {
        checkout,
        writable: writable.of(&ecw.path),
        read_only: read_only.of(&ecr.path),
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

/// Enters the check-out, and writes the writable file and the read-only one.
fn lock_and_write(
    tx: &mut Tx<'_>,
    plan: &mut Plan,
    options: &CheckoutOptions,
    [ecw, ecr]: &[Draft; 2],
    progress: Progress<'_>,
) -> Result<[Report; 2]> {
    locks::limit_waiting(tx)?;
    let mut mapping = plan.mapping.clone().unwrap_or_default();
    mapping.file = FileRules {
        srid: Some(plan.srid),
        ..plan.file.clone()
    };
    let checkout = checkouts::open(
        tx,
        &options.name,
        options.holder.as_deref(),
        options.lasts,
        &plan.schema,
        &mapping,
    )?;
    let naming = features::enter(tx, checkout, plan, options.margin)?;
    let mut write = |purpose, draft: &Draft| -> Result<Report> {
        let rows = Rows::CheckedOut {
            checkout,
            writable: purpose == Purpose::Writable,
        };
        let mut conversions = Conversions::remembering_texts();
        let report = Extract {
            plan,
            rows,
            naming: &naming,
            purpose,
        }
        .write(tx, draft.path(), &mut conversions, progress)?;
        checkouts::note_spellings(tx, checkout, conversions.respelt())?;
        Ok(report)
    };
    Ok([
        write(Purpose::Writable, ecw)?,
        write(Purpose::ReadOnly, ecr)?,
    ])
}

/// The returned file is applied by the conversion table that wrote it, so that must be of its
/// format.
fn require_way_back(plan: &Plan) -> Result<()> {
    let format = plan.format.name;
    plan.format.for_checkout()?;
    match plan.selected().find(|outlet| outlet.origin.name != format) {
        Some(outlet) => Err(Failure::Usage(format!(
            "table {} is mapped to {}, so a {format} file could not be checked in; give a --mapping for {format}, or choose with --table",
            outlet.table(),
            outlet.origin.name
        ))),
        None => Ok(()),
    }
}

/// Lifts a check-out's locks. It can still be checked in, and is then merged with what changed
/// meanwhile.
pub fn release(session: &mut Session, name: &str) -> Result<()> {
    session.commit(|tx| {
        let schema = checkouts::named(tx, name)?.schema;
        locks::write_to_schemas(tx, &[schema])?;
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
