//! The fields that a scan asks the server for, and the row that they make.

use super::{Scan, srid_sql};
use crate::failure::{Failure, Result};
use crate::model::{Change, Problem, Text, ValueType, wkb};
use crate::store::catalog::SqlColumn;
use crate::store::copy::ReadFields;
use crate::store::untyped::{self as sql, Ident};
use crate::table::{Cell, Holds, Row};

/// What a row's geometries lost on their way out of the database.
#[derive(Debug, Clone, Copy, Default)]
pub struct Losses {
    pub arcs: bool,
    pub measures: bool,
}

impl Scan<'_> {
    /// The select list that [`read_row`] reads, after the change.
    pub(super) fn fields(&self, columns: &[SqlColumn]) -> String {
        let mut fields = Vec::new();
        let mut loses_arcs = Vec::new();
        let mut other_srid = None;
        for column in columns {
            let name = format!("t.{}", Ident(&column.name));
            fields.push(match column.holds {
                Holds::Geometry { srid, .. } if srid == Some(self.srid) => {
                    format!("{name}::geometry")
                }
                Holds::Geometry { .. } => {
                    let geometry = format!("{name}::geometry");
                    other_srid.get_or_insert_with(|| srid_sql(column, &geometry));
                    if self.stroke {
                        loses_arcs.push(format!("st_hasarc({geometry})"));
                    }
                    self.reprojected(&geometry)
                }
                Holds::Value {
                    of: ValueType::Timestamp,
                    array: false,
                } => format!("{name}::timestamp::text"),
                Holds::Value {
                    of: ValueType::Timestamp,
                    array: true,
                } => format!("{name}::timestamp[]::text[]"),
                Holds::Value { array: false, .. } => format!("{name}::text"),
                Holds::Value { array: true, .. } => format!("{name}::text[]"),
            });
        }
        let values = sql::joined(fields.iter().map(|field| format!(", {field}")), "");
        format!(
            r#"{}, t."$source", t."$id", ({})::text{values}"#,
            sql::any(loses_arcs),
            self.detail(other_srid)
        )
    }

    fn reprojected(&self, geometry: &str) -> String {
        let srid = self.srid;
        let straight = if self.stroke {
            format!("st_curvetoline({geometry}, 90)")
        } else {
            geometry.to_owned()
        };
        format!(
            "case st_srid({geometry}) when {srid} then {geometry} else st_transform({straight}, {srid}) end"
        )
    }

    /// The detail with its labels in the scan's system. `table_srid` is the table's, if that may be
    /// another.
    fn detail(&self, table_srid: Option<String>) -> String {
        let srid = self.srid;
        let projected = |from: &str| {
            format!(r#"geobridge.project_detail(t."$detail", coalesce({from}, {srid}), {srid})"#)
        };
        match table_srid {
            Some(from) => projected(&from),
            None => format!(
                r#"case when t."$detail" @? '$.*.srid' then {} else t."$detail" end"#,
                projected("null")
            ),
        }
    }
}

pub(super) fn read_row(mut fields: ReadFields<'_>, columns: &[SqlColumn]) -> Result<(Row, Losses)> {
    let change = match fields.bytes()? {
        Some(b"i") => Change::Insert,
        Some(b"u") => Change::Update,
        Some(b"d") => Change::Delete,
        Some(b"?") => Change::Upsert,
        _ => Change::Replace,
    };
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
                    Some(Cell::Geometry(
                        wkb::read_ewkb(ewkb).map_err(|_| unreadable(&row, column))?,
                    ))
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
    let message = format!(
        "column {} has a coordinate that is no finite number",
        column.name
    );
    Problem::error(
        "not-exportable",
        message,
        "Correct the row, or leave it out with --where.",
    )
    .of(row.name())
    .into()
}
