//! Writes a shape as a `<g>`: its parts in their order, and then its labels.
//!
//! This undoes what the reader does. Points that only anchor labels are left out, a line that
//! belongs to a dimension is written as that dimension, and areas that follow each other share a
//! `<reg>`.

use serde_json::Value;

use super::annotation;
use super::curves::CurveWriter;
use super::emitter::XmlEmitter;
use crate::format::gasxml::angle::RADIANS;
use crate::format::gasxml::{DEFAULT_SHAPE, native};
use crate::model::{Dimension, Label, Part, Path, Position, Shape, number};

pub(super) fn write(out: &mut XmlEmitter<'_>, shape: &Shape, curves: CurveWriter) {
    let name = if shape.name.is_empty() {
        DEFAULT_SHAPE
    } else {
        &shape.name
    };
    out.with_heights = shape.native.contains_key(native::HEIGHTS);
    if !out.with_heights && shape.geometry.has_heights() {
        out.count_dropped_heights();
    }
    out.markup("<g").text("n", name);
    if shape.geometry.is_empty() {
        out.markup("/>");
        // Labels whose anchors have been deleted go with them.
        if shape.labels.iter().all(|label| label.part.is_some()) {
            return;
        }
        // Alone in their geometry, the texts would be read as its points.
        out.count(
            "labels-moved",
            "The labels of an empty geometry get one of their own, its name ending in _text.",
        );
        out.markup("<g").text("n", &format!("{name}_text"));
    }
    out.markup(">");
    if !is_only_anchors(shape) {
        write_parts(out, shape, curves);
    }
    for label in &shape.labels {
        let position = anchor_of(label, shape).unwrap_or(label.position);
        annotation::write_text(out, label, position);
    }
    out.markup("</g>");
}

/// The first point of the part that the label stands on.
fn anchor_of(label: &Label, shape: &Shape) -> Option<Position> {
    let part = shape.geometry.parts.get(label.part?)?;
    part.positions().next().copied()
}

/// Whether the geometry is just the anchors of the labels, one each.
fn is_only_anchors(shape: &Shape) -> bool {
    let parts = &shape.geometry.parts;
    if shape.orientation.is_some() || shape.labels.len() != parts.len() {
        return false;
    }
    let mut labels = shape.labels.iter().enumerate();
    labels.all(|(index, label)| label.part == Some(index) && is_point(&parts[index]))
}

fn is_point(part: &Part) -> bool {
    matches!(part, Part::Point(_))
}

fn write_parts(out: &mut XmlEmitter<'_>, shape: &Shape, curves: CurveWriter) {
    let mut orientations = point_orientations(out, shape).into_iter();
    let dimensions = dimensions_by_part(out, shape);
    let mut is_in_region = false;
    for (index, part) in shape.geometry.parts.iter().enumerate() {
        let is_area = matches!(part, Part::Area(_));
        if is_area != is_in_region {
            out.markup(if is_area { "<reg>" } else { "</reg>" });
            is_in_region = is_area;
        }
        match part {
            Part::Point(position) => write_point(out, *position, orientations.next().flatten()),
            Part::Line(path) => match dimensions.get(index) {
                Some(Some(dimension)) => annotation::write_dimension(out, dimension, path),
                _ => curves.write_line(out, path),
            },
            Part::Area(rings) => write_area(out, rings, curves),
        }
    }
    if is_in_region {
        out.markup("</reg>");
    }
}

fn write_point(out: &mut XmlEmitter<'_>, position: Position, orientation: Option<f64>) {
    out.markup("<po").position("c", position);
    if orientation.is_some() {
        out.number("o", orientation);
    }
    out.markup("/>");
}

fn write_area(out: &mut XmlEmitter<'_>, rings: &[Path], curves: CurveWriter) {
    let Some((outer, holes)) = rings.split_first() else {
        return;
    };
    out.markup("<lr>");
    curves.write_ring(out, outer);
    out.markup("</lr>");
    for hole in holes {
        out.markup("<h>");
        curves.write_ring(out, hole);
        out.markup("</h>");
    }
}

/// Each point's orientation, in radians. The first has the shape's. The others have those that were
/// sent, or the shape's too if points have been added or removed since.
fn point_orientations(out: &mut XmlEmitter<'_>, shape: &Shape) -> Vec<Option<f64>> {
    let parts = &shape.geometry.parts;
    let points = parts.iter().filter(|part| is_point(part)).count();
    if points == 0 {
        if shape.orientation.is_some() {
            out.count(
                "orientation-dropped",
                "Only points have an orientation, so that of a line or area is left out.",
            );
        }
        return Vec::new();
    }
    let sent = match shape.native.get(native::ORIENTATIONS) {
        Some(Value::Array(sent)) if sent.len() == points => sent.as_slice(),
        _ => &[],
    };
    let first_sent = sent.first().and_then(Value::as_str);
    let first = shape
        .orientation
        .map(|degrees| RADIANS.angle_for(degrees, first_sent));
    let mut orientations = vec![first; points];
    for (index, angle) in sent.iter().enumerate().skip(1) {
        orientations[index] = angle.as_str().and_then(number::parse);
    }
    orientations
}

/// The dimensions whose line still has the points that they need, at the index of that line.
fn dimensions_by_part<'a>(
    out: &mut XmlEmitter<'_>,
    shape: &'a Shape,
) -> Vec<Option<&'a Dimension>> {
    if shape.dimensions.is_empty() {
        return Vec::new();
    }
    let parts = &shape.geometry.parts;
    let mut by_part = vec![None; parts.len()];
    for dimension in &shape.dimensions {
        match parts.get(dimension.part) {
            Some(Part::Line(path)) if fits_line(dimension, path) => {
                by_part[dimension.part] = Some(dimension);
            }
            _ => out.count(
                "dimension-as-line",
                "A dimension whose line no longer fits its segments is a plain line.",
            ),
        }
    }
    by_part
}

/// A dimension has a point for each segment, one before them and one after.
fn fits_line(dimension: &Dimension, path: &Path) -> bool {
    path.arcs.is_empty() && path.points.len() == dimension.segments.len().max(1) + 2
}
