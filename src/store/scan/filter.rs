//! The conditions that select rows.

use crate::failure::{Failure, Result};
use crate::model::{Extent, Position, Text};
use crate::store::catalog::Relation;
use crate::store::untyped::{self as sql, Ident, Literal};
use crate::store::{Tx, systems};

use super::{Scan, srid_sql};

/// Which rows of a table are wanted. All that is given must hold.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub source: Option<String>,
    /// In the table's own system.
    pub bbox: Option<Extent>,
    /// WKT in the table's own system, or EWKT in any.
    pub within: Option<String>,
    /// SQL on the table's columns.
    pub condition: Option<String>,
    pub ids: Option<Vec<Text>>,
    /// Rows whose bounding box is within `distance` of one of these positions in the scan's system.
    pub near: Option<(Vec<Position>, f64)>,
}

impl Filter {
    /// Whether it takes every row of its source.
    pub fn is_everything(&self) -> bool {
        self.bbox.is_none() && self.within.is_none() && self.condition.is_none()
    }

    /// Finds the user's mistakes in the polygon and the condition, before any row is read.
    pub fn check(&self, tx: &mut Tx<'_>, relations: &[&Relation]) -> Result<()> {
        if let Some(wkt) = &self.within {
            let query = "select st_srid(area), st_isvalidreason(area) from cast($1::text as geometry) as area";
            let row = tx
                .query_one(query, &[wkt])
                .map_err(|error| mistake("--within is no WKT", error))?;
            systems::describe(tx, row.get(0))?;
            let validity: &str = row.get(1);
            if validity != "Valid Geometry" {
                return Err(Failure::Usage(format!(
                    "--within is no valid shape: {validity}"
                )));
            }
        }
        for relation in relations.iter().filter(|_| self.condition.is_some()) {
            let query = format!(
                "select from {} as t limit 0",
                relation.rows(self.condition.as_deref())
            );
            let choice = if relations.len() > 1 {
                " (choose tables with --table)"
            } else {
                ""
            };
            let what = format!("--where does not fit table {}{choice}", relation.table.name);
            tx.query(&query, &[])
                .map_err(|error| mistake(&what, error))?;
        }
        Ok(())
    }
}

/// The server's complaint as the user's mistake, unless it is one that may pass.
fn mistake(what: &str, error: postgres::Error) -> Failure {
    let complaint = error
        .as_db_error()
        .map(|server| server.message().to_owned());
    match (Failure::from(error), complaint) {
        (Failure::Usage(_) | Failure::Refused(_), Some(complaint)) => {
            Failure::Usage(format!("{what}: {complaint}"))
        }
        (failure, _) => failure,
    }
}

impl Scan<'_> {
    /// A subquery of the selected rows: the table's, or else the one with this state.
    pub(in crate::store) fn selected(&self, state: Option<&str>) -> String {
        let Filter {
            source,
            bbox,
            within,
            condition,
            ids,
            near,
        } = self.filter;
        let rows = match state {
            Some(state) => self.relation.row_of_state(state, condition.as_deref()),
            None => self.relation.rows(condition.as_deref()),
        };
        let mut conditions = vec![self.is_of_rule()];
        conditions.extend(
            source
                .as_deref()
                .map(|source| format!(r#"t."$source" = {}"#, Literal(source))),
        );
        conditions.extend(
            ids.as_ref()
                .map(|ids| format!(r#"t."$id" = any ({})"#, sql::text_array(ids))),
        );
        conditions.extend(bbox.map(|bbox| self.touches_box(bbox)));
        conditions.extend(within.as_deref().map(|wkt| self.touches_shape(wkt)));
        conditions.extend(
            near.as_ref()
                .map(|(positions, distance)| self.is_near(positions, *distance)),
        );
        format!("(select * from {rows} as t where {})", sql::all(conditions))
    }

    /// Whether `t` has the constants of the layout's rule, and not those of a rule that comes
    /// before it.
    pub(super) fn is_of_rule(&self) -> String {
        let equals =
            |column: &str, value: &str| format!("t.{} = {}", Ident(column), Literal(value));
        let mut conditions = Vec::new();
        for (column, value) in &self.layout.constants {
            conditions.push(equals(&self.layout.columns[*column].name, value));
        }
        for constants in &self.layout.unless {
            let is_theirs = sql::all(
                constants
                    .iter()
                    .map(|(column, value)| equals(column, value)),
            );
            conditions.push(format!("({is_theirs}) is not true"));
        }
        sql::all(conditions)
    }

    fn touches_box(
        &self,
        Extent {
            west,
            south,
            east,
            north,
        }: Extent,
    ) -> String {
        let area = format!("st_makeenvelope({west}, {south}, {east}, {north})");
        self.any_geometry(|geometry, srid| {
            format!("st_intersects({geometry}, st_setsrid({area}, {srid}))")
        })
    }

    fn touches_shape(&self, wkt: &str) -> String {
        let area = format!("{}::geometry", Literal(wkt));
        self.any_geometry(|geometry, srid| {
            let (assumed, stated) = (format!("st_setsrid({area}, {srid})"), format!("st_transform({area}, {srid})"));
            format!("st_intersects({geometry}, case st_srid({area}) when 0 then {assumed} else {stated} end)")
        })
    }

    fn is_near(&self, positions: &[Position], distance: f64) -> String {
        let points = sql::list(positions.iter().map(|at| format!("({} {})", at.x, at.y)));
        let points = format!(
            "st_dump('SRID={};MULTIPOINT({points})'::geometry)",
            self.srid
        );
        self.any_geometry(|geometry, srid| {
            let around = format!("st_expand(geom, {distance})");
            let placed =
                format!("case st_srid(geom) when {srid} then {around} else st_transform({around}, {srid}) end");
            format!("{geometry} && any (array(select {placed} from {points}))")
        })
    }

    /// Whether one of the row's geometries meets `test`, which gets the SQL of a geometry and of
    /// its SRID.
    pub(in crate::store) fn any_geometry(&self, test: impl Fn(&str, &str) -> String) -> String {
        let columns = self
            .layout
            .geometry_columns()
            .filter_map(|n| self.relation.column(&self.layout.columns[n].name));
        sql::any(columns.map(|column| {
            let geometry = format!("t.{}::geometry", Ident(&column.name));
            test(&geometry, &srid_sql(column, &geometry))
        }))
    }
}
