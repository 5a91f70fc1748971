//! A row's geometries, as a format with typed geometry columns needs them.
//!
//! Such a format declares each column's type before the first row, so every geometry is checked
//! against it. Its indexes and headers also want each geometry's extent.

use std::io;

use super::invalid;
use crate::model::arc::Arc;
use crate::model::wkb::Typed;
use crate::model::{Class, Extent, Family, Feature, Geometry, Part, Position};

/// The row's geometry in this column, unless it is null.
pub fn geometry<'a>(
    class: &Class,
    feature: &'a Feature,
    column: usize,
) -> io::Result<Option<Typed<'a>>> {
    let (Some(shape), Some(field)) = (feature.shapes.get(column), class.shapes.get(column)) else {
        return Ok(None);
    };
    let geometry = &shape.geometry;
    let Some(own) = geometry.column_type() else {
        return Ok(None);
    };
    let holds = field.holds;
    let fits = holds.widened(own).family == holds.family
        && (holds.multiple || geometry.parts.len() == 1)
        && (holds.curved || !own.curved);
    if !fits && holds.family != Family::Mixed {
        return Err(invalid(format!(
            "a {} does not fit the {} column {}",
            own.name(),
            holds.name(),
            field.name
        )));
    }
    Ok(Some(Typed { geometry, holds }))
}

/// The box around a geometry, with the bulges of its arcs.
pub fn extent(geometry: &Geometry) -> Option<Extent> {
    let mut extent = Extent::of(geometry.positions())?;
    for path in geometry.parts.iter().flat_map(Part::paths) {
        if path.arcs.is_empty() {
            continue;
        }
        for piece in path.pieces() {
            if let (true, &[start, middle, end]) = piece
                && let Some(arc) = Arc::through(start, middle, end)
            {
                extent = with_bulge(extent, &arc);
            }
        }
    }
    Some(extent)
}

/// An arc reaches beyond its ends only where it passes due east, north, west or south of its
/// centre.
fn with_bulge(mut extent: Extent, arc: &Arc) -> Extent {
    for (east, north) in [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)] {
        let furthest = Position::new(
            arc.centre.x + east * arc.radius,
            arc.centre.y + north * arc.radius,
        );
        let is_on_arc = arc.share_at(furthest) <= 1.0;
        if is_on_arc {
            extent = extent.union(Extent::at(furthest));
        }
    }
    extent
}
