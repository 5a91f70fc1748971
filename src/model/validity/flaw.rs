//! What can be wrong with an area. Each flaw is a clause for the warning `geometry-invalid`,
//! together with a place to look.

use super::plane::Point;
use crate::model::Position;
use crate::model::wording::{Phrase, phrases};

#[derive(Debug, Clone, PartialEq)]
pub struct AreaFlaw {
    /// A clause, such as "a ring crosses itself".
    pub what: Phrase,
    pub near: Position,
}

impl AreaFlaw {
    pub(super) fn new(what: Phrase, near: Point) -> Self {
        Self {
            what,
            near: Position::new(near.x, near.y),
        }
    }
}

phrases! {
    fn not_a_number() = "a coordinate is not a number";
    fn ring_without_area() = "a ring has no area";
    fn ring_crosses_itself() = "a ring crosses itself";
    fn ring_meets_itself() = "a ring crosses or touches itself";
    fn ring_runs_along_itself() = "a ring has a spike or runs along itself";
    fn rings_run_along_each_other() = "two rings run along each other";
    fn parts_overlap() = "two parts overlap";
    fn hole_crosses_outer_ring() = "a hole crosses its outer ring";
    fn hole_outside_outer_ring() = "a hole lies outside its outer ring";
    fn hole_in_hole() = "a hole lies in another hole";
    fn holes_cross() = "two holes cross";
    fn holes_cut_area() = "holes cut the area in two";
}
