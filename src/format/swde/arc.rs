//! Arcs, which the format gives by their ends and a signed radius.
//!
//! The model gives an arc by its ends and a point in the middle. Reading computes that middle from
//! the radius. Writing looks for a radius that gives exactly the same middle again, so that an arc
//! which is exported and sent back has not changed.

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
    match settings.get(POSITIVE_RADIUS.name).map(String::as_str) {
        Some("anticlockwise") => -1.0,
        _ => 1.0,
    }
}

/// One of the four arcs of a radius between two points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct RadiusArc {
    /// Positive for a clockwise arc.
    pub radius: f64,
    /// It is more than a half circle.
    pub major: bool,
}

impl RadiusArc {
    /// The radius and size of this share of an arc, where 1 is the whole.
    pub fn of(arc: Arc, share: f64) -> Self {
        Self {
            radius: arc.radius.copysign(-arc.sweep),
            major: arc.sweep.abs() * share > PI,
        }
    }

    /// `None` if no such arc joins the two points.
    pub fn middle(self, start: Position, end: Position) -> Option<Position> {
        arc::middle(start, end, self.radius.abs(), self.radius > 0.0, self.major)
    }

    /// The arc that has exactly the second point as its middle: with the radius that was sent, or
    /// else with the roundest one.
    pub fn exactly(points: [Position; 3], sent_radius: Option<f64>) -> Option<Self> {
        let [start, middle, end] = points;
        let estimate = Self::of(Arc::through(start, middle, end)?, 1.0);
        if let Some(radius) = sent_radius
            && let Some(sent) = estimate.fitting(radius, points)
        {
            return Some(sent);
        }
        let roundest = number::roundest(estimate.radius.abs(), |radius| {
            estimate.fitting(radius, points).is_some()
        });
        estimate.fitting(roundest, points)
    }

    /// The arc of this radius that turns the same way, if it has exactly that middle.
    fn fitting(self, radius: f64, [start, middle, end]: [Position; 3]) -> Option<Self> {
        let radius = radius.copysign(self.radius);
        // Rounding decides on which side of a half circle an estimate falls, so both are tried.
        let candidates = [
            Self {
                radius,
                major: false,
            },
            Self {
                radius,
                major: true,
            },
        ];
        candidates
            .into_iter()
            .find(|arc| arc.middle(start, end) == Some(middle))
    }
}
