//! The conditions that select rows.
//!
//! A [`Filter`] holds what the user or a job asked for, and turns it into SQL on a scan's row. The
//! shape and the condition are the user's own text, so the server checks them first, and a mistake
//! in one is reported as that.

use super::ROW;
use super::geometry::GeometrySql;
use crate::failure::{Failure, Result};
use crate::model::{Extent, Position, Text};
use crate::store::Relation;
use crate::store::sql::{self, Sql, sql};
use crate::store::{Tx, feature_rows, systems};

/// Which rows of a table are wanted. All that is given must hold.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub source: Option<String>,
    /// In the table's own system.
    pub bbox: Option<Extent>,
    /// WKT in the table's own system, or EWKT in any.
    pub within: Option<String>,
    /// The row must lie wholly in the box and the shape, and not only touch them.
    pub inside: bool,
    /// SQL on the table's columns.
    pub condition: Option<String>,
    /// Rows with one of these `source_id`s.
    pub ids: Option<Vec<Text>>,
    /// Rows whose bounding box is within a distance of one of these positions in the scan's system.
    pub near: Option<(Vec<Position>, f64)>,
    pub keys: Keys,
}

/// Which rows are wanted, by whether each of their key columns has a value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Keys {
    #[default]
    Any,
    Whole,
    Lacking,
}

impl Keys {
    /// For a row with these values in its key columns. No file can hold an empty text as a key.
    pub(super) fn test(self, values: &[Sql]) -> Option<Sql> {
        let tests = values
            .iter()
            .map(|value| sql!("{value}::text <> ''", value));
        let is_whole = sql::all(tests);
        match self {
            Self::Any => None,
            Self::Whole => Some(is_whole),
            Self::Lacking => Some(sql!("({is_whole}) is not true", is_whole)),
        }
    }
}

impl Filter {
    /// Whether it takes every row of its source.
    pub fn is_everything(&self) -> bool {
        self.bbox.is_none() && self.within.is_none() && self.condition.is_none()
    }

    /// Finds the user's mistakes in the shape and the condition, before any row is read.
    pub fn check(&self, tx: &mut Tx<'_>, relations: &[&Relation]) -> Result<()> {
        if let Some(wkt) = &self.within {
            check_shape(tx, wkt)?;
        }
        if let Some(condition) = self.condition_sql() {
            check_condition(tx, &condition, relations)?;
        }
        Ok(())
    }

    /// The user's condition. It applies to the table under its own name.
    pub(super) fn condition_sql(&self) -> Option<Sql> {
        self.condition.as_deref().map(Sql::from_administrator)
    }

    /// All but the user's condition, for a row with these geometries in a scan in this system.
    pub(super) fn tests(&self, geometries: &[GeometrySql], srid: i32) -> Vec<Sql> {
        let mut tests = Vec::new();
        if let Some(source) = &self.source {
            tests.push(ROW.has_value(feature_rows::SOURCE, source));
        }
        if let Some(ids) = &self.ids {
            let id = ROW.column(feature_rows::SOURCE_ID);
            tests.push(sql!("{id} = any ({ids})", id, ids = sql::text_array(ids)));
        }
        if let Some(bbox) = self.bbox {
            tests.push(self.is_in_area(geometries, |it| it.area_of_box(bbox)));
        }
        if let Some(wkt) = &self.within {
            tests.push(self.is_in_area(geometries, |it| it.area_of_shape(wkt)));
        }
        if let Some((positions, distance)) = &self.near {
            let is_near = geometries
                .iter()
                .map(|geometry| geometry.is_near(positions, *distance, srid));
            tests.push(sql::any(is_near));
        }
        tests
    }

    /// `area_for` gives the area in a geometry's own system.
    fn is_in_area(
        &self,
        geometries: &[GeometrySql],
        area_for: impl Fn(&GeometrySql) -> Sql,
    ) -> Sql {
        let touches = geometries.iter().map(|it| it.touches(&area_for(it)));
        let mut tests = vec![sql::any(touches)];
        if self.inside {
            tests.extend(geometries.iter().map(|it| it.stays_in(&area_for(it))));
        }
        sql::all(tests)
    }
}

fn check_shape(tx: &mut Tx<'_>, wkt: &str) -> Result<()> {
    let query = "select st_srid(area), st_isvalidreason(area)
        from cast($1::text as geometry) as area";
    let row = tx
        .query_one(query, &[&wkt])
        .map_err(|error| mistake("--within is no WKT", error))?;
    // This explains an SRID that is unknown.
    systems::describe(tx, row.get(0))?;
    match row.get(1) {
        "Valid Geometry" => Ok(()),
        reason => Err(Failure::Usage(format!(
            "--within is no valid shape: {reason}"
        ))),
    }
}

fn check_condition(tx: &mut Tx<'_>, condition: &Sql, relations: &[&Relation]) -> Result<()> {
    let advice = if relations.len() > 1 {
        " (choose tables with --table)"
    } else {
        ""
    };
    for relation in relations {
        let rows = feature_rows::matching(relation, Some(condition));
        let query = sql!("select from {rows} as {row} limit 0", rows, row = ROW);
        if let Err(error) = tx.query(&query, &[]) {
            let what = format!("--where does not fit table {}{advice}", relation.table.name);
            return Err(mistake(&what, error));
        }
    }
    Ok(())
}

/// The server's complaint as the user's mistake, unless it is one that may pass.
fn mistake(what: &str, error: postgres::Error) -> Failure {
    let Some(server) = error.as_db_error() else {
        return error.into();
    };
    let message = format!("{what}: {}", server.message());
    match Failure::from(error) {
        Failure::Usage(_) | Failure::Unforeseen(_) | Failure::Refused(_) => Failure::Usage(message),
        passing @ Failure::Fault(_) => passing,
    }
}
