//! Rings: closing them, their direction, and sorting them into outer rings and holes.
//!
//! A ring is a [`Path`] that ends where it starts. This file has what concerns a single ring. The
//! sorting has three layers, each of which uses only the one before:
//!
//! 1. `containment` tests whether one ring lies in another.
//! 2. `search` finds the smallest ring around each ring, without testing every pair.
//! 3. [`nesting`] has the rules by which the formats turn that into outer rings and holes.

mod budget;
mod containment;
pub mod nesting;
mod search;
#[cfg(test)]
mod tests;

pub use containment::{Outline, Strictness};

use std::borrow::Cow;

use super::{Path, Position, arc};

/// PostGIS takes no ring with fewer points. The closing point counts.
const FEWEST_POINTS: usize = 4;

/// What [`close`] had to do. A reader reports both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Repairs {
    pub was_open: bool,
    pub was_short: bool,
}

/// Makes a path a ring that PostGIS accepts: closed, and of at least four points.
pub fn close(path: &mut Path) -> Repairs {
    let (Some(&first), Some(&last)) = (path.points.first(), path.points.last()) else {
        return Repairs {
            was_open: false,
            was_short: true,
        };
    };
    // Ends that differ only in height are joined too, but the ring was closed on the map.
    let was_open = !first.coincides(last);
    if first != last {
        path.points.push(first);
    }
    // Three points are enough for a whole circle, so padding that is no repair.
    let was_short = path.points.len() < FEWEST_POINTS && path.arcs.is_empty();
    if path.points.len() < FEWEST_POINTS {
        path.points.resize(FEWEST_POINTS, first);
    }
    Repairs {
        was_open,
        was_short,
    }
}

/// The ring's points, with its arcs as straight segments.
pub fn outline(ring: &Path) -> Cow<'_, [Position]> {
    if ring.arcs.is_empty() {
        Cow::Borrowed(&ring.points)
    } else {
        Cow::Owned(arc::stroked(ring).points)
    }
}

/// Positive for a ring that runs anticlockwise.
pub fn signed_area(points: &[Position]) -> f64 {
    // Measuring from a point of the ring keeps the products small, and so precise.
    let Some(&origin) = points.first() else {
        return 0.0;
    };
    let doubled: f64 = points
        .windows(2)
        .map(|segment| cross_product(origin, segment[0], segment[1]))
        .sum();
    doubled / 2.0
}

/// Twice the area of the triangle: positive if `point` is to the left of the way from `from` to
/// `to`.
fn cross_product(from: Position, to: Position, point: Position) -> f64 {
    (to.x - from.x) * (point.y - from.y) - (to.y - from.y) * (point.x - from.x)
}
