//! Reads texts and dimensions. Their natives are named after the attributes that they keep.

use super::angle::{MILLIRADIANS, RADIANS};
use super::markup::Tag;
use super::parser::{Parsed, Parser};
use crate::model::{
    Alignment, Dimension, DimensionSegment, Horizontal, Label, Native, Part, Path, Position,
    Problem, Shape, Vertical, number,
};

/// In a label's native: an angle outside one turn, and a justification that has a more usual code.
pub(super) const ANGLE: &str = "o";
pub(super) const JUSTIFICATION: &str = "j";
/// In a dimension's native: the same for its axis and type, and the texts that belong to no
/// segment.
pub(super) const AXIS: &str = "axis";
pub(super) const TYPE: &str = "type";
pub(super) const OWN_TEXT: &str = "t";
pub(super) const FIRST_TEXT: &str = "first_t";
pub(super) const LAST_TEXT: &str = "last_t";

pub(super) const CHAINED: &str = "1";
pub(super) const FROM_ORIGIN: &str = "4";

/// A justification is a row from the bottom and a column from the left.
pub(super) fn alignment(code: &str) -> Option<Alignment> {
    let &[row, column] = code.as_bytes() else {
        return None;
    };
    let vertical = match row {
        b'1' => Vertical::Bottom,
        b'2' => Vertical::Baseline,
        b'3' => Vertical::Middle,
        b'4' | b'5' => Vertical::Top,
        _ => return None,
    };
    let horizontal = match column {
        b'1' | b'2' => Horizontal::Left,
        b'3' => Horizontal::Center,
        b'4' | b'5' => Horizontal::Right,
        _ => return None,
    };
    Some(Alignment {
        horizontal,
        vertical,
    })
}

/// The usual one of the codes for an alignment.
pub(super) fn justification(alignment: Alignment) -> &'static str {
    let row = match alignment.vertical {
        Vertical::Bottom => ["11", "13", "15"],
        Vertical::Baseline => ["21", "23", "25"],
        Vertical::Middle => ["31", "33", "35"],
        Vertical::Top => ["51", "53", "55"],
    };
    match alignment.horizontal {
        Horizontal::Left => row[0],
        Horizontal::Center => row[1],
        Horizontal::Right => row[2],
    }
}

pub(super) fn read_text(parser: &mut Parser<'_>) -> Parsed<Label> {
    let attributes = parser.attributes(["c", "o", "j", "t"]);
    parser.count_entry(&attributes[2..])?;
    let [position, angle, code, text] = attributes;
    let mut label = Label::new(
        text.unwrap_or_default(),
        parser.position(position.as_deref(), "c of <txt>")?,
    );
    let angle = parser
        .optional_number(angle.as_deref(), "the orientation o")
        .unwrap_or(0.0);
    label.angle = RADIANS.to_degrees(angle);
    if RADIANS.is_unusual(angle) {
        keep(&mut label.native, ANGLE, &number::to_text(angle));
    }
    let code = code.as_deref().unwrap_or_default().trim_ascii();
    label.alignment = alignment(code);
    if label.alignment.map(justification) != Some(code) {
        keep(&mut label.native, JUSTIFICATION, code);
    }
    if label.alignment.is_none() && !code.is_empty() {
        let message = "the justification j is unknown, so the text has no alignment";
        parser.report(
            Problem::warning(
                "justification-unknown",
                message,
                "Use two digits from 1 to 5.",
            )
            .with_value(code),
        );
    }
    parser.close(Tag::Txt).map(|()| label)
}

/// Adds the `<d>` that has just opened to the shape, with its points as a line.
pub(super) fn read_dimension(parser: &mut Parser<'_>, shape: &mut Shape) -> Parsed<()> {
    let line = parser.tokens.line();
    let own_text = parser.attributes(["t"]);
    parser.count_entry(&own_text)?;
    let (mut points, mut values) = (Vec::new(), Vec::new());
    while let Some(tag) = parser.child(Tag::D)? {
        if tag == Tag::Dp {
            let (position, value) = dimension_point(parser)?;
            points.push(position);
            values.push(value);
        } else {
            parser.pass_over(tag, Tag::D)?;
        }
    }
    let [first, segments @ .., last] = values.as_slice() else {
        parser.report(too_short().at(line));
        return Ok(());
    };
    if segments.is_empty() {
        parser.report(too_short().at(line));
    }
    let mut dimension = Dimension {
        part: shape.geometry.parts.len(),
        segments: segments.to_vec(),
        ..Dimension::default()
    };
    set_axis(&mut dimension, first.offset);
    if !set_type(&mut dimension, last.offset) {
        let message = "the type of a dimension is unknown, and was read as chained";
        let remedy = "Set m of its last point to 1, 2, 3, 4 or 15.";
        parser.report(Problem::warning("dimension-type-unknown", message, remedy).at(line));
    }
    let texts = [
        (OWN_TEXT, own_text[0].as_deref()),
        (FIRST_TEXT, first.text.as_deref()),
        (LAST_TEXT, last.text.as_deref()),
    ];
    for (name, text) in texts {
        keep(&mut dimension.native, name, text.unwrap_or_default());
    }
    shape.dimensions.push(dimension);
    shape
        .geometry
        .parts
        .push(Part::Line(Path::straight(points)));
    Ok(())
}

/// A point with its `t` and `m`, which are a segment's on all points but the first and the last.
fn dimension_point(parser: &mut Parser<'_>) -> Parsed<(Position, DimensionSegment)> {
    let attributes = parser.attributes(["x", "y", "t", "m"]);
    parser.count_vertex()?;
    parser.count_entry(&attributes[2..3])?;
    let [x, y, text, measure] = attributes;
    let position = Position::new(
        parser.number(x.as_deref(), "x of <dp>"),
        parser.number(y.as_deref(), "y of <dp>"),
    );
    let text = text.filter(|text| !text.is_empty()).map(String::from);
    let offset = parser.optional_number(measure.as_deref(), "m of <dp>");
    parser
        .close(Tag::Dp)
        .map(|()| (position, DimensionSegment { text, offset }))
}

fn set_axis(dimension: &mut Dimension, axis: Option<f64>) {
    let axis = axis.unwrap_or(0.0);
    dimension.angle = MILLIRADIANS.to_degrees(axis);
    if MILLIRADIANS.is_unusual(axis) {
        keep(&mut dimension.native, AXIS, &number::to_text(axis));
    }
}

/// Returns whether the type is known. An empty one is chained.
fn set_type(dimension: &mut Dimension, code: Option<f64>) -> bool {
    let code = code.map_or_else(|| CHAINED.to_owned(), number::to_text);
    dimension.from_origin = code == FROM_ORIGIN;
    if code != CHAINED && code != FROM_ORIGIN {
        keep(&mut dimension.native, TYPE, &code);
    }
    matches!(code.as_str(), CHAINED | "2" | "3" | FROM_ORIGIN | "15")
}

fn keep(native: &mut Native, name: &str, text: &str) {
    if !text.is_empty() {
        native.insert(name.to_owned(), text.into());
    }
}

fn too_short() -> Problem {
    let remedy = "Give the end of the extension line, then at least two measured points.";
    Problem::error(
        "dimension-invalid",
        "a dimension has fewer than three points",
        remedy,
    )
}
