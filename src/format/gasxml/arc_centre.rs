//! Arcs whose `c2` is their centre, as the setting `arc_point` can ask.
//!
//! The model has a point on the arc instead. Two ends and a centre do not say which way round the
//! arc goes, so it is taken to go the shorter way, and a longer one must be written in pieces.

use std::f64::consts::PI;

use crate::model::Position;
use crate::model::arc::{self, Arc};

/// The middle of the shorter arc around a centre. A half circle runs anticlockwise. `None` if the
/// centre is not equally far from both ends, give or take rounding.
pub(super) fn middle_around(start: Position, centre: Position, end: Position) -> Option<Position> {
    let start_radius = centre.distance(start);
    let end_radius = centre.distance(end);
    let is_centre = (start_radius - end_radius).abs() <= 0.02 + 0.001 * start_radius;
    if !is_centre {
        return None;
    }
    let turn =
        (start.x - centre.x) * (end.y - centre.y) - (start.y - centre.y) * (end.x - centre.x);
    let is_under_half_circle =
        start_radius + end_radius - start.distance(end) > 1e-12 * start_radius;
    let is_clockwise = turn < 0.0 && is_under_half_circle;
    let radius = start_radius.midpoint(end_radius);
    arc::middle(start, end, radius, is_clockwise, false)
}

/// The arc through three points, as one or three arcs that are each a start, a centre and an end.
pub(super) fn with_centres(arc: Arc, points: [Position; 3]) -> Vec<[Position; 3]> {
    let [start, middle, end] = points;
    // If the arc was read from a centre, find that centre again, without floating-point noise.
    for decimals in 0..=9 {
        let centre = rounded(arc.centre, decimals);
        if middle_around(start, centre, end) == Some(middle) {
            return vec![[start, centre, end]];
        }
    }
    if arc.sweep.abs() < 0.99 * PI {
        return vec![[start, arc.centre, end]];
    }
    let one_third = Position {
        z: middle.z,
        ..arc.at(1.0 / 3.0)
    };
    let two_thirds = Position {
        z: middle.z,
        ..arc.at(2.0 / 3.0)
    };
    vec![
        [start, arc.centre, one_third],
        [one_third, arc.centre, two_thirds],
        [two_thirds, arc.centre, end],
    ]
}

fn rounded(position: Position, decimals: i32) -> Position {
    let scale = 10_f64.powi(decimals);
    Position::new(
        (position.x * scale).round() / scale,
        (position.y * scale).round() / scale,
    )
}
