//! The test of whether one ring lies in another.
//!
//! Rings that do not cross are wholly inside or wholly outside each other, so a few vertices settle
//! the question. The inner ring must be the smaller, and its bounding box must fit. Then its
//! vertices vote on which side it is. Rings may touch, so a vertex on the other ring has no vote.

use std::borrow::Cow;

use super::budget::StepBudget;
use super::{cross_product, outline, signed_area};
use crate::model::{Extent, Path, Position};

/// How many vertices of a long ring are asked, if no budget limits the time.
const SAMPLE_SIZE: usize = 64;

/// How to judge rings that cross, as they do only in an invalid area.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strictness {
    /// The inner ring's whole box must fit, and the first vote decides.
    Strict,
    /// Only the centre of its box must fit, and it takes two votes to decide. So a hole stays a
    /// hole if rounding has pushed a vertex out of its outer ring.
    Lenient,
}

/// A ring prepared for asking what lies in it. Its arcs are straight segments.
pub struct Outline<'a> {
    points: Cow<'a, [Position]>,
    pub(super) extent: Extent,
    /// The centre of the extent.
    pub(super) centre: Position,
    /// Never negative, whichever way the ring runs.
    pub area: f64,
}

impl<'a> Outline<'a> {
    pub fn new(ring: &'a Path) -> Self {
        Self::through(outline(ring))
    }

    /// The ring of straight segments through these points, of which the last repeats the first.
    pub fn through(points: impl Into<Cow<'a, [Position]>>) -> Self {
        let points = points.into();
        let extent = Extent::of(points.iter()).unwrap_or(Extent::at(Position::default()));
        Self {
            extent,
            centre: Position::new(
                extent.west.midpoint(extent.east),
                extent.south.midpoint(extent.north),
            ),
            area: signed_area(&points).abs(),
            points,
        }
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.points.len()
    }

    /// Whether `inner` lies in this ring. The answer means nothing once the budget is exceeded.
    #[inline]
    pub(super) fn contains(
        &self,
        inner: &Outline<'_>,
        strictness: Strictness,
        budget: &mut StepBudget,
    ) -> bool {
        self.area > inner.area
            && self.has_box_for(inner, strictness)
            && self.wins_vote(inner, strictness, budget)
    }

    fn has_box_for(&self, inner: &Outline<'_>, strictness: Strictness) -> bool {
        if !self.extent.contains(inner.centre) {
            return false;
        }
        match strictness {
            Strictness::Strict => self.extent.union(inner.extent) == self.extent,
            Strictness::Lenient => true,
        }
    }

    /// A tie counts as inside, so a ring whose vertices are all on this one lies in it.
    fn wins_vote(
        &self,
        inner: &Outline<'_>,
        strictness: Strictness,
        budget: &mut StepBudget,
    ) -> bool {
        // Skipping the first vertex keeps it from voting twice, since it also closes the ring.
        let (votes_to_win, skipped) = match strictness {
            Strictness::Strict => (1, 0),
            Strictness::Lenient => (2, 1),
        };
        // Asking every vertex takes quadratic time for rings that share their border.
        let stride = if budget.is_limited() {
            1
        } else {
            inner.points.len() / SAMPLE_SIZE + 1
        };
        let mut inside = 0;
        let mut outside = 0;
        for &vertex in inner.points.iter().skip(skipped).step_by(stride) {
            budget.spend(self.points.len());
            match encloses(&self.points, vertex) {
                Some(true) => inside += 1,
                Some(false) => outside += 1,
                None => {}
            }
            if inside == votes_to_win || outside == votes_to_win || budget.is_exceeded() {
                break;
            }
        }
        inside >= outside
    }
}

/// Whether the point is inside the ring; `None` on the ring itself.
///
/// It is inside if a ray from it to the east crosses the ring an odd number of times.
pub(super) fn encloses(ring: &[Position], point: Position) -> Option<bool> {
    let mut inside = false;
    for segment in ring.windows(2) {
        let (from, to) = (segment[0], segment[1]);
        let side = cross_product(from, to, point);
        if side == 0.0 && Extent::at(from).union(Extent::at(to)).contains(point) {
            return None;
        }
        let spans_northing = (from.y > point.y) != (to.y > point.y);
        if spans_northing && (side > 0.0) == (to.y > from.y) {
            inside = !inside;
        }
    }
    Some(inside)
}
