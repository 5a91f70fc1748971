//! Questions about points and segments, answered without a tolerance.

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
    // Products that round to the same number are told apart by what the rounding took.
    let (left, right) = if left == right {
        (
            east.mul_add(point_north, -left),
            north.mul_add(point_east, -right),
        )
    } else {
        (left, right)
    };
    left.partial_cmp(&right).unwrap_or(Ordering::Equal)
}

/// True only if the segments have no point in common.
#[inline]
pub(super) fn is_apart(one: Segment, other: Segment) -> bool {
    let beside = |[from, to]: Segment, [a, b]: Segment| {
        side(from, to, a) as i8 * side(from, to, b) as i8 > 0
    };
    let before = |[a, b]: Segment, [c, d]: Segment| {
        a.x.max(b.x) < c.x.min(d.x) || a.y.max(b.y) < c.y.min(d.y)
    };
    before(one, other) || before(other, one) || beside(one, other) || beside(other, one)
}

/// Where the segments cross, if that is at an end of neither.
pub(super) fn crossing(one: Segment, other: Segment) -> Option<Point> {
    let astride = |[from, to]: Segment, [a, b]: Segment| {
        (side(from, to, a) as i8 * side(from, to, b) as i8) < 0
    };
    (astride(one, other) && astride(other, one)).then(|| {
        let ([a, b], [c, d]) = (one, other);
        let distance =
            |point: Point| ((d.x - c.x) * (point.y - c.y) - (d.y - c.y) * (point.x - c.x)).abs();
        let share = distance(a) / (distance(a) + distance(b));
        if share.is_finite() {
            Point {
                x: a.x + share * (b.x - a.x),
                y: a.y + share * (b.y - a.y),
            }
        } else {
            a
        }
    })
}
