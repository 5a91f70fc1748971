//! Finds areas that break the rules of Simple Features, as `ST_IsValid` would.
//!
//! Every area of a file passes through here, and most are one small ring. For those it is enough to
//! compare every two segments. Anything else is laid out as numbered segments (`rings`), over which
//! a line is swept (`sweep`). Arcs count as short segments, and no test has a tolerance (`plane`).

mod flaw;
mod plane;
mod rings;
mod sweep;
#[cfg(test)]
mod tests;

use super::{Family, Geometry, Part, Position};
use flaw::AreaFlaw;
use plane::{Segment, is_apart, side};
use rings::Rings;

/// Up to this many points, comparing every two segments is quicker than sorting them.
const SMALL_RING: usize = 40;

/// One flaw of the geometry's areas. A shape so intricate that the search would be slow passes
/// unchecked.
pub fn flaw(geometry: &Geometry) -> Option<AreaFlaw> {
    if let [Part::Area(rings)] = geometry.parts.as_slice()
        && let [ring] = rings.as_slice()
        && ring.arcs.is_empty()
        && is_plainly_simple(&ring.points)
    {
        return None;
    }
    if !geometry.parts.iter().any(is_area) {
        return None;
    }
    let areas = geometry.parts.iter().filter(|part| is_area(part));
    match Rings::new(areas.map(Part::paths)) {
        Ok(rings) => sweep::check(&rings).err(),
        Err(flaw) => Some(flaw),
    }
}

fn is_area(part: &Part) -> bool {
    part.family() == Family::Area
}

/// The usual case, without allocating. False leaves the question open.
fn is_plainly_simple(ring: &[Position]) -> bool {
    match ring.len() {
        4 => side(ring[0].into(), ring[1].into(), ring[2].into()).is_ne(),
        5..=SMALL_RING => only_neighbours_meet(ring),
        _ => false,
    }
}

/// This also rules out a spike or a repeated point, for either makes two segments meet that are not
/// neighbours.
fn only_neighbours_meet(ring: &[Position]) -> bool {
    let last = ring.len() - 2;
    for later in 2..=last {
        let later_segment = segment(ring, later);
        // The last segment is a neighbour of the first.
        let earliest = usize::from(later == last);
        for earlier in earliest..later - 1 {
            if !is_apart(segment(ring, earlier), later_segment) {
                return false;
            }
        }
    }
    true
}

fn segment(ring: &[Position], start: usize) -> Segment {
    [ring[start].into(), ring[start + 1].into()]
}
