//! Geometry objects: without arcs, with outer rings anticlockwise and holes clockwise.

use std::io::{self, Write};

use crate::format::rows::json_array;
use crate::model::wkb::Typed;
use crate::model::{Family, GeometryType, Part, Position, ring};

pub fn write(out: &mut impl Write, Typed { geometry, holds }: Typed<'_>) -> io::Result<()> {
    let holds = geometry
        .column_type()
        .filter(|_| holds.family == Family::Mixed)
        .unwrap_or(holds);
    if holds.family != Family::Mixed {
        return tagged(out, &geometry.parts, holds);
    }
    out.write_all(br#"{"type":"GeometryCollection","geometries":"#)?;
    json_array(out, &geometry.parts, |out, part| {
        tagged(
            out,
            std::slice::from_ref(part),
            GeometryType {
                family: part.family(),
                multiple: false,
                ..holds
            },
        )
    })?;
    out.write_all(b"}")
}

fn tagged(out: &mut impl Write, parts: &[Part], holds: GeometryType) -> io::Result<()> {
    write!(
        out,
        r#"{{"type":"{}","coordinates":"#,
        GeometryType {
            curved: false,
            ..holds
        }
        .name()
    )?;
    let heights = parts
        .iter()
        .flat_map(Part::positions)
        .any(|position| position.z.is_some());
    match parts {
        [only] if !holds.multiple => coordinates(out, only, heights)?,
        _ => json_array(out, parts, |out, part| coordinates(out, part, heights))?,
    }
    out.write_all(b"}")
}

fn coordinates<W: Write>(out: &mut W, part: &Part, heights: bool) -> io::Result<()> {
    let position = |out: &mut W, at: &Position| {
        let numbers = [at.x, at.y, at.z.unwrap_or(0.0)];
        Ok(serde_json::to_writer(
            out,
            &numbers[..2 + usize::from(heights)],
        )?)
    };
    match part {
        Part::Point(at) => position(out, at),
        Part::Line(path) => json_array(out, ring::outline(path).iter(), position),
        Part::Area(rings) => json_array(out, rings.iter().enumerate(), |out, (index, path)| {
            let points = ring::outline(path);
            if (ring::signed_area(&points) >= 0.0) == (index == 0) {
                json_array(out, points.iter(), position)
            } else {
                json_array(out, points.iter().rev(), position)
            }
        }),
    }
}
