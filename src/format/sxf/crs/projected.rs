//! The projected system that a passport without an EPSG code describes.
//!
//! The projection is stated in P119, or follows from the system or the type of map. Its parameters
//! are those of the passport, completed by what the projection or the sheet's zone implies. The
//! result is an EPSG code if one fits, and otherwise a definition.

use super::code_lists::{map_type, projection, system};
use super::datum::KnownDatum;
use super::definition::{Datum, ProjectionValues, default_value};
use super::zone::{self, SOUTH_NORTHING, UTM_SCALE, ZONE_EASTING, ZoneGrid};
use super::{WORLD_MERCATOR, without_noise};
use crate::format::sxf::passport::{
    FALSE_EASTING, FALSE_NORTHING, FIRST_PARALLEL, MAP_TYPE, MERIDIAN, ORIGIN_PARALLEL,
    POLE_LATITUDE, POLE_LONGITUDE, PROJECTION, Passport, SCALE_FACTOR, SECOND_PARALLEL, SYSTEM,
};
use crate::format::sxf::problems::reason;
use crate::model::wording::Phrase;
use crate::model::{Crs, Position};

/// An error says what the passport lacks.
pub fn of(
    passport: &Passport,
    datum: &Datum,
    first_point: Option<Position>,
) -> Result<Crs, Phrase> {
    let code = projection_code(passport).ok_or_else(reason::no_projection)?;
    let mut values = stated_values(passport);
    if let Some(grid) = usual_grid(passport, code) {
        if let Some(epsg) = zone::fill_values(passport, grid, first_point, &mut values)? {
            return Ok(Crs::Epsg(epsg));
        }
    } else {
        fill_defaults(code, &mut values)?;
    }
    let is_plain = values
        .iter()
        .all(|(field, value)| *value == default_value(*field));
    let is_on_wgs84 = KnownDatum::of(passport) == Some(KnownDatum::Wgs84);
    if code == projection::MERCATOR && is_plain && is_on_wgs84 {
        return Ok(Crs::Epsg(WORLD_MERCATOR));
    }
    datum
        .projected(code, &values)
        .ok_or_else(reason::unpublished_projection)
}

/// P119, or else the projection that the system or the type of map implies.
fn projection_code(passport: &Passport) -> Option<i32> {
    use map_type::{
        CITY_PLAN, TOPOGRAPHIC_SK_42, TOPOGRAPHIC_SK_63, TOPOGRAPHIC_SK_95, UTM_NAD_27,
        UTM_OWN_ELLIPSOID, UTM_OWN_ORIGIN, UTM_WGS_84,
    };

    let implied = match (passport.code(SYSTEM), passport.code(MAP_TYPE)) {
        (Some(system::SK_63), _) | (None, Some(TOPOGRAPHIC_SK_63)) => Some(projection::SK_63),
        (Some(system::SK_42 | system::SK_95 | system::GSK_2011), _)
        | (None, Some(TOPOGRAPHIC_SK_42 | CITY_PLAN | TOPOGRAPHIC_SK_95)) => {
            Some(projection::GAUSS_KRUGER)
        }
        (Some(system::WGS_84), _)
        | (_, Some(UTM_NAD_27 | UTM_WGS_84 | UTM_OWN_ELLIPSOID | UTM_OWN_ORIGIN)) => {
            Some(projection::UTM)
        }
        _ => None,
    };
    passport.code(PROJECTION).or(implied)
}

fn stated_values(passport: &Passport) -> ProjectionValues {
    let mut values = ProjectionValues::new();
    for field in MERIDIAN..=POLE_LONGITUDE {
        if let Some(radians) = passport.number(field) {
            values.insert(field, without_noise(radians.to_degrees()));
        }
    }
    for field in FALSE_NORTHING..=SCALE_FACTOR {
        if let Some(measure) = passport.nonzero(field) {
            values.insert(field, measure);
        }
    }
    values
}

/// The grid of six-degree zones that the sheet is in, unless it has a regional system in the same
/// projection.
fn usual_grid(passport: &Passport, code: i32) -> Option<ZoneGrid> {
    let (grid, usual_northing) = match code {
        projection::GAUSS_KRUGER => (ZoneGrid::GaussKruger, 0.0),
        projection::UTM => (ZoneGrid::Utm, SOUTH_NORTHING),
        _ => return None,
    };
    let is_regional = matches!(
        passport.code(SYSTEM),
        Some(system::LOCAL | system::SK_63 | system::CONVENTIONAL)
    ) || matches!(
        passport.code(MAP_TYPE),
        Some(map_type::TOPOGRAPHIC_SK_63 | map_type::UTM_OWN_ORIGIN)
    );
    let has_usual_easting = passport
        .nonzero(FALSE_EASTING)
        .is_none_or(|easting| easting % 1e6 == ZONE_EASTING);
    let is_usual = has_usual_easting
        && is_unset_or(passport, FALSE_NORTHING, usual_northing)
        && is_unset_or(passport, SCALE_FACTOR, grid.scale())
        && is_unset_or(passport, ORIGIN_PARALLEL, 0.0);
    (is_usual && !is_regional).then_some(grid)
}

fn is_unset_or(passport: &Passport, field: u16, usual: f64) -> bool {
    passport.nonzero(field).is_none_or(|value| value == usual)
}

fn nonzero(values: &ProjectionValues, field: u16) -> Option<f64> {
    values.get(&field).copied().filter(|value| *value != 0.0)
}

/// Adds what the projection's code implies, and refuses parameters that define nothing.
fn fill_defaults(code: i32, values: &mut ProjectionValues) -> Result<(), Phrase> {
    use projection::{
        CONFORMAL_CONIC, EQUAL_AREA_CONIC, EQUIDISTANT_CONIC, GAUSS_KRUGER, GNOMONIC,
        INTERNATIONAL_POLYCONIC, MODIFIED_POLYCONIC, NORMAL_CONFORMAL_CONIC, NORMAL_EQUAL_AREA,
        NORMAL_EQUIDISTANT, NORMAL_STEREOGRAPHIC, OBLIQUE_EQUAL_AREA, OBLIQUE_EQUIDISTANT,
        POLAR_CONFORMAL, POLAR_STEREOGRAPHIC, SK_63, TRANSVERSE_EQUAL_AREA, TRANSVERSE_MERCATOR,
        UTM,
    };

    let first = nonzero(values, FIRST_PARALLEL);
    let second = nonzero(values, SECOND_PARALLEL);
    let latitude = nonzero(values, ORIGIN_PARALLEL).or(nonzero(values, POLE_LATITUDE));
    let longitude = nonzero(values, MERIDIAN).or(nonzero(values, POLE_LONGITUDE));
    let mut latitudes = [first, second, latitude].into_iter().flatten();
    if latitudes.any(|latitude| latitude.abs() > 90.001) {
        return Err(reason::latitude_out_of_range());
    }
    if longitude.is_some_and(|longitude| longitude.abs() > 360.001)
        || nonzero(values, SCALE_FACTOR).is_some_and(|scale| scale < 0.0)
    {
        return Err(reason::longitude_or_scale_out_of_range());
    }

    match code {
        GAUSS_KRUGER | UTM | TRANSVERSE_MERCATOR | SK_63 if !values.contains_key(&MERIDIAN) => {
            return Err(reason::no_meridian());
        }
        UTM => {
            values.entry(SCALE_FACTOR).or_insert(UTM_SCALE);
            values.entry(FALSE_EASTING).or_insert(ZONE_EASTING);
        }
        CONFORMAL_CONIC
        | NORMAL_CONFORMAL_CONIC
        | EQUIDISTANT_CONIC
        | EQUAL_AREA_CONIC
        | MODIFIED_POLYCONIC
        | INTERNATIONAL_POLYCONIC => {
            let first = first.or(second).ok_or_else(reason::no_parallel)?;
            let second = second.unwrap_or(first);
            let needs_two = matches!(code, MODIFIED_POLYCONIC | INTERNATIONAL_POLYCONIC);
            if first == -second || (needs_two && first == second) {
                return Err(reason::useless_parallels());
            }
            values.insert(FIRST_PARALLEL, first);
            values.insert(SECOND_PARALLEL, second);
        }
        NORMAL_STEREOGRAPHIC | NORMAL_EQUIDISTANT | NORMAL_EQUAL_AREA | POLAR_STEREOGRAPHIC
        | POLAR_CONFORMAL => {
            // Any latitude that is given tells which pole is the centre.
            let pole = 90_f64.copysign(latitude.or(first).unwrap_or(1.0));
            set_centre(values, pole, longitude.unwrap_or(0.0));
        }
        TRANSVERSE_EQUAL_AREA | OBLIQUE_EQUIDISTANT | OBLIQUE_EQUAL_AREA => {
            set_centre(values, latitude.unwrap_or(0.0), longitude.unwrap_or(0.0));
        }
        // The specification gives this centre.
        GNOMONIC => set_centre(values, latitude.unwrap_or(60.0), longitude.unwrap_or(80.0)),
        _ => {}
    }
    Ok(())
}

fn set_centre(values: &mut ProjectionValues, latitude: f64, longitude: f64) {
    values.insert(ORIGIN_PARALLEL, latitude.clamp(-90.0, 90.0));
    values.insert(MERIDIAN, longitude);
}
