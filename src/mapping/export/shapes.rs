//! Geometry columns, with the detail beside them, to shapes.
//!
//! The detail gives the labels, the dimensions and, if the column had to narrow the geometry, the
//! original. Columns for the orientation and the first label overrule it.

use smallvec::SmallVec;

use super::{Departures, ExportRule};
use crate::mapping::detail::{self, Detail, NativeFilter, ShapeSlot};
use crate::mapping::narrowing::narrows_to;
use crate::mapping::route::{Route, ShapeRoute};
use crate::model::{Geometry, Kind, Label, Shape, Text, number};
use crate::table::{Cell, Holds, Row};

/// Empties the row's geometry cells. `srid` is the system that they are in.
pub fn take(
    rule: &ExportRule,
    row: &mut Row,
    detail: &Detail<'_>,
    srid: i32,
    departures: &mut Departures,
) -> SmallVec<[Shape; 1]> {
    let mut shapes = SmallVec::new();
    for columns in &rule.route.shapes {
        let mut shape = take_one(&rule.route, columns, row, detail, &mut departures.native);
        shape.name = rule.shape_name(columns);
        if rule.target.conventions.named_shapes || shape != Shape::default() {
            shapes.push(shape);
        }
    }
    add_unmapped(detail, srid, &mut shapes, departures);
    shapes
}

/// The shape, as yet without a name, that these columns of the row hold.
pub fn take_one(
    route: &Route,
    columns: &ShapeRoute,
    row: &mut Row,
    detail: &Detail<'_>,
    native: &mut NativeFilter,
) -> Shape {
    let column = &route.layout.columns[columns.column];
    let mut slot: ShapeSlot = detail.get(&column.name).unwrap_or_default();
    let mut geometry = match std::mem::take(row.cell_mut(columns.column)) {
        Cell::Geometry(geometry) => geometry,
        _ => Geometry::default(),
    };
    if let Some(sent) = slot.sent.take()
        && let Holds::Geometry {
            of: Some(column_type),
            ..
        } = column.holds
        && narrows_to(&sent, column_type, &geometry)
    {
        geometry = sent;
    }
    let mut shape = slot.restore(geometry, native);
    if let Some(orientation) = columns.orientation {
        let degrees = row.cell(orientation).first();
        shape.orientation = degrees.and_then(|degrees| number::parse(degrees));
    }
    if let Some(label) = columns.label {
        set_first_label(&mut shape, row.cell(label).first());
    }
    shape
}

/// Adds the geometries that had no column when they were imported.
fn add_unmapped(
    detail: &Detail<'_>,
    srid: i32,
    shapes: &mut SmallVec<[Shape; 1]>,
    departures: &mut Departures,
) {
    for (name, mut slot) in detail.marked::<ShapeSlot>(detail::SHAPE) {
        // It may have been given a column since, and then counts only while that is null.
        let mut in_column = shapes.iter().filter(|shape| shape.name == name);
        if in_column.any(|shape| !shape.geometry.is_empty()) {
            continue;
        }
        shapes.retain(|shape| shape.name != name);
        // The database reprojects columns, but not the detail.
        if slot.sent.is_some() && slot.srid.is_some_and(|own| own != srid) {
            departures.geometry_left_out = true;
            continue;
        }
        let geometry = slot.sent.take().unwrap_or_default();
        let mut shape = slot.restore(geometry, &mut departures.native);
        shape.name = name.into();
        shapes.push(shape);
    }
}

/// Makes the first label say what its column does. A new one stands on the first vertex.
fn set_first_label(shape: &mut Shape, text: Option<&Text>) {
    let Some(text) = text else {
        if !shape.labels.is_empty() {
            shape.labels.remove(0);
        }
        return;
    };
    if let Some(label) = shape.labels.first_mut() {
        text.as_str().clone_into(&mut label.text);
    } else if let Some(first_vertex) = shape.geometry.positions().next() {
        shape.labels.push(Label {
            part: Some(0),
            angle: shape.orientation.unwrap_or(0.0),
            ..Label::new(text.as_str(), *first_vertex)
        });
    }
}

/// The kind that the rule or the detail states if the geometry still allows it, and else the one
/// that the geometry implies.
pub fn kind(stated: Option<Kind>, implied: Kind) -> Kind {
    match (stated, implied) {
        (Some(Kind::Text), Kind::Point) => Kind::Text,
        (Some(Kind::Template), Kind::Point) => Kind::Template,
        (Some(Kind::Composite), Kind::Info) => Kind::Composite,
        _ => implied,
    }
}
