//! Geometry columns, with what was kept beside them, to shapes.

use super::{Departures, Exporter};
use crate::mapping::detail::{self, Detail, ShapeSlot};
use crate::mapping::route::{Lost, ShapeRoute};
use crate::model::{
    Family, Feature, Geometry, GeometryType, Kind, Label, Shape, ShapeField, Text, number,
};
use crate::table::{Cell, Holds, Row};

impl Exporter {
    pub(super) fn shape_name(&self, shape: &ShapeRoute) -> Text {
        let named = self.origin.conventions.named_shapes || self.route.shapes.len() > 1;
        if named {
            shape.from.clone()
        } else {
            Text::default()
        }
    }

    pub(super) fn shape_field(&self, column: usize, name: Text) -> ShapeField {
        let anything = GeometryType {
            family: Family::Mixed,
            multiple: true,
            curved: true,
            heights: false,
        };
        let of = if let Holds::Geometry { of, .. } = self.route.layout.columns[column].holds {
            of
        } else {
            None
        };
        ShapeField {
            name,
            holds: of.unwrap_or(anything),
        }
    }

    pub(super) fn add_shapes(
        &self,
        feature: &mut Feature,
        row: &mut Row,
        detail: &Detail<'_>,
        departures: &mut Departures,
    ) {
        let foreign = &mut departures.foreign_detail;
        for route in &self.route.shapes {
            let mut shape = self.shape(route, row, detail, foreign);
            shape.name = self.shape_name(route);
            if self.target.conventions.named_shapes || shape != Shape::default() {
                feature.shapes.push(shape);
            }
        }
        for (name, mut slot) in detail.marked::<ShapeSlot>(detail::SHAPE) {
            // It may have been given a column since it was kept, and then counts only while that is
            // null.
            if feature
                .shapes
                .iter()
                .any(|shape| shape.name == name && !shape.geometry.is_empty())
            {
                continue;
            }
            feature.shapes.retain(|shape| shape.name != name);
            if slot.sent.is_some() && slot.srid.is_some_and(|srid| srid != self.srid) {
                departures.geometry_elsewhere = true;
                continue;
            }
            let geometry = slot.sent.take().unwrap_or_default();
            feature.shapes.push(Shape {
                name: name.into(),
                ..slot.restore(geometry, self.target.name, foreign)
            });
        }
    }

    pub(super) fn shape(
        &self,
        route: &ShapeRoute,
        row: &mut Row,
        detail: &Detail<'_>,
        foreign: &mut bool,
    ) -> Shape {
        let column = &self.route.layout.columns[route.column];
        let mut slot: ShapeSlot = detail.get(&column.name).unwrap_or_default();
        let mut geometry = match std::mem::take(row.cell_mut(route.column)) {
            Cell::Geometry(geometry) => geometry,
            _ => Geometry::default(),
        };
        if let (
            Some(sent),
            Holds::Geometry {
                of: Some(holds), ..
            },
        ) = (slot.sent.take(), column.holds)
            && still_gives(&sent, holds, &geometry)
        {
            geometry = sent;
        }
        let mut shape = slot.restore(geometry, self.target.name, foreign);
        if let Some(column) = route.orientation {
            shape.orientation = row
                .cell(column)
                .first()
                .and_then(|degrees| number::parse(degrees));
        }
        if let Some(column) = route.label {
            relabel(&mut shape, row.cell(column).first());
        }
        shape
    }
}

/// Whether the stored geometry is what became of the one that was sent.
fn still_gives(sent: &Geometry, holds: GeometryType, stored: &Geometry) -> bool {
    /// Leaves room for a reprojection there and back.
    const TOLERANCE: f64 = 1e-9;
    let mut narrowed = sent.clone();
    Lost::of(sent, holds).take_from(&mut narrowed);
    narrowed.positions().count() == stored.positions().count()
        && narrowed
            .positions()
            .zip(stored.positions())
            .all(|(one, other)| {
                one.distance(*other) <= TOLERANCE * one.x.abs().max(one.y.abs())
                    && one.z.is_none_or(|z| other.z == Some(z))
            })
}

/// Makes the first label say what its column does.
fn relabel(shape: &mut Shape, text: Option<&Text>) {
    match (shape.labels.first_mut(), text) {
        (Some(label), Some(text)) => text.as_str().clone_into(&mut label.text),
        (Some(_), None) => drop(shape.labels.remove(0)),
        (None, Some(text)) => {
            let angle = shape.orientation.unwrap_or(0.0);
            let anchor = shape.geometry.positions().next();
            shape.labels.extend(anchor.map(|at| Label {
                part: Some(0),
                angle,
                ..Label::new(text.as_str(), *at)
            }));
        }
        (None, None) => {}
    }
}

/// Whether a feature can still be of its stated kind when its geometry implies this one.
pub(super) fn is_drawn_as(stated: Kind, implied: Kind) -> bool {
    match stated {
        Kind::Text | Kind::Template => implied == Kind::Point || implied == stated,
        Kind::Composite => implied == Kind::Info,
        _ => stated == implied,
    }
}
