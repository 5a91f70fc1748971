//! Writing tables to a file, from one snapshot.
//!
//! [`export`] has the steps in order:
//!
//! 1. A [`Plan`] settles which tables are read, by which rules, and in which system.
//! 2. For a differential export, a window says which changes the reader lacks.
//! 3. A [`Naming`] sees to it that no two features go out under one identifier.
//! 4. An [`Extract`] streams the rows through the conversion table to the format's writer.
//! 5. The file, written under a hidden name, gets its own.
//!
//! A [`feed`] and a check-out take the same steps, and store what they settle.

mod auxiliary;
mod changes;
mod convert;
mod deletions;
mod extract;
pub mod feed;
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
pub use deletions::remove_deletions;
pub(super) use extract::{Extract, LostRows, Written};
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
use crate::format::Format;
use crate::store::feeds::Window;
use crate::store::scan::Rows;
use crate::store::{Session, Tx, alterations};

#[derive(Debug, Clone)]
pub struct ExportOptions {
    pub format: &'static Format,
    pub selection: Selection,
    pub changes: Changes,
    /// For a feed: the number of the file that the reader has, if that may not be the latest.
    pub after: Option<i64>,
    /// Refuse if anything would have to be converted.
    pub strict: bool,
}

impl ExportOptions {
    /// Whether it writes to the database, and so cannot run on a standby.
    pub fn needs_primary(&self) -> bool {
        matches!(self.changes, Changes::Feed(_))
    }
}

/// Writes one file.
pub fn export(
    session: &mut Session,
    options: &ExportOptions,
    destination: &OutputPath,
    progress: Progress<'_>,
) -> Result<Report> {
    if let Changes::Feed(name) = &options.changes {
        return feed::export(session, name, options, destination, progress);
    }
    let file = destination.begin()?;
    let (selection, access) = (&options.selection, SnapshotAccess::ReadOnly);
    let written = in_snapshot(session, selection, options.format, access, |tx, plan| {
        let (window, naming) = prepare(tx, plan, &options.changes)?;
        let extract = Extract {
            plan,
            rows: window.as_ref().map_or(Rows::Present, Rows::Changed),
            lost: &LostRows::default(),
            naming: &naming,
            mark: None,
        };
        let mut written = extract.write(tx, file.path(), progress)?;
        if let Some(window) = &window {
            written.report.dropped_tables = window.tables_gone(&plan.table_ids());
        }
        Ok(written)
    })?;
    if options.strict {
        written.report.require_faithful()?;
    }
    written.publish(file, destination)
}

/// Settles which changes an export without a feed holds, if any, and under which identifiers.
fn prepare(
    tx: &mut Tx<'_>,
    plan: &mut Plan,
    changes: &Changes,
) -> Result<(Option<Window>, Naming)> {
    let Changes::Since(when) = changes else {
        plan.require_known_source(tx)?;
        return Ok((None, Naming::for_export(tx, plan, Rows::Present)?));
    };
    plan.prepare_for_changes();
    let window = changes::since(tx, when, plan)?;
    let naming = Naming::for_export(tx, plan, Rows::Changed(&window))?;
    Ok((Some(window), naming))
}

/// Fails as the export would before it reads a row. It writes no file, and changes nothing.
pub fn rehearse(session: &mut Session, options: &ExportOptions) -> Result<()> {
    let mut never_committed = session.begin()?;
    if let Changes::Feed(name) = &options.changes {
        return feed::rehearse(&mut never_committed, name, options);
    }
    let mut plan = Plan::new(
        &mut never_committed,
        &options.selection,
        Some(options.format),
    )?;
    prepare(&mut never_committed, &mut plan, &options.changes)?;
    Ok(())
}

/// The schema of the export, if that has no table yet.
pub fn empty_schema(session: &mut Session, options: &ExportOptions) -> Result<Option<String>> {
    let selection = &options.selection;
    let schema = selection.schema_for(Some(options.format))?;
    let views = selection.named_tables();
    let relations = alterations::read_schema(&mut session.begin()?, &schema, &views)?;
    Ok(relations.is_empty().then_some(schema))
}
