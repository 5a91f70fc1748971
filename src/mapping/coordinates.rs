//! A file's own scale, axis order and sign.
//!
//! Senders write millimetres, swap the axes or drop the signs, and say so only in the `file`
//! section of the conversion table. A [`Placement`] undoes that on import, and does it again on
//! export.

use super::spec::FileRules;
use crate::model::{Feature, Position, number};

/// How a file's numbers differ from those of its coordinate system.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    scale: f64,
    swap_axes: bool,
    sign: f64,
}

impl Placement {
    /// `None` if the file's coordinates stand as they are.
    pub fn of(rules: &FileRules) -> Option<Self> {
        let scale = rules.scale.unwrap_or(1.0);
        let sign = if rules.negate { -1.0 } else { 1.0 };
        let differs = scale != 1.0 || rules.swap_axes || rules.negate;
        differs.then_some(Self {
            scale,
            swap_axes: rules.swap_axes,
            sign,
        })
    }

    /// From the file's numbers to the system's.
    pub fn read(self, feature: &mut Feature) {
        self.apply(feature, |number| self.scaled(number));
    }

    /// From the system's numbers to the roundest ones that give them back.
    pub fn write(self, feature: &mut Feature) {
        self.apply(feature, |stored| {
            number::roundest(stored / self.scale, |number| self.scaled(number) == stored)
        });
    }

    /// Dividing by 1000 gives the nearest number to the true one; multiplying by 0.001 does not.
    fn scaled(self, number: f64) -> f64 {
        let divisor = self.scale.recip().round();
        if divisor.recip() == self.scale {
            number / divisor
        } else {
            number * self.scale
        }
    }

    fn apply(self, feature: &mut Feature, scale: impl Fn(f64) -> f64) {
        for_each_position(feature, |position| {
            let (x, y) = if self.swap_axes {
                (position.y, position.x)
            } else {
                (position.x, position.y)
            };
            *position = Position {
                x: scale(x) * self.sign,
                y: scale(y) * self.sign,
                z: position.z.map(&scale),
            };
        });
    }
}

fn for_each_position(feature: &mut Feature, mut change: impl FnMut(&mut Position)) {
    for shape in &mut feature.shapes {
        shape.geometry.positions_mut().for_each(&mut change);
        for label in &mut shape.labels {
            change(&mut label.position);
            label.leader.iter_mut().for_each(&mut change);
        }
    }
}
