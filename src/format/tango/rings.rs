//! The format has one outline to an area. Holes and islands are loops that it reaches over
//! invisible links.

use foldhash::HashMap;

use super::outline::{Step, place};
use crate::model::ring::Outline;
use crate::model::{Geometry, Part, Path};

/// The loops of an outline, in the order of their first points, without the links that lead between
/// them.
///
/// A loop starts at the first point or after an invisible link, and ends on returning there just
/// before another. An invisible link that leads to no loop is an edge like any other.
pub(super) fn separate(steps: &[Step]) -> Vec<Vec<Step>> {
    let mut loops = Vec::new();
    let mut walked: Vec<Step> = Vec::new();
    // Where in `walked` a loop may start, with the index of the point that was there.
    let mut starts: HashMap<(u64, u64), (usize, usize)> = HashMap::default();
    for (number, step) in steps.iter().enumerate() {
        let came_unseen = walked.last().is_none_or(|last| !last.is_visible);
        if came_unseen && !loops.is_empty() && retrace(&mut walked, *step) {
            continue;
        }
        walked.push(*step);
        let start = starts
            .get(&place(step.position))
            .filter(|(at, index)| walked.get(*at).is_some_and(|start| start.index == *index));
        match start {
            Some(&(at, _))
                if (!step.is_visible || number + 1 == steps.len()) && is_loop(&walked[at..]) =>
            {
                loops.push(walked.split_off(at));
            }
            None if came_unseen => {
                starts.insert(place(step.position), (walked.len() - 1, step.index));
            }
            _ => {}
        }
    }
    if loops.is_empty() || walked.iter().rev().skip(1).any(|step| step.is_visible) {
        loops.push(walked);
    }
    loops.sort_by_key(|steps| steps.first().map(|step| step.index));
    loops
}

/// Whether steps that end where they start go round something.
fn is_loop(steps: &[Step]) -> bool {
    steps.len() >= 4 || steps.iter().rev().skip(1).any(|step| step.middle.is_some())
}

/// If this step is back where an invisible detour began, forgets the detour and goes on from there.
fn retrace(walked: &mut Vec<Step>, step: Step) -> bool {
    let mut unseen = walked
        .iter()
        .enumerate()
        .rev()
        .take(2)
        .take_while(|(_, earlier)| !earlier.is_visible);
    let Some((at, earlier)) = unseen.find(|(_, earlier)| earlier.position.coincides(step.position))
    else {
        return false;
    };
    walked[at] = Step {
        index: earlier.index,
        ..step
    };
    walked.truncate(at + 1);
    true
}

/// Rings as areas: one that lies directly in an outer ring is its hole, and any other is an outer
/// ring.
pub(super) fn nest(rings: Vec<Path>) -> Geometry {
    let outers = outer_rings(&rings);
    let mut areas: Vec<Vec<Path>> = vec![Vec::new(); rings.len()];
    for (index, ring) in rings.into_iter().enumerate() {
        match outers[index] {
            outer if outer == index => areas[index].insert(0, ring),
            outer => areas[outer].push(ring),
        }
    }
    areas
        .into_iter()
        .filter(|rings| !rings.is_empty())
        .map(Part::Area)
        .collect()
}

/// For each ring, the index of its area's outer ring.
pub(super) fn outer_rings<'a>(rings: impl IntoIterator<Item = &'a Path>) -> Vec<usize> {
    let outlines: Vec<_> = rings.into_iter().map(Outline::new).collect();
    let mut outers: Vec<usize> = (0..outlines.len()).collect();
    let mut largest_first = outers.clone();
    largest_first.sort_by(|a, b| outlines[*b].area.total_cmp(&outlines[*a].area));
    for (rank, &index) in largest_first.iter().enumerate() {
        let around = largest_first[..rank]
            .iter()
            .rfind(|larger| outlines[**larger].contains(&outlines[index]));
        if let Some(&around) = around.filter(|around| outers[**around] == **around) {
            outers[index] = around;
        }
    }
    outers
}
