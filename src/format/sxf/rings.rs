//! Which rings of an area are outlines, and which are their holes. The file does not say.

use crate::model::{Extent, Position, ring};

/// Vertices that vote on whether a ring is inside another, so that rounding at one does not decide.
const VOTES: usize = 3;
/// Steps allowed for each vertex, which keeps the time linear.
const STEPS_PER_VERTEX: usize = 4000;

struct Ring<'a> {
    points: &'a [Position],
    extent: Extent,
    centre: Position,
    area: f64,
}

impl<'a> Ring<'a> {
    fn new(points: &'a [Position]) -> Self {
        let extent = Extent::of(points).unwrap_or(Extent::at(Position::default()));
        let centre = Position::new(
            extent.west.midpoint(extent.east),
            extent.south.midpoint(extent.north),
        );
        Self {
            points,
            extent,
            centre,
            area: ring::signed_area(points).abs(),
        }
    }

    /// `None` once the steps are used up.
    fn contains(&self, other: &Self, steps: &mut usize) -> Option<bool> {
        if !(self.area > other.area && self.extent.contains(other.centre)) {
            return Some(false);
        }
        let (mut inside, mut outside) = (0, 0);
        for point in other.points.iter().skip(1) {
            *steps = steps.checked_sub(self.points.len())?;
            match ring::encloses(self.points, *point) {
                Some(true) => inside += 1,
                Some(false) => outside += 1,
                None => {}
            }
            if 2 * inside.max(outside) > VOTES {
                break;
            }
        }
        Some(inside >= outside)
    }
}

/// For each ring, the outline whose hole it is. `None` for rings that are too entangled to sort.
pub fn owners<'a>(rings: impl Iterator<Item = &'a [Position]>) -> Option<Vec<Option<usize>>> {
    let rings: Vec<_> = rings.map(Ring::new).collect();
    let mut owners = smallest_containers(&rings)?;
    // A ring in a hole is an outline again.
    for index in ordered(&rings, |ring| -ring.area) {
        owners[index] = owners[index].filter(|container| owners[*container].is_none());
    }
    Some(owners)
}

fn ordered(rings: &[Ring<'_>], by: impl Fn(&Ring<'_>) -> f64) -> Vec<usize> {
    let mut order: Vec<_> = (0..rings.len()).collect();
    order.sort_by(|a, b| by(&rings[*a]).total_cmp(&by(&rings[*b])));
    order
}

/// Sweeps from west to east, so that a ring meets only those that span its centre.
fn smallest_containers(rings: &[Ring<'_>]) -> Option<Vec<Option<usize>>> {
    let mut steps = rings
        .iter()
        .map(|ring| ring.points.len())
        .sum::<usize>()
        .saturating_mul(STEPS_PER_VERTEX);
    let mut containers: Vec<Option<usize>> = vec![None; rings.len()];
    let mut waiting = ordered(rings, |ring| ring.extent.west)
        .into_iter()
        .peekable();
    let mut spanning = Vec::new();
    for index in ordered(rings, |ring| ring.centre.x) {
        let ring = &rings[index];
        spanning.extend(std::iter::from_fn(|| {
            waiting.next_if(|next| rings[*next].extent.west <= ring.centre.x)
        }));
        spanning.retain(|other| rings[*other].extent.east >= ring.centre.x);
        steps = steps.checked_sub(4 * spanning.len())?;
        for &other in &spanning {
            let is_smaller =
                containers[index].is_none_or(|best| rings[other].area < rings[best].area);
            if is_smaller && rings[other].contains(ring, &mut steps)? {
                containers[index] = Some(other);
            }
        }
    }
    Some(containers)
}
