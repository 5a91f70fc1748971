//! Native data: what an object says that only text SXF understands.
//!
//! The reader stores it under these names in the `native` map of a feature, a shape or a label, and
//! the writer uses it to give the object back as it came. It lies in the database as JSON in
//! between, so the names cannot change, and anyone may have edited the values.

use serde_json::Value;

use super::crs::CoordinateUnit;
use super::syntax::{SxfKeyword, SxfLine};
use crate::model::{Native, Position, number};

/// Of a feature: its other records in file order, each as one text of one or more lines.
pub const RECORDS: &str = "records";
/// Of a feature: its key, if that is outside the specified range or has leading zeros.
pub const IRREGULAR_KEY: &str = "key";
/// Of a shape: it is a `VEC` of this many points.
pub const VECTOR: &str = "vector";
/// Of a `DOT` shape: how many points each metric has, unless all have one.
pub const COUNTS: &str = "counts";
/// Of a `TIT` or `MIX` shape: every metric in full, unless all have one point.
pub const METRICS: &str = "metrics";
/// Of a shape: its [`METRICS`] are in degrees.
pub const DEGREES: &str = "degrees";
/// Of a label: it follows a metric of an object that is neither `TIT` nor `MIX`.
pub const INLINE: &str = "inline";

/// The direction on the ground of a text along these points.
pub fn baseline_angle(points: &[Position], unit: CoordinateUnit) -> f64 {
    let [start, end, ..] = points else { return 0.0 };
    // A degree of longitude is shorter than one of latitude.
    let shrink = if unit.is_angular() {
        start.y.to_radians().cos()
    } else {
        1.0
    };
    let angle = (end.y - start.y).atan2((end.x - start.x) * shrink);
    number::normal_angle(angle.to_degrees())
}

/// Whether one of the [`RECORDS`] goes after the semantics, not before the metric.
pub fn is_trailing(record: &str) -> bool {
    record.contains('\n')
        || matches!(
            SxfLine::of(record),
            Some(SxfLine::Record(SxfKeyword::Img | SxfKeyword::V3d, _))
        )
}

/// The array of this name; empty if there is none.
pub fn list<'a>(native: &'a Native, name: &str) -> &'a [Value] {
    native
        .get(name)
        .and_then(Value::as_array)
        .map_or(&[], Vec::as_slice)
}

/// Points as one text, because a database may respell numbers.
pub fn points_to_value(points: &[Position]) -> Value {
    let points: Vec<_> = points.iter().map(point_to_text).collect();
    points.join(",").into()
}

fn point_to_text(point: &Position) -> String {
    let numbers = [point.x, point.y].into_iter().chain(point.z);
    numbers.map(number::to_text).collect::<Vec<_>>().join(" ")
}

pub fn points_from_value(value: &Value) -> Option<Vec<Position>> {
    value.as_str()?.split(',').map(point_from_text).collect()
}

fn point_from_text(text: &str) -> Option<Position> {
    let mut numbers = text.split(' ');
    Some(Position {
        x: number::parse(numbers.next()?)?,
        y: number::parse(numbers.next()?)?,
        z: numbers.next().and_then(number::parse),
    })
}
