//! The coordinate system and unit that a passport describes, and the passport for a system.

mod catalogue;
mod datum;
mod definition;
mod describe;
mod projected;

use std::f64::consts::{FRAC_PI_2, TAU};

use super::passport::{ELLIPSOID, EPSG, MAP_TYPE, MERIDIAN, PROJECTION, Passport, SYSTEM, UNIT};
use crate::format::Settings;
use crate::model::{Crs, Position, Problem, number};
use datum::Known;
pub use describe::Target;

pub const ROTATIONS: &str = "rotations";

/// The unit of a file's coordinates. The model has degrees for radians.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Metres,
    Radians,
    Degrees,
}

impl Unit {
    pub fn stated(passport: &Passport) -> Option<Self> {
        match (
            passport.text(UNIT).and_then(super::syntax::whole),
            passport.code(SYSTEM),
        ) {
            (Some(0), _) => Some(Self::Metres),
            (Some(1), _) | (None, Some(7)) => Some(Self::Radians),
            (Some(2), _) | (None, Some(8)) => Some(Self::Degrees),
            _ => None,
        }
    }

    pub fn is_angular(self) -> bool {
        self != Self::Metres
    }

    pub fn read(self, coordinate: f64) -> f64 {
        if self == Self::Radians {
            coordinate.to_degrees()
        } else {
            coordinate
        }
    }

    pub fn write(self, coordinate: f64) -> f64 {
        if self != Self::Radians {
            return coordinate;
        }
        number::roundest(coordinate.to_radians(), |radians| {
            radians.to_degrees() == coordinate
        })
    }
}

/// The sign convention of the datum's rotations, which the 2014 edition reverses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rotations {
    ByEdition,
    PositionVector,
    CoordinateFrame,
}

impl Rotations {
    pub fn of(settings: &Settings) -> Self {
        match settings.get(ROTATIONS).map(String::as_str) {
            Some("position-vector") => Self::PositionVector,
            Some("coordinate-frame") => Self::CoordinateFrame,
            _ => Self::ByEdition,
        }
    }

    fn are_reversed(self, passport: &Passport) -> bool {
        let is_2014 = || {
            [4, 5, 10, 11, 13, 629, 631, 632]
                .iter()
                .any(|field| passport.fields.contains_key(field))
        };
        self == Self::CoordinateFrame || (self == Self::ByEdition && is_2014())
    }
}

#[derive(Debug)]
pub struct System {
    pub crs: Crs,
    pub unit: Unit,
    pub warnings: Vec<Problem>,
}

impl System {
    /// `first` is the file's first point as it is written there, which tells the zone.
    pub fn of(passport: &Passport, first: Option<Position>, rotations: Rotations) -> Self {
        let mut warnings = Vec::new();
        let unit =
            Unit::stated(passport).unwrap_or_else(|| assumed_unit(passport, first, &mut warnings));
        let crs = if unit.is_angular() {
            geographic(passport, rotations)
        } else {
            planar(passport, first, rotations)
        };
        let crs = crs.unwrap_or_else(|lack| {
            let message = format!("the passport does not define a coordinate system: {lack}");
            warnings.push(Problem::warning(
                "crs-undefined",
                message,
                "Add P004 with the EPSG code, or give --srid.",
            ));
            Crs::Unstated
        });
        if matches!(crs, Crs::Defined { .. })
            && rotations == Rotations::ByEdition
            && datum::has_rotations(passport)
        {
            let taken = if rotations.are_reversed(passport) {
                "coordinate-frame"
            } else {
                "position-vector"
            };
            let message = format!(
                "editions differ on the sign of P704 to P706, which are taken as {taken} rotations"
            );
            warnings.push(Problem::warning(
                "rotations-assumed",
                message,
                "Confirm it with the setting `rotations`.",
            ));
        }
        Self {
            crs,
            unit,
            warnings,
        }
    }
}

/// Drops the noise that a change of unit leaves.
fn tidy(value: f64) -> f64 {
    (value * 1e10).round() / 1e10 + 0.0
}

/// Whether the code is one of the geographic systems that are usual where the formats are used.
fn is_geographic(code: i32) -> bool {
    Known::ALL
        .iter()
        .any(|known| known.geographic_code() == code)
        || matches!(
            code,
            4156 | 4178 | 4179 | 4258 | 4269 | 4740 | 4979 | 9474 | 9475
        )
}

fn assumed_unit(passport: &Passport, first: Option<Position>, warnings: &mut Vec<Problem>) -> Unit {
    if !passport.code(EPSG).is_some_and(is_geographic) {
        return Unit::Metres;
    }
    let could_be_radians = first.is_none_or(|at| at.y.abs() <= FRAC_PI_2 && at.x.abs() <= TAU);
    let (unit, name) = if could_be_radians {
        (Unit::Radians, "radians")
    } else {
        (Unit::Degrees, "degrees")
    };
    let message = format!(
        "the system is geographic and P121 gives no unit, so the coordinates are taken as {name}"
    );
    warnings.push(Problem::warning(
        "unit-assumed",
        message,
        "Add P121 1 for radians, or P121 2 for degrees.",
    ));
    unit
}

fn geographic(passport: &Passport, rotations: Rotations) -> Result<Crs, &'static str> {
    // P004 may name the map's projection although the file holds latitudes and longitudes.
    match passport
        .code(EPSG)
        .map(|code| (code, Known::of_zone_code(code)))
    {
        Some((_, Some((known, ..)))) => return Ok(Crs::Epsg(known.geographic_code())),
        Some((3395 | 3857, _)) => return Ok(Crs::Epsg(Known::Wgs84.geographic_code())),
        Some((code, _)) if is_geographic(code) || passport.code(PROJECTION).is_none() => {
            return Ok(Crs::Epsg(code));
        }
        _ => {}
    }
    match Known::of(passport) {
        Some(known) => Ok(Crs::Epsg(known.geographic_code())),
        None => Ok(datum::of(passport, rotations)?.geographic()),
    }
}

fn planar(
    passport: &Passport,
    first: Option<Position>,
    rotations: Rotations,
) -> Result<Crs, &'static str> {
    if let Some(code) = passport.code(EPSG) {
        return Ok(Crs::Epsg(code));
    }
    let is_local = match (passport.code(SYSTEM), passport.code(PROJECTION)) {
        (Some(4), projection) => projection.is_none() || passport.nonzero(MERIDIAN).is_none(),
        (None, None) => match passport.code(MAP_TYPE) {
            Some(map_type) => matches!(map_type, 5 | 9),
            None => passport.code(ELLIPSOID).is_none(),
        },
        _ => false,
    };
    if is_local {
        Ok(Crs::Local)
    } else {
        projected::of(passport, &datum::of(passport, rotations)?, first)
    }
}
