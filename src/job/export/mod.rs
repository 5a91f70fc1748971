//! Writing tables to a file, from one snapshot.
//!
//! [`write_and_publish`] has the steps in order:
//!
//! 1. A [`Plan`] settles which tables are read, by which rules, and in which system.
//! 2. For a differential export, a window says which changes the reader lacks.
//! 3. A [`Naming`] sees to it that no two features go out under one identifier.
//! 4. An [`Extract`] streams the rows through the conversion table to the format's writer.
//! 5. The file, written under a hidden name, gets its own, and a feed advances.
//!
//! A check-out is another caller of steps 1, 4 and 5.

mod auxiliary;
mod changes;
mod convert;
mod extract;
mod file;
mod header;
mod naming;
mod plan;
mod report;
mod rules;
mod selection;
mod snapshot;
mod system;
mod table;

pub use crate::store::scan::Filter;
pub(super) use auxiliary::AuxiliaryRecords;
pub use changes::Changes;
pub(super) use extract::Extract;
pub use file::OutputPath;
pub(super) use file::UnpublishedFile;
pub(super) use naming::{Naming, Renaming, shared_by_sources};
pub(super) use plan::Plan;
pub use report::Report;
pub use selection::{Selection, parse_bbox};
pub(super) use snapshot::{SnapshotAccess, in_snapshot};
pub(super) use table::ExportedTable;

use super::Progress;
use crate::failure::Result;
use crate::format::{Conversions, Format};
use crate::model::Purpose;
use crate::store::feeds::{self, FeedPosition};
use crate::store::scan::Rows;
use crate::store::{Session, Tx, locks};

#[derive(Debug, Clone)]
pub struct ExportOptions {
    pub format: &'static Format,
    pub selection: Selection,
    pub changes: Changes,
    /// Refuse if anything would have to be converted.
    pub strict: bool,
}

impl ExportOptions {
    /// Whether it writes to the database, and so cannot run on a standby.
    pub fn needs_primary(&self) -> bool {
        self.changes.feed().is_some()
    }
}

/// Writes one file. The exports of one feed take turns.
pub fn export(
    session: &mut Session,
    options: &ExportOptions,
    destination: &OutputPath,
    progress: Progress<'_>,
) -> Result<Report> {
    match options.changes.feed() {
        Some(feed) => session.holding(&locks::feed_lock(feed), |session| {
            write_and_publish(session, options, destination, progress)
        }),
        None => write_and_publish(session, options, destination, progress),
    }
}

fn write_and_publish(
    session: &mut Session,
    options: &ExportOptions,
    destination: &OutputPath,
    progress: Progress<'_>,
) -> Result<Report> {
    let ExportOptions {
        format,
        selection,
        changes,
        strict,
    } = options;
    let file = destination.begin()?;
    if let Some(feed) = changes.feed() {
        session.commit(|tx| register_feed(tx, feed, options))?;
    }

    let mut feed_position = None;
    let access = SnapshotAccess::ReadOnly;
    let report = in_snapshot(session, selection, format, access, |tx, plan| {
        let window = changes.window(tx, plan)?;
        let rows = if let Some(window) = &window {
            plan.write_generated_ids();
            Rows::Changed(window)
        } else {
            plan.require_known_source(tx)?;
            Rows::Present
        };
        let naming = Naming::for_export(tx, plan, rows)?;
        let extract = Extract {
            plan,
            rows,
            naming: &naming,
            purpose: Purpose::Exchange,
        };
        let mut report = extract.write(tx, file.path(), &mut Conversions::default(), progress)?;
        if let Some(window) = &window {
            report.dropped_tables = window.tables_gone(&plan.table_ids());
            report.resent_tables.clone_from(&window.resent_tables);
        }
        if *strict {
            report.require_faithful()?;
        }
        if changes.feed().is_some() {
            feed_position = Some(FeedPosition::now(tx, plan.table_ids())?);
        }
        Ok(report)
    })?;

    // A feed advances only once its file is in place. A crash between the two leaves it in doubt.
    if let Some(feed) = changes.feed() {
        session.commit(|tx| feeds::put_in_doubt(tx, feed))?;
    }
    let path = destination.publish(file)?;
    if let (Some(feed), Some(position)) = (changes.feed(), &feed_position) {
        session.commit(|tx| feeds::advance(tx, feed, position))?;
    }
    Ok(report.of(&path))
}

/// Starts the history of the feed's tables, and enters the feed if it is new.
fn register_feed(tx: &mut Tx<'_>, feed: &str, options: &ExportOptions) -> Result<()> {
    let plan = Plan::after_following(tx, &options.selection, Some(options.format))?;
    plan.require_history()?;
    plan.start_history(tx)?;
    let subject = options.selection.as_flags(options.format, &plan.schema);
    feeds::register(tx, feed, &subject)
}
