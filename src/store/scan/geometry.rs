//! The tests of where a row's geometry lies.
//!
//! Each brings the place that is sought into the column's system, and not the other way round, so
//! that the column's index serves.

use super::ROW;
use crate::model::{Extent, Position};
use crate::store::catalog::SqlColumn;
use crate::store::sql::{self, Literal, Sql, sql};
use crate::table::Holds;

/// One geometry column of a scan's row.
pub(in crate::store) struct GeometrySql {
    /// The value as a `geometry`, even if the column is a `geography`.
    pub value: Sql,
    /// The column's SRID or, if it has none, the value's.
    pub srid: Sql,
}

impl GeometrySql {
    pub(super) fn of(column: &SqlColumn) -> Self {
        let value = sql!("{column}::geometry", column = ROW.column(&column.name));
        let srid = match column.holds {
            Holds::Geometry {
                srid: Some(srid), ..
            } => sql!("{srid}", srid),
            _ => sql!("st_srid({value})", value),
        };
        Self { value, srid }
    }

    /// A box in the geometry's own system, as an area.
    pub(super) fn area_of_box(&self, extent: Extent) -> Sql {
        sql!(
            "st_setsrid(st_makeenvelope({west}, {south}, {east}, {north}), {srid})",
            west = extent.west,
            south = extent.south,
            east = extent.east,
            north = extent.north,
            srid = self.srid,
        )
    }

    /// WKT in the geometry's own system, or EWKT in any, as an area.
    pub(super) fn area_of_shape(&self, wkt: &str) -> Sql {
        sql!(
            "case st_srid({area})
                when 0 then st_setsrid({area}, {srid}) else st_transform({area}, {srid}) end",
            area = sql!("{wkt}::geometry", wkt = Literal(wkt)),
            srid = self.srid,
        )
    }

    pub(super) fn touches(&self, area: &Sql) -> Sql {
        sql!("st_intersects({value}, {area})", value = self.value, area)
    }

    /// Whether nothing of it is outside the area. Older versions of GEOS cannot test a collection
    /// whole.
    pub(super) fn stays_in(&self, area: &Sql) -> Sql {
        sql!(
            "not exists (select from st_dump(st_curvetoline({value})) as piece
                where not st_covers({area}, piece.geom))",
            value = self.value,
            area,
        )
    }

    /// An aggregate: the box around it in all rows, as a geometry in this system.
    pub fn extent(&self, srid: i32) -> Sql {
        sql!(
            "st_extent(case {own_srid} when {srid} then {value}
                else st_transform({value}, {srid}) end)::geometry",
            own_srid = self.srid,
            value = self.value,
            srid,
        )
    }

    /// Whether its bounding box is within `distance` of one of the positions, both in the system
    /// `positions_srid`.
    pub(super) fn is_near(
        &self,
        positions: &[Position],
        distance: f64,
        positions_srid: i32,
    ) -> Sql {
        let points = positions
            .iter()
            .map(|position| sql!("({x} {y})", x = position.x, y = position.y));
        let points = sql!(
            "st_dump('SRID={positions_srid};MULTIPOINT({points})'::geometry)",
            positions_srid,
            points = sql::list(points),
        );
        let surroundings = sql!(
            "case st_srid(geom) when {srid} then {square} else st_transform({square}, {srid}) end",
            srid = self.srid,
            square = sql!("st_expand(geom, {distance})", distance),
        );
        sql!(
            "{value} && any (array(select {surroundings} from {points}))",
            value = self.value,
            surroundings,
            points,
        )
    }

    /// Whether its bounding box meets one of the places, which are an array of EWKB.
    pub fn is_at(&self, places: &Sql) -> Sql {
        sql!(
            "{value} && any (array(select st_transform(unnest({places})::geometry, {srid})))",
            value = self.value,
            places,
            srid = self.srid,
        )
    }
}
