//! Coordinate systems, as `NS,UX` and `NS,OS` name them.

use crate::model::area::{polish_srid, polish_system};

/// The zone may also follow the system, as in `2000/21`.
pub(super) fn srid(system: &str, zone: &str) -> Option<i32> {
    polish_srid(system, zone).or_else(|| {
        let (system, zone) = system.rsplit_once(['/', '_', '-', ' '])?;
        polish_srid(system, zone)
    })
}

/// The system and zone of an EPSG code.
pub(super) fn names(srid: i32) -> Option<[String; 2]> {
    let (system, zone) = polish_system(srid)?;
    Some([
        system.to_owned(),
        zone.map(|zone| zone.to_string()).unwrap_or_default(),
    ])
}
