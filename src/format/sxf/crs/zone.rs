//! The six-degree zones of Gauss-Krüger and UTM.
//!
//! A passport does not state its zone. That is told from the sheet's eastings, which in
//! Gauss-Krüger start with the zone's number, or else from its corners or its central meridian.

use super::code_lists::projection;
use super::datum::KnownDatum;
use super::definition::ProjectionValues;
use crate::format::sxf::passport::{
    FALSE_EASTING, FALSE_NORTHING, GEODETIC_CORNERS, MERIDIAN, PLANE_CORNERS, Passport,
    SCALE_FACTOR,
};
use crate::format::sxf::problems::reason;
use crate::model::Position;
use crate::model::wording::Phrase;

pub const ZONE_NUMBERS: std::ops::RangeInclusive<i32> = 1..=60;
pub const UTM_SCALE: f64 = 0.9996;
/// The false easting within a zone, and the false northing south of the equator.
pub const ZONE_EASTING: f64 = 500_000.0;
pub const SOUTH_NORTHING: f64 = 10_000_000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ZoneGrid {
    /// Counts its zones from Greenwich.
    GaussKruger,
    /// Counts them from the date line.
    Utm,
}

impl ZoneGrid {
    /// The value of P119.
    pub fn projection(self) -> i32 {
        match self {
            Self::GaussKruger => projection::GAUSS_KRUGER,
            Self::Utm => projection::UTM,
        }
    }

    pub fn scale(self) -> f64 {
        match self {
            Self::GaussKruger => 1.0,
            Self::Utm => UTM_SCALE,
        }
    }

    /// A zone's central meridian in degrees.
    pub fn meridian(self, zone: i32) -> f64 {
        let meridian = match self {
            Self::GaussKruger => f64::from(6 * zone - 3),
            Self::Utm => f64::from(6 * zone - 183),
        };
        if meridian > 180.0 {
            meridian - 360.0
        } else {
            meridian
        }
    }

    fn zone_at(self, longitude: f64) -> Option<i32> {
        ZONE_NUMBERS.into_iter().find(|zone| {
            let east_of_edge = longitude - self.meridian(*zone) + 3.0;
            east_of_edge.rem_euclid(360.0) < 6.0
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub struct GridZone {
    pub grid: ZoneGrid,
    pub number: i32,
    pub is_south: bool,
}

impl GridZone {
    pub fn false_northing(self) -> f64 {
        if self.is_south { SOUTH_NORTHING } else { 0.0 }
    }
}

/// Sets the parameters of the sheet's zone, and returns its EPSG code if it has one.
pub fn fill_values(
    passport: &Passport,
    grid: ZoneGrid,
    first_point: Option<Position>,
    values: &mut ProjectionValues,
) -> Result<Option<i32>, Phrase> {
    let is_utm = grid == ZoneGrid::Utm;
    let sample = first_point.or_else(|| {
        PLANE_CORNERS
            .into_iter()
            .find_map(|field| passport.corner(field))
    });
    let prefix = sample.and_then(|point| zone_prefix(point.x));
    let centre = sheet_centre(passport);
    let meridian = values
        .get(&MERIDIAN)
        .copied()
        .filter(|meridian| *meridian != 0.0);

    let longitude = centre.map(|centre| centre.x).or(meridian);
    let number = prefix
        .or_else(|| grid.zone_at(longitude?))
        .ok_or_else(reason::no_zone)?;
    // South of the equator, northings are positive only with a false northing.
    let looks_south =
        centre.is_some_and(|centre| centre.y < 0.0) && sample.is_none_or(|point| point.y > 0.0);
    let is_south = is_utm && (values.contains_key(&FALSE_NORTHING) || looks_south);
    let zone = GridZone {
        grid,
        number,
        is_south,
    };

    values.insert(SCALE_FACTOR, grid.scale());
    values.insert(FALSE_NORTHING, zone.false_northing());
    values.insert(
        FALSE_EASTING,
        ZONE_EASTING + 1e6 * f64::from(prefix.unwrap_or(0)),
    );
    // A meridian of the sender's own stands, unless the eastings or a UTM sheet's corners say more.
    let is_zone_certain = prefix.is_some() || (is_utm && centre.is_some());
    if !is_zone_certain && meridian.is_some_and(|meridian| !is_central_meridian(meridian)) {
        return Ok(None);
    }
    values.insert(MERIDIAN, grid.meridian(number));

    // The EPSG's Gauss-Krüger zones have the prefix in their eastings, and its UTM zones do not.
    if sample.is_some() && prefix.is_some() == is_utm {
        return Ok(None);
    }
    Ok(KnownDatum::of(passport).and_then(|datum| datum.zone_code(zone)))
}

/// The zone's number, if the easting has it for its millions.
fn zone_prefix(easting: f64) -> Option<i32> {
    let millions = (easting / 1e6).floor();
    ZONE_NUMBERS
        .into_iter()
        .find(|zone| f64::from(*zone) == millions)
}

/// The mean longitude and latitude of the sheet's corners, in degrees.
fn sheet_centre(passport: &Passport) -> Option<Position> {
    let corners: Vec<_> = GEODETIC_CORNERS
        .filter_map(|field| passport.corner(field))
        .collect();
    if corners.is_empty() {
        return None;
    }
    let count = corners.len() as f64;
    let longitude = corners.iter().map(|corner| corner.x).sum::<f64>() / count;
    let latitude = corners.iter().map(|corner| corner.y).sum::<f64>() / count;
    Some(Position::new(longitude.to_degrees(), latitude.to_degrees()))
}

fn is_central_meridian(longitude: f64) -> bool {
    let zones = (longitude - 3.0) / 6.0;
    (zones - zones.round()).abs() < 1e-4
}
