//! Questions about points and segments, answered without a tolerance.
//!
//! All of them come down to [`side`], so that the answers never contradict each other.

use std::cmp::Ordering;

use crate::model::Position;

/// Ordered from west to east, then from south to north.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl From<Position> for Point {
    fn from(position: Position) -> Self {
        Self {
            x: position.x,
            y: position.y,
        }
    }
}

pub(super) type Segment = [Point; 2];

/// Greater if `point` is to the left of the way from `from` to `to`. This is exact whenever the
/// differences are, as they are between nearby points of a map.
pub(super) fn side(from: Point, to: Point, point: Point) -> Ordering {
    let (east, north) = (to.x - from.x, to.y - from.y);
    let (point_east, point_north) = (point.x - from.x, point.y - from.y);
    let (left, right) = (east * point_north, north * point_east);
    let ordering = if left == right {
        // Products that round to the same number are told apart by what the rounding took.
        let left_error = east.mul_add(point_north, -left);
        let right_error = north.mul_add(point_east, -right);
        left_error.partial_cmp(&right_error)
    } else {
        left.partial_cmp(&right)
    };
    ordering.unwrap_or(Ordering::Equal)
}

/// True only if the segments have no point in common.
#[inline]
pub(super) fn is_apart(one: Segment, other: Segment) -> bool {
    is_west_or_south_of(one, other)
        || is_west_or_south_of(other, one)
        || is_on_one_side(other, one)
        || is_on_one_side(one, other)
}

#[inline]
fn is_west_or_south_of([a, b]: Segment, [c, d]: Segment) -> bool {
    a.x.max(b.x) < c.x.min(d.x) || a.y.max(b.y) < c.y.min(d.y)
}

/// Whether both ends of the segment are on the same side of the line through `line`.
#[inline]
fn is_on_one_side(segment: Segment, line: Segment) -> bool {
    product_of_sides(segment, line) > 0
}

/// Whether the ends of the segment are on opposite sides of the line through `line`.
#[inline]
fn straddles(segment: Segment, line: Segment) -> bool {
    product_of_sides(segment, line) < 0
}

/// 0 if an end is on the line.
#[inline]
fn product_of_sides([start, end]: Segment, [from, to]: Segment) -> i8 {
    side(from, to, start) as i8 * side(from, to, end) as i8
}

/// Where the segments cross, if that is at an end of neither.
pub(super) fn crossing(one: Segment, other: Segment) -> Option<Point> {
    if !(straddles(other, one) && straddles(one, other)) {
        return None;
    }
    let [start, end] = one;
    let before = scaled_distance(start, other);
    let after = scaled_distance(end, other);
    let share = before / (before + after);
    if !share.is_finite() {
        return Some(start);
    }
    Some(Point {
        x: start.x + share * (end.x - start.x),
        y: start.y + share * (end.y - start.y),
    })
}

/// The point's distance from the line through the segment, times the segment's length.
fn scaled_distance(point: Point, [from, to]: Segment) -> f64 {
    ((to.x - from.x) * (point.y - from.y) - (to.y - from.y) * (point.x - from.x)).abs()
}
