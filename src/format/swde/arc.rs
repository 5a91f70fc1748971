//! Arcs, which the format gives by their ends and a signed radius.

use std::f64::consts::PI;

use crate::format::{Setting, Settings};
use crate::model::arc::{self, Arc};
use crate::model::{Position, number};

pub(super) const POSITIVE_RADIUS: Setting = Setting {
    name: "positive_radius",
    values: &["clockwise", "anticlockwise"],
};

/// What a file's radius is multiplied by to be positive for a clockwise arc, and back.
pub(super) fn clockwise_sign(settings: &Settings) -> f64 {
    if settings
        .get(POSITIVE_RADIUS.name)
        .is_some_and(|turn| turn == "anticlockwise")
    {
        -1.0
    } else {
        1.0
    }
}

/// One of the four arcs of a radius between two points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Bend {
    /// Positive for a clockwise arc.
    pub radius: f64,
    pub major: bool,
}

impl Bend {
    /// The bend of this share of an arc.
    pub fn of(arc: Arc, share: f64) -> Self {
        Self {
            radius: arc.radius.copysign(-arc.sweep),
            major: arc.sweep.abs() * share > PI,
        }
    }

    pub fn middle(self, start: Position, end: Position) -> Option<Position> {
        arc::middle(start, end, self.radius.abs(), self.radius > 0.0, self.major)
    }

    /// The bend that gives exactly this middle: with the kept radius, or else with the roundest
    /// one.
    pub fn exactly([start, middle, end]: [Position; 3], kept: Option<f64>) -> Option<Self> {
        let estimate = Self::of(Arc::through(start, middle, end)?, 1.0);
        let fitting = |radius: f64| {
            let radius = radius.copysign(estimate.radius);
            // Rounding decides on which side of a half circle the estimate falls.
            let bends = [false, true].map(|major| Self { radius, major });
            bends
                .into_iter()
                .find(|bend| bend.middle(start, end) == Some(middle))
        };
        kept.and_then(fitting).or_else(|| {
            fitting(number::roundest(estimate.radius.abs(), |radius| {
                fitting(radius).is_some()
            }))
        })
    }
}
