//! Rings: closing them, their direction, and which lies in which.

#[cfg(test)]
mod tests;

use std::borrow::Cow;

use super::{Extent, Path, Position, arc};

/// How many points of a ring may be tried, to find one that is not on another ring.
const PROBES: usize = 64;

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
    let was_open = !first.coincides(last);
    if first != last {
        path.points.push(first);
    }
    let was_short = path.points.len() < 4 && path.arcs.is_empty();
    if path.points.len() < 4 {
        path.points.resize(4, first);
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
    let Some(origin) = points.first() else {
        return 0.0;
    };
    let cross = |a: Position, b: Position| {
        (a.x - origin.x) * (b.y - origin.y) - (b.x - origin.x) * (a.y - origin.y)
    };
    points
        .windows(2)
        .map(|pair| cross(pair[0], pair[1]))
        .sum::<f64>()
        / 2.0
}

/// Whether the point is inside the ring; `None` on the ring itself.
pub fn encloses(ring: &[Position], point: Position) -> Option<bool> {
    let mut inside = false;
    for pair in ring.windows(2) {
        let (a, b) = (pair[0], pair[1]);
        let side = (b.x - a.x) * (point.y - a.y) - (b.y - a.y) * (point.x - a.x);
        if side == 0.0 && Extent::at(a).union(Extent::at(b)).contains(point) {
            return None;
        }
        if (a.y > point.y) != (b.y > point.y) && (side > 0.0) == (b.y > a.y) {
            inside = !inside;
        }
    }
    Some(inside)
}

/// A ring prepared for asking what lies in it.
pub struct Outline<'a> {
    points: Cow<'a, [Position]>,
    extent: Option<Extent>,
    pub area: f64,
}

impl<'a> Outline<'a> {
    pub fn new(ring: &'a Path) -> Self {
        let points = outline(ring);
        Self {
            extent: Extent::of(points.iter()),
            area: signed_area(&points).abs(),
            points,
        }
    }

    /// Whether the other ring lies in this one. They may touch.
    pub fn contains(&self, other: &Outline<'_>) -> bool {
        let covers = self
            .extent
            .zip(other.extent)
            .is_some_and(|(own, other)| own.union(other) == own);
        // Asking about every point would take quadratic time for rings that share their border.
        let mut probes = other.points.iter().step_by(other.points.len() / PROBES + 1);
        covers
            && probes
                .find_map(|point| encloses(&self.points, *point))
                .unwrap_or(self.area > other.area)
    }
}
