//! The baselines of texts.
//!
//! A text runs along its metric, but the geometry holds only the first point of that, its anchor.
//! The whole metric is in the native data. It is written again, moved along with its anchor, and
//! replaced by a short straight one if it does not give the label's angle.

use foldhash::HashMap;

use super::objects::OutputMetric;
use crate::format::sxf::crs::CoordinateUnit;
use crate::format::sxf::native;
use crate::model::{Position, Shape};

/// The length of a baseline that is made to give a text its angle.
const LENGTH_METRES: f64 = 10.0;
const METRES_PER_DEGREE: f64 = 111_320.0;
/// A sent baseline stands if it is this close to its label's angle.
const TOLERANCE_DEGREES: f64 = 0.5;

/// The metres in one unit of each axis.
struct GroundScale {
    east: f64,
    north: f64,
}

impl GroundScale {
    fn at(position: Position, unit: CoordinateUnit) -> Self {
        if !unit.is_angular() {
            return Self {
                east: 1.0,
                north: 1.0,
            };
        }
        // At a pole, a degree of longitude would have no length.
        let shrink = position.y.to_radians().cos().max(0.01);
        Self {
            east: METRES_PER_DEGREE * shrink,
            north: METRES_PER_DEGREE,
        }
    }
}

/// A position's easting and northing as the key of a map.
pub type ExactPlace = (u64, u64);

pub fn exact_place(position: Position) -> ExactPlace {
    (position.x.to_bits(), position.y.to_bits())
}

/// The whole metrics that a text came with.
pub struct SentBaselines {
    metrics: Vec<Vec<Position>>,
    /// Set if points were added or removed since, so that only their places tell them apart.
    by_place: Option<HashMap<ExactPlace, usize>>,
    sent_unit: CoordinateUnit,
    export_unit: CoordinateUnit,
}

impl SentBaselines {
    pub fn of(shape: &Shape, export_unit: CoordinateUnit) -> Self {
        let metrics: Vec<_> = native::list(&shape.native, native::METRICS)
            .iter()
            .map(|metric| native::points_from_value(metric).unwrap_or_default())
            .collect();
        let mut by_place = None;
        if metrics.len() != shape.geometry.parts.len() {
            let places: &mut HashMap<_, _> = by_place.get_or_insert_default();
            for (index, points) in metrics.iter().enumerate() {
                if let Some(anchor) = points.first() {
                    places.insert(exact_place(*anchor), index);
                }
            }
        }
        let sent_unit = if shape.native.contains_key(native::DEGREES) {
            CoordinateUnit::Degrees
        } else {
            CoordinateUnit::Metres
        };
        Self {
            metrics,
            by_place,
            sent_unit,
            export_unit,
        }
    }

    fn find(&self, part: usize, anchor: Position) -> Option<&[Position]> {
        let index = match &self.by_place {
            Some(places) => *places.get(&exact_place(anchor))?,
            None => part,
        };
        self.metrics.get(index).map(Vec::as_slice)
    }

    /// The metric of the part that is now at `anchor`, moved along if the part was moved.
    pub fn starting_at(&self, part: usize, anchor: Position) -> Vec<Position> {
        let Some([sent_anchor, rest @ ..]) = self.find(part, anchor) else {
            return vec![anchor];
        };
        let has_moved = !sent_anchor.coincides(anchor);
        let from = GroundScale::at(*sent_anchor, self.sent_unit);
        let to = GroundScale::at(anchor, self.export_unit);
        let mut points = Vec::with_capacity(1 + rest.len());
        points.push(anchor);
        for mut point in rest.iter().copied() {
            if has_moved {
                point.x = anchor.x + (point.x - sent_anchor.x) * from.east / to.east;
                point.y = anchor.y + (point.y - sent_anchor.y) * from.north / to.north;
            }
            if point.x.is_finite() && point.y.is_finite() {
                points.push(point);
            }
        }
        points
    }
}

/// The metric, with a new baseline if its own does not give its label's angle.
pub fn turned_to_label(mut metric: OutputMetric<'_>, unit: CoordinateUnit) -> OutputMetric<'_> {
    let (Some(label), Some(&start)) = (metric.label, metric.points.first()) else {
        return metric;
    };
    let own_angle = native::baseline_angle(&metric.points, unit);
    let difference = (label.angle - own_angle).rem_euclid(360.0);
    let tolerance = if metric.points.len() > 1 {
        TOLERANCE_DEGREES
    } else {
        0.0
    };
    if difference.min(360.0 - difference) > tolerance {
        let (north, east) = label.angle.to_radians().sin_cos();
        let scale = GroundScale::at(start, unit);
        let end = Position {
            x: start.x + LENGTH_METRES * east / scale.east,
            y: start.y + LENGTH_METRES * north / scale.north,
            z: start.z,
        };
        metric.points = vec![start, end].into();
    }
    metric
}
