//! Circular arcs: their circle, their middle, and straight segments in their place.
//!
//! A [`Path`] holds an arc as three points, as PostGIS does. [`Arc::through`] finds their circle,
//! and [`middle`] goes the other way, for formats that give an arc by its radius. To *stroke* an
//! arc is to replace it by short segments, for formats and tests that know no arcs.

use std::f64::consts::TAU;

use super::{Geometry, Path, Position};

/// How far straight segments may stray from the arc that they replace, in metres.
pub const STROKE_TOLERANCE: f64 = 0.001;
/// For each half of an arc, however large its radius.
const MOST_SEGMENTS: f64 = 4096.0;
const WIDEST_STEP: f64 = TAU / 360.0;
/// By how much rounding may leave a radius too short to span its ends, in metres.
const RADIUS_SHORTFALL: f64 = 0.01;

/// An arc as its circle and angles, in radians. The sweep is positive anticlockwise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arc {
    pub centre: Position,
    pub radius: f64,
    pub start: f64,
    pub sweep: f64,
}

impl Arc {
    /// `None` for points in a straight line. Equal ends make a whole circle, as in PostGIS.
    pub fn through(start: Position, middle: Position, end: Position) -> Option<Self> {
        let to_middle = ArcOffset::between(start, middle);
        let to_end = ArcOffset::between(start, end);
        let turn = to_middle.x * to_end.y - to_middle.y * to_end.x;
        let is_whole_circle = start.coincides(end) && to_middle.squared() > 0.0;

        // Coordinates of seven digits carry rounding noise of about a nanometre.
        let magnitude = start.x.abs().max(start.y.abs());
        let noise = 8.0 * f64::EPSILON * magnitude.max(to_middle.squared().sqrt());
        let longer_chord = to_middle.squared().max(to_end.squared()).sqrt();
        if !is_whole_circle && turn.abs() <= noise * longer_chord {
            return None;
        }

        let to_centre = if is_whole_circle {
            ArcOffset {
                x: to_middle.x / 2.0,
                y: to_middle.y / 2.0,
            }
        } else {
            circumcentre(to_middle, to_end, turn)
        };
        let start_angle = (-to_centre.y).atan2(-to_centre.x);
        let end_angle = (to_end.y - to_centre.y).atan2(to_end.x - to_centre.x);
        let anticlockwise = (end_angle - start_angle).rem_euclid(TAU);
        let sweep = if is_whole_circle {
            TAU
        } else if turn > 0.0 {
            anticlockwise
        } else {
            anticlockwise - TAU
        };
        let arc = Self {
            centre: Position::new(start.x + to_centre.x, start.y + to_centre.y),
            radius: to_centre.x.hypot(to_centre.y),
            start: start_angle,
            sweep,
        };
        (arc.radius.is_finite() && sweep.is_finite()).then_some(arc)
    }

    /// The point at this share of the sweep.
    pub fn at(self, share: f64) -> Position {
        let (sin, cos) = (self.start + self.sweep * share).sin_cos();
        Position::new(
            self.centre.x + self.radius * cos,
            self.centre.y + self.radius * sin,
        )
    }

    /// The share of the sweep at which a point of the arc lies.
    pub fn share_at(self, point: Position) -> f64 {
        let turned = (point.y - self.centre.y).atan2(point.x - self.centre.x) - self.start;
        (turned * self.sweep.signum()).rem_euclid(TAU) / self.sweep.abs()
    }
}

/// The way from an arc's start to another point. Working from there keeps the numbers small.
#[derive(Clone, Copy)]
struct ArcOffset {
    x: f64,
    y: f64,
}

impl ArcOffset {
    fn between(from: Position, to: Position) -> Self {
        Self {
            x: to.x - from.x,
            y: to.y - from.y,
        }
    }

    /// The square of its length.
    fn squared(self) -> f64 {
        self.x * self.x + self.y * self.y
    }
}

/// The centre of the circle through the start and two more points. `turn` is their cross product.
fn circumcentre(one: ArcOffset, other: ArcOffset, turn: f64) -> ArcOffset {
    ArcOffset {
        x: (other.y * one.squared() - one.y * other.squared()) / (2.0 * turn),
        y: (one.x * other.squared() - other.x * one.squared()) / (2.0 * turn),
    }
}

/// The middle of the arc of this radius between two points, or `None` if the radius cannot span
/// them. A radius that is short by up to a centimetre, as rounding leaves it, makes a half circle.
/// A `major` arc is the longer way round.
pub fn middle(
    start: Position,
    end: Position,
    radius: f64,
    clockwise: bool,
    major: bool,
) -> Option<Position> {
    let half = start.distance(end) / 2.0;
    if half == 0.0 || radius <= 0.0 || radius < half - RADIUS_SHORTFALL {
        return None;
    }
    let radius = radius.max(half);
    let to_centre = ((radius - half) * (radius + half)).sqrt();
    // How far the middle is from the chord.
    let bulge = if major {
        radius + to_centre
    } else {
        // This is `radius - to_centre`, without losing digits on a flat arc.
        half * half / (radius + to_centre)
    };
    let bulge_to_left = if clockwise { bulge } else { -bulge };
    let leftwards = bulge_to_left / (2.0 * half);
    let middle = Position {
        x: start.x.midpoint(end.x) - (end.y - start.y) * leftwards,
        y: start.y.midpoint(end.y) + (end.x - start.x) * leftwards,
        z: start.z.zip(end.z).map(|(from, to)| from.midpoint(to)),
    };
    middle.is_finite().then_some(middle)
}

/// A whole circle as two arcs, anticlockwise from its eastmost point.
pub fn circle(centre: Position, radius: f64) -> Path {
    let directions = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0), (1.0, 0.0)];
    let points = directions.iter().map(|(east, north)| Position {
        x: centre.x + east * radius,
        y: centre.y + north * radius,
        z: centre.z,
    });
    Path {
        points: points.collect(),
        arcs: vec![1, 3],
    }
}

/// The path with each arc replaced by segments of at most a degree that stay within the tolerance.
/// Every point of the original remains.
pub fn stroked(path: &Path) -> Path {
    if path.arcs.is_empty() {
        return path.clone();
    }
    let mut points = Vec::new();
    points.extend(path.points.first());
    for (is_arc, piece) in path.pieces() {
        if is_arc
            && let &[start, middle, end] = piece
            && let Some(arc) = Arc::through(start, middle, end)
        {
            let start = PointOnArc::new(start, 0.0);
            let middle = PointOnArc::new(middle, arc.share_at(middle).min(1.0));
            let end = PointOnArc::new(end, 1.0);
            stroke_between(arc, start, middle, &mut points);
            stroke_between(arc, middle, end, &mut points);
        } else {
            points.extend(&piece[1..]);
        }
    }
    Path::straight(points)
}

/// A given point of an arc, with the share of the sweep at which it lies.
#[derive(Clone, Copy)]
struct PointOnArc {
    position: Position,
    share: f64,
}

impl PointOnArc {
    fn new(position: Position, share: f64) -> Self {
        Self { position, share }
    }
}

/// Appends the points after `from`, up to and including `to`. The height changes evenly.
fn stroke_between(arc: Arc, from: PointOnArc, to: PointOnArc, out: &mut Vec<Position>) {
    let relative_tolerance = (STROKE_TOLERANCE / arc.radius).min(1.0);
    let step = (2.0 * (1.0 - relative_tolerance).acos()).min(WIDEST_STEP);
    let angle = arc.sweep.abs() * (to.share - from.share);
    let segments = (angle / step).ceil().clamp(1.0, MOST_SEGMENTS);
    let heights = from.position.z.zip(to.position.z);
    let mut done = 1.0;
    while done < segments {
        let progress = done / segments;
        out.push(Position {
            z: heights.map(|(first, last)| interpolate(first, last, progress)),
            ..arc.at(interpolate(from.share, to.share, progress))
        });
        done += 1.0;
    }
    out.push(to.position);
}

fn interpolate(from: f64, to: f64, progress: f64) -> f64 {
    from + (to - from) * progress
}

/// Replaces every arc of a geometry by straight segments.
pub fn stroke(geometry: &mut Geometry) {
    for path in geometry.paths_mut() {
        if !path.arcs.is_empty() {
            *path = stroked(path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_radius_gives_the_arc_that_was_asked_for() {
        let start = Position::new(7_480_000.0, 5_770_000.0);
        let end = Position::new(7_480_010.0, 5_770_000.0);
        for (clockwise, major, degrees) in [
            (true, false, -60.0),
            (true, true, -300.0),
            (false, false, 60.0),
        ] {
            let middle = middle(start, end, 10.0, clockwise, major).unwrap();
            let arc = Arc::through(start, middle, end).unwrap();
            assert!(
                (arc.radius - 10.0).abs() < 1e-6 && (arc.sweep.to_degrees() - degrees).abs() < 1e-6,
                "{arc:?}"
            );
        }
        assert_eq!(middle(start, end, 4.0, true, false), None);
    }

    fn on_line(step: f64) -> Position {
        Position::new(7_480_000.1 + step * 0.3, 5_770_000.7 + step * 0.7)
    }

    #[test]
    fn points_in_a_line_make_no_arc() {
        assert_eq!(Arc::through(on_line(0.0), on_line(1.0), on_line(3.0)), None);
    }

    #[test]
    fn a_stroked_circle_keeps_its_length() {
        let ring = stroked(&circle(Position::new(5.0, 5.0), 100.0));
        let length: f64 = ring
            .points
            .windows(2)
            .map(|pair| pair[0].distance(pair[1]))
            .sum();
        assert!(
            ring.is_closed() && (length - 100.0 * TAU).abs() < 0.005,
            "{length}"
        );
    }
}
