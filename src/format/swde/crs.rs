//! Coordinate systems, as the context names them.
//!
//! `NS,UX` gives one of the Polish national systems, and `NS,OS` its zone. These functions turn
//! the pair into an EPSG code and back.

use crate::model::area::{polish_srid, polish_system};

/// The names of the two context lines.
pub(super) const SYSTEM: &str = "UX";
pub(super) const ZONE: &str = "OS";

/// The zone may also follow the system, as in `2000/21`.
pub(super) fn srid(system: &str, zone: &str) -> Option<i32> {
    polish_srid(system, zone).or_else(|| {
        let (system, zone) = system.rsplit_once(['/', '_', '-', ' '])?;
        polish_srid(system, zone)
    })
}

/// The system and zone of an EPSG code. The zone is empty for a system without zones.
pub(super) fn system_and_zone(srid: i32) -> Option<(&'static str, String)> {
    let (system, zone) = polish_system(srid)?;
    Some((
        system,
        zone.map(|zone| zone.to_string()).unwrap_or_default(),
    ))
}
