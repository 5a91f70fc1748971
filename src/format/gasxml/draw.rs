//! Writes a shape as a `<g>`: its points, lines, regions, texts and dimensions.

use serde_json::Value;

use super::DEFAULT_SHAPE;
use super::angle::{MILLIRADIANS, RADIANS};
use super::annotation::{
    self, ANGLE, AXIS, CHAINED, FIRST_TEXT, FROM_ORIGIN, JUSTIFICATION, LAST_TEXT, OWN_TEXT, TYPE,
};
use super::curves::ArcRules;
use super::emitter::Emitter;
use super::geometry::{HEIGHTS, ORIENTATIONS};
use crate::model::{Dimension, Label, Native, Part, Path, Position, Shape, number};

pub(super) fn shape(out: &mut Emitter<'_>, shape: &Shape, arcs: ArcRules) {
    let name = if shape.name.is_empty() {
        DEFAULT_SHAPE
    } else {
        &shape.name
    };
    out.with_heights = shape.native.contains_key(HEIGHTS);
    if !out.with_heights && shape.geometry.has_heights() {
        count_heights(out);
    }
    out.markup("<g").text("n", name);
    if shape.geometry.is_empty() {
        out.markup("/>");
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
    if !is_only_texts(shape) {
        parts(out, shape, arcs);
    }
    for label in &shape.labels {
        let anchor = label
            .part
            .and_then(|part| shape.geometry.parts.get(part)?.positions().next());
        text(out, label, anchor.copied().unwrap_or(label.position));
    }
    out.markup("</g>");
}

fn count_heights(out: &mut Emitter<'_>) {
    out.count(
        "heights-dropped",
        "The format specifies no heights, so they are left out.",
    );
}

/// Whether the geometry is just the anchors of the labels, one each.
fn is_only_texts(shape: &Shape) -> bool {
    let parts = &shape.geometry.parts;
    let is_anchor = |(index, (label, part)): (usize, (&Label, &Part))| {
        label.part == Some(index) && matches!(part, Part::Point(_))
    };
    shape.orientation.is_none()
        && shape.labels.len() == parts.len()
        && shape.labels.iter().zip(parts).enumerate().all(is_anchor)
}

fn parts(out: &mut Emitter<'_>, shape: &Shape, arcs: ArcRules) {
    let parts = &shape.geometry.parts;
    let mut orientations = orientations(out, shape).into_iter();
    let dimensions = dimensions_by_part(out, shape);
    let is_area = |index: Option<usize>| {
        matches!(
            index.and_then(|index| parts.get(index)),
            Some(Part::Area(_))
        )
    };
    for (index, part) in parts.iter().enumerate() {
        match (part, dimensions.get(index).copied().flatten()) {
            (Part::Point(position), _) => {
                out.markup("<po").position("c", *position);
                if let Some(angle) = orientations.next().flatten() {
                    out.number("o", Some(angle));
                }
                out.markup("/>");
            }
            (Part::Line(path), Some(measure)) => dimension(out, measure, path),
            (Part::Line(path), None) => arcs.line(out, path),
            (Part::Area(rings), _) => {
                out.markup(if is_area(index.checked_sub(1)) {
                    ""
                } else {
                    "<reg>"
                });
                for (place, ring) in rings.iter().enumerate() {
                    let (opening, closing) = if place == 0 {
                        ("<lr>", "</lr>")
                    } else {
                        ("<h>", "</h>")
                    };
                    arcs.ring(out.markup(opening), ring);
                    out.markup(closing);
                }
                out.markup(if is_area(Some(index + 1)) {
                    ""
                } else {
                    "</reg>"
                });
            }
        }
    }
}

/// Each point's orientation, in radians.
fn orientations(out: &mut Emitter<'_>, shape: &Shape) -> Vec<Option<f64>> {
    let points = shape
        .geometry
        .parts
        .iter()
        .filter(|part| matches!(part, Part::Point(_)))
        .count();
    if points == 0 && shape.orientation.is_some() {
        out.count(
            "orientation-dropped",
            "Only points have an orientation, so that of a line or area is left out.",
        );
    }
    let kept = shape
        .native
        .get(ORIENTATIONS)
        .and_then(Value::as_array)
        .filter(|kept| kept.len() == points);
    let kept_at = |index: usize| kept.map(|kept| kept[index].as_str().unwrap_or_default());
    let first = shape
        .orientation
        .filter(|_| points > 0)
        .map(|degrees| RADIANS.express(degrees, kept_at(0)));
    (0..points)
        .map(|index| {
            kept_at(index)
                .filter(|_| index > 0)
                .map_or(first, number::parse)
        })
        .collect()
}

/// The dimensions whose line still has the points that they need, at the index of that line.
fn dimensions_by_part<'a>(out: &mut Emitter<'_>, shape: &'a Shape) -> Vec<Option<&'a Dimension>> {
    let mut by_part = vec![
        None;
        if shape.dimensions.is_empty() {
            0
        } else {
            shape.geometry.parts.len()
        }
    ];
    for dimension in &shape.dimensions {
        match shape.geometry.parts.get(dimension.part) {
            Some(Part::Line(path))
                if path.arcs.is_empty()
                    && path.points.len() == dimension.segments.len().max(1) + 2 =>
            {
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

fn kept<'a>(native: &'a Native, name: &str) -> Option<&'a str> {
    native.get(name)?.as_str()
}

fn dimension(out: &mut Emitter<'_>, dimension: &Dimension, path: &Path) {
    let native = &dimension.native;
    if out.with_heights && path.points.iter().any(|point| point.z.is_some()) {
        count_heights(out);
    }
    out.markup("<d");
    if let Some(text) = kept(native, OWN_TEXT) {
        out.text("t", text);
    }
    out.markup(">");
    let chained = kept(native, TYPE)
        .filter(|code| *code != FROM_ORIGIN)
        .unwrap_or(CHAINED);
    let code = number::parse(if dimension.from_origin {
        FROM_ORIGIN
    } else {
        chained
    });
    for (index, point) in path.points.iter().enumerate() {
        let (text, measure) = match index
            .checked_sub(1)
            .map(|before| dimension.segments.get(before))
        {
            None => (
                kept(native, FIRST_TEXT),
                Some(MILLIRADIANS.express(dimension.angle, kept(native, AXIS))),
            ),
            Some(_) if index + 1 == path.points.len() => (kept(native, LAST_TEXT), code),
            Some(segment) => segment.map_or((None, None), |segment| {
                (segment.text.as_deref(), segment.offset)
            }),
        };
        out.markup("<dp")
            .number("x", Some(point.x))
            .number("y", Some(point.y));
        out.text("t", text.unwrap_or_default())
            .number("m", measure)
            .markup("/>");
    }
    out.markup("</d>");
}

fn text(out: &mut Emitter<'_>, label: &Label, position: Position) {
    if label.name.is_some() || label.height.is_some() || label.leader.is_some() {
        out.count(
            "label-style-dropped",
            "A label's name, height and leader are left out.",
        );
    }
    let code = kept(&label.native, JUSTIFICATION)
        .filter(|code| annotation::alignment(code) == label.alignment);
    out.markup("<txt").position("c", position);
    out.number(
        "o",
        Some(RADIANS.express(label.angle, kept(&label.native, ANGLE))),
    );
    out.text(
        "j",
        code.or(label.alignment.map(annotation::justification))
            .unwrap_or_default(),
    );
    out.text("t", &label.text).markup("/>");
}
