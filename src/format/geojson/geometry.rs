//! Geometry objects: without arcs, with outer rings anticlockwise and holes clockwise.
//!
//! A geometry gets its column's type, so that a reader sees one type throughout. In a column of
//! mixed families it gets its own, and a collection if its parts are mixed too.

use std::io::{self, Write};

use crate::format::rows::json_array;
use crate::model::wkb::Typed;
use crate::model::{Family, GeometryType, Part, Path, Position, ring};

pub fn write(out: &mut impl Write, typed: Typed<'_>) -> io::Result<()> {
    let Typed {
        geometry,
        mut holds,
    } = typed;
    if holds.family == Family::Mixed {
        holds = geometry.column_type().unwrap_or(holds);
    }
    if holds.family != Family::Mixed {
        return write_object(out, &geometry.parts, holds);
    }
    out.write_all(br#"{"type":"GeometryCollection","geometries":"#)?;
    json_array(out, &geometry.parts, |out, part| {
        let single = GeometryType {
            family: part.family(),
            multiple: false,
            ..holds
        };
        write_object(out, std::slice::from_ref(part), single)
    })?;
    out.write_all(b"}")
}

/// Writes parts of one family, with their type.
fn write_object(out: &mut impl Write, parts: &[Part], holds: GeometryType) -> io::Result<()> {
    let straight = GeometryType {
        curved: false,
        ..holds
    };
    write!(out, r#"{{"type":"{}","coordinates":"#, straight.name())?;
    let mut positions = parts.iter().flat_map(Part::positions);
    let has_heights = positions.any(|position| position.z.is_some());
    let axes = if has_heights { 3 } else { 2 };
    match parts {
        [only] if !holds.multiple => write_part(out, only, axes)?,
        _ => json_array(out, parts, |out, part| write_part(out, part, axes))?,
    }
    out.write_all(b"}")
}

/// Writes a part's coordinates, with as many numbers to a position as there are `axes`.
fn write_part(out: &mut impl Write, part: &Part, axes: usize) -> io::Result<()> {
    match part {
        Part::Point(position) => write_position(out, position, axes),
        Part::Line(path) => write_positions(out, ring::outline(path).iter(), axes),
        Part::Area(rings) => write_rings(out, rings, axes),
    }
}

fn write_rings(out: &mut impl Write, rings: &[Path], axes: usize) -> io::Result<()> {
    json_array(out, rings.iter().enumerate(), |out, (index, path)| {
        let points = ring::outline(path);
        let is_outer = index == 0;
        let is_anticlockwise = ring::signed_area(&points) >= 0.0;
        if is_anticlockwise == is_outer {
            write_positions(out, points.iter(), axes)
        } else {
            write_positions(out, points.iter().rev(), axes)
        }
    })
}

fn write_positions<'a>(
    out: &mut impl Write,
    positions: impl Iterator<Item = &'a Position>,
    axes: usize,
) -> io::Result<()> {
    json_array(out, positions, |out, position| {
        write_position(out, position, axes)
    })
}

fn write_position(out: &mut impl Write, position: &Position, axes: usize) -> io::Result<()> {
    let numbers = [position.x, position.y, position.z.unwrap_or(0.0)];
    Ok(serde_json::to_writer(out, &numbers[..axes])?)
}
