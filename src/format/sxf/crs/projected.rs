//! The projected system that a passport without an EPSG code describes.

use super::datum::Known;
use super::definition::{Datum, Values};
use crate::format::sxf::passport::{
    FALSE_EASTING, FALSE_NORTHING, FIRST_PARALLEL, MAP_TYPE, MERIDIAN, ORIGIN_PARALLEL,
    POLE_LATITUDE, POLE_LONGITUDE, PROJECTION, Passport, SCALE_FACTOR, SECOND_PARALLEL, SYSTEM,
};
use crate::model::{Crs, Position};

pub const GAUSS_KRUGER: i32 = 1;
pub const UTM: i32 = 17;
pub const UTM_SCALE: f64 = 0.9996;
/// The false easting within a zone, and the false northing south of the equator.
pub const ZONE_EASTING: f64 = 500_000.0;
pub const SOUTH_NORTHING: f64 = 10_000_000.0;

/// An error says what the passport lacks.
pub fn of(
    passport: &Passport,
    datum: &Datum,
    first: Option<Position>,
) -> Result<Crs, &'static str> {
    let code = match (
        passport.code(PROJECTION),
        passport.code(SYSTEM),
        passport.code(MAP_TYPE),
    ) {
        (Some(code), ..) => code,
        (_, Some(5), _) | (_, None, Some(13)) => 32,
        (_, Some(1 | 9 | 10), _) | (_, None, Some(1 | 4 | 14)) => GAUSS_KRUGER,
        (_, Some(2), _) | (_, _, Some(10..=12 | 15)) => UTM,
        _ => return Err("P119 names no projection"),
    };
    let mut values = stated_values(passport);
    if is_zoned(passport, code) {
        if let Some(code) = fill_zone(passport, code == UTM, first, &mut values)? {
            return Ok(Crs::Epsg(code));
        }
    } else {
        fill_defaults(code, &mut values)?;
    }
    let is_plain = values
        .iter()
        .all(|(field, value)| *value == super::definition::default_value(*field));
    if code == 8 && is_plain && Known::of(passport) == Some(Known::Wgs84) {
        return Ok(Crs::Epsg(3395));
    }
    datum
        .projected(code, &values)
        .ok_or("the projection in P119 has no published formulas")
}

fn stated_values(passport: &Passport) -> Values {
    let angle = |field| Some((field, super::tidy(passport.number(field)?.to_degrees())));
    let measure = |field| Some((field, passport.nonzero(field)?));
    (MERIDIAN..=POLE_LONGITUDE)
        .filter_map(angle)
        .chain((FALSE_NORTHING..=SCALE_FACTOR).filter_map(measure))
        .collect()
}

/// Whether it is the usual grid of six-degree zones, and not a regional one in the same projection.
fn is_zoned(passport: &Passport, code: i32) -> bool {
    let is_usual = |field, usual: f64| passport.nonzero(field).is_none_or(|value| value == usual);
    let is_regional = matches!(passport.code(SYSTEM), Some(4..=6))
        || matches!(passport.code(MAP_TYPE), Some(13 | 15));
    let usual_easting = passport
        .nonzero(FALSE_EASTING)
        .is_none_or(|easting| easting % 1e6 == ZONE_EASTING);
    let usual_rest = match code {
        GAUSS_KRUGER => is_usual(FALSE_NORTHING, 0.0) && is_usual(SCALE_FACTOR, 1.0),
        UTM => is_usual(FALSE_NORTHING, SOUTH_NORTHING) && is_usual(SCALE_FACTOR, UTM_SCALE),
        _ => false,
    };
    !is_regional && usual_easting && usual_rest && is_usual(ORIGIN_PARALLEL, 0.0)
}

pub fn zone_meridian(zone: i32, is_utm: bool) -> f64 {
    let meridian = f64::from(6 * zone - if is_utm { 183 } else { 3 });
    if meridian > 180.0 {
        meridian - 360.0
    } else {
        meridian
    }
}

fn zone_at(longitude: f64, is_utm: bool) -> Option<i32> {
    (1..=60).find(|zone| (longitude - zone_meridian(*zone, is_utm) + 3.0).rem_euclid(360.0) < 6.0)
}

/// Sets the parameters of the sheet's zone, and returns its EPSG code if it has one.
fn fill_zone(
    passport: &Passport,
    is_utm: bool,
    first: Option<Position>,
    values: &mut Values,
) -> Result<Option<i32>, &'static str> {
    let sample = first
        .map(|at| (at.y, at.x))
        .or_else(|| (109..=112).find_map(|field| passport.corner(field)));
    let prefix = sample
        .and_then(|(_, easting)| (1..=60).find(|zone| f64::from(*zone) == (easting / 1e6).floor()));
    let corners: Vec<_> = (101..=104)
        .filter_map(|field| passport.corner(field))
        .collect();
    let middle = |part: fn(&(f64, f64)) -> f64| {
        (!corners.is_empty())
            .then(|| (corners.iter().map(part).sum::<f64>() / corners.len() as f64).to_degrees())
    };
    let meridian = values
        .get(&MERIDIAN)
        .copied()
        .filter(|meridian| *meridian != 0.0);
    let is_regular =
        |meridian: f64| ((meridian - 3.0) / 6.0 - ((meridian - 3.0) / 6.0).round()).abs() < 1e-4;
    let zone = prefix.or_else(|| zone_at(middle(|corner| corner.1).or(meridian)?, is_utm));
    let zone = zone.ok_or("neither the eastings, the corners nor P620 give the zone")?;
    let south = is_utm
        && (values.contains_key(&FALSE_NORTHING)
            || middle(|corner| corner.0).is_some_and(|it| it < 0.0)
                && sample.is_none_or(|(north, _)| north > 0.0));
    values.insert(SCALE_FACTOR, if is_utm { UTM_SCALE } else { 1.0 });
    values.insert(FALSE_NORTHING, if south { SOUTH_NORTHING } else { 0.0 });
    values.insert(
        FALSE_EASTING,
        ZONE_EASTING + 1e6 * f64::from(prefix.unwrap_or(0)),
    );
    // Nothing contradicts a meridian of the sender's own, unless it is a UTM sheet with corners.
    if prefix.is_none()
        && (corners.is_empty() || !is_utm)
        && meridian.is_some_and(|meridian| !is_regular(meridian))
    {
        return Ok(None);
    }
    values.insert(MERIDIAN, zone_meridian(zone, is_utm));
    let eastings_fit = sample.is_none() || prefix.is_some() != is_utm;
    let known = Known::of(passport).filter(|known| eastings_fit && known.uses_utm() == is_utm);
    Ok(known.and_then(|known| known.zone_code(zone, south)))
}

/// Adds what the projection's code implies, and refuses parameters that define nothing.
fn fill_defaults(code: i32, values: &mut Values) -> Result<(), &'static str> {
    let given = |field| values.get(&field).copied().filter(|value| *value != 0.0);
    let (first, second) = (given(FIRST_PARALLEL), given(SECOND_PARALLEL));
    let latitude = given(ORIGIN_PARALLEL).or(given(POLE_LATITUDE));
    let longitude = given(MERIDIAN).or(given(POLE_LONGITUDE));
    if [first, second, latitude]
        .into_iter()
        .flatten()
        .any(|latitude| latitude.abs() > 90.001)
    {
        return Err("a latitude in P621 to P624 is not in radians");
    }
    if longitude.is_some_and(|it| it.abs() > 360.001)
        || given(SCALE_FACTOR).is_some_and(|it| it < 0.0)
    {
        return Err("P620 is not in radians, or P628 is negative");
    }
    let centre = |latitude: f64, default| {
        [
            (ORIGIN_PARALLEL, latitude.clamp(-90.0, 90.0)),
            (MERIDIAN, longitude.unwrap_or(default)),
        ]
    };
    match code {
        GAUSS_KRUGER | UTM | 31 | 32 if !values.contains_key(&MERIDIAN) => {
            return Err("P620 gives no meridian");
        }
        UTM => {
            values.entry(SCALE_FACTOR).or_insert(UTM_SCALE);
            values.entry(FALSE_EASTING).or_insert(ZONE_EASTING);
        }
        2 | 11 | 20..=22 | 29 => {
            let first = first.or(second).ok_or("P621 and P622 give no parallel")?;
            let second = second.unwrap_or(first);
            if first == -second || (first == second && matches!(code, 11 | 29)) {
                return Err("the parallels in P621 and P622 do not define the projection");
            }
            values.extend([(FIRST_PARALLEL, first), (SECOND_PARALLEL, second)]);
        }
        5 | 6 | 13 | 23 | 24 => values.extend(centre(
            90_f64.copysign(latitude.or(first).unwrap_or(1.0)),
            0.0,
        )),
        4 | 7 | 30 => values.extend(centre(latitude.unwrap_or(0.0), 0.0)),
        15 => values.extend(centre(latitude.unwrap_or(60.0), 80.0)),
        _ => {}
    }
    Ok(())
}
