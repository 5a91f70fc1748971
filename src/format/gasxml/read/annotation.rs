//! Reads texts and dimensions.
//!
//! A `<txt>` becomes a label. A `<d>` becomes a line through its points, and a dimension that
//! refers to that line. What `m` of a point means depends on its place: on the first it is the
//! dimension's axis, on the last its type, and on each of the others the offset of one segment's
//! text.

use super::parser::{ElementParser, ParseResult};
use crate::format::gasxml::angle::{MILLIRADIANS, RADIANS};
use crate::format::gasxml::tag::GasTag;
use crate::format::gasxml::{CHAINED, FROM_ORIGIN, justification, native, problems};
use crate::model::{Dimension, DimensionSegment, Label, Part, Path, Position, Shape, number};

/// The types of dimension that the specification has.
const DIMENSION_TYPES: [&str; 5] = [CHAINED, "2", "3", FROM_ORIGIN, "15"];

/// Reads the `<txt>` that has just opened.
pub(super) fn read_text(parser: &mut ElementParser<'_>) -> ParseResult<Label> {
    let [position, angle, code, text] = parser.attributes(["c", "o", "j", "t"]);
    parser.count_entry(&[code.as_deref(), text.as_deref()])?;
    let position = parser.position(position.as_deref(), problems::text_position)?;
    let mut label = Label::new(text.unwrap_or_default(), position);

    let angle = parser.optional_number(angle.as_deref(), problems::orientation);
    let angle = angle.unwrap_or(0.0);
    label.angle = RADIANS.to_degrees(angle);
    if RADIANS.is_outside_one_turn(angle) {
        native::set_text(&mut label.native, native::ANGLE, &number::to_text(angle));
    }

    let code = code.as_deref().unwrap_or_default().trim_ascii();
    label.alignment = justification::to_alignment(code);
    if label.alignment.map(justification::usual_code) != Some(code) {
        native::set_text(&mut label.native, native::JUSTIFICATION, code);
    }
    if label.alignment.is_none() && !code.is_empty() {
        parser.report(problems::justification_unknown().with_value(code));
    }
    parser.close(GasTag::Text)?;
    Ok(label)
}

/// Adds the `<d>` that has just opened to the shape, with its points as a line.
pub(super) fn read_dimension(parser: &mut ElementParser<'_>, shape: &mut Shape) -> ParseResult<()> {
    let line = parser.tokens.line();
    let [own_text] = parser.attributes(["t"]);
    parser.count_entry(&[own_text.as_deref()])?;
    let mut points = Vec::new();
    let mut values = Vec::new();
    while let Some(tag) = parser.child(GasTag::Dimension)? {
        if tag == GasTag::DimensionPoint {
            let (position, value) = read_dimension_point(parser)?;
            points.push(position);
            values.push(value);
        } else {
            parser.skip_element(tag, GasTag::Dimension)?;
        }
    }
    if points.len() < 3 {
        parser.report(problems::dimension_too_short().at(line));
    }
    let [first, segments @ .., last] = values.as_slice() else {
        return Ok(());
    };

    let mut dimension = Dimension {
        part: shape.geometry.parts.len(),
        segments: segments.to_vec(),
        ..Dimension::default()
    };
    set_axis(&mut dimension, first.offset.unwrap_or(0.0));
    let type_code = match last.offset {
        Some(code) => number::to_text(code),
        None => CHAINED.to_owned(),
    };
    set_type(&mut dimension, &type_code);
    if !DIMENSION_TYPES.contains(&type_code.as_str()) {
        parser.report(problems::dimension_type_unknown().at(line));
    }
    let texts = [
        (native::OWN_TEXT, own_text.as_deref()),
        (native::FIRST_TEXT, first.text.as_deref()),
        (native::LAST_TEXT, last.text.as_deref()),
    ];
    for (name, text) in texts {
        native::set_text(&mut dimension.native, name, text.unwrap_or_default());
    }
    shape.dimensions.push(dimension);
    shape
        .geometry
        .parts
        .push(Part::Line(Path::straight(points)));
    Ok(())
}

/// A point with its `t` and `m`, which are a segment's on all points but the first and the last.
fn read_dimension_point(
    parser: &mut ElementParser<'_>,
) -> ParseResult<(Position, DimensionSegment)> {
    let [x, y, text, measure] = parser.attributes(["x", "y", "t", "m"]);
    parser.count_vertex()?;
    parser.count_entry(&[text.as_deref()])?;
    let x = parser.number(x.as_deref(), problems::dimension_x);
    let y = parser.number(y.as_deref(), problems::dimension_y);
    let text = text.filter(|text| !text.is_empty()).map(String::from);
    let offset = parser.optional_number(measure.as_deref(), problems::dimension_measure);
    parser.close(GasTag::DimensionPoint)?;
    Ok((Position::new(x, y), DimensionSegment { text, offset }))
}

fn set_axis(dimension: &mut Dimension, axis: f64) {
    dimension.angle = MILLIRADIANS.to_degrees(axis);
    if MILLIRADIANS.is_outside_one_turn(axis) {
        native::set_text(&mut dimension.native, native::AXIS, &number::to_text(axis));
    }
}

/// The model has two types. Any other counts as chained, and its code becomes native data.
fn set_type(dimension: &mut Dimension, code: &str) {
    dimension.from_origin = code == FROM_ORIGIN;
    if code != CHAINED && code != FROM_ORIGIN {
        native::set_text(&mut dimension.native, native::TYPE, code);
    }
}
