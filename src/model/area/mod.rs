//! Where coordinate systems apply, and the usual slips that put coordinates elsewhere.
//!
//! An [`Area`] here is a system's area of use, not a polygon. It is two boxes from a built-in
//! table, so that `check` needs no database. A position within the wider box passes. For any other,
//! each known [`Slip`] is undone in turn, and the first that leads into the narrower box explains
//! it.

mod polish;
mod slip;
#[cfg(test)]
mod tests;

pub use polish::{polish_srid, polish_system};
pub use slip::Slip;

use std::ops::RangeInclusive;

use super::catalogue::coordinates;
use super::wording::{self, Argument};
use super::{Extent, Position, Problem};

const KILOMETRE: f64 = 1000.0;
const EARTH_RADIUS: f64 = 6371.0 * KILOMETRE;
const S_JTSK: i32 = 5514;
const WGS_84: i32 = 4326;
const GEOGRAPHIC: [i32; 9] = [WGS_84, 4258, 4284, 4200, 7683, 4740, 4156, 4179, 9702];

/// The Gauss-Krüger zones of one datum that have an EPSG code.
struct GaussKrugerZones {
    /// What a zone's number is added to for its code.
    base: i32,
    numbers: RangeInclusive<i32>,
}

impl GaussKrugerZones {
    fn srids(&self) -> RangeInclusive<i32> {
        self.base + self.numbers.start()..=self.base + self.numbers.end()
    }
}

/// SK-42, SK-95 and GSK-2011.
static GAUSS_KRUGER: [GaussKrugerZones; 3] = [
    GaussKrugerZones {
        base: 28400,
        numbers: 2..=32,
    },
    GaussKrugerZones {
        base: 20000,
        numbers: 4..=32,
    },
    GaussKrugerZones {
        base: 20900,
        numbers: 4..=32,
    },
];

/// Where the coordinates of one system lie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Area {
    /// What counts as inside: the core and a wide margin.
    bounds: Extent,
    /// The system's area of use, from the EPSG registry. A slip must lead here.
    core: Extent,
    family: SystemFamily,
}

/// Systems that get mistaken for one another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum SystemFamily {
    Polish,
    GaussKruger { base: i32 },
    Geographic,
    Other,
}

/// How a position relates to a system's area.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Inside,
    /// Outside, for a known reason.
    Slip(Slip),
    Outside,
}

impl Area {
    /// `None` for a system whose area geobridge does not know.
    pub fn of(srid: i32) -> Option<Self> {
        use SystemFamily::{Other, Polish};
        // The core is west, south, east and north. It and the margin are in kilometres.
        let (family, core, margin) = match srid {
            S_JTSK => (Other, [-952, -1353, -160, -911], 50),
            // The five zones of the 1965 system.
            3120 => (Polish, [4411, 5286, 4861, 5662], 50),
            2172 => (Polish, [4429, 5620, 4774, 5977], 50),
            2173 => (Polish, [3305, 5841, 3706, 6148], 50),
            2174 => (Polish, [3519, 5373, 3879, 5816], 50),
            2175 => (Polish, [191, 773, 289, 990], 50),
            // The 2000 system, whose eastings start with the zone's number, 5 to 8.
            2176..=2179 => {
                let meridian = (srid - 2171) * 1000 + 500;
                (Polish, [meridian - 150, 5429, meridian + 150, 6201], 100)
            }
            // The 1992 system.
            2180 => (Polish, [145, 126, 877, 908], 100),
            // UTM, north and south of the equator.
            32601..=32660 | 25828..=25838 => (Other, [166, 0, 834, 9329], 300),
            32701..=32760 => (Other, [166, 1116, 834, 10000], 300),
            _ if GEOGRAPHIC.contains(&srid) => return Some(Self::geographic()),
            _ => return Self::gauss_kruger(srid),
        };
        let core = kilometres(core);
        Some(Self {
            bounds: core.grown(f64::from(margin) * KILOMETRE),
            core,
            family,
        })
    }

    /// Some software counts longitudes up to 360.
    fn geographic() -> Self {
        let core = Extent {
            west: -180.0,
            south: -90.0,
            east: 180.0,
            north: 90.0,
        };
        Self {
            bounds: Extent {
                east: 360.0,
                ..core
            },
            core,
            family: SystemFamily::Geographic,
        }
    }

    /// Maps in these systems cover far more of the world than the registry says.
    fn gauss_kruger(srid: i32) -> Option<Self> {
        let zones = GAUSS_KRUGER
            .iter()
            .find(|zones| zones.srids().contains(&srid))?;
        let base = zones.base;
        let west = (srid - base) * 1000;
        Some(Self {
            bounds: kilometres([west, -10_000, west + 1000, 10_000]),
            core: kilometres([west, 3800, west + 1000, 9400]),
            family: SystemFamily::GaussKruger { base },
        })
    }

    #[inline]
    pub fn fit(&self, position: Position) -> Fit {
        if self.bounds.contains(position) {
            Fit::Inside
        } else {
            self.slip(position).map_or(Fit::Outside, Fit::Slip)
        }
    }

    /// The simplest explanation comes first.
    #[cold]
    fn slip(&self, position: Position) -> Option<Slip> {
        let of_axes = Slip::of_axes().find(|slip| self.is_in_core(slip.undo(position)));
        if of_axes.is_some() || self.family == SystemFamily::Geographic {
            return of_axes;
        }
        if let Some(srid) = self.related_system_at(position) {
            return Some(Slip::of_system(srid));
        }
        Slip::of_units().find(|slip| self.is_in_core(slip.undo(position)))
    }

    fn is_in_core(&self, position: Position) -> bool {
        if !self.core.contains(position) {
            return false;
        }
        match self.family {
            SystemFamily::GaussKruger { .. } => {
                let meridian = self.core.west.midpoint(self.core.east);
                (position.x - meridian).abs() <= half_width_of_zone(position.y)
            }
            _ => true,
        }
    }

    /// The likeliest system of the same family whose area holds the position.
    fn related_system_at(&self, position: Position) -> Option<i32> {
        likely_srids(position)
            .into_iter()
            .find(|srid| Self::of(*srid).is_some_and(|area| area.family == self.family))
    }
}

/// A Gauss-Krüger zone narrows towards the pole. That tells swapped axes from the next zone.
fn half_width_of_zone(northing: f64) -> f64 {
    const MARGIN: f64 = 60.0 * KILOMETRE;
    let at_equator = EARTH_RADIUS * 3_f64.to_radians();
    let latitude = northing / EARTH_RADIUS;
    at_equator * latitude.cos() + MARGIN
}

fn kilometres([west, south, east, north]: [i32; 4]) -> Extent {
    Extent {
        west: f64::from(west) * KILOMETRE,
        south: f64::from(south) * KILOMETRE,
        east: f64::from(east) * KILOMETRE,
        north: f64::from(north) * KILOMETRE,
    }
}

/// The systems whose area holds the position, the likeliest first. UTM is left out: every zone
/// would fit.
pub fn likely_srids(position: Position) -> Vec<i32> {
    let known = std::iter::once(S_JTSK)
        .chain(polish::srids())
        .chain(GAUSS_KRUGER.iter().flat_map(GaussKrugerZones::srids))
        .chain([WGS_84]);
    known
        .filter(|srid| Area::of(*srid).is_some_and(|area| area.is_in_core(position)))
        .collect()
}

/// The warning for coordinates that no slip explains.
pub fn outside(srid: i32) -> Problem {
    coordinates::outside(srid)
}

/// The error for a file with coordinates and no system. `assumed` is the system that its format
/// usually has.
pub fn crs_missing(position: Position, assumed: Option<i32>) -> Problem {
    if let Some(srid) = assumed
        && let Some(area) = Area::of(srid)
        && let Fit::Slip(slip) = area.fit(position)
    {
        return slip.problem_without_system(srid);
    }
    let likely = likely_srids(position);
    if likely.is_empty() {
        return coordinates::no_system_and_none_likely();
    }
    let names = likely.iter().map(|srid| format!("EPSG:{srid}"));
    coordinates::no_system_but_likely_ones(Argument::list(names, wording::or()))
}
