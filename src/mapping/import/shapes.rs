//! Geometries, orientations and labels to cells.

use super::{Draft, Importer};
use crate::failure::Result;
use crate::mapping::detail::{self, ShapeSlot};
use crate::mapping::route::{Lost, ShapeRoute};
use crate::mapping::spec::Unmapped;
use crate::model::{
    Change, Family, Feature, Geometry, GeometryType, Problem, Shape, ValueType, number,
};
use crate::table::{Cell, Column, Holds};

impl Importer {
    pub(super) fn take_shapes(
        &mut self,
        feature: &mut Feature,
        draft: &mut Draft<'_>,
    ) -> Result<()> {
        let policy = self.unmapped_attributes(draft.route);
        self.name_only_geometry(feature, draft.route);
        let (mut any_placed, mut kept) = (false, None);
        for shape in feature.shapes.drain(..) {
            let mut index = self.shape_named(draft.route, &shape.name);
            if index.is_none()
                && (policy == Unmapped::Add || !self.routes[draft.route].names_geometries)
            {
                self.infer_shape(draft.route, &shape.name)?;
                index = self.shape_named(draft.route, &shape.name);
            }
            any_placed |= index.is_some();
            match index {
                Some(index) => self.take_shape(index, shape, policy, draft)?,
                None if matches!(policy, Unmapped::Keep | Unmapped::Add) => {
                    if !shape.geometry.is_empty() {
                        kept.get_or_insert_with(|| shape.name.clone());
                    }
                    self.keep_shape(shape, draft);
                }
                None => self.leave_out(
                    policy,
                    "geometry",
                    &shape.name,
                    feature.line,
                    draft.problems,
                ),
            }
        }
        if let Some(name) = kept
            && !any_placed
            && self.routes[draft.route].names_geometries
        {
            let message = format!("geometry {name} has no column, so it is kept for export only");
            draft.report(Problem::warning(
                "geometry-unmapped",
                message,
                "Name it under `geometry` in the table's rule.",
            ));
        }
        Ok(())
    }

    /// A rule with one geometry column that gives no name means the geometry of its first feature.
    fn name_only_geometry(&mut self, feature: &Feature, route: usize) {
        let Some(first) = feature.shapes.first() else {
            return;
        };
        if feature.change == Change::Update
            || feature
                .shapes
                .iter()
                .any(|it| self.shape_named(route, &it.name).is_some())
        {
            return;
        }
        let route = &mut self.routes[route];
        let rule = &mut self.mapping.tables[route.rule];
        if let ([only], Some((_, geometry))) =
            (route.shapes.as_mut_slice(), rule.geometry.first_mut())
            && geometry.from.is_none()
            && !rule.inferred
        {
            geometry.from = Some(first.name.to_string());
            only.from.clone_from(&first.name);
        }
    }

    fn shape_named(&self, route: usize, name: &str) -> Option<usize> {
        self.routes[route]
            .shapes
            .iter()
            .position(|shape| shape.from == name || !self.format.conventions.named_shapes)
    }

    /// Keeps a geometry that has no column in the detail.
    fn keep_shape(&self, mut shape: Shape, draft: &mut Draft<'_>) {
        let name = format!("{}{}", detail::SHAPE, shape.name);
        let mut slot = ShapeSlot::take_from(&mut shape, self.format.name);
        slot.sent = Some(shape.geometry).filter(|geometry| !geometry.is_empty());
        if slot != ShapeSlot::default() {
            slot.srid = Some(self.srid);
            draft.detail.put(&name, &slot);
        } else if matches!(draft.row.change, Change::Upsert | Change::Update) {
            draft.detail.put(&name, &());
        }
    }

    fn take_shape(
        &mut self,
        index: usize,
        mut shape: Shape,
        policy: Unmapped,
        draft: &mut Draft<'_>,
    ) -> Result<()> {
        let route = &self.routes[draft.route];
        let may_add = policy == Unmapped::Add || (!route.names_geometries && route.can_grow());
        if shape.orientation.is_some() && route.shapes[index].orientation.is_none() && may_add {
            self.infer_orientation(draft.route, index)?;
        }
        let route = &mut self.routes[draft.route];
        let ShapeRoute {
            column,
            orientation,
            label,
            ..
        } = route.shapes[index];
        if draft.row.cell(column).is_mentioned() {
            let message = format!("geometry {} is given twice", shape.name);
            draft.report(Problem::error(
                "geometry-repeated",
                message,
                "Give each geometry of a feature its own name.",
            ));
            return Ok(());
        }
        route.layout.has_labels |= !shape.labels.is_empty();
        route.layout.has_dimensions |= !shape.dimensions.is_empty();
        if let Some(column) = label {
            draft
                .row
                .cell_mut(column)
                .push(shape.labels.first().map(|label| label.text.as_str().into()));
        }
        if let Some(column) = orientation {
            let whole = matches!(
                route.layout.columns[column].holds,
                Holds::Value {
                    of: ValueType::Integer,
                    ..
                }
            );
            let degrees = shape
                .orientation
                .take()
                .map(|degrees| if whole { degrees.round() } else { degrees });
            draft
                .row
                .cell_mut(column)
                .push(degrees.map(|degrees| number::to_text(degrees).into()));
        }
        let mut slot = ShapeSlot::take_from(&mut shape, self.format.name);
        let target = &mut route.layout.columns[column];
        slot.sent = fit(&mut shape.geometry, target, draft);
        if slot.has_positions()
            && matches!(target.holds, Holds::Geometry { srid: Some(srid), .. } if srid != self.srid)
        {
            slot.srid = Some(self.srid);
        }
        if slot != ShapeSlot::default() {
            draft.detail.put(&target.name, &slot);
        }
        *draft.row.cell_mut(column) = if shape.geometry.is_empty() {
            Cell::Null
        } else {
            Cell::Geometry(shape.geometry)
        };
        Ok(())
    }
}

/// Widens the column to the geometry or, if its type stands, narrows the geometry to the column.
/// Returns the geometry as it was sent if it lost anything.
fn fit(geometry: &mut Geometry, column: &mut Column, draft: &mut Draft<'_>) -> Option<Geometry> {
    let (needed, Holds::Geometry { of, .. }) = (geometry.column_type()?, &mut column.holds) else {
        return None;
    };
    if !column.fixed {
        *of = Some(of.map_or(needed, |of| of.widened(needed)));
        return None;
    }
    let holds: GeometryType = (*of)?;
    let parts = geometry.parts.len();
    if holds.family != Family::Mixed
        && (holds.family != needed.family || (parts > 1 && !holds.multiple))
    {
        let sent = GeometryType {
            multiple: parts > 1,
            ..needed
        }
        .name();
        let message = format!(
            "column {} holds a {}, and this is a {sent}",
            column.name,
            holds.name()
        );
        let remedy =
            "Correct the geometry, or have the column's type or the conversion table changed.";
        draft.report(Problem::error("geometry-type", message, remedy));
        return None;
    }
    let lost = Lost::of(geometry, holds);
    for (is_lost, what) in [
        (lost.arcs, "arcs, so they became straight segments"),
        (lost.heights, "heights"),
    ] {
        if !is_lost {
            continue;
        }
        let message = format!(
            "column {} holds no {what}; the original is kept for export only",
            column.name
        );
        draft.report(Problem::warning(
            "column-too-narrow",
            message,
            "Widen the column's type if that matters.",
        ));
    }
    let sent = (lost != Lost::default()).then(|| geometry.clone());
    lost.take_from(geometry);
    sent
}
