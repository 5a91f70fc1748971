//! The coordinate system of an export.
//!
//! The user or the format may demand one. Otherwise it is the tables' own, unless the partner would
//! misread that. SRID 0 is a local system, which nothing can be reprojected to or from.

use super::table::{self, ExportedTable};
use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::model::area::{Area, Fit};
use crate::store::scan::probe;
use crate::store::systems::{self, System};
use crate::store::{Tx, deliveries};

/// The tables' own system, unless the partner could not tell it from the file or would not expect
/// degrees. Then it is the one that the partner's files came in.
pub(super) fn default_srid(
    tx: &mut Tx<'_>,
    tables: &[ExportedTable],
    format: &Format,
    schema: &str,
) -> Result<i32> {
    let own = own_srid(tables);
    if own == 0 || format.conventions.has_own_tables() {
        return Ok(own);
    }
    let assumed = format.conventions.assumed_srid;
    let in_degrees = systems::describe(tx, own)?.is_geographic();
    if assumed.is_none() && !in_degrees {
        return Ok(own);
    }
    if let Some(delivered) = deliveries::delivered_srid(tx, schema, format.name)? {
        return Ok(delivered);
    }
    match assumed {
        Some(assumed) if in_degrees && lie_in(tx, tables, assumed)? => Ok(assumed),
        _ => Ok(own),
    }
}

/// That of the first selected table, where any system goes before a local one. If none of those has
/// geometry, that of the first other.
fn own_srid(tables: &[ExportedTable]) -> i32 {
    let of_selected = table::selected(tables)
        .filter_map(|table| table.srid)
        .min_by_key(|srid| *srid == 0);
    let of_any = tables.iter().find_map(|table| table.srid);
    of_selected.or(of_any).unwrap_or(0)
}

/// Whether the first geometry that turns up is within the system's area.
fn lie_in(tx: &mut Tx<'_>, tables: &[ExportedTable], srid: i32) -> Result<bool> {
    for table in table::selected(tables) {
        let layout = table.exporter.layout();
        if let Some(position) = probe::some_position(tx, &table.relation, layout, srid)? {
            let fit = Area::of(srid).map(|area| area.fit(position));
            return Ok(matches!(fit, Some(Fit::Inside)));
        }
    }
    Ok(false)
}

pub(super) fn require_reprojectable(tables: &[ExportedTable], srid: i32) -> Result<()> {
    for table in table::selected(tables) {
        if table.srid.is_some_and(|own| (own == 0) != (srid == 0)) {
            return Err(Failure::Usage(format!(
                "table {} cannot be written in SRID {srid}: a local system cannot be reprojected",
                table.present_name()
            )));
        }
    }
    Ok(())
}

/// What the file says of its system. Tables without geometry have none, not even a local one.
pub(super) fn describe(tx: &mut Tx<'_>, tables: &[ExportedTable], srid: i32) -> Result<System> {
    if srid == 0 && table::selected(tables).all(|table| table.srid.is_none()) {
        return Ok(System::default());
    }
    systems::describe(tx, srid)
}
