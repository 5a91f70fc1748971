//! Where coordinate systems apply, and the usual slips that put coordinates elsewhere.

mod polish;
mod slip;
#[cfg(test)]
mod tests;

pub use polish::{polish_srid, polish_system};
pub use slip::Slip;

use std::ops::RangeInclusive;

use super::{Extent, Position, Problem};

const KILOMETRE: f64 = 1000.0;
const EARTH_RADIUS: f64 = 6371.0 * KILOMETRE;
const S_JTSK: i32 = 5514;
const GEOGRAPHIC: [i32; 9] = [4326, 4258, 4284, 4200, 7683, 4740, 4156, 4179, 9702];

/// SK-42, SK-95 and GSK-2011: what a zone's number is added to for its code, and the zones that
/// have one.
static GAUSS_KRUGER: [(i32, RangeInclusive<i32>); 3] =
    [(28400, 2..=32), (20000, 4..=32), (20900, 4..=32)];

/// Where the coordinates of one system lie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Area {
    /// What counts as inside: the core and a wide margin.
    bounds: Extent,
    /// The system's area of use, from the EPSG registry. A slip must lead here.
    core: Extent,
    family: Family,
}

/// Systems that get mistaken for one another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Family {
    Polish,
    GaussKruger { base: i32 },
    Geographic,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Inside,
    Slip(Slip),
    Outside,
}

impl Area {
    pub fn of(srid: i32) -> Option<Self> {
        let (family, core, margin) = match srid {
            S_JTSK => (Family::Other, [-952, -1353, -160, -911], 50),
            3120 => (Family::Polish, [4411, 5286, 4861, 5662], 50),
            2172 => (Family::Polish, [4429, 5620, 4774, 5977], 50),
            2173 => (Family::Polish, [3305, 5841, 3706, 6148], 50),
            2174 => (Family::Polish, [3519, 5373, 3879, 5816], 50),
            2175 => (Family::Polish, [191, 773, 289, 990], 50),
            2176..=2179 => {
                let meridian = (srid - 2171) * 1000 + 500;
                (
                    Family::Polish,
                    [meridian - 150, 5429, meridian + 150, 6201],
                    100,
                )
            }
            2180 => (Family::Polish, [145, 126, 877, 908], 100),
            32601..=32660 | 25828..=25838 => (Family::Other, [166, 0, 834, 9329], 300),
            32701..=32760 => (Family::Other, [166, 1116, 834, 10000], 300),
            _ if GEOGRAPHIC.contains(&srid) => return Some(Self::geographic()),
            _ => return Self::gauss_kruger(srid),
        };
        let [west, south, east, north] = core;
        let bounds = kilometres([west - margin, south - margin, east + margin, north + margin]);
        Some(Self {
            bounds,
            core: kilometres(core),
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
            family: Family::Geographic,
        }
    }

    /// Maps in these systems cover far more of the world than the registry says.
    fn gauss_kruger(srid: i32) -> Option<Self> {
        let &(base, _) = GAUSS_KRUGER
            .iter()
            .find(|(base, zones)| zones.contains(&srid.saturating_sub(*base)))?;
        let west = (srid - base) * 1000;
        Some(Self {
            bounds: kilometres([west, -10_000, west + 1000, 10_000]),
            core: kilometres([west, 3800, west + 1000, 9400]),
            family: Family::GaussKruger { base },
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
        let explains = |slip: &Slip| self.is_in_core(slip.undo(position));
        let in_metres = Slip::of_axes().find(explains);
        if self.family == Family::Geographic {
            return in_metres;
        }
        in_metres
            .or_else(|| self.sibling(position).map(Slip::of_system))
            .or_else(|| Slip::of_units().find(explains))
    }

    fn is_in_core(&self, position: Position) -> bool {
        let Family::GaussKruger { .. } = self.family else {
            return self.core.contains(position);
        };
        // A zone narrows towards the pole, which tells swapped axes from a neighbouring zone.
        let half_width = EARTH_RADIUS * 3_f64.to_radians() * (position.y / EARTH_RADIUS).cos()
            + 60.0 * KILOMETRE;
        self.core.contains(position)
            && (position.x - self.core.west.midpoint(self.core.east)).abs() <= half_width
    }

    fn sibling(&self, position: Position) -> Option<i32> {
        likely_srids(position)
            .into_iter()
            .find(|srid| Self::of(*srid).is_some_and(|area| area.family == self.family))
    }
}

fn kilometres(sides: [i32; 4]) -> Extent {
    let [west, south, east, north] = sides.map(|side| f64::from(side) * KILOMETRE);
    Extent {
        west,
        south,
        east,
        north,
    }
}

/// The systems whose area holds the position, the likeliest first. UTM is left out: every zone
/// would fit.
pub fn likely_srids(position: Position) -> Vec<i32> {
    let zones = GAUSS_KRUGER
        .iter()
        .flat_map(|(base, zones)| zones.clone().map(move |zone| base + zone));
    let known = [S_JTSK]
        .into_iter()
        .chain(polish::srids())
        .chain(zones)
        .chain([4326]);
    known
        .filter(|srid| Area::of(*srid).is_some_and(|area| area.is_in_core(position)))
        .collect()
}

/// The warning for coordinates that no slip explains.
pub fn outside(srid: i32) -> Problem {
    Problem::warning(
        "coordinates-outside",
        format!(
            "the coordinates lie far outside the area of EPSG:{srid}, and are taken as they are"
        ),
        "Check where they appear on a map. If they are in another system, name it with --srid.",
    )
}

/// The error for a file with coordinates and no system. `assumed` is the system that its format
/// usually has.
pub fn crs_missing(position: Position, assumed: Option<i32>) -> Problem {
    const CAUSE: &str = "the file names no coordinate system";
    let slip = assumed.and_then(|srid| match Area::of(srid)?.fit(position) {
        Fit::Slip(slip) => Some((srid, slip)),
        Fit::Inside | Fit::Outside => None,
    });
    let likely: Vec<_> = likely_srids(position)
        .iter()
        .map(|srid| format!("EPSG:{srid}"))
        .collect();
    let finding = match slip {
        Some((srid, slip)) => format!(
            "its coordinates would fit EPSG:{srid}, but {}",
            slip.cause()
        ),
        None if likely.is_empty() => "its coordinates fit none of the usual ones".to_owned(),
        None => format!("its coordinates fit {}", likely.join(" or ")),
    };
    let remedy = match slip {
        Some((srid, slip)) => slip.with_system(srid).remedy(),
        None => "Ask the sender which system it is, and give its EPSG code with --srid (0 for a local system), \
                 or as `srid` under `file:` in a conversion table."
            .to_owned(),
    };
    Problem::error("crs-missing", format!("{CAUSE}; {finding}"), remedy)
}
