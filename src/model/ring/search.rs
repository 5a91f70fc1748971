//! Finds the smallest ring around each ring, without testing every pair.
//!
//! A line sweeps from west to east, and stops at the centre of each ring. Only a ring that the line
//! cuts at that moment can lie around it. Those are few, unless the rings are stacked from south to
//! north or lie deep within each other; then the time grows with the square of their number, as far
//! as the budget lets it.

use super::budget::StepBudget;
use super::{Outline, Strictness};

/// What it costs to carry one ring on the line past one stop.
const STEPS_PER_RING_ON_LINE: usize = 4;

/// For each of `rings`, the index of the smallest of `candidates` that it lies in. Of equal ones it
/// is the westernmost, and then the first. The two lists may be the same.
///
/// The result is incomplete if the budget is exceeded.
pub(super) fn smallest_containers(
    rings: &[Outline<'_>],
    candidates: &[Outline<'_>],
    strictness: Strictness,
    budget: &mut StepBudget,
) -> Vec<Option<usize>> {
    let mut containers = vec![None; rings.len()];
    let mut ahead = indexes_by(candidates, |candidate| candidate.extent.west)
        .into_iter()
        .peekable();
    let mut on_line = Vec::new();
    for index in indexes_by(rings, |ring| ring.centre.x) {
        let ring = &rings[index];
        let line = ring.centre.x;
        while let Some(reached) = ahead.next_if(|next| candidates[*next].extent.west <= line) {
            on_line.push(reached);
        }
        on_line.retain(|candidate| candidates[*candidate].extent.east >= line);
        budget.spend(STEPS_PER_RING_ON_LINE * on_line.len());

        let mut smallest: Option<usize> = None;
        for &candidate in &on_line {
            if budget.is_exceeded() {
                return containers;
            }
            let around = &candidates[candidate];
            let is_smaller = smallest.is_none_or(|best| around.area < candidates[best].area);
            if is_smaller && around.contains(ring, strictness, budget) {
                smallest = Some(candidate);
            }
        }
        containers[index] = smallest;
    }
    containers
}

/// The indexes of the rings, by ascending `key`.
pub(super) fn indexes_by(rings: &[Outline<'_>], key: impl Fn(&Outline<'_>) -> f64) -> Vec<usize> {
    let mut indexes: Vec<usize> = (0..rings.len()).collect();
    indexes.sort_by(|one, other| key(&rings[*one]).total_cmp(&key(&rings[*other])));
    indexes
}
