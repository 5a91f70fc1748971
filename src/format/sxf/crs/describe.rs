//! The passport fields that state a system.

use std::collections::BTreeMap;

use super::catalogue::{ELLIPSOIDS, GSK_2011, METHODS, OTHER_ELLIPSOIDS, OWN_ELLIPSOID};
use super::datum::Known;
use super::definition::default_value;
use super::projected::{GAUSS_KRUGER, SOUTH_NORTHING, UTM, UTM_SCALE, ZONE_EASTING, zone_meridian};
use super::{Rotations, System, Unit, is_geographic};
use crate::format::WriteOptions;
use crate::format::sxf::passport::{
    ELLIPSOID, EPSG, FALSE_EASTING, FALSE_NORTHING, INVERSE_FLATTENING, MAP_TYPE, MERIDIAN,
    PROJECTION, Passport, SCALE_FACTOR, SEMI_MAJOR_AXIS, SHIFT, SHIFT_TYPE, SYSTEM, UNIT,
};
use crate::model::{Crs, Position, number};

/// The value of P116 for a plane that the other fields define.
const CONVENTIONAL: i32 = 6;

/// The system that a file is written in.
pub struct Target {
    crs: Crs,
    /// The terms of its PROJ string.
    terms: BTreeMap<String, String>,
    rotations: Rotations,
    pub unit: Unit,
}

impl Target {
    /// A geographic system keeps the unit of the `kept` passport.
    pub fn new(crs: &Crs, options: &WriteOptions, kept: &Passport) -> Self {
        let (proj4, wkt) = match crs {
            Crs::Defined { proj4, wkt, .. } => (Some(proj4), Some(wkt)),
            _ => (options.crs_proj4.as_ref(), options.crs_wkt.as_ref()),
        };
        let terms = proj4
            .iter()
            .flat_map(|text| text.split_ascii_whitespace())
            .filter_map(|it| it.strip_prefix('+'));
        let terms = terms.map(|term| term.split_once('=').unwrap_or((term, "")));
        let terms: BTreeMap<_, _> = terms
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect();
        let is_angular = match crs {
            Crs::Unstated => Unit::stated(kept).is_some_and(Unit::is_angular),
            Crs::Epsg(code) if is_geographic(*code) => true,
            _ => {
                terms.get("proj").is_some_and(|it| it == "longlat")
                    || wkt.is_some_and(|it| it.starts_with("GEOG"))
            }
        };
        let kept_unit = Unit::stated(kept).filter(|unit| unit.is_angular());
        let unit = if is_angular {
            kept_unit.unwrap_or(Unit::Degrees)
        } else {
            Unit::Metres
        };
        Self {
            crs: crs.clone(),
            terms,
            rotations: Rotations::of(&options.settings),
            unit,
        }
    }

    /// Makes the passport state the system, unless it does already. Returns false if no passport
    /// can.
    pub fn state_in(&self, passport: &mut Passport, first: Option<Position>) -> bool {
        let read = System::of(passport, first, self.rotations);
        if read.crs == self.crs && read.unit == self.unit {
            return true;
        }
        // The corners go too: they are in the former system.
        passport
            .fields
            .retain(|field, _| !matches!(field, 2 | 4 | 5 | 101..=116 | 118..=121 | 620..=711));
        let stated = self.fields(passport);
        let is_stated = stated.is_some();
        *passport = stated.unwrap_or_else(|| self.base(passport));
        is_stated
    }

    /// States the unit, and that the system is not a local one.
    fn base(&self, passport: &Passport) -> Passport {
        let mut passport = passport.clone();
        let (system, unit) = match self.unit {
            Unit::Metres => (CONVENTIONAL, 0),
            Unit::Radians => (7, 1),
            Unit::Degrees => (8, 2),
        };
        passport.set(SYSTEM, system);
        passport.set(UNIT, unit);
        passport
    }

    fn fields(&self, passport: &Passport) -> Option<Passport> {
        let mut passport = self.base(passport);
        match self.crs {
            Crs::Unstated => {}
            Crs::Local => passport.set(SYSTEM, 4),
            Crs::Epsg(code) => {
                passport.set(EPSG, code);
                if let Some((known, zone, south)) = Known::of_zone_code(code) {
                    set_zone(&mut passport, known, zone, south);
                } else if let Some(known) = Known::ALL
                    .into_iter()
                    .find(|known| known.geographic_code() == code)
                {
                    set_known(&mut passport, known);
                } else if let Some(fuller) = self.described(passport.clone()) {
                    passport = fuller;
                }
            }
            Crs::Defined { .. } => return self.described(passport),
        }
        Some(passport)
    }

    fn term(&self, name: &str) -> Option<&str> {
        self.terms.get(name).map(String::as_str)
    }

    fn number(&self, name: &str) -> Option<f64> {
        let synonym = match name {
            "k" => "k_0",
            "k_0" => "k",
            "a" => "R",
            other => other,
        };
        number::parse(self.term(name).or(self.term(synonym))?)
    }

    /// The PROJ string in classic fields, if they can say all of it.
    fn described(&self, mut passport: Passport) -> Option<Passport> {
        let is_foreign = ["pm", "axis", "to_meter", "nadgrids"]
            .iter()
            .any(|name| self.term(name).is_some());
        if is_foreign || self.term("units").is_some_and(|units| units != "m") {
            return None;
        }
        set_ellipsoid(&mut passport, self.ellipsoid()?);
        self.set_shift(&mut passport)?;
        if !self.unit.is_angular() {
            self.set_projection(&mut passport)?;
        }
        Some(passport)
    }

    fn ellipsoid(&self) -> Option<(f64, f64)> {
        if let Some(axis) = self.number("a") {
            let from_minor = self
                .number("b")
                .filter(|minor| *minor != axis)
                .map(|minor| axis / (axis - minor));
            return Some((axis, self.number("rf").or(from_minor).unwrap_or(0.0)));
        }
        let name = self.term("ellps").or(self.term("datum"))?;
        let mut named = ELLIPSOIDS
            .iter()
            .map(|it| (it.1, it.2, it.3))
            .chain(OTHER_ELLIPSOIDS);
        named
            .find(|it| !name.is_empty() && it.0 == name)
            .map(|it| (it.1, it.2))
    }

    fn set_shift(&self, passport: &mut Passport) -> Option<()> {
        let Some(shift) = self.term("towgs84") else {
            return Some(());
        };
        let sign = if self.rotations.are_reversed(passport) {
            -1.0
        } else {
            1.0
        };
        for (field, value) in (SHIFT..SHIFT_TYPE).zip(shift.split(',')) {
            let is_rotation = (SHIFT + 3..SHIFT + 6).contains(&field);
            passport.set(
                field,
                number::parse(value)? * if is_rotation { sign } else { 1.0 } + 0.0,
            );
        }
        passport.set(SHIFT_TYPE, 7);
        Some(())
    }

    fn set_projection(&self, passport: &mut Passport) -> Option<()> {
        let proj = self.term("proj")?;
        if proj == "utm" {
            let zone = self
                .term("zone")?
                .parse()
                .ok()
                .filter(|zone| (1..=60).contains(zone))?;
            set_grid(passport, true, zone, self.term("south").is_some());
            return Some(());
        }
        if proj == "stere" && self.number("lat_0")?.abs() != 90.0 {
            return None;
        }
        let methods = || METHODS.iter().filter(|method| method.proj == proj);
        passport.set(PROJECTION, *methods().next()?.codes.first()?);
        let parameters = methods()
            .flat_map(|method| method.parameters)
            .map(|it| (it.0, it.1));
        for (field, name) in parameters.chain([(FALSE_EASTING, "x_0"), (FALSE_NORTHING, "y_0")]) {
            let value = self.number(name).unwrap_or(default_value(field));
            passport.set(
                field,
                if field < FALSE_NORTHING {
                    value.to_radians()
                } else {
                    value
                },
            );
        }
        Some(())
    }
}

fn set_ellipsoid(passport: &mut Passport, (axis, inverse_flattening): (f64, f64)) {
    if let Some(listed) = ELLIPSOIDS
        .iter()
        .find(|it| (it.2, it.3) == (axis, inverse_flattening))
    {
        passport.set(ELLIPSOID, listed.0);
    } else {
        passport.set(ELLIPSOID, OWN_ELLIPSOID);
        passport.set(SEMI_MAJOR_AXIS, axis);
        passport.set(INVERSE_FLATTENING, inverse_flattening);
    }
}

fn set_known(passport: &mut Passport, known: Known) {
    match known {
        Known::Gsk2011 => set_ellipsoid(passport, GSK_2011),
        Known::Sk42 => passport.set(MAP_TYPE, 1),
        Known::Sk95 => passport.set(MAP_TYPE, 14),
        Known::Wgs84 => passport.set(MAP_TYPE, 11),
        Known::Nad27 => passport.set(MAP_TYPE, 10),
    }
    passport.set(ELLIPSOID, known.ellipsoid());
}

fn set_zone(passport: &mut Passport, known: Known, zone: i32, south: bool) {
    set_known(passport, known);
    set_grid(passport, known.uses_utm(), zone, south);
    let system = match known {
        Known::Sk42 => 1,
        Known::Wgs84 => 2,
        Known::Sk95 => 9,
        Known::Gsk2011 => 10,
        Known::Nad27 => CONVENTIONAL,
    };
    passport.set(SYSTEM, system);
}

fn set_grid(passport: &mut Passport, is_utm: bool, zone: i32, south: bool) {
    passport.set(PROJECTION, if is_utm { UTM } else { GAUSS_KRUGER });
    passport.set(MERIDIAN, zone_meridian(zone, is_utm).to_radians());
    passport.set(FALSE_NORTHING, if south { SOUTH_NORTHING } else { 0.0 });
    passport.set(FALSE_EASTING, ZONE_EASTING);
    passport.set(SCALE_FACTOR, if is_utm { UTM_SCALE } else { 1.0 });
}
