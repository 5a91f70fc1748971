//! Writing tables to a file, from one snapshot.

mod auxiliary;
mod file;
mod header;
mod naming;
mod plan;
mod report;
mod rules;
mod stream;
mod system;

pub use crate::store::scan::Filter;
pub(super) use auxiliary::Needed;
pub use file::Destination;
pub(super) use file::Draft;
pub(super) use naming::{Naming, Rule, shared_by_sources};
pub(super) use plan::{Outlet, Plan, in_snapshot};
pub use report::Report;
pub(super) use stream::Extract;

use super::Progress;
use crate::failure::{Failure, Result};
use crate::format::{Conversions, Format, Identifiers, Settings};
use crate::mapping::Mapping;
use crate::model::{Extent, Purpose};
use crate::store::feeds::{self, Window};
use crate::store::scan::Rows;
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
        let Filter {
            source,
            bbox,
            within,
            condition,
            ..
        } = &self.selection.filter;
        let bbox = bbox.map(|it| format!("{},{},{},{}", it.west, it.south, it.east, it.north));
        let mut tables = self.selection.tables.clone();
        tables.sort();
        let mut flags = vec![format!("--format {} --schema {schema}", self.format.name)];
        flags.extend(tables.iter().map(|table| format!("--table {table}")));
        for (flag, value) in [
            ("source", source),
            ("bbox", &bbox),
            ("within", within),
            ("where", condition),
        ] {
            flags.extend(value.as_ref().map(|value| format!("--{flag} {value}")));
        }
        flags.join(" ")
    }
}

/// Reads `W,S,E,N`.
pub fn parse_bbox(text: &str) -> Result<Extent, String> {
    match text
        .split(',')
        .map(crate::model::number::parse)
        .collect::<Option<Vec<_>>>()
        .as_deref()
    {
        Some(&[west, south, east, north]) if west <= east && south <= north => Ok(Extent {
            west,
            south,
            east,
            north,
        }),
        _ => Err("a box is four numbers: west, south, east and north".to_owned()),
    }
}

pub fn export(
    session: &mut Session,
    options: &ExportOptions,
    destination: &Destination,
    progress: Progress<'_>,
) -> Result<Report> {
    if let Changes::Feed(feed) = &options.changes {
        let lock = format!("geobridge feed {feed}");
        return session.holding(&lock, |session| {
            export_feed(session, feed, options, destination, progress)
        });
    }
    let draft = destination.draft()?;
    let report = in_snapshot(
        session,
        &options.selection,
        Some(options.format),
        true,
        |tx, plan| write(tx, plan, options, &draft, progress),
    )?;
    Ok(report.of(&destination.publish(draft)?))
}

/// The feed advances only once its file is in place. A crash between the two leaves it in doubt.
fn export_feed(
    session: &mut Session,
    feed: &str,
    options: &ExportOptions,
    destination: &Destination,
    progress: Progress<'_>,
) -> Result<Report> {
    let draft = destination.draft()?;
    session.commit(|tx| {
        let mut plan = Plan::new(tx, &options.selection, Some(options.format))?;
        plan.start_history(tx)?;
        feeds::register(tx, feed, &options.subject(&plan.schema))
    })?;
    let (report, position, tables) = in_snapshot(
        session,
        &options.selection,
        Some(options.format),
        true,
        |tx, plan| {
            Ok((
                write(tx, plan, options, &draft, progress)?,
                feeds::position(tx)?,
                plan.table_ids(),
            ))
        },
    )?;
    session.commit(|tx| feeds::doubt(tx, feed))?;
    let path = destination.publish(draft)?;
    session.commit(|tx| feeds::advance(tx, feed, &position, &tables))?;
    Ok(report.of(&path))
}

/// Writes the whole file under its temporary name.
fn write(
    tx: &mut Tx<'_>,
    plan: &mut Plan,
    options: &ExportOptions,
    draft: &Draft,
    progress: Progress<'_>,
) -> Result<Report> {
    let window = window(tx, options, plan)?;
    let rows = if let Some(window) = &window {
        plan.outlets
            .iter_mut()
            .for_each(|outlet| outlet.exporter.made_up_ids_stand = true);
        Rows::Changed(window)
    } else {
        plan.require_known_source(tx)?;
        Rows::Present
    };
    let naming = Naming::for_export(tx, plan, window.is_some())?;
    let extract = Extract {
        plan,
        rows,
        naming: &naming,
        purpose: Purpose::Exchange,
    };
    let mut report = extract.write(tx, draft.path(), &mut Conversions::default(), progress)?;
    report.dropped_tables = window
        .as_ref()
        .map_or(0, |window| window.tables_gone(&plan.table_ids()));
    if options.strict {
        report.require_faithful()?;
    }
    Ok(report)
}

fn window(tx: &mut Tx<'_>, options: &ExportOptions, plan: &Plan) -> Result<Option<Window>> {
    let relations: Vec<_> = plan.selected().map(|outlet| &outlet.relation).collect();
    let mut window = match &options.changes {
        Changes::None => return Ok(None),
        Changes::Feed(_) if relations.iter().any(|relation| relation.id.is_none()) => {
            return Err(Failure::Fault(
                "a table was created while the export began".to_owned(),
            ));
        }
        Changes::Feed(feed) => Window::of_feed(tx, feed)?,
        Changes::Since(when) => Window::since(tx, when, &relations)?,
    };
    let conventions = &plan.format.conventions;
    if conventions.deletions && conventions.identifiers == Identifiers::PerClass {
        for outlet in plan.selected() {
            outlet
                .exporter
                .class_columns()
                .for_each(|column| window.identify_by(&outlet.relation, column));
        }
    }
    if conventions.auxiliary_records {
        let scans: Vec<_> = plan.selected().map(|outlet| plan.scan(outlet)).collect();
        for points in plan.selected().filter(|outlet| outlet.holds_points()) {
            window.resend_rows_at_moved_points(tx, &plan.scan(points), &scans)?;
        }
    }
    Ok(Some(window))
}
