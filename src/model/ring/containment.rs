//! The test of whether one ring lies in another.
//!
//! Rings that do not cross are wholly inside or wholly outside each other, so a few vertices settle
//! the question. The inner ring must be the smaller, and its bounding box must fit. Then its
//! vertices vote, and the first side with two votes wins: rounding may have put a single vertex on
//! the wrong side. Rings may touch, so a vertex on the other ring has no vote.

use std::borrow::Cow;

use super::budget::StepBudget;
use super::{cross_product, outline, signed_area};
use crate::model::{Extent, Path, Position};

const VOTES_TO_WIN: usize = 2;
/// How many vertices of a long ring are asked, if no budget limits the time.
const SAMPLE_SIZE: usize = 64;

/// Whether a ring may stick out of the bounding box of a ring that it lies in. That happens only in
/// an invalid area, where the two rings cross.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Overhang {
    Refused,
    /// As long as the centre of its own box is inside.
    Allowed,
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
        overhang: Overhang,
        budget: &mut StepBudget,
    ) -> bool {
        self.area > inner.area && self.has_box_for(inner, overhang) && self.wins_vote(inner, budget)
    }

    fn has_box_for(&self, inner: &Outline<'_>, overhang: Overhang) -> bool {
        if !self.extent.contains(inner.centre) {
            return false;
        }
        match overhang {
            Overhang::Refused => self.extent.union(inner.extent) == self.extent,
            Overhang::Allowed => true,
        }
    }

    /// A tie counts as inside, so a ring whose vertices are all on this one lies in it.
    fn wins_vote(&self, inner: &Outline<'_>, budget: &mut StepBudget) -> bool {
        // Asking every vertex takes quadratic time for rings that share their border.
        let stride = if budget.is_limited() {
            1
        } else {
            inner.points.len() / SAMPLE_SIZE + 1
        };
        let mut inside = 0;
        let mut outside = 0;
        for vertex in inner.every_nth_vertex(stride) {
            budget.spend(self.points.len());
            match encloses(&self.points, vertex) {
                Some(true) => inside += 1,
                Some(false) => outside += 1,
                None => {}
            }
            if inside == VOTES_TO_WIN || outside == VOTES_TO_WIN || budget.is_exceeded() {
                break;
            }
        }
        inside >= outside
    }

    /// The first vertex comes last, as the one that closes the ring.
    fn every_nth_vertex(&self, stride: usize) -> impl Iterator<Item = Position> {
        let before_last = &self.points[..self.points.len().saturating_sub(1)];
        let sample = before_last.iter().step_by(stride).skip(1);
        sample.chain(self.points.last()).copied()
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
