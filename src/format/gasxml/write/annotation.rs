//! Writes labels as `<txt>`, and dimensions as `<d>`.
//!
//! Angles and codes are spelt as they were sent, where the native data has that spelling and it
//! still says the same as the label or the dimension.

use super::emitter::XmlEmitter;
use crate::format::gasxml::angle::{MILLIRADIANS, RADIANS};
use crate::format::gasxml::{CHAINED, FROM_ORIGIN, justification, native};
use crate::model::{Dimension, Label, Path, Position, number};

pub(super) fn write_text(out: &mut XmlEmitter<'_>, label: &Label, position: Position) {
    if label.name.is_some() || label.height.is_some() || label.leader.is_some() {
        out.count(
            "label-style-dropped",
            "A label's name, height and leader are left out.",
        );
    }
    let sent_angle = native::text(&label.native, native::ANGLE);
    let angle = RADIANS.angle_for(label.angle, sent_angle);
    out.markup("<txt")
        .position("c", position)
        .number("o", Some(angle))
        .text("j", justification_code(label))
        .text("t", &label.text)
        .markup("/>");
}

fn justification_code(label: &Label) -> &str {
    if let Some(sent) = native::text(&label.native, native::JUSTIFICATION)
        && justification::to_alignment(sent) == label.alignment
    {
        return sent;
    }
    label.alignment.map_or("", justification::usual_code)
}

/// Writes a dimension on the points of its line. The first point carries its axis, the last its
/// type, and each of the others a segment.
pub(super) fn write_dimension(out: &mut XmlEmitter<'_>, dimension: &Dimension, path: &Path) {
    // A dimension's point has no attribute for a height.
    if out.with_heights && path.points.iter().any(|point| point.z.is_some()) {
        out.count_dropped_heights();
    }
    out.markup("<d");
    if let Some(text) = native::text(&dimension.native, native::OWN_TEXT) {
        out.text("t", text);
    }
    out.markup(">");
    for (index, &point) in path.points.iter().enumerate() {
        if index == 0 {
            let text = native::text(&dimension.native, native::FIRST_TEXT);
            let sent_axis = native::text(&dimension.native, native::AXIS);
            let axis = MILLIRADIANS.angle_for(dimension.angle, sent_axis);
            write_dimension_point(out, point, text, Some(axis));
        } else if index + 1 == path.points.len() {
            let text = native::text(&dimension.native, native::LAST_TEXT);
            write_dimension_point(out, point, text, number::parse(type_code(dimension)));
        } else if let Some(segment) = dimension.segments.get(index - 1) {
            write_dimension_point(out, point, segment.text.as_deref(), segment.offset);
        } else {
            write_dimension_point(out, point, None, None);
        }
    }
    out.markup("</d>");
}

fn type_code(dimension: &Dimension) -> &str {
    if dimension.from_origin {
        return FROM_ORIGIN;
    }
    match native::text(&dimension.native, native::TYPE) {
        Some(FROM_ORIGIN) | None => CHAINED,
        Some(sent) => sent,
    }
}

fn write_dimension_point(
    out: &mut XmlEmitter<'_>,
    point: Position,
    text: Option<&str>,
    measure: Option<f64>,
) {
    out.markup("<dp")
        .number("x", Some(point.x))
        .number("y", Some(point.y))
        .text("t", text.unwrap_or_default())
        .number("m", measure)
        .markup("/>");
}
