//! Takes an area's outline apart into its rings.
//!
//! The format has one outline to an area. Holes and islands are loops that it reaches over
//! invisible links. [`separate`] walks the outline and cuts out each loop as it closes. The file
//! does not say which loops are holes, so [`nest`] goes by what lies in what.

use foldhash::HashMap;

use super::outline::{Step, place};
use crate::model::ring::{Outline, Strictness, nesting};
use crate::model::{Geometry, Part, Path};

/// A point at which a loop may start.
#[derive(Clone, Copy)]
struct LoopStart {
    /// Its place among the steps walked.
    at: usize,
    /// The index of its point.
    index: usize,
}

impl LoopStart {
    /// False once its step has left `walked`, with a loop or a detour.
    fn is_still_in(self, walked: &[Step]) -> bool {
        walked
            .get(self.at)
            .is_some_and(|step| step.index == self.index)
    }
}

/// The loops of an outline, in the order of their first points, without the links that lead between
/// them.
///
/// A loop starts at the first point or after an invisible link, and ends on returning there just
/// before another. An invisible link that leads to no loop is an edge like any other.
pub(super) fn separate(steps: &[Step]) -> Vec<Vec<Step>> {
    let mut loops = Vec::new();
    let mut walked: Vec<Step> = Vec::new();
    let mut starts: HashMap<(u64, u64), LoopStart> = HashMap::default();
    for (number, step) in steps.iter().enumerate() {
        let came_unseen = walked.last().is_none_or(|last| !last.is_visible);
        if came_unseen && !loops.is_empty() && retrace(&mut walked, *step) {
            continue;
        }
        walked.push(*step);
        let here = place(step.position);
        let start_here = starts.get(&here).filter(|start| start.is_still_in(&walked));
        if let Some(&LoopStart { at, .. }) = start_here {
            let leaves_unseen = !step.is_visible || number + 1 == steps.len();
            if leaves_unseen && is_loop(&walked[at..]) {
                loops.push(walked.split_off(at));
            }
        } else if came_unseen {
            let start = LoopStart {
                at: walked.len() - 1,
                index: step.index,
            };
            starts.insert(here, start);
        }
    }
    // What is left is a ring too, unless it only led from loop to loop.
    if loops.is_empty() || links(&walked).iter().any(|link| link.is_visible) {
        loops.push(walked);
    }
    loops.sort_by_key(|steps| steps.first().map(|step| step.index));
    loops
}

/// The steps whose links join these points. The link of the last one leads elsewhere.
fn links(steps: &[Step]) -> &[Step] {
    &steps[..steps.len().saturating_sub(1)]
}

/// Whether steps that end where they start go round something.
fn is_loop(steps: &[Step]) -> bool {
    steps.len() >= 4 || links(steps).iter().any(|link| link.middle.is_some())
}

/// If this step is back where an invisible detour began, forgets the detour and goes on from there.
fn retrace(walked: &mut Vec<Step>, step: Step) -> bool {
    const LONGEST_DETOUR: usize = 2;
    for at in (0..walked.len()).rev().take(LONGEST_DETOUR) {
        let earlier = walked[at];
        if earlier.is_visible {
            break;
        }
        if earlier.position.coincides(step.position) {
            walked[at] = Step {
                index: earlier.index,
                ..step
            };
            walked.truncate(at + 1);
            return true;
        }
    }
    false
}

/// Rings as areas: one that lies directly in an outer ring is its hole, and any other is an outer
/// ring.
pub(super) fn nest(rings: Vec<Path>) -> Geometry {
    if rings.len() == 1 {
        return Part::Area(rings).into();
    }
    let outers = outer_rings(&rings);
    let mut areas: Vec<Vec<Path>> = vec![Vec::new(); rings.len()];
    for (index, ring) in rings.into_iter().enumerate() {
        let outer = outers[index];
        if outer == index {
            areas[outer].insert(0, ring);
        } else {
            areas[outer].push(ring);
        }
    }
    areas.retain(|rings| !rings.is_empty());
    areas.into_iter().map(Part::Area).collect()
}

/// For each ring, the index of its area's outer ring, which may be itself.
pub(super) fn outer_rings<'a>(rings: impl IntoIterator<Item = &'a Path>) -> Vec<usize> {
    let outlines: Vec<_> = rings.into_iter().map(Outline::new).collect();
    nesting::by_containment(&outlines, Strictness::Strict)
        .into_iter()
        .enumerate()
        .map(|(ring, outer)| outer.unwrap_or(ring))
        .collect()
}
