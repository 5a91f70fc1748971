//! Geometries, orientations and labels to cells.
//!
//! A geometry goes to its column, and the rest of its shape to the detail, under that column's
//! name. A column whose type geobridge chose widens to the geometry. Any other narrows the
//! geometry, and then the original goes to the detail too.

use super::{Destination, Omitted, RowDraft};
use crate::failure::Result;
use crate::mapping::detail::{self, ShapeSlot};
use crate::mapping::narrowing::Narrowing;
use crate::mapping::route::{Route, ShapeRoute};
use crate::mapping::spec::Unmapped;
use crate::model::catalogue::values as catalogue;
use crate::model::{
    Change, Family, Feature, Geometry, GeometryType, Shape, Text, ValueType, number,
};
use crate::table::{Cell, Column, Holds};

/// What the positions and the native data of a file's shapes are in terms of.
#[derive(Clone, Copy)]
struct ShapeOrigin {
    srid: i32,
    format: &'static str,
}

/// Puts each shape in the cells of its columns, or else in the detail. `srid` is the file's.
pub fn take(
    feature: &mut Feature,
    srid: i32,
    destination: &mut Destination<'_>,
    draft: &mut RowDraft<'_>,
) -> Result<()> {
    let policy = destination.policy();
    let origin = ShapeOrigin {
        srid,
        format: destination.format_name(),
    };
    name_lone_geometry(feature, destination);
    let mut any_has_column = false;
    let mut first_without_column = None;
    for shape in feature.shapes.drain(..) {
        match find_or_infer_columns(&shape, policy, destination)? {
            Some(index) => {
                any_has_column = true;
                place_shape(shape, origin, destination.route, index, draft);
            }
            None if policy.is_stored() => {
                if first_without_column.is_none() && !shape.geometry.is_empty() {
                    first_without_column = Some(shape.name.clone());
                }
                store_in_detail(shape, origin, draft);
            }
            None => draft.leave_out(policy, Omitted::Geometry, &shape.name),
        }
    }
    // The row has no geometry although the rule expects one, so a name is probably wrong.
    if let Some(name) = first_without_column
        && !any_has_column
        && destination.route.names_geometries
    {
        draft.report(catalogue::geometry_without_column(&name));
    }
    Ok(())
}

/// A rule with one geometry column that gives no name means the geometry of its first feature.
fn name_lone_geometry(feature: &Feature, destination: &mut Destination<'_>) {
    let Some(first) = feature.shapes.first() else {
        return;
    };
    let route = &*destination.route;
    if feature.change == Change::Update || route.shapes.len() != 1 {
        return;
    }
    let mut shapes = feature.shapes.iter();
    if shapes.any(|shape| route.shape_named(&shape.name).is_some()) {
        return;
    }
    let rule = destination.rule_mut();
    if !rule.inferred
        && let Some((_, geometry)) = rule.geometry.first_mut()
        && geometry.from.is_none()
    {
        geometry.from = Some(first.name.to_string());
        destination.route.shapes[0].from.clone_from(&first.name);
    }
}

/// The shape's index among the route's `shapes`. It gets the columns that it lacks and may have.
fn find_or_infer_columns(
    shape: &Shape,
    policy: Unmapped,
    destination: &mut Destination<'_>,
) -> Result<Option<usize>> {
    let adds_columns = policy == Unmapped::Add;
    let takes_all_geometries = !destination.route.names_geometries;
    let mut index = destination.route.shape_named(&shape.name);
    if index.is_none() && (adds_columns || takes_all_geometries) {
        destination.infer_shape(&shape.name)?;
        index = destination.route.shape_named(&shape.name);
    }
    let Some(index) = index else {
        return Ok(None);
    };
    let route = &*destination.route;
    let lacks_orientation =
        shape.orientation.is_some() && route.shapes[index].orientation.is_none();
    if lacks_orientation && (adds_columns || takes_all_geometries && route.can_grow()) {
        destination.infer_orientation(index)?;
    }
    Ok(Some(index))
}

/// Stores a shape that has no column.
fn store_in_detail(mut shape: Shape, origin: ShapeOrigin, draft: &mut RowDraft<'_>) {
    let name = format!("{}{}", detail::SHAPE, shape.name);
    let mut slot = ShapeSlot::take_from(&mut shape, origin.format);
    if !shape.geometry.is_empty() {
        slot.sent = Some(shape.geometry);
    }
    if slot.is_empty() {
        draft.clear_slot(&name);
    } else {
        slot.srid = Some(origin.srid);
        draft.detail.put(&name, &slot);
    }
}

/// Fills the cells of one of the route's `shapes`.
fn place_shape(
    mut shape: Shape,
    origin: ShapeOrigin,
    route: &mut Route,
    index: usize,
    draft: &mut RowDraft<'_>,
) {
    let ShapeRoute {
        column,
        orientation,
        label,
        ..
    } = route.shapes[index];
    if draft.row.cell(column).is_mentioned() {
        draft.report(catalogue::geometry_given_twice(&shape.name));
        return;
    }
    let layout = &mut route.layout;
    layout.has_labels |= !shape.labels.is_empty();
    layout.has_dimensions |= !shape.dimensions.is_empty();
    if let Some(label) = label {
        let text = shape.labels.first().map(|first| Text::new(&first.text));
        draft.row.cell_mut(label).push(text);
    }
    if let Some(orientation) = orientation {
        let degrees = shape.orientation.take();
        let text = degrees.map(|degrees| angle_for(&layout.columns[orientation], degrees));
        draft.row.cell_mut(orientation).push(text);
    }

    let target = &mut layout.columns[column];
    let mut slot = ShapeSlot::take_from(&mut shape, origin.format);
    slot.sent = fit(&mut shape.geometry, target, draft);
    // The database reprojects the column, but not the detail.
    if slot.has_positions() && is_in_other_system(target, origin.srid) {
        slot.srid = Some(origin.srid);
    }
    if !slot.is_empty() {
        draft.detail.put(&target.name, &slot);
    }
    *draft.row.cell_mut(column) = if shape.geometry.is_empty() {
        Cell::Null
    } else {
        Cell::Geometry(shape.geometry)
    };
}

/// An angle as this column can hold it.
fn angle_for(column: &Column, degrees: f64) -> Text {
    let degrees = match column.holds {
        Holds::Value {
            of: ValueType::Integer,
            ..
        } => degrees.round(),
        _ => degrees,
    };
    number::to_text(degrees).into()
}

fn is_in_other_system(column: &Column, file_srid: i32) -> bool {
    matches!(column.holds, Holds::Geometry { srid: Some(srid), .. } if srid != file_srid)
}

/// Widens the column to the geometry or, if its type stands, narrows the geometry to the column.
/// Returns the geometry as it was sent if it lost anything.
fn fit(geometry: &mut Geometry, column: &mut Column, draft: &mut RowDraft<'_>) -> Option<Geometry> {
    let needed = geometry.column_type()?;
    let Holds::Geometry { of, .. } = &mut column.holds else {
        return None;
    };
    if !column.fixed {
        *of = Some(of.map_or(needed, |so_far| so_far.widened(needed)));
        return None;
    }
    let column_type = (*of)?;
    let sent = GeometryType {
        multiple: geometry.parts.len() > 1,
        ..needed
    };
    if !can_narrow(sent, column_type) {
        draft.report(catalogue::geometry_not_of_type(
            &column.name,
            column_type.name(),
            sent.name(),
        ));
        return None;
    }
    let narrowing = Narrowing::of(geometry, column_type);
    if !narrowing.loses_anything() {
        return None;
    }
    if narrowing.loses_arcs {
        draft.report(catalogue::column_holds_no_arcs(&column.name));
    }
    if narrowing.loses_heights {
        draft.report(catalogue::column_holds_no_heights(&column.name));
    }
    let original = geometry.clone();
    narrowing.apply(geometry);
    Some(original)
}

/// Arcs and heights can be given up, but neither the family nor parts.
fn can_narrow(sent: GeometryType, column_type: GeometryType) -> bool {
    column_type.family == Family::Mixed
        || column_type.family == sent.family && (column_type.multiple || !sent.multiple)
}
