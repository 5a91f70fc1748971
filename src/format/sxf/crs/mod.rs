//! The coordinate system and unit that a passport describes, and the passport for a system.
//!
//! Only the 2014 edition has a field for the EPSG code. Before it, a system is told by the codes
//! for its kind, ellipsoid and projection, and by their parameters; these are the *classic*
//! fields. [`PassportSystem`] reads them: the unit first, then the [`datum`], and for a plane the
//! projection ([`projected`], [`zone`]). [`ExportSystem`] goes the other way.

mod code_lists;
mod datum;
mod definition;
mod describe;
mod projected;
mod zone;

use std::f64::consts::{FRAC_PI_2, TAU};

use super::passport::{ELLIPSOID, EPSG, MAP_TYPE, MERIDIAN, PROJECTION, Passport, SYSTEM, UNIT};
use super::{problems, syntax};
use crate::format::Settings;
use crate::model::wording::Phrase;
use crate::model::{Crs, Position, Problem, number};
use code_lists::{map_type, system};
use datum::KnownDatum;
pub use describe::ExportSystem;

/// The name of the setting for [`Rotations`].
pub const ROTATIONS: &str = "rotations";

/// The passport fields that only the 2014 edition has.
const FIELDS_OF_2014: [u16; 8] = [4, 5, 10, 11, 13, 629, 631, 632];

// EPSG codes.
const WORLD_MERCATOR: i32 = 3395;
const WEB_MERCATOR: i32 = 3857;
/// Besides those of the known datums, the geographic systems that are usual where the format is.
const OTHER_GEOGRAPHIC: [i32; 9] = [4156, 4178, 4179, 4258, 4269, 4740, 4979, 9474, 9475];

/// The unit of a file's coordinates. The model has degrees for radians.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CoordinateUnit {
    Metres,
    Radians,
    Degrees,
}

impl CoordinateUnit {
    /// The unit in P121, or else the one that P116 implies.
    pub fn stated(passport: &Passport) -> Option<Self> {
        let unit_code = passport.text(UNIT).and_then(syntax::whole);
        match (unit_code, passport.code(SYSTEM)) {
            (Some(0), _) => Some(Self::Metres),
            (Some(1), _) | (None, Some(system::RADIANS)) => Some(Self::Radians),
            (Some(2), _) | (None, Some(system::DEGREES)) => Some(Self::Degrees),
            _ => None,
        }
    }

    pub fn is_angular(self) -> bool {
        self != Self::Metres
    }

    /// A coordinate of the model in this unit. Radians get the fewest digits that read back the
    /// same.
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

    /// Whether the passport's rotations have the opposite sign to PROJ's.
    fn are_reversed(self, passport: &Passport) -> bool {
        match self {
            Self::PositionVector => false,
            Self::CoordinateFrame => true,
            Self::ByEdition => FIELDS_OF_2014
                .iter()
                .any(|field| passport.fields.contains_key(field)),
        }
    }
}

/// What a passport says of its coordinates, and what had to be assumed.
#[derive(Debug)]
pub struct PassportSystem {
    pub crs: Crs,
    pub unit: CoordinateUnit,
    pub warnings: Vec<Problem>,
}

impl PassportSystem {
    /// `first_point` is the file's first, as it is written there. It may tell the zone or the unit.
    pub fn of(passport: &Passport, first_point: Option<Position>, rotations: Rotations) -> Self {
        let mut warnings = Vec::new();
        let unit = CoordinateUnit::stated(passport)
            .unwrap_or_else(|| assumed_unit(passport, first_point, &mut warnings));
        let described = if unit.is_angular() {
            geographic(passport, rotations)
        } else {
            planar(passport, first_point, rotations)
        };
        let crs = described.unwrap_or_else(|reason| {
            warnings.push(problems::crs_undefined(reason));
            Crs::Unstated
        });
        if matches!(crs, Crs::Defined { .. })
            && rotations == Rotations::ByEdition
            && datum::has_rotations(passport)
        {
            let convention = if rotations.are_reversed(passport) {
                "coordinate-frame"
            } else {
                "position-vector"
            };
            warnings.push(problems::rotations_assumed(convention));
        }
        Self {
            crs,
            unit,
            warnings,
        }
    }
}

/// Drops the last digits, which a change of unit leaves. Adding zero turns -0 into 0.
fn without_noise(value: f64) -> f64 {
    (value * 1e10).round() / 1e10 + 0.0
}

fn is_geographic(epsg: i32) -> bool {
    KnownDatum::of_geographic_code(epsg).is_some() || OTHER_GEOGRAPHIC.contains(&epsg)
}

fn assumed_unit(
    passport: &Passport,
    first_point: Option<Position>,
    warnings: &mut Vec<Problem>,
) -> CoordinateUnit {
    if !passport.code(EPSG).is_some_and(is_geographic) {
        return CoordinateUnit::Metres;
    }
    let could_be_radians =
        first_point.is_none_or(|at| at.y.abs() <= FRAC_PI_2 && at.x.abs() <= TAU);
    if could_be_radians {
        warnings.push(problems::radians_assumed());
        CoordinateUnit::Radians
    } else {
        warnings.push(problems::degrees_assumed());
        CoordinateUnit::Degrees
    }
}

/// The system of a file that holds angles. An error says what the passport lacks.
fn geographic(passport: &Passport, rotations: Rotations) -> Result<Crs, Phrase> {
    // P004 may name the map's projection although the file holds latitudes and longitudes.
    if let Some(epsg) = passport.code(EPSG) {
        if let Some((datum, _)) = KnownDatum::of_zone_code(epsg) {
            return Ok(Crs::Epsg(datum.geographic_code()));
        }
        if matches!(epsg, WORLD_MERCATOR | WEB_MERCATOR) {
            return Ok(Crs::Epsg(KnownDatum::Wgs84.geographic_code()));
        }
        if is_geographic(epsg) || passport.code(PROJECTION).is_none() {
            return Ok(Crs::Epsg(epsg));
        }
    }
    match KnownDatum::of(passport) {
        Some(datum) => Ok(Crs::Epsg(datum.geographic_code())),
        None => Ok(datum::of(passport, rotations)?.geographic()),
    }
}

/// The system of a file that holds metres. An error says what the passport lacks.
fn planar(
    passport: &Passport,
    first_point: Option<Position>,
    rotations: Rotations,
) -> Result<Crs, Phrase> {
    if let Some(epsg) = passport.code(EPSG) {
        return Ok(Crs::Epsg(epsg));
    }
    if is_local(passport) {
        return Ok(Crs::Local);
    }
    let datum = datum::of(passport, rotations)?;
    projected::of(passport, &datum, first_point)
}

/// Whether nothing ties the plane to the earth.
fn is_local(passport: &Passport) -> bool {
    match (passport.code(SYSTEM), passport.code(PROJECTION)) {
        (Some(system::LOCAL), None) => true,
        (Some(system::LOCAL), Some(_)) => passport.nonzero(MERIDIAN).is_none(),
        (None, None) => match passport.code(MAP_TYPE) {
            Some(code) => matches!(code, map_type::LARGE_SCALE_PLAN | map_type::BLANK),
            None => passport.code(ELLIPSOID).is_none(),
        },
        _ => false,
    }
}
