//! Circular arcs: their circle, their middle, and straight segments in their place.

use std::f64::consts::TAU;

use super::{Geometry, Part, Path, Position};

/// How far straight segments may stray from the arc that they replace, in metres.
pub const STROKE_TOLERANCE: f64 = 0.001;
const MOST_SEGMENTS: f64 = 4096.0;
const WIDEST_STEP: f64 = TAU / 360.0;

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
        let (bx, by, cx, cy) = (
            middle.x - start.x,
            middle.y - start.y,
            end.x - start.x,
            end.y - start.y,
        );
        let (b2, c2, turn) = (bx * bx + by * by, cx * cx + cy * cy, bx * cy - by * cx);
        let whole = start.coincides(end) && b2 > 0.0;
        // Coordinates of seven digits carry rounding noise of about a nanometre.
        let noise = 8.0 * f64::EPSILON * start.x.abs().max(start.y.abs()).max(b2.sqrt());
        if !whole && turn.abs() <= noise * b2.max(c2).sqrt() {
            return None;
        }
        let (dx, dy) = if whole {
            (bx / 2.0, by / 2.0)
        } else {
            (
                (cy * b2 - by * c2) / (2.0 * turn),
                (bx * c2 - cx * b2) / (2.0 * turn),
            )
        };
        let from = (-dy).atan2(-dx);
        let anticlockwise = ((cy - dy).atan2(cx - dx) - from).rem_euclid(TAU);
        let sweep = match (whole, turn > 0.0) {
            (true, _) => TAU,
            (false, true) => anticlockwise,
            (false, false) => anticlockwise - TAU,
        };
        let arc = Self {
            centre: Position::new(start.x + dx, start.y + dy),
            radius: dx.hypot(dy),
            start: from,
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

/// The middle of the arc of this radius between two points, or `None` if the radius cannot span
/// them. A radius that is short by up to a centimetre, as rounding leaves it, makes a half circle.
pub fn middle(
    start: Position,
    end: Position,
    radius: f64,
    clockwise: bool,
    major: bool,
) -> Option<Position> {
    let half = start.distance(end) / 2.0;
    if half == 0.0 || radius <= 0.0 || radius < half - 0.01 {
        return None;
    }
    let radius = radius.max(half);
    let to_centre = ((radius - half) * (radius + half)).sqrt();
    let bulge = if major {
        radius + to_centre
    } else {
        half * half / (radius + to_centre)
    };
    let leftwards = if clockwise { bulge } else { -bulge } / (2.0 * half);
    let middle = Position {
        x: start.x.midpoint(end.x) - (end.y - start.y) * leftwards,
        y: start.y.midpoint(end.y) + (end.x - start.x) * leftwards,
        z: start.z.zip(end.z).map(|(from, to)| from.midpoint(to)),
    };
    (middle.x.is_finite() && middle.y.is_finite()).then_some(middle)
}

/// A whole circle as two arcs, anticlockwise from its eastmost point.
pub fn circle(centre: Position, radius: f64) -> Path {
    let at = |dx: f64, dy: f64| Position {
        x: centre.x + dx * radius,
        y: centre.y + dy * radius,
        z: centre.z,
    };
    Path {
        points: vec![
            at(1.0, 0.0),
            at(0.0, 1.0),
            at(-1.0, 0.0),
            at(0.0, -1.0),
            at(1.0, 0.0),
        ],
        arcs: vec![1, 3],
    }
}

/// The path with each arc replaced by segments of at most a degree that stay within the tolerance.
/// Every point of the original remains.
pub fn stroked(path: &Path) -> Path {
    if path.arcs.is_empty() {
        return path.clone();
    }
    let mut points: Vec<Position> = path.points.first().copied().into_iter().collect();
    for (is_arc, piece) in path.pieces() {
        if let (true, &[start, middle, end]) = (is_arc, piece)
            && let Some(arc) = Arc::through(start, middle, end)
        {
            let share = arc.share_at(middle).min(1.0);
            stroke_between(arc, (0.0, start), (share, middle), &mut points);
            stroke_between(arc, (share, middle), (1.0, end), &mut points);
        } else {
            points.extend(&piece[1..]);
        }
    }
    Path::straight(points)
}

fn stroke_between(
    arc: Arc,
    (from, start): (f64, Position),
    (to, end): (f64, Position),
    out: &mut Vec<Position>,
) {
    let step = (2.0 * (1.0 - (STROKE_TOLERANCE / arc.radius).min(1.0)).acos()).min(WIDEST_STEP);
    let count = (arc.sweep.abs() * (to - from) / step)
        .ceil()
        .clamp(1.0, MOST_SEGMENTS);
    for share in (1..)
        .map(f64::from)
        .take_while(|n| *n < count)
        .map(|n| n / count)
    {
        let z = start
            .z
            .zip(end.z)
            .map(|(low, high)| low + (high - low) * share);
        out.push(Position {
            z,
            ..arc.at(from + (to - from) * share)
        });
    }
    out.push(end);
}

/// Replaces every arc of a geometry by straight segments.
pub fn stroke(geometry: &mut Geometry) {
    for path in geometry
        .parts
        .iter_mut()
        .flat_map(Part::paths_mut)
        .filter(|path| !path.arcs.is_empty())
    {
        *path = stroked(path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_radius_gives_the_arc_that_was_asked_for() {
        let (start, end) = (
            Position::new(7_480_000.0, 5_770_000.0),
            Position::new(7_480_010.0, 5_770_000.0),
        );
        for (clockwise, major, degrees) in [
            (true, false, -60.0),
            (true, true, -300.0),
            (false, false, 60.0),
        ] {
            let arc = Arc::through(
                start,
                middle(start, end, 10.0, clockwise, major).unwrap(),
                end,
            )
            .unwrap();
            assert!(
                (arc.radius - 10.0).abs() < 1e-6 && (arc.sweep.to_degrees() - degrees).abs() < 1e-6,
                "{arc:?}"
            );
        }
        assert_eq!(middle(start, end, 4.0, true, false), None);
    }

    #[test]
    fn points_in_a_line_make_no_arc() {
        let at = |step: f64| Position::new(7_480_000.1 + step * 0.3, 5_770_000.7 + step * 0.7);
        assert_eq!(Arc::through(at(0.0), at(1.0), at(3.0)), None);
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
