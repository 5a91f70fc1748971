//! Applying a file: all of it or none, in one transaction with its entry in the delivery log.

mod member;
mod points;
mod source;
mod sync;
mod write;

pub use source::check_source;

use std::fs::File;
use std::os::unix::fs::MetadataExt;

use serde::Deserialize;

use super::Progress;
use super::check::as_problems;
use super::checkin::{self, Return};
use super::load::{self, ReadingOptions};
use super::receipt::{Receipt, Status};
use crate::failure::{Failure, Result};
use crate::format::intake::{Member, Package};
use crate::model::{Problem, Problems};
use crate::store::deliveries::{self, Arrival};
use crate::store::{Session, Tx, locks};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// Insert and update
    #[default]
    Merge,
    /// Also delete the source's features that the file lacks
    Sync,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ChangeKind {
    Insert,
    Update,
    Delete,
}

/// What a sender may do. `None` allows all.
#[derive(Debug, Clone, Default)]
pub struct Permit {
    /// Table names, with wildcards.
    pub tables: Option<Vec<String>>,
    pub changes: Option<Vec<ChangeKind>>,
}

#[derive(Debug, Clone, Default)]
pub struct ImportOptions {
    pub reading: ReadingOptions,
    pub schema: Option<String>,
    /// May hold `{file}`, `{prefix}` and `{header.NAME}`.
    pub source: Option<String>,
    pub mode: Mode,
    pub dry_run: bool,
    pub force: bool,
    pub permit: Permit,
    pub checkin: checkin::Request,
    /// Who the log says sent the file.
    pub sender: Option<String>,
}

impl ImportOptions {
    fn schema_for(&self, member: &Member) -> String {
        let of_mapping = self.reading.mapping.as_ref().and_then(|mapping| mapping.schema.as_deref());
        self.schema.as_deref().or(of_mapping).unwrap_or(member.format.name).to_owned()
    }
}

/// A file that has been opened.
#[derive(Clone, Copy)]
pub struct Delivered<'a> {
    pub file: &'a File,
    pub name: &'a str,
    /// Names this one copy of the file. If it was dealt with before, the import returns that receipt.
    pub ticket: Option<&'a str>,
}

/// A delivery under way.
struct Delivery<'a> {
    id: i64,
    name: &'a str,
    options: &'a ImportOptions,
    progress: Progress<'a>,
    receipt: &'a mut Receipt,
    returned: Option<Return>,
    written: Vec<write::Written>,
    /// The schemas and sources that the members belong to, each with its tables.
    scopes: Vec<sync::Scope>,
}

/// A refusal is a receipt, and is logged. An error means that the file should be tried again.
pub fn import(
    session: &mut Session,
    delivered: Delivered<'_>,
    options: &ImportOptions,
    progress: Progress<'_>,
) -> Result<Receipt> {
    if let Some(ticket) = delivered.ticket
        && let Some(receipt) = deliveries::receipt_for_ticket(&mut session.begin()?, ticket)?
    {
        return Ok(Receipt::from_json(receipt));
    }
    let stamp = stamp(delivered.file)?;
    let mut receipt = Receipt::new(delivered.name);
    let mut problems = Problems::default();
    let package = as_problems(options.reading.unpack(delivered.file, &mut receipt, &mut problems), &mut problems)?;
    if let Some(package) = &package {
        let applied = apply(session, delivered, stamp, package, options, progress, &mut receipt, &mut problems);
        as_problems(applied, &mut problems)?;
    }
    if problems.has_errors() {
        require_unchanged(delivered, stamp)?;
        receipt.conclude(Status::Refused, &problems);
        if !options.dry_run {
            log_refusal(session, delivered, options, &mut receipt)?;
        }
    }
    package.iter().for_each(|package| load::quote_lines(&mut receipt, package));
    Ok(receipt)
}

/// Refuses a file without reading it, for a reason that its folder knows.
pub fn refuse(
    session: &mut Session,
    name: &str,
    ticket: Option<&str>,
    sender: &str,
    problem: Problem,
) -> Result<Receipt> {
    let mut receipt = Receipt::new(name);
    receipt.conclude(Status::Refused, &problem.into());
    let mut tx = session.begin()?;
    if let Some(earlier) = ticket.map(|ticket| deliveries::receipt_for_ticket(&mut tx, ticket)).transpose()?.flatten() {
        return Ok(Receipt::from_json(earlier));
    }
    log(tx, Arrival { kind: "import", file: name, sender: Some(sender), ticket }, &mut receipt)?;
    Ok(receipt)
}

fn arrival<'a>(delivered: Delivered<'a>, options: &'a ImportOptions, kind: &'a str) -> Arrival<'a> {
    Arrival { kind, file: delivered.name, sender: options.sender.as_deref(), ticket: delivered.ticket }
}

fn kind_of(receipt: &Receipt) -> &'static str {
    if receipt.checkout.is_some() { "checkin" } else { "import" }
}

fn log_refusal(
    session: &mut Session,
    delivered: Delivered<'_>,
    options: &ImportOptions,
    receipt: &mut Receipt,
) -> Result<()> {
    log(session.begin()?, arrival(delivered, options, kind_of(receipt)), receipt)
}

fn log(mut tx: Tx<'_>, arrival: Arrival<'_>, receipt: &mut Receipt) -> Result<()> {
    let delivery = deliveries::begin(&mut tx, arrival)?;
    receipt.delivery = Some(delivery);
    deliveries::finish(&mut tx, delivery, &receipt.to_json())?;
    Ok(tx.commit()?)
}

type Stamp = (u64, i64, i64);

fn stamp(file: &File) -> Result<Stamp> {
    let metadata = file.metadata()?;
    Ok((metadata.len(), metadata.mtime(), metadata.mtime_nsec()))
}

fn require_unchanged(delivered: Delivered<'_>, before: Stamp) -> Result<()> {
    if stamp(delivered.file)? == before {
        Ok(())
    } else {
        Err(Failure::Fault("the file changed while it was being read".to_owned()))
    }
}

/// Commits only if it found no error.
#[allow(clippy::too_many_arguments, reason = "the two halves of `import`, split where a refusal is caught")]
fn apply(
    session: &mut Session,
    delivered: Delivered<'_>,
    stamp: Stamp,
    package: &Package,
    options: &ImportOptions,
    progress: Progress<'_>,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let mut tx = session.begin()?;
    let folder_schema =
        package.members.first().filter(|_| options.checkin.is_guess()).map(|member| options.schema_for(member));
    let checkout =
        options.checkin.find(&mut tx, delivered.name, package, &options.reading, folder_schema.as_deref())?;
    let mut schemas: Vec<String> = match &checkout {
        Some(checkout) => vec![checkout.schema.clone()],
        None => package.members.iter().map(|member| options.schema_for(member)).collect(),
    };
    receipt.schema = schemas.first().cloned();
    receipt.checkout = checkout.as_ref().map(|checkout| checkout.name.clone());
    schemas.sort();
    schemas.dedup();
    schemas.iter().try_for_each(|schema| super::check_schema_name(schema))?;
    locks::write_to_schemas(&mut tx, &schemas)?;
    let id = deliveries::begin(&mut tx, arrival(delivered, options, kind_of(receipt)))?;
    let returned = checkout.map(|checkout| Return::begin(&mut tx, &checkout, options)).transpose()?;
    let mut delivery = Delivery {
        id,
        name: delivered.name,
        options,
        progress,
        receipt,
        returned,
        written: Vec::new(),
        scopes: Vec::new(),
    };
    delivery.apply_members(&mut tx, package, problems)?;
    if problems.has_errors() {
        return Ok(());
    }
    require_unchanged(delivered, stamp)?;
    let status = match (receipt.duplicate_of, options.dry_run) {
        (Some(_), _) => Status::Duplicate,
        (None, true) => Status::Checked,
        (None, false) => Status::Applied,
    };
    receipt.conclude(status, problems);
    // A deferred rule must fail a dry run too.
    tx.batch_execute("set constraints all immediate")?;
    if !options.dry_run {
        receipt.delivery = Some(id);
        deliveries::finish(&mut tx, id, &receipt.to_json())?;
        tx.commit()?;
    }
    Ok(())
}

impl Delivery<'_> {
    fn apply_members(&mut self, tx: &mut Tx<'_>, package: &Package, problems: &mut Problems) -> Result<()> {
        for (index, member) in package.members.iter().enumerate() {
            let mut own = Problems::default();
            let place = member::Place {
                is_first: index == 0,
                is_last: index + 1 == package.members.len(),
                is_doomed: problems.has_errors(),
            };
            let applied = self.apply_member(tx, member, place, &mut own);
            let can_go_on = as_problems(applied, &mut own)?.is_some();
            problems.absorb(own, member.name.as_deref());
            if !can_go_on || self.receipt.duplicate_of.is_some() {
                return Ok(());
            }
        }
        if !problems.has_errors() {
            self.require_same_objects(tx)?;
            match self.returned.take() {
                Some(returned) => returned.finish(tx)?,
                None if self.options.mode == Mode::Sync => self.delete_leftovers(tx)?,
                None => {}
            }
            self.require_permitted_changes()?;
        }
        Ok(())
    }

    /// Some suppliers number objects from 1 in every export, so another district's file matches by key.
    fn require_same_objects(&self, tx: &mut Tx<'_>) -> Result<()> {
        let renamed: u64 = self.written.iter().map(|written| written.renamed).sum();
        if renamed == 0 || self.options.force || self.returned.is_some() {
            return Ok(());
        }
        let mut matched = 0;
        for written in &self.written {
            matched += written.stage.count_officially_identified(tx, written.inserted)?;
        }
        if renamed * 2 <= matched {
            return Ok(());
        }
        Err(Problem::error(
            "other-objects",
            format!("the file would change the official identifier of {renamed} of the {matched} objects that it matches by key"),
            "It seems to hold other objects under the same keys: give it a --source of its own. If the change is meant, use --force.",
        )
        .into())
    }

    fn require_permitted_changes(&self) -> Result<()> {
        let Some(allowed) = &self.options.permit.changes else { return Ok(()) };
        let mut problems = Problems::default();
        for counts in &self.receipt.tables {
            let changes = [
                (ChangeKind::Insert, "insert", counts.inserted),
                (ChangeKind::Update, "update", counts.updated),
                (ChangeKind::Delete, "delete", counts.deleted),
            ];
            for (_, verb, count) in changes.into_iter().filter(|(kind, _, count)| *count > 0 && !allowed.contains(kind))
            {
                let message = format!(
                    "the file would {verb} {} of table {}, which this sender may not",
                    super::text::plural(count, "feature"),
                    counts.table
                );
                problems.push(not_permitted(message));
            }
        }
        if problems.has_errors() { Err(problems.into()) } else { Ok(()) }
    }
}

fn not_permitted(message: String) -> Problem {
    Problem::error("not-permitted", message, "Leave those changes out, or ask the administrator to allow them.")
}
