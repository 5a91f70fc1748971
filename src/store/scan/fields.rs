//! The fields that a scan asks the server for, and the row that they make.
//!
//! [`select_list`] and [`read_row`] must agree on the order. It is: the change, whether arcs were
//! lost, the source, the identifier, the detail, and then the layout's columns. Values come as
//! text, and geometries as EWKB.

use super::ROW;
use super::geometry::GeometrySql;
use crate::failure::{Failure, Result};
use crate::model::catalogue::exports::coordinate_not_finite;
use crate::model::{Change, Text, wkb};
use crate::store::catalog::SqlColumn;
use crate::store::copy::ReadFields;
use crate::store::feature_rows;
use crate::store::sql::{self, Sql, sql};
use crate::table::{Cell, Holds, Row};

/// What a row's geometries lost on their way out of the database.
#[derive(Debug, Clone, Copy, Default)]
pub struct Losses {
    pub arcs: bool,
    pub measures: bool,
}

/// How geometries get into the scan's system.
#[derive(Clone, Copy)]
pub(super) struct Projection {
    pub srid: i32,
    /// Arcs become straight segments first.
    pub stroke: bool,
}

impl Projection {
    /// For a geometry that may be in another system.
    fn of_geometry(self, geometry: &Sql) -> Sql {
        let straight = if self.stroke {
            // With 90 segments to a quarter circle, each spans a degree.
            sql!("st_curvetoline({geometry}, 90)", geometry)
        } else {
            geometry.clone()
        };
        sql!(
            "case st_srid({geometry}) when {srid} then {geometry}
                else st_transform({straight}, {srid}) end",
            geometry,
            straight,
            srid = self.srid,
        )
    }

    /// The detail with its labels in the scan's system. `table_srid` is the table's, if that may be
    /// another. Otherwise only a detail that states a system of its own needs the work.
    fn of_detail(self, table_srid: Option<&Sql>) -> Sql {
        let detail = ROW.column(feature_rows::DETAIL);
        let projected = sql!(
            "geobridge.project_detail({detail}, coalesce({from}, {srid}), {srid})",
            detail,
            from = table_srid.unwrap_or(&sql!("null")),
            srid = self.srid,
        );
        if table_srid.is_some() {
            return projected;
        }
        sql!(
            "case when {detail} @? '$.*.srid' then {projected} else {detail} end",
            detail,
            projected
        )
    }
}

/// A change as the first field has it.
pub(in crate::store) fn change_sql(change: Change) -> Sql {
    Sql::constant(match change {
        Change::Insert => "'i'",
        Change::Update => "'u'",
        Change::Delete => "'d'",
        Change::Upsert => "'?'",
        _ => "'r'",
    })
}

fn read_change(field: Option<&[u8]>) -> Change {
    match field {
        Some(b"i") => Change::Insert,
        Some(b"u") => Change::Update,
        Some(b"d") => Change::Delete,
        Some(b"?") => Change::Upsert,
        _ => Change::Replace,
    }
}

/// The fields that follow the change.
pub(super) fn select_list(columns: &[SqlColumn], projection: Projection) -> Sql {
    let mut values = Vec::new();
    let mut loses_arcs = Vec::new();
    let mut table_srid = None;
    for column in columns {
        match column.holds {
            Holds::Value { array, .. } => values.push(value_as_text(&column.name, array)),
            Holds::Geometry { srid, .. } if srid == Some(projection.srid) => {
                values.push(GeometrySql::of(column).value);
            }
            Holds::Geometry { .. } => {
                let geometry = GeometrySql::of(column);
                values.push(projection.of_geometry(&geometry.value));
                if projection.stroke {
                    loses_arcs.push(sql!("st_hasarc({geometry})", geometry = geometry.value));
                }
                table_srid.get_or_insert(geometry.srid);
            }
        }
    }
    sql!(
        "{loses_arcs}, {source}, {id}, ({detail})::text{further_values}",
        loses_arcs = sql::any(loses_arcs),
        source = ROW.column(feature_rows::SOURCE),
        id = ROW.column(feature_rows::SOURCE_ID),
        detail = projection.of_detail(table_srid.as_ref()),
        further_values = sql::further(values),
    )
}

fn value_as_text(column: &str, array: bool) -> Sql {
    let brackets = Sql::constant(if array { "[]" } else { "" });
    sql!(
        "{value}::text{brackets}",
        value = ROW.column(column),
        brackets
    )
}

pub(super) fn read_row(mut fields: ReadFields<'_>, columns: &[SqlColumn]) -> Result<(Row, Losses)> {
    let change = read_change(fields.bytes()?);
    let mut losses = Losses {
        arcs: fields.bytes()? == Some(&[1]),
        measures: false,
    };
    let mut row = Row {
        change,
        source: fields.text()?.map(Text::from),
        id: fields.text()?.unwrap_or_default().into(),
        detail: fields.text()?.map(str::to_owned),
        cells: Vec::with_capacity(columns.len()),
        ..Row::default()
    };
    for column in columns {
        let cell = match column.holds {
            Holds::Value { array: false, .. } => fields.text()?.map(|text| Cell::One(text.into())),
            Holds::Value { array: true, .. } => fields.texts()?.map(Cell::Many),
            Holds::Geometry { .. } => match fields.bytes()? {
                Some(ewkb) => {
                    losses.measures |= has_measures(ewkb);
                    let geometry = wkb::read_ewkb(ewkb).map_err(|_| unreadable(&row, column))?;
                    Some(Cell::Geometry(geometry))
                }
                None => None,
            },
        };
        row.cells.push(cell.unwrap_or(Cell::Null));
    }
    Ok((row, losses))
}

/// The flag is in the top byte of the type, which follows the mark of the byte order.
fn has_measures(ewkb: &[u8]) -> bool {
    const MEASURES: u8 = 0x40;
    matches!(ewkb, [0, top, ..] | [1, _, _, _, top, ..] if top & MEASURES != 0)
}

fn unreadable(row: &Row, column: &SqlColumn) -> Failure {
    coordinate_not_finite(&column.name).of(row.name()).into()
}
