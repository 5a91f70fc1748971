//! The file's angles, to the model's degrees and back.
//!
//! Both run anticlockwise from east, so only the unit differs. The way back looks for the roundest
//! number that gives the same degrees, so that `0.31` does not return as `0.3099999999`.

use std::f64::consts::TAU;

use crate::model::number;

/// A radian, or a fraction of one.
#[derive(Debug, Clone, Copy)]
pub(super) struct RadianUnit {
    per_radian: f64,
}

pub(super) const RADIANS: RadianUnit = RadianUnit { per_radian: 1.0 };
/// The unit of a dimension's axis. The specification says hundredths, but its example fits its own
/// points only as thousandths.
pub(super) const MILLIRADIANS: RadianUnit = RadianUnit { per_radian: 1000.0 };

impl RadianUnit {
    pub fn to_degrees(self, angle: f64) -> f64 {
        let radians = angle / self.per_radian % TAU;
        number::normal_angle(radians.to_degrees())
    }

    /// Whether degrees alone would bring back another number for the same direction.
    pub fn is_outside_one_turn(self, angle: f64) -> bool {
        !(0.0..TAU - 1e-9).contains(&(angle / self.per_radian))
    }

    /// The angle in this unit. It is the number that was `sent`, if that still gives these degrees.
    pub fn angle_for(self, degrees: f64, sent: Option<&str>) -> f64 {
        let degrees = number::normal_angle(degrees);
        if let Some(sent) = sent.and_then(number::parse)
            && self.to_degrees(sent) == degrees
        {
            return sent;
        }
        let estimate = degrees.to_radians() * self.per_radian;
        number::roundest(estimate, |angle| {
            self.to_degrees(angle) == degrees && !self.is_outside_one_turn(angle)
        })
    }
}
