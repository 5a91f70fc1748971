//! The datum that a passport names or describes.

use super::Rotations;
use super::catalogue::{CLARKE_1866, ELLIPSOIDS, GSK_2011, KRASOVSKY, OWN_ELLIPSOID, WGS_84};
use super::definition::Datum;
use crate::format::sxf::passport::{
    ELLIPSOID, INVERSE_FLATTENING, MAP_TYPE, Passport, SEMI_MAJOR_AXIS, SHIFT, SHIFT_TYPE, SYSTEM,
};

/// From PZ-90.02 to WGS 84, in metres.
const PZ_90_SHIFT: [f64; 3] = [-0.36, 0.08, 0.18];

/// The datums that have EPSG codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Known {
    Sk42,
    Sk95,
    Gsk2011,
    Wgs84,
    Nad27,
}

impl Known {
    pub const ALL: [Self; 5] = [
        Self::Sk42,
        Self::Sk95,
        Self::Gsk2011,
        Self::Wgs84,
        Self::Nad27,
    ];

    pub fn of(passport: &Passport) -> Option<Self> {
        let ellipsoid = passport.code(ELLIPSOID);
        let named = match (passport.code(SYSTEM), passport.code(MAP_TYPE)) {
            (Some(10), _) => return Some(Self::Gsk2011),
            (Some(9), _) | (None | Some(1 | 7 | 8), Some(14)) => Some(Self::Sk95),
            (Some(1), _) => Some(Self::Sk42),
            (_, Some(10)) => Some(Self::Nad27),
            // Without a name, a shift of its own makes it another datum.
            _ if has_shift(passport) => None,
            (Some(2), _) | (_, Some(7 | 11)) => Some(Self::Wgs84),
            (Some(5), _) | (_, Some(1..=6 | 13)) => Some(Self::Sk42),
            _ => None,
        };
        let implied = match ellipsoid {
            Some(KRASOVSKY) => Some(Self::Sk42),
            Some(WGS_84) => Some(Self::Wgs84),
            _ => None,
        };
        let agreeing = named.filter(|named| ellipsoid.is_none_or(|code| code == named.ellipsoid()));
        agreeing.or(implied.filter(|_| !has_shift(passport)))
    }

    pub fn ellipsoid(self) -> i32 {
        match self {
            Self::Sk42 | Self::Sk95 => KRASOVSKY,
            Self::Gsk2011 => OWN_ELLIPSOID,
            Self::Wgs84 => WGS_84,
            Self::Nad27 => CLARKE_1866,
        }
    }

    pub fn geographic_code(self) -> i32 {
        match self {
            Self::Sk42 => 4284,
            Self::Sk95 => 4200,
            Self::Gsk2011 => 7683,
            Self::Wgs84 => 4326,
            Self::Nad27 => 4267,
        }
    }

    /// Whether its zones are those of UTM, not of Gauss-Krüger.
    pub fn uses_utm(self) -> bool {
        matches!(self, Self::Wgs84 | Self::Nad27)
    }

    pub fn zone_code(self, zone: i32, south: bool) -> Option<i32> {
        let (base, zones) = match (self, south) {
            (Self::Sk42, false) => (28400, 2..=32),
            (Self::Sk95, false) => (20000, 4..=32),
            (Self::Gsk2011, false) => (20900, 4..=32),
            (Self::Wgs84, false) => (32600, 1..=60),
            (Self::Wgs84, true) => (32700, 1..=60),
            (Self::Nad27, false) => (26700, 1..=22),
            _ => return None,
        };
        zones.contains(&zone).then_some(base + zone)
    }

    /// The datum, zone and hemisphere of a zone's EPSG code.
    pub fn of_zone_code(code: i32) -> Option<(Self, i32, bool)> {
        let zone = code % 100;
        let mut candidates = Self::ALL
            .into_iter()
            .flat_map(|known| [(known, zone, false), (known, zone, true)]);
        candidates.find(|(known, zone, south)| known.zone_code(*zone, *south) == Some(code))
    }

    fn shift(self) -> [f64; 7] {
        match self {
            Self::Sk42 => [23.57, -140.95, -79.8, 0.0, 0.35, 0.79, -0.22],
            Self::Sk95 => [24.47, -130.89, -81.56, 0.0, 0.0, 0.13, -0.22],
            Self::Gsk2011 | Self::Wgs84 => [0.0; 7],
            Self::Nad27 => [-8.0, 160.0, 176.0, 0.0, 0.0, 0.0, 0.0],
        }
    }
}

fn has_shift(passport: &Passport) -> bool {
    passport.number(SHIFT_TYPE) != Some(0.0)
        && (SHIFT..SHIFT_TYPE).any(|field| passport.nonzero(field).is_some())
}

pub fn has_rotations(passport: &Passport) -> bool {
    let is_helmert = has_shift(passport) && passport.code(SHIFT_TYPE) != Some(3);
    is_helmert && (SHIFT + 3..SHIFT + 6).any(|field| passport.nonzero(field).is_some())
}

/// An error says what the passport lacks.
pub fn of(passport: &Passport, rotations: Rotations) -> Result<Datum, &'static str> {
    let known = Known::of(passport);
    let own = passport
        .number(SEMI_MAJOR_AXIS)
        .filter(|axis| (1e5..1e8).contains(axis));
    let (semi_major_axis, inverse_flattening) = match (
        passport.code(ELLIPSOID).or(known.map(Known::ellipsoid)),
        own,
    ) {
        _ if known == Some(Known::Gsk2011) => GSK_2011,
        (Some(OWN_ELLIPSOID) | None, Some(axis)) => {
            let flattening = passport
                .number(INVERSE_FLATTENING)
                .filter(|it| (0.0..0.5).contains(it) || *it > 2.0);
            let flattening = flattening.ok_or("P711 gives no flattening")?;
            // The field's Russian name is the flattening, and its English name the inverse.
            (
                axis,
                if flattening > 0.0 && flattening < 1.0 {
                    flattening.recip()
                } else {
                    flattening
                },
            )
        }
        (code, _) => {
            let found = ELLIPSOIDS
                .iter()
                .find(|ellipsoid| Some(ellipsoid.0) == code);
            found
                .map(|found| (found.2, found.3))
                .ok_or("P118 and P710 give no known ellipsoid")?
        }
    };
    let shift = if has_shift(passport) {
        Some(stated_shift(passport, rotations)?)
    } else {
        known.map(Known::shift)
    };
    Ok(Datum {
        semi_major_axis,
        inverse_flattening,
        shift,
    })
}

fn stated_shift(passport: &Passport, rotations: Rotations) -> Result<[f64; 7], &'static str> {
    let mut shift =
        [0, 1, 2, 3, 4, 5, 6].map(|offset| passport.number(SHIFT + offset).unwrap_or(0.0));
    if rotations.are_reversed(passport) {
        shift[3..6].iter_mut().for_each(|angle| *angle = -*angle);
    }
    // No real scale is this small in parts per million, or larger as a plain ratio.
    if shift[6].abs() < 1e-4 {
        shift[6] *= 1e6;
    }
    match passport.code(SHIFT_TYPE) {
        None | Some(7) => {}
        Some(3) => shift[3..].fill(0.0),
        Some(14) => shift
            .iter_mut()
            .zip(PZ_90_SHIFT)
            .for_each(|(metres, more)| *metres += more),
        Some(_) => return Err("P708 names an unknown transformation"),
    }
    Ok(shift.map(super::tidy))
}
