//! One column of a stage: how a sent value is converted, and how it is compared with a stored one.
//!
//! A stage holds each value in the type and the system in which the file gave it, as `raw_0`,
//! `raw_1` and so on. Statements read it through a subquery that has it as the table's column takes
//! it, as `value_0`, `value_1` and so on. Only this module knows those names.

use super::SENT;
use crate::model::Family;
use crate::store::catalog::{SqlColumn, type_sql};
use crate::store::sql::{Alias, Literal, Sql, sql};
use crate::table::Holds;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct StagedColumn {
    /// Its place in the layout, and so in a row's cells and in its mask.
    pub place: usize,
    /// The table's column.
    pub target: SqlColumn,
    comparison: Comparison,
    reprojection: Option<Reprojection>,
}

/// How two values of a column are told apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Comparison {
    Exact,
    /// For types that have no equality, such as `json`, or none that tells all values apart.
    AsText,
    /// For a collation that may take two spellings for the same.
    ByBytes,
    /// A column that has widened to take any geometry still has each row in the type of its time.
    AsWidestGeometry,
}

/// A geometry column is in another coordinate system than the file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Reprojection {
    pub file_srid: i32,
    pub column_srid: i32,
    /// How far the way there and back may move a vertex, in the file's units.
    pub tolerance: f64,
}

impl Comparison {
    fn of(column: &SqlColumn) -> Self {
        match column.holds {
            _ if column.compare_as_text => Self::AsText,
            Holds::Geometry { of: Some(of), .. } if of.family == Family::Mixed => {
                Self::AsWidestGeometry
            }
            Holds::Value { .. } if column.collation.is_some() => Self::ByBytes,
            _ => Self::Exact,
        }
    }

    fn comparable(self, value: &Sql) -> Sql {
        match self {
            Self::Exact => value.clone(),
            Self::AsText => sql!(r#"{value}::text collate "C""#, value),
            Self::ByBytes => sql!(r#"{value} collate "C""#, value),
            Self::AsWidestGeometry => sql!("st_forcecurve(st_multi({value}))", value),
        }
    }
}

impl StagedColumn {
    pub fn new(place: usize, target: SqlColumn, reprojection: Option<Reprojection>) -> Self {
        Self {
            place,
            comparison: Comparison::of(&target),
            target,
            reprojection,
        }
    }

    /// Its name in the database.
    pub fn name(&self) -> &str {
        &self.target.name
    }

    /// The name of its slot in the detail.
    pub fn slot(&self) -> &str {
        &self.target.known_as
    }

    pub fn is_reprojected(&self) -> bool {
        self.reprojection.is_some()
    }

    fn is_instant(&self) -> bool {
        self.target.has_zone && matches!(self.target.holds, Holds::Value { array: false, .. })
    }

    /// The stage's column, which has the value as the file gave it.
    pub fn raw(&self) -> Sql {
        sql!("raw_{place}", place = self.place)
    }

    /// Its part of `create table` for the stage.
    pub fn definition(&self) -> Sql {
        let raw_type = match self.target.copied_as() {
            Holds::Geometry { .. } => sql!("geometry"),
            value @ Holds::Value { .. } => type_sql(value),
        };
        sql!("{raw} {raw_type}", raw = self.raw(), raw_type)
    }

    /// Its part of the subquery of sent rows.
    pub fn selection(&self) -> Sql {
        let mut value = self.raw();
        if let Some(Reprojection { column_srid, .. }) = self.reprojection {
            value = sql!("st_transform({value}, {column_srid})", value, column_srid);
        }
        if self.target.has_measures
            && let Holds::Geometry { of: Some(of), .. } = self.target.holds
        {
            value = if of.heights {
                sql!("st_force4d({value})", value)
            } else {
                sql!("st_force3dm({value})", value)
            };
        }
        let converted = sql!(
            "{value}::{cast} as value_{place}",
            value,
            cast = self.target.cast,
            place = self.place,
        );
        if self.is_reprojected() || self.is_instant() {
            // `differs_from` needs the value as the file gave it too.
            sql!("{raw}, {converted}", raw = self.raw(), converted)
        } else {
            converted
        }
    }

    /// The sent value, as the table's column takes it.
    pub fn sent(&self) -> Sql {
        sql!("{SENT}.value_{place}", SENT, place = self.place)
    }

    /// The value in a row of the table.
    pub fn of(&self, row: Alias) -> Sql {
        row.column(self.name())
    }

    /// Whether the sent row mentions the column.
    pub fn is_mentioned(&self) -> Sql {
        sql!(
            "({SENT}.mask is null or get_bit({SENT}.mask, {place}) = 1)",
            SENT,
            place = self.place,
        )
    }

    /// Whether two values of the column differ.
    pub fn distinct(&self, one: &Sql, other: &Sql) -> Sql {
        sql!(
            "{one} is distinct from {other}",
            one = self.comparison.comparable(one),
            other = self.comparison.comparable(other),
        )
    }

    /// Whether the sent value differs from that in a row of the table.
    pub fn differs_from(&self, row: Alias) -> Sql {
        let stored = self.of(row);
        let distinct = self.distinct(&self.sent(), &stored);
        if self.is_instant() {
            // When the clocks go back, a time without an offset means either of two instants.
            return sql!(
                "({distinct} and ({SENT}.{raw} like '%Z'
                    or {SENT}.{raw}::timestamp is distinct from {stored}::timestamp))",
                distinct,
                SENT,
                raw = self.raw(),
                stored,
            );
        }
        let Some(reprojection) = self.reprojection else {
            return distinct;
        };
        // An export went through the reprojection the other way, and must count as the same when it
        // returns.
        let is_nearly_equal = sql!(
            "geobridge.same_place(st_transform({stored}::geometry, {srid}), \
             {SENT}.{raw}, {within})",
            stored,
            srid = reprojection.file_srid,
            SENT,
            raw = self.raw(),
            within = reprojection.tolerance,
        );
        sql!(
            "({distinct} and {is_nearly_equal} is not true)",
            distinct,
            is_nearly_equal
        )
    }

    /// Whether the sent row gives the column another value than a row of the table has.
    pub fn changes(&self, row: Alias) -> Sql {
        sql!(
            "({is_mentioned} and {differs})",
            is_mentioned = self.is_mentioned(),
            differs = self.differs_from(row),
        )
    }

    /// The column's name if it [changes visibly](Self::changes_visibly), and otherwise null.
    pub fn name_if_changed(&self, row: Alias) -> Sql {
        sql!(
            "case when {changes} then {name} end",
            changes = self.changes_visibly(row),
            name = Literal(self.name())
        )
    }

    /// Like [`Self::changes`], but a shape that is only stored in another way is the same. In a
    /// column of curves, QGIS saves each line as a compound curve.
    pub fn changes_visibly(&self, row: Alias) -> Sql {
        let changes = self.changes(row);
        if !matches!(self.target.holds, Holds::Geometry { .. }) {
            return changes;
        }
        sql!(
            "({changes} and st_curvetoline({sent}::geometry)
                is distinct from st_curvetoline({stored}::geometry))",
            changes,
            sent = self.sent(),
            stored = self.of(row),
        )
    }
}
