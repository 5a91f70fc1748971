//! Grads clockwise from north, to the model's degrees and back.

use crate::model::{Native, number};

/// In a native: a rotation that is outside one turn, or a label's that is empty.
pub(super) const ROTATION: &str = "rotation";

pub(super) fn to_degrees(grads: f64) -> f64 {
    number::normal_angle(90.0 - grads % 400.0 * 0.9)
}

fn is_usual(grads: f64) -> bool {
    (0.0..400.0 - 1e-8).contains(&grads)
}

/// The degrees of a rotation, which is kept if they would bring back another number.
pub(super) fn read(grads: f64, native: &mut Native) -> f64 {
    if !is_usual(grads) {
        native.insert(ROTATION.into(), number::to_text(grads).into());
    }
    to_degrees(grads)
}

/// The grads for these degrees: the kept ones if they still give them.
pub(super) fn to_grads(degrees: f64, native: &Native) -> f64 {
    let degrees = number::normal_angle(degrees);
    let fits = |grads: f64| to_degrees(grads) == degrees;
    let kept = native
        .get(ROTATION)
        .and_then(|kept| number::parse(kept.as_str()?))
        .filter(|grads| fits(*grads));
    let estimate = (90.0 - degrees).rem_euclid(360.0) / 0.9;
    kept.unwrap_or_else(|| number::roundest(estimate, |grads| is_usual(grads) && fits(grads)))
}
