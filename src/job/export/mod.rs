//! Writing tables to a file, from one snapshot.

mod auxiliary;
mod file;
mod naming;
mod plan;
mod report;
mod stream;

pub use file::Destination;
pub(super) use naming::{Naming, Rule, shared_by_sources};
pub(super) use plan::{Outlet, Plan, in_snapshot};
pub use report::Report;
pub(super) use stream::Extract;

use super::Progress;
use crate::failure::{Failure, Result};
use crate::format::{Format, Settings};
use crate::mapping::Mapping;
use crate::model::{Extent, Purpose};
use crate::store::feeds::{self, Window};
use crate::store::scan::{Filter, Rows};
use crate::store::{Session, Tx};

/// What to export, or to check out.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub schema: Option<String>,
    pub mapping: Option<Mapping>,
    /// None means all.
    pub tables: Vec<String>,
    pub filter: Filter,
    /// The system to write in.
    pub srid: Option<i32>,
    pub settings: Settings,
}

#[derive(Debug, Clone, Default)]
pub enum Changes {
    /// Not changes, but the present state.
    #[default]
    None,
    /// Those that the named feed has not sent.
    Feed(String),
    /// Those after a delivery or a time.
    Since(String),
}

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
        matches!(self.changes, Changes::Feed(_))
    }

    /// What a feed must go on exporting.
    fn subject(&self, schema: &str) -> String {
        let Selection { tables, filter: Filter { source, bbox, within, condition, .. }, .. } = &self.selection;
        let bbox = bbox.map(|it| format!("{},{},{},{}", it.west, it.south, it.east, it.north));
        let tables = Some(tables.join(",")).filter(|tables| !tables.is_empty());
        let parts = [("table", &tables), ("source", source), ("bbox", &bbox), ("within", within), ("where", condition)];
        let parts = parts.into_iter().filter_map(|(name, value)| Some(format!(" --{name} {}", value.as_ref()?)));
        format!("--format {} --schema {schema}{}", self.format.name, parts.collect::<String>())
    }
}

/// Reads `W,S,E,N`.
pub fn parse_bbox(text: &str) -> Result<Extent, String> {
    match text.split(',').map(crate::model::number::parse).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[west, south, east, north]) if west <= east && south <= north => Ok(Extent { west, south, east, north }),
        _ => Err("a box is four numbers: west, south, east and north".to_owned()),
    }
}

pub fn export(
    session: &mut Session,
    options: &ExportOptions,
    destination: &Destination,
    progress: Progress<'_>,
) -> Result<Report> {
    let Changes::Feed(feed) = &options.changes else {
        let (draft, report, ()) = write(session, options, destination, progress, |_, _| Ok(()))?;
        return Ok(report.of(&destination.publish(draft)?));
    };
    session.holding(&format!("geobridge feed {feed}"), |session| {
        let mut tx = session.begin()?;
        let mut plan = Plan::new(&mut tx, &options.selection, Some(options.format))?;
        plan.start_history(&mut tx)?;
        feeds::register(&mut tx, feed, &options.subject(&plan.schema))?;
        tx.commit()?;
        let note_position = |tx: &mut Tx<'_>, plan: &Plan| Ok((feeds::position(tx)?, plan.table_ids()));
        let (draft, report, (position, tables)) = write(session, options, destination, progress, note_position)?;
        session.commit(|tx| feeds::doubt(tx, feed))?;
        let path = destination.publish(draft)?;
        session.commit(|tx| feeds::advance(tx, feed, &position, &tables))?;
        Ok(report.of(&path))
    })
}

/// Writes the whole file under a temporary name. `also` runs in the same snapshot.
fn write<T>(
    session: &mut Session,
    options: &ExportOptions,
    destination: &Destination,
    progress: Progress<'_>,
    also: impl Fn(&mut Tx<'_>, &Plan) -> Result<T>,
) -> Result<(file::Draft, Report, T)> {
    let draft = destination.draft()?;
    let (report, other) = plan::in_snapshot(session, &options.selection, Some(options.format), true, |tx, plan| {
        let window = window(tx, options, plan)?;
        let rows = window.as_ref().map_or(Rows::Present, Rows::Changed);
        plan.outlets.iter_mut().for_each(|outlet| outlet.exporter.made_up_ids_stand = window.is_some());
        let naming = Naming::for_export(tx, plan, window.is_some())?;
        let mut report =
            Extract { plan, rows, naming: &naming, purpose: Purpose::Exchange }.write(tx, draft.path(), progress)?;
        report.dropped_tables = window.as_ref().map_or(0, |window| window.tables_gone(&plan.table_ids()));
        if options.strict {
            report.require_faithful()?;
        }
        Ok((report, also(tx, plan)?))
    })?;
    Ok((draft, report, other))
}

fn window(tx: &mut Tx<'_>, options: &ExportOptions, plan: &Plan) -> Result<Option<Window>> {
    let mut window = match &options.changes {
        Changes::None => return Ok(None),
        Changes::Feed(_) if plan.selected().any(|outlet| outlet.relation.id.is_none()) => {
            return Err(Failure::Fault("a table was created while the export began".to_owned()));
        }
        Changes::Feed(feed) => feeds::unsent(tx, feed)?,
        Changes::Since(when) => {
            feeds::since(tx, when, &plan.selected().map(|outlet| &outlet.relation).collect::<Vec<_>>())?
        }
    };
    if plan.format.conventions.auxiliary_records {
        let scans: Vec<_> = plan.selected().map(|outlet| plan.scan(outlet)).collect();
        for points in plan.selected().filter(|outlet| outlet.holds_points()) {
            window.resend_rows_at_moved_points(tx, &plan.scan(points), &scans)?;
        }
    }
    Ok(Some(window))
}
