//! Finds areas that break the rules of Simple Features, as `ST_IsValid` would.

mod plane;
mod rings;
mod sweep;
#[cfg(test)]
mod tests;

use super::{Family, Geometry, Part, Position};
use plane::{Point, is_apart, side};
use rings::Rings;

/// Up to this many points, comparing every two segments is quicker than sorting them.
const SMALL_RING: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Flaw {
    /// A clause, such as "a ring crosses itself".
    pub what: &'static str,
    pub near: Position,
}

impl Flaw {
    fn new(what: &'static str, near: Point) -> Self {
        Self {
            what,
            near: Position::new(near.x, near.y),
        }
    }
}

/// One flaw of the geometry's areas. A shape so intricate that the search would be slow passes
/// unchecked.
pub fn flaw(geometry: &Geometry) -> Option<Flaw> {
    if let [Part::Area(rings)] = geometry.parts.as_slice()
        && let [ring] = rings.as_slice()
        && ring.arcs.is_empty()
        && is_plainly_simple(&ring.points)
    {
        return None;
    }
    let mut areas = geometry
        .parts
        .iter()
        .filter(|part| part.family() == Family::Area)
        .map(Part::paths)
        .peekable();
    areas.peek()?;
    Rings::new(areas)
        .and_then(|rings| sweep::check(&rings))
        .err()
}

/// The usual case, without allocating. False leaves the question open.
fn is_plainly_simple(ring: &[Position]) -> bool {
    let point = |index: usize| Point::from(ring[index]);
    match ring.len() {
        4 => side(point(0), point(1), point(2)).is_ne(),
        // A spike or a repeated point makes two segments meet that are not neighbours.
        length @ 5..=SMALL_RING => (2..length - 1).all(|second| {
            let (start, segment) = (
                usize::from(second == length - 2),
                [point(second), point(second + 1)],
            );
            (start..second - 1).all(|first| is_apart([point(first), point(first + 1)], segment))
        }),
        _ => false,
    }
}
