//! A geometry whose vertices follow the points that they stand on.
//!
//! In SWDE a line or a ring may refer to point features in place of coordinates. When a later file
//! moves such a point, the stored geometry has to move with it. Each vertex is moved by itself, and
//! then the closing vertices of rings and the middles of arcs are put right.

use super::arc::{self, Arc};
use super::{Geometry, Path, Position, number};

/// How far from its point, in metres, reprojection may have left a vertex.
pub const TOLERANCE: f64 = 0.004;
/// How far the radius that three points give may be from the one that the file stated.
const RADIUS_NOISE: f64 = 1e-5;

/// A point that moved, and the vertex that stood on it when the geometry arrived.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub vertex: usize,
    pub from: Position,
    pub to: Position,
}

impl Move {
    /// The vertex that has to move, if one is still where the point was.
    fn find_vertex(&self, vertices: &[Position]) -> Option<usize> {
        if let Some(&expected) = vertices.get(self.vertex) {
            if stands_on(expected, self.from) {
                return Some(self.vertex);
            }
            if stands_on(expected, self.to) {
                return None;
            }
        }
        // An edit has added or removed vertices.
        vertices
            .iter()
            .position(|vertex| stands_on(*vertex, self.from))
    }
}

fn stands_on(vertex: Position, point: Position) -> bool {
    vertex.distance(point) <= TOLERANCE
}

/// The geometry after the moves, unless they change nothing. A vertex moves only if it is still
/// where its point was: it may have come with the new position, or somebody may have moved it away
/// on purpose.
pub fn with_moves(before: &Geometry, moves: &[Move]) -> Option<Geometry> {
    if moves.is_empty() {
        return None;
    }
    // Vertices are sought among the old positions, since points may move onto each other's places.
    let old: Vec<Position> = before.positions().copied().collect();
    let mut new = old.clone();
    for step in moves {
        if let Some(vertex) = step.find_vertex(&old) {
            // A vertex neither gains a height nor loses one.
            let z = old[vertex].z.map(|own| step.to.z.unwrap_or(own));
            new[vertex] = Position { z, ..step.to };
        }
    }
    let mut after = before.clone();
    for (vertex, position) in after.positions_mut().zip(new) {
        *vertex = position;
    }
    for (path, path_before) in after.paths_mut().zip(before.paths()) {
        keep_closed(path, path_before);
        keep_radii(path, path_before);
    }
    (after != *before).then_some(after)
}

/// A ring's closing vertex stands on no point of its own.
fn keep_closed(path: &mut Path, before: &Path) {
    if let [first, .., last] = path.points.as_mut_slice()
        && before.is_closed()
        && before.points.last() == Some(last)
        && before.points.first() != Some(first)
    {
        *last = *first;
    }
}

/// An arc is given by its ends and radius, so its middle follows them.
fn keep_radii(path: &mut Path, before: &Path) {
    for &middle in &before.arcs {
        let span = middle.saturating_sub(1)..=middle + 1;
        let Some(&[old_start, old_middle, old_end]) = before.points.get(span.clone()) else {
            continue;
        };
        let Some([start, middle, end]) = path.points.get_mut(span) else {
            continue;
        };
        let has_moved = *start != old_start || *end != old_end;
        if has_moved && let Some(arc) = Arc::through(old_start, old_middle, old_end) {
            *middle = middle_of_arc_like(arc, *start, *end).unwrap_or(old_middle);
        }
    }
}

/// The middle of an arc that bends like `old`, between new ends. Ends that are too far apart for
/// its radius get a half circle.
fn middle_of_arc_like(old: Arc, start: Position, end: Position) -> Option<Position> {
    let stated_radius = number::roundest(old.radius, |radius| {
        (radius - old.radius).abs() < RADIUS_NOISE
    });
    let radius = stated_radius.max(start.distance(end) / 2.0);
    let clockwise = old.sweep < 0.0;
    let major = old.sweep.abs() > std::f64::consts::PI;
    arc::middle(start, end, radius, clockwise, major)
}
