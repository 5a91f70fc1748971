//! The metrics of texts, of which the geometry holds only the first points.

use foldhash::HashMap;

use super::objects::Metric;
use crate::format::sxf::native;
use crate::model::{Position, Shape};

/// The length of a baseline that is made to give a text its angle.
const LENGTH_METRES: f64 = 10.0;
const METRES_PER_DEGREE: f64 = 111_320.0;
/// A kept baseline stands if it is this close to its label's angle.
const TOLERANCE_DEGREES: f64 = 0.5;

/// The metres in one unit of each axis at this point.
fn metres_per_unit(at: Position, in_degrees: bool) -> (f64, f64) {
    if in_degrees {
        (
            METRES_PER_DEGREE * at.y.to_radians().cos().max(0.01),
            METRES_PER_DEGREE,
        )
    } else {
        (1.0, 1.0)
    }
}

/// The whole metrics that the reader kept.
pub struct Kept {
    metrics: Vec<Vec<Position>>,
    /// Set if points were added or removed since, so that only their places tell them apart.
    by_place: Option<HashMap<(u64, u64), usize>>,
    were_degrees: bool,
    in_degrees: bool,
}

pub fn place(position: Position) -> (u64, u64) {
    (position.x.to_bits(), position.y.to_bits())
}

impl Kept {
    pub fn of(shape: &Shape, in_degrees: bool) -> Self {
        let metrics = native::list(&shape.native, native::METRICS)
            .iter()
            .map(native::points_from_value);
        let metrics: Vec<_> = metrics.map(Option::unwrap_or_default).collect();
        let places = metrics
            .iter()
            .enumerate()
            .filter_map(|(index, points)| Some((place(*points.first()?), index)));
        let by_place = (metrics.len() != shape.geometry.parts.len()).then(|| places.collect());
        Self {
            metrics,
            by_place,
            were_degrees: shape.native.contains_key(native::DEGREES),
            in_degrees,
        }
    }

    /// The metric that starts at this point, moved along if the point was moved.
    pub fn metric(&self, part: usize, anchor: Position) -> Vec<Position> {
        let index = self
            .by_place
            .as_ref()
            .map_or(Some(part), |places| places.get(&place(anchor)).copied());
        let Some((origin, rest)) = index.and_then(|index| self.metrics.get(index)?.split_first())
        else {
            return vec![anchor];
        };
        let (from, to) = (
            metres_per_unit(*origin, self.were_degrees),
            metres_per_unit(anchor, self.in_degrees),
        );
        let moved = |point: &Position| {
            if origin.coincides(anchor) {
                return *point;
            }
            let (east, north) = (
                (point.x - origin.x) * from.0 / to.0,
                (point.y - origin.y) * from.1 / to.1,
            );
            Position {
                x: anchor.x + east,
                y: anchor.y + north,
                z: point.z,
            }
        };
        let rest = rest
            .iter()
            .map(moved)
            .filter(|point| point.x.is_finite() && point.y.is_finite());
        std::iter::once(anchor).chain(rest).collect()
    }
}

/// The metric, with a new baseline if its own does not give its label's angle.
pub fn turned(mut metric: Metric<'_>, in_degrees: bool) -> Metric<'_> {
    let (Some(label), Some(&start)) = (metric.label, metric.points.first()) else {
        return metric;
    };
    let difference =
        (label.angle - native::baseline_angle(&metric.points, in_degrees)).rem_euclid(360.0);
    let tolerance = if metric.points.len() > 1 {
        TOLERANCE_DEGREES
    } else {
        0.0
    };
    if difference.min(360.0 - difference) > tolerance {
        let (north, east) = label.angle.to_radians().sin_cos();
        let unit = metres_per_unit(start, in_degrees);
        let (x, y) = (
            start.x + LENGTH_METRES * east / unit.0,
            start.y + LENGTH_METRES * north / unit.1,
        );
        metric.points = vec![start, Position { x, y, ..start }].into();
    }
    metric
}
