//! Which features a check-out has.
//!
//! The selected ones are writable, and locked. Read-only are those within a margin around them, in
//! any table of the format, and then all that either kind refers to.

use super::handles;
use crate::failure::Result;
use crate::job::export::{AuxiliaryRecords, Naming, Plan};
use crate::model::Extent;
use crate::model::catalogue::checkouts::nothing_selected;
use crate::store::Tx;
use crate::store::checkouts::{self, SelectedFeatures};
use crate::store::scan::{Filter, Keys, Rows, Scan};

const METRES_IN_A_DEGREE: f64 = 111_000.0;

/// Locks the selected features and adds their surroundings. The plan then has every table that the
/// files need.
pub(super) fn enter(
    tx: &mut Tx<'_>,
    checkout: i32,
    plan: &mut Plan,
    margin: f64,
) -> Result<Naming> {
    let takes_all = plan.takes_all_rows();
    let area = lock_selected(tx, checkout, plan)?;
    let sources = Naming::sources_of(tx, plan)?;
    if plan.filter.inside {
        add_crossing(tx, checkout, plan)?;
    }

    select_surrounding_tables(plan);
    let metre = if plan.system.is_geographic() {
        METRES_IN_A_DEGREE.recip()
    } else {
        1.0
    };
    if !takes_all {
        if let Some(area) = area {
            add_surroundings(tx, checkout, plan, area.grown(margin * metre))?;
        }
        add_auxiliary(tx, checkout, plan)?;
    }

    // Grown a little, even a single point has an area to draw.
    let drawn_area = area.map(|area| area.grown(metre));
    checkouts::summarise(tx, checkout, (drawn_area, plan.srid), &sources)?;
    let renaming = handles::assign(tx, checkout, plan, &sources, !takes_all)?;
    Ok(Naming { sources, renaming })
}

/// Returns their extent, if they have any geometry.
fn lock_selected(tx: &mut Tx<'_>, checkout: i32, plan: &Plan) -> Result<Option<Extent>> {
    let mut count = 0;
    let mut extents = Vec::new();
    for table in plan.selected() {
        let scan = plan.scan(table);
        let selected = SelectedFeatures::of(&scan, checkout)?;
        extents.extend(selected.hold(tx)?);
        let writable = true;
        count += selected.add(tx, writable)?;
    }
    if count == 0 {
        return Err(nothing_selected().into());
    }
    Ok(extents.into_iter().reduce(Extent::union))
}

fn add_read_only(tx: &mut Tx<'_>, checkout: i32, scan: &Scan<'_>) -> Result<()> {
    let writable = false;
    SelectedFeatures::of(scan, checkout)?.add(tx, writable)?;
    Ok(())
}

/// Adds what crosses the edge of the area, however far that is from the locked features.
fn add_crossing(tx: &mut Tx<'_>, checkout: i32, plan: &Plan) -> Result<()> {
    let filter = Filter {
        inside: false,
        ..plan.filter.clone()
    };
    for table in plan.selected() {
        add_read_only(tx, checkout, &plan.scan_with(table, &filter))?;
    }
    Ok(())
}

/// Selects every table whose rows can be in the files, and drops the others from the plan. It must
/// be managed, be of the files' format, and be in a system that can be reprojected to theirs.
pub(super) fn select_surrounding_tables(plan: &mut Plan) {
    let format = plan.format.name;
    let is_local = plan.srid == 0;
    plan.tables.retain(|table| {
        table.relation.id.is_some()
            && table.origin.name == format
            && table.srid.is_none_or(|own| (own == 0) == is_local)
    });
    for table in &mut plan.tables {
        table.selected = true;
    }
}

fn add_surroundings(tx: &mut Tx<'_>, checkout: i32, plan: &Plan, area: Extent) -> Result<()> {
    // Unlike a box, a shape can state its system, and the tables' may be another.
    let filter = Filter {
        within: Some(as_ewkt(area, plan.srid)),
        source: plan.filter.source.clone(),
        keys: Keys::Whole,
        ..Filter::default()
    };
    for table in &plan.tables {
        add_read_only(tx, checkout, &plan.scan_with(table, &filter))?;
    }
    Ok(())
}

fn as_ewkt(area: Extent, srid: i32) -> String {
    let Extent {
        west,
        south,
        east,
        north,
    } = area;
    let ring =
        format!("{west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}");
    format!("SRID={srid};POLYGON(({ring}))")
}

/// The records that the files refer to are read-only too, so that links find them and none returns
/// as new.
fn add_auxiliary(tx: &mut Tx<'_>, checkout: i32, plan: &Plan) -> Result<()> {
    let has_links = plan
        .tables
        .iter()
        .any(|it| !it.exporter.rule().links.is_empty());
    if !has_links && !plan.format.conventions.auxiliary_records {
        return Ok(());
    }
    for writable in [true, false] {
        let records = AuxiliaryRecords::find(tx, plan, Rows::CheckedOut { checkout, writable })?;
        for table in &plan.tables {
            for filter in &records.filters(table) {
                add_read_only(tx, checkout, &plan.scan_with(table, filter))?;
            }
        }
    }
    Ok(())
}
