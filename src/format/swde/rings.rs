//! Which hole belongs to which outer ring. A file only says which ring is which.

use crate::model::Path;
use crate::model::ring::Outline;

/// Areas as indexes of rings, the outer one first.
pub(super) struct Arrangement {
    pub areas: Vec<Vec<usize>>,
    /// A hole lay in none of several outer rings, or there was no outer ring.
    pub guessed: bool,
}

/// Sorts rings, each with whether it is a hole, into areas.
pub(super) fn arrange(rings: &[(&Path, bool)]) -> Arrangement {
    let (holes, outers): (Vec<usize>, Vec<usize>) =
        (0..rings.len()).partition(|ring| rings[*ring].1);
    if outers.is_empty() {
        return Arrangement {
            areas: holes.iter().map(|hole| vec![*hole]).collect(),
            guessed: !holes.is_empty(),
        };
    }
    let mut arrangement = Arrangement {
        areas: outers.iter().map(|outer| vec![*outer]).collect(),
        guessed: false,
    };
    if outers.len() == 1 || holes.is_empty() {
        arrangement.areas[0].extend(holes);
        return arrangement;
    }
    let outlines: Vec<_> = rings.iter().map(|(ring, _)| Outline::new(ring)).collect();
    let [hole_outlines, outer_outlines] = [&holes, &outers].map(|indexes| {
        indexes
            .iter()
            .map(|ring| &outlines[*ring])
            .collect::<Vec<_>>()
    });
    for &hole in &holes {
        let before = outers
            .partition_point(|outer| *outer < hole)
            .saturating_sub(1);
        let owner = owner(&outlines[hole], before, &outer_outlines, &hole_outlines);
        arrangement.guessed |= owner.is_none();
        arrangement.areas[owner.unwrap_or(before)].push(hole);
    }
    arrangement
}

/// Outer rings may overlap, so the one `before` the hole comes first, unless the hole is in an
/// island of it.
fn owner(
    hole: &Outline<'_>,
    before: usize,
    outers: &[&Outline<'_>],
    holes: &[&Outline<'_>],
) -> Option<usize> {
    let around: Vec<usize> = (0..outers.len())
        .filter(|outer| outers[*outer].contains(hole))
        .collect();
    let smallest = around
        .iter()
        .copied()
        .min_by(|a, b| outers[*a].area.total_cmp(&outers[*b].area))?;
    let is_island = || {
        holes
            .iter()
            .any(|lake| lake.contains(outers[smallest]) && outers[before].contains(lake))
    };
    Some(
        if smallest != before && around.contains(&before) && !is_island() {
            before
        } else {
            smallest
        },
    )
}
