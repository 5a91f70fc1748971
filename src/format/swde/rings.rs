//! Which hole belongs to which outer ring. A file only flags each ring as outer (`K,+`) or hole
//! (`K,-`), so the model's rule for such rings finds the rest.

use crate::model::Path;
use crate::model::ring::nesting::{self, Arrangement, RingRole};

/// Sorts rings, each with whether it is a hole, into areas.
pub(super) fn arrange(rings: &[(&Path, bool)]) -> Arrangement {
    nesting::by_role(rings.iter().map(|&(path, is_hole)| (path, role(is_hole))))
}

fn role(is_hole: bool) -> RingRole {
    if is_hole {
        RingRole::Hole
    } else {
        RingRole::Outer
    }
}
