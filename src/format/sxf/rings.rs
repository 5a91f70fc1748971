//! Which rings of an area are outer rings, and which are their holes. The file does not say, so
//! they are sorted by what lies in what. A hole stays a hole if it sticks out a little.

use crate::model::Position;
use crate::model::ring::{Outline, Strictness, nesting};

/// For each ring, the outer ring whose hole it is. `None` for rings that are too entangled to sort.
pub fn owners<'a>(rings: impl Iterator<Item = &'a [Position]>) -> Option<Vec<Option<usize>>> {
    let outlines: Vec<_> = rings.map(Outline::through).collect();
    nesting::by_containment_in_linear_time(&outlines, Strictness::Lenient)
}
