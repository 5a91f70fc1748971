//! The datum that a passport names or describes.
//!
//! A few datums have EPSG codes, and a passport may name one by its system, its type of map or its
//! ellipsoid. Any other datum is put together from the ellipsoid and the shift to WGS 84 that the
//! passport gives.

use super::code_lists::{
    CLARKE_1866, Ellipsoid, KRASOVSKY, OWN_ELLIPSOID, WGS_84, map_type, shift_type, system,
};
use super::definition::Datum;
use super::zone::{GridZone, ZoneGrid};
use super::{Rotations, without_noise};
use crate::format::sxf::passport::{
    ELLIPSOID, INVERSE_FLATTENING, MAP_TYPE, Passport, SEMI_MAJOR_AXIS, SHIFT, SHIFT_ROTATIONS,
    SHIFT_TYPE, SYSTEM,
};
use crate::format::sxf::problems::reason;
use crate::model::wording::Phrase;

/// From PZ-90.02 to WGS 84, in metres.
const PZ_90_SHIFT: [f64; 3] = [-0.36, 0.08, 0.18];

/// The datums that have EPSG codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KnownDatum {
    Sk42,
    Sk95,
    Gsk2011,
    Wgs84,
    Nad27,
}

impl KnownDatum {
    const ALL: [Self; 5] = [
        Self::Sk42,
        Self::Sk95,
        Self::Gsk2011,
        Self::Wgs84,
        Self::Nad27,
    ];

    pub fn of(passport: &Passport) -> Option<Self> {
        if passport.code(SYSTEM) == Some(system::GSK_2011) {
            return Some(Self::Gsk2011);
        }
        let ellipsoid = passport.code(ELLIPSOID);
        if let Some(named) = Self::named_by(passport)
            && ellipsoid.is_none_or(|code| code == named.ellipsoid_code())
        {
            return Some(named);
        }
        match ellipsoid {
            _ if has_shift(passport) => None,
            Some(KRASOVSKY) => Some(Self::Sk42),
            Some(WGS_84) => Some(Self::Wgs84),
            _ => None,
        }
    }

    /// The datum that the system or the type of map stands for, whatever the ellipsoid.
    fn named_by(passport: &Passport) -> Option<Self> {
        use map_type::{
            AERONAUTICAL, NAUTICAL, TOPOGRAPHIC_SK_42, TOPOGRAPHIC_SK_63, TOPOGRAPHIC_SK_95,
            UTM_NAD_27, UTM_WGS_84,
        };
        use system::{DEGREES, RADIANS, SK_42, SK_63, SK_95};

        match (passport.code(SYSTEM), passport.code(MAP_TYPE)) {
            (Some(SK_95), _)
            | (None | Some(SK_42 | RADIANS | DEGREES), Some(TOPOGRAPHIC_SK_95)) => Some(Self::Sk95),
            (Some(SK_42), _) => Some(Self::Sk42),
            (_, Some(UTM_NAD_27)) => Some(Self::Nad27),
            // Without a name, a shift of its own makes it another datum.
            _ if has_shift(passport) => None,
            (Some(system::WGS_84), _) | (_, Some(NAUTICAL | UTM_WGS_84)) => Some(Self::Wgs84),
            (Some(SK_63), _) | (_, Some(TOPOGRAPHIC_SK_42..=AERONAUTICAL | TOPOGRAPHIC_SK_63)) => {
                Some(Self::Sk42)
            }
            _ => None,
        }
    }

    /// The value of P118.
    pub fn ellipsoid_code(self) -> i32 {
        match self {
            Self::Sk42 | Self::Sk95 => KRASOVSKY,
            Self::Gsk2011 => OWN_ELLIPSOID,
            Self::Wgs84 => WGS_84,
            Self::Nad27 => CLARKE_1866,
        }
    }

    /// The EPSG code of its latitudes and longitudes.
    pub fn geographic_code(self) -> i32 {
        match self {
            Self::Sk42 => 4284,
            Self::Sk95 => 4200,
            Self::Gsk2011 => 7683,
            Self::Wgs84 => 4326,
            Self::Nad27 => 4267,
        }
    }

    pub fn of_geographic_code(code: i32) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|datum| datum.geographic_code() == code)
    }

    fn grid(self) -> ZoneGrid {
        match self {
            Self::Sk42 | Self::Sk95 | Self::Gsk2011 => ZoneGrid::GaussKruger,
            Self::Wgs84 | Self::Nad27 => ZoneGrid::Utm,
        }
    }

    /// The EPSG code of this zone on this datum, if there is one.
    pub fn zone_code(self, zone: GridZone) -> Option<i32> {
        let (base, numbers) = match self {
            _ if zone.grid != self.grid() => return None,
            Self::Wgs84 if zone.is_south => (32700, 1..=60),
            _ if zone.is_south => return None,
            Self::Sk42 => (28400, 2..=32),
            Self::Sk95 => (20000, 4..=32),
            Self::Gsk2011 => (20900, 4..=32),
            Self::Wgs84 => (32600, 1..=60),
            Self::Nad27 => (26700, 1..=22),
        };
        numbers.contains(&zone.number).then_some(base + zone.number)
    }

    /// The datum and zone of a zone's EPSG code.
    pub fn of_zone_code(code: i32) -> Option<(Self, GridZone)> {
        for datum in Self::ALL {
            for is_south in [false, true] {
                let zone = GridZone {
                    grid: datum.grid(),
                    number: code % 100,
                    is_south,
                };
                if datum.zone_code(zone) == Some(code) {
                    return Some((datum, zone));
                }
            }
        }
        None
    }

    /// As [`Datum::shift`].
    fn shift(self) -> [f64; 7] {
        match self {
            Self::Sk42 => [23.57, -140.95, -79.8, 0.0, 0.35, 0.79, -0.22],
            Self::Sk95 => [24.47, -130.89, -81.56, 0.0, 0.0, 0.13, -0.22],
            Self::Gsk2011 | Self::Wgs84 => [0.0; 7],
            Self::Nad27 => [-8.0, 160.0, 176.0, 0.0, 0.0, 0.0, 0.0],
        }
    }
}

/// Whether the passport gives a shift of its own. P708 0 says to ignore one.
fn has_shift(passport: &Passport) -> bool {
    passport.number(SHIFT_TYPE) != Some(0.0)
        && (SHIFT..SHIFT_TYPE).any(|field| passport.nonzero(field).is_some())
}

pub fn has_rotations(passport: &Passport) -> bool {
    let is_helmert =
        has_shift(passport) && passport.code(SHIFT_TYPE) != Some(shift_type::MOLODENSKY);
    is_helmert
        && SHIFT_ROTATIONS
            .into_iter()
            .any(|field| passport.nonzero(field).is_some())
}

/// An error says what the passport lacks.
pub fn of(passport: &Passport, rotations: Rotations) -> Result<Datum, Phrase> {
    let known = KnownDatum::of(passport);
    let ellipsoid = ellipsoid(passport, known)?;
    let shift = if has_shift(passport) {
        Some(stated_shift(passport, rotations)?)
    } else {
        known.map(KnownDatum::shift)
    };
    Ok(Datum { ellipsoid, shift })
}

fn ellipsoid(passport: &Passport, known: Option<KnownDatum>) -> Result<Ellipsoid, Phrase> {
    if known == Some(KnownDatum::Gsk2011) {
        return Ok(Ellipsoid::GSK_2011);
    }
    let code = passport
        .code(ELLIPSOID)
        .or(known.map(KnownDatum::ellipsoid_code));
    if matches!(code, None | Some(OWN_ELLIPSOID))
        && let Some(axis) = passport.number(SEMI_MAJOR_AXIS)
        && (1e5..1e8).contains(&axis)
    {
        return Ok(Ellipsoid::new(axis, inverse_flattening(passport)?));
    }
    code.and_then(Ellipsoid::by_code)
        .ok_or_else(reason::no_ellipsoid)
}

/// The field's Russian name is the flattening, and its English name the inverse, so either is read.
fn inverse_flattening(passport: &Passport) -> Result<f64, Phrase> {
    match passport.number(INVERSE_FLATTENING) {
        Some(inverse) if inverse == 0.0 || inverse > 2.0 => Ok(inverse),
        Some(flattening) if (0.0..0.5).contains(&flattening) => Ok(flattening.recip()),
        _ => Err(reason::no_flattening()),
    }
}

/// P701 to P707, in the units of [`Datum::shift`].
fn stated_shift(passport: &Passport, rotations: Rotations) -> Result<[f64; 7], Phrase> {
    let mut shift = [0.0; 7];
    for (value, field) in shift.iter_mut().zip(SHIFT..SHIFT_TYPE) {
        *value = passport.number(field).unwrap_or(0.0);
        if SHIFT_ROTATIONS.contains(&field) && rotations.are_reversed(passport) {
            *value = -*value;
        }
    }
    // No real scale is this small in parts per million, or larger as a plain ratio.
    let [.., scale] = &mut shift;
    if scale.abs() < 1e-4 {
        *scale *= 1e6;
    }
    match passport.code(SHIFT_TYPE) {
        None | Some(shift_type::HELMERT) => {}
        Some(shift_type::MOLODENSKY) => shift[3..].fill(0.0),
        Some(shift_type::HELMERT_TO_PZ_90) => {
            for (metres, further) in shift.iter_mut().zip(PZ_90_SHIFT) {
                *metres += further;
            }
        }
        Some(_) => return Err(reason::unknown_transformation()),
    }
    Ok(shift.map(without_noise))
}
