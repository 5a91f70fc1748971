//! What the reader keeps for the writer, and the terms in which both see an object.

use serde_json::Value;

use super::syntax::{Keyword, Line};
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
/// Of a shape: its kept metrics are in degrees.
pub const DEGREES: &str = "degrees";
/// Of a label: it follows a metric of an object that is neither `TIT` nor `MIX`.
pub const INLINE: &str = "inline";

/// The direction on the ground of a text along these points.
pub fn baseline_angle(points: &[Position], in_degrees: bool) -> f64 {
    let [start, end, ..] = points else { return 0.0 };
    let shrink = if in_degrees {
        start.y.to_radians().cos()
    } else {
        1.0
    };
    let angle = (end.y - start.y).atan2((end.x - start.x) * shrink);
    number::normal_angle(angle.to_degrees())
}

/// Whether a kept record goes after the semantics, not before the metric.
pub fn is_trailing(record: &str) -> bool {
    record.contains('\n')
        || matches!(
            Line::of(record),
            Some(Line::Record(Keyword::Img | Keyword::V3d, _))
        )
}

pub fn list<'a>(native: &'a Native, name: &str) -> &'a [Value] {
    native
        .get(name)
        .and_then(Value::as_array)
        .map_or(&[], Vec::as_slice)
}

/// Points as one text, because a database may respell numbers.
pub fn points_to_value(points: &[Position]) -> Value {
    let spell = |at: &Position| {
        [at.x, at.y]
            .into_iter()
            .chain(at.z)
            .map(number::to_text)
            .collect::<Vec<_>>()
            .join(" ")
    };
    points
        .iter()
        .map(spell)
        .collect::<Vec<_>>()
        .join(",")
        .into()
}

pub fn points_from_value(value: &Value) -> Option<Vec<Position>> {
    let position = |text: &str| {
        let mut numbers = text.split(' ').map(number::parse);
        Some(Position {
            x: numbers.next()??,
            y: numbers.next()??,
            z: numbers.next().flatten(),
        })
    };
    value.as_str()?.split(',').map(position).collect()
}
