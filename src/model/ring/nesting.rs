//! The two rules by which rings become outer rings and holes.
//!
//! - [`by_containment`] is for files that do not state a ring's role. A ring that lies directly in
//!   an outer ring is its hole. Any other is an outer ring, such as an island in a hole.
//! - [`by_role`] is for files that flag each ring as outer or hole. The roles stand, and only the
//!   outer ring of each hole has to be found.
//!
//! Both answer with indexes, so that the caller can arrange whatever it holds for each ring.

use super::budget::StepBudget;
use super::search::{indexes_by, smallest_containers};
use super::{Outline, Strictness};
use crate::model::Path;

/// For each ring, the outer ring whose hole it is, or `None` if it is an outer ring.
pub fn by_containment(rings: &[Outline<'_>], strictness: Strictness) -> Vec<Option<usize>> {
    outer_ring_of_each(rings, strictness, &mut StepBudget::unlimited())
}

/// As [`by_containment`], but it gives up on rings that are too entangled to sort in linear time.
pub fn by_containment_in_linear_time(
    rings: &[Outline<'_>],
    strictness: Strictness,
) -> Option<Vec<Option<usize>>> {
    let vertices = rings.iter().map(Outline::vertex_count).sum();
    let mut budget = StepBudget::for_vertices(vertices);
    let outer_rings = outer_ring_of_each(rings, strictness, &mut budget);
    (!budget.is_exceeded()).then_some(outer_rings)
}

fn outer_ring_of_each(
    rings: &[Outline<'_>],
    strictness: Strictness,
    budget: &mut StepBudget,
) -> Vec<Option<usize>> {
    let containers = smallest_containers(rings, rings, strictness, budget);
    let mut outer_rings = vec![None; rings.len()];
    // The largest come first, so a ring's container has its role by the time it is asked.
    for ring in indexes_by(rings, |ring| -ring.area) {
        if let Some(container) = containers[ring]
            && outer_rings[container].is_none()
        {
            outer_rings[ring] = Some(container);
        }
    }
    outer_rings
}

/// What a file says that a ring is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RingRole {
    Outer,
    Hole,
}

impl RingRole {
    pub fn from_flag(is_hole: bool) -> Self {
        if is_hole { Self::Hole } else { Self::Outer }
    }
}

/// Rings sorted into areas.
#[derive(Debug, PartialEq, Eq)]
pub struct Arrangement {
    /// Each area as indexes of rings: the outer one, then its holes.
    pub areas: Vec<Vec<usize>>,
    /// A hole lay in none of several outer rings, or there was no outer ring.
    pub guessed: bool,
}

/// Gives each hole to an outer ring.
///
/// Outer rings may overlap, so a hole goes to the one before it in the file if it lies there, and
/// not on an island of it. Otherwise it goes to the smallest one around it. A hole that lies in
/// none goes to the one before it after all, and without any outer ring each hole becomes one.
pub fn by_role<'a>(rings: impl IntoIterator<Item = (&'a Path, RingRole)>) -> Arrangement {
    let mut areas = Vec::new();
    let mut outer_paths = Vec::new();
    let mut holes = Vec::new();
    for (index, (path, role)) in rings.into_iter().enumerate() {
        match role {
            RingRole::Outer => {
                areas.push(vec![index]);
                outer_paths.push(path);
            }
            RingRole::Hole => holes.push(FlaggedHole {
                path,
                index,
                area_before: areas.len().saturating_sub(1),
            }),
        }
    }
    let mut guessed = false;
    if areas.is_empty() {
        guessed = !holes.is_empty();
        areas.extend(holes.iter().map(|hole| vec![hole.index]));
    } else if areas.len() == 1 || holes.is_empty() {
        areas[0].extend(holes.iter().map(|hole| hole.index));
    } else {
        for (hole, area) in holes.iter().zip(area_of_each(&holes, &outer_paths)) {
            guessed |= area.is_none();
            areas[area.unwrap_or(hole.area_before)].push(hole.index);
        }
    }
    Arrangement { areas, guessed }
}

struct FlaggedHole<'a> {
    path: &'a Path,
    /// Its place among all the rings.
    index: usize,
    /// The area whose outer ring comes before it in the file, or else the first area.
    area_before: usize,
}

/// For each hole, its place in `outer_paths`, or `None` if it lies in none of them.
fn area_of_each(holes: &[FlaggedHole<'_>], outer_paths: &[&Path]) -> Vec<Option<usize>> {
    const STRICT: Strictness = Strictness::Strict;
    let budget = &mut StepBudget::unlimited();
    let outer_rings: Vec<_> = outer_paths.iter().map(|path| Outline::new(path)).collect();
    let hole_rings: Vec<_> = holes.iter().map(|hole| Outline::new(hole.path)).collect();
    let hole_around_area = smallest_containers(&outer_rings, &hole_rings, STRICT, budget);

    let mut areas = smallest_containers(&hole_rings, &outer_rings, STRICT, budget);
    for (place, hole) in holes.iter().enumerate() {
        let Some(smallest) = areas[place] else {
            continue;
        };
        let before = &outer_rings[hole.area_before];
        if smallest == hole.area_before || !before.contains(&hole_rings[place], STRICT, budget) {
            continue;
        }
        let is_on_island = hole_around_area[smallest]
            .is_some_and(|lake| before.contains(&hole_rings[lake], STRICT, budget));
        if !is_on_island {
            areas[place] = Some(hole.area_before);
        }
    }
    areas
}
