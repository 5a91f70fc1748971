//! Grads clockwise from north, to the model's degrees anticlockwise from east, and back.
//!
//! The way back looks for the roundest number that gives the same degrees, so that `100` does not
//! return as `100.00000000000001`. A rotation outside one turn returns from the native data.

use super::native;
use crate::model::{Native, number};

const DEGREES_PER_GRAD: f64 = 0.9;

fn to_degrees(grads: f64) -> f64 {
    number::normal_angle(90.0 - grads % 400.0 * DEGREES_PER_GRAD)
}

fn is_within_one_turn(grads: f64) -> bool {
    (0.0..400.0 - 1e-8).contains(&grads)
}

/// The degrees of a rotation. It becomes native data too, if they would bring back another number.
pub(super) fn read(grads: f64, native: &mut Native) -> f64 {
    if !is_within_one_turn(grads) {
        native.insert(native::ROTATION.into(), number::to_text(grads).into());
    }
    to_degrees(grads)
}

/// The grads for these degrees: those that were sent, if they still give them.
pub(super) fn to_grads(degrees: f64, native: &Native) -> f64 {
    let degrees = number::normal_angle(degrees);
    if let Some(sent) = native::text(native, native::ROTATION).and_then(number::parse)
        && to_degrees(sent) == degrees
    {
        return sent;
    }
    let estimate = (90.0 - degrees).rem_euclid(360.0) / DEGREES_PER_GRAD;
    number::roundest(estimate, |grads| {
        is_within_one_turn(grads) && to_degrees(grads) == degrees
    })
}
