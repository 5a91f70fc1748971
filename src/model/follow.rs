//! A geometry whose vertices follow the points that they stand on.

use super::arc::{self, Arc};
use super::{Geometry, Part, Path, Position, number};

/// How far from its point, in metres, reprojection may have left a vertex.
pub const TOLERANCE: f64 = 0.004;

/// A point that moved, and the vertex that stood on it when the geometry arrived.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub vertex: usize,
    pub from: Position,
    pub to: Position,
}

/// The geometry after the moves, unless they change nothing. A vertex moves only if it is still
/// where its point was: it may have come with the new position, or somebody may have moved it away
/// on purpose.
pub fn with_moves(before: &Geometry, moves: &[Move]) -> Option<Geometry> {
    if moves.is_empty() {
        return None;
    }
    let old: Vec<Position> = before.positions().copied().collect();
    let mut new = old.clone();
    for step in moves {
        let is_at = |vertex: usize, place: Position| {
            old.get(vertex)
                .is_some_and(|it| it.distance(place) <= TOLERANCE)
        };
        let vertex = if is_at(step.vertex, step.from) {
            Some(step.vertex)
        } else if is_at(step.vertex, step.to) {
            None
        } else {
            // An edit has added or removed vertices.
            (0..old.len()).find(|vertex| is_at(*vertex, step.from))
        };
        if let Some(vertex) = vertex {
            let height = old[vertex].z.map(|own| step.to.z.unwrap_or(own));
            new[vertex] = Position {
                z: height,
                ..step.to
            };
        }
    }
    let mut after = before.clone();
    for (vertex, position) in after.positions_mut().zip(new) {
        *vertex = position;
    }
    for (path, before) in after
        .parts
        .iter_mut()
        .flat_map(Part::paths_mut)
        .zip(before.parts.iter().flat_map(Part::paths))
    {
        keep_closed(path, before);
        keep_radii(path, before);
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
        let (Some(&[start, old, end]), Some([new_start, new, new_end])) =
            (before.points.get(span.clone()), path.points.get_mut(span))
        else {
            continue;
        };
        if (start, end) != (*new_start, *new_end)
            && let Some(arc) = Arc::through(start, old, end)
        {
            let radius = number::roundest(arc.radius, |radius| (radius - arc.radius).abs() < 1e-5);
            let radius = radius.max(new_start.distance(*new_end) / 2.0);
            let (clockwise, major) = (arc.sweep < 0.0, arc.sweep.abs() > std::f64::consts::PI);
            *new = arc::middle(*new_start, *new_end, radius, clockwise, major).unwrap_or(old);
        }
    }
}
