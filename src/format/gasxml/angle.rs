//! Radians to the model's degrees and back.

use std::f64::consts::TAU;

use crate::model::number;

/// An angle's unit, as the number of them in a radian.
#[derive(Debug, Clone, Copy)]
pub(super) struct Unit(f64);

pub(super) const RADIANS: Unit = Unit(1.0);
/// The specification says hundredths, but its example fits its own points only as thousandths.
pub(super) const MILLIRADIANS: Unit = Unit(1000.0);

impl Unit {
    pub fn to_degrees(self, angle: f64) -> f64 {
        number::normal_angle((angle / self.0 % TAU).to_degrees())
    }

    /// Whether degrees alone would bring back another number for the same direction.
    pub fn is_unusual(self, angle: f64) -> bool {
        !(0.0..TAU - 1e-9).contains(&(angle / self.0))
    }

    /// The angle in this unit: the `kept` number if that still gives it.
    pub fn express(self, degrees: f64, kept: Option<&str>) -> f64 {
        let degrees = number::normal_angle(degrees);
        let fits = |angle: f64| self.to_degrees(angle) == degrees;
        let kept = kept.and_then(number::parse).filter(|angle| fits(*angle));
        kept.unwrap_or_else(|| {
            number::roundest(degrees.to_radians() * self.0, |angle| {
                fits(angle) && !self.is_unusual(angle)
            })
        })
    }
}
