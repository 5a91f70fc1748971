//! The passport fields that state an export's system.
//!
//! The sender's passport is left as it is if a reader would get the export's system from it.
//! Otherwise its fields for the system are replaced: by P004 if there is an EPSG code, and by the
//! classic fields as far as they can say it, for programs that do not know P004. Those are worked
//! out from the system's PROJ string, unless it is on one of the known datums.

use std::collections::BTreeMap;

use super::code_lists::{
    Ellipsoid, FALSE_ORIGIN, METHODS, OWN_ELLIPSOID, map_type, shift_type, system,
};
use super::datum::KnownDatum;
use super::definition::default_value;
use super::zone::{GridZone, ZONE_EASTING, ZONE_NUMBERS, ZoneGrid};
use super::{CoordinateUnit, PassportSystem, Rotations, is_geographic};
use crate::format::WriteOptions;
use crate::format::sxf::passport::{
    ELLIPSOID, EPSG, FALSE_EASTING, FALSE_NORTHING, INVERSE_FLATTENING, MAP_TYPE, MERIDIAN,
    PROJECTION, Passport, SCALE_FACTOR, SEMI_MAJOR_AXIS, SHIFT, SHIFT_ROTATIONS, SHIFT_TYPE,
    SYSTEM, UNIT,
};
use crate::model::{Crs, Position, number};

/// The system that a file is written in.
pub struct ExportSystem {
    crs: Crs,
    terms: ProjTerms,
    rotations: Rotations,
    pub unit: CoordinateUnit,
}

impl ExportSystem {
    /// A geographic system has the unit of the `sent` passport, if that is an angle.
    pub fn new(crs: &Crs, options: &WriteOptions, sent: &Passport) -> Self {
        let (proj4, wkt) = match crs {
            Crs::Defined { proj4, wkt, .. } => (Some(proj4), Some(wkt)),
            _ => (options.crs_proj4.as_ref(), options.crs_wkt.as_ref()),
        };
        let terms = ProjTerms::parse(proj4.map_or("", String::as_str));
        let sent_angle = CoordinateUnit::stated(sent).filter(|unit| unit.is_angular());
        let is_angular = match crs {
            Crs::Unstated => sent_angle.is_some(),
            Crs::Epsg(code) if is_geographic(*code) => true,
            _ => {
                terms.get("proj") == Some("longlat")
                    || wkt.is_some_and(|wkt| wkt.starts_with("GEOG"))
            }
        };
        let unit = if is_angular {
            sent_angle.unwrap_or(CoordinateUnit::Degrees)
        } else {
            CoordinateUnit::Metres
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
    pub fn state_in(&self, passport: &mut Passport, first_point: Option<Position>) -> bool {
        let read_back = PassportSystem::of(passport, first_point, self.rotations);
        if read_back.crs == self.crs && read_back.unit == self.unit {
            return true;
        }
        passport
            .fields
            .retain(|field, _| !depends_on_system(*field));
        self.set_unit(passport);
        match self.crs {
            Crs::Unstated => {}
            Crs::Local => passport.set(SYSTEM, system::LOCAL),
            Crs::Epsg(code) => self.set_epsg(passport, code),
            Crs::Defined { .. } => return self.try_set_classic_fields(passport),
        }
        true
    }

    /// States the unit, and that the system is not a local one.
    fn set_unit(&self, passport: &mut Passport) {
        let (system, unit) = match self.unit {
            CoordinateUnit::Metres => (system::CONVENTIONAL, 0),
            CoordinateUnit::Radians => (system::RADIANS, 1),
            CoordinateUnit::Degrees => (system::DEGREES, 2),
        };
        passport.set(SYSTEM, system);
        passport.set(UNIT, unit);
    }

    fn set_epsg(&self, passport: &mut Passport, code: i32) {
        passport.set(EPSG, code);
        if let Some((datum, zone)) = KnownDatum::of_zone_code(code) {
            set_datum(passport, datum);
            set_zone(passport, zone);
            passport.set(SYSTEM, plane_system(datum));
        } else if let Some(datum) = KnownDatum::of_geographic_code(code) {
            set_datum(passport, datum);
        } else {
            // If this fails, P004 alone states the system.
            self.try_set_classic_fields(passport);
        }
    }

    /// Changes nothing, and returns false, unless the fields can say all of the PROJ string.
    fn try_set_classic_fields(&self, passport: &mut Passport) -> bool {
        let Some(described) = self.with_classic_fields(passport.clone()) else {
            return false;
        };
        *passport = described;
        true
    }

    fn with_classic_fields(&self, mut passport: Passport) -> Option<Passport> {
        if self.terms.has_term_without_field() {
            return None;
        }
        set_ellipsoid(&mut passport, self.terms.ellipsoid()?);
        if let Some(shift) = self.terms.get("towgs84") {
            self.set_shift(&mut passport, shift)?;
        }
        if !self.unit.is_angular() {
            self.set_projection(&mut passport)?;
        }
        Some(passport)
    }

    fn set_shift(&self, passport: &mut Passport, shift: &str) -> Option<()> {
        let are_reversed = self.rotations.are_reversed(passport);
        for (field, text) in (SHIFT..SHIFT_TYPE).zip(shift.split(',')) {
            let mut value = number::parse(text)?;
            if are_reversed && SHIFT_ROTATIONS.contains(&field) {
                value = -value;
            }
            // Adding zero turns -0 into 0.
            passport.set(field, value + 0.0);
        }
        passport.set(SHIFT_TYPE, shift_type::HELMERT);
        Some(())
    }

    fn set_projection(&self, passport: &mut Passport) -> Option<()> {
        let proj = self.terms.get("proj")?;
        if proj == "utm" {
            set_zone(passport, self.terms.utm_zone()?);
            return Some(());
        }
        // The passport's stereographic projections are all polar.
        if proj == "stere" && self.terms.number("lat_0")?.abs() != 90.0 {
            return None;
        }
        let methods: Vec<_> = METHODS
            .iter()
            .filter(|method| method.proj == proj)
            .collect();
        passport.set(PROJECTION, *methods.first()?.codes.first()?);
        let parameters = methods.iter().flat_map(|method| method.parameters);
        for &(field, name, _) in parameters.chain(&FALSE_ORIGIN) {
            let value = self.terms.number(name).unwrap_or(default_value(field));
            let is_angle = field < FALSE_NORTHING;
            passport.set(field, if is_angle { value.to_radians() } else { value });
        }
        Some(())
    }
}

/// The terms of a PROJ string, such as `+proj=utm +south`, by name.
struct ProjTerms(BTreeMap<String, String>);

impl ProjTerms {
    fn parse(proj4: &str) -> Self {
        let mut terms = BTreeMap::new();
        for word in proj4.split_ascii_whitespace() {
            if let Some(term) = word.strip_prefix('+') {
                let (name, value) = term.split_once('=').unwrap_or((term, ""));
                terms.insert(name.to_owned(), value.to_owned());
            }
        }
        Self(terms)
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    fn number(&self, name: &str) -> Option<f64> {
        let synonym = match name {
            "k" => "k_0",
            "k_0" => "k",
            "a" => "R",
            other => other,
        };
        number::parse(self.get(name).or(self.get(synonym))?)
    }

    /// Whether it has another prime meridian, order of axes or unit, or a grid of corrections.
    fn has_term_without_field(&self) -> bool {
        let without_field = ["pm", "axis", "to_meter", "nadgrids"];
        without_field.iter().any(|name| self.get(name).is_some())
            || self.get("units").is_some_and(|units| units != "m")
    }

    fn ellipsoid(&self) -> Option<Ellipsoid> {
        let Some(axis) = self.number("a") else {
            return Ellipsoid::by_proj_name(self.get("ellps").or(self.get("datum"))?);
        };
        let inverse_flattening = match (self.number("rf"), self.number("b")) {
            (Some(stated), _) => stated,
            (None, Some(minor_axis)) if minor_axis != axis => axis / (axis - minor_axis),
            _ => 0.0,
        };
        Some(Ellipsoid::new(axis, inverse_flattening))
    }

    fn utm_zone(&self) -> Option<GridZone> {
        let number = self.get("zone")?.parse().ok()?;
        ZONE_NUMBERS.contains(&number).then_some(GridZone {
            grid: ZoneGrid::Utm,
            number,
            is_south: self.get("south").is_some(),
        })
    }
}

/// Whether the field describes the system, or is a corner in it. P117, for heights, does neither.
fn depends_on_system(field: u16) -> bool {
    let is_corner_or_code = matches!(field, 101..=SYSTEM | ELLIPSOID..=UNIT);
    let is_parameter = (MERIDIAN..=INVERSE_FLATTENING).contains(&field);
    matches!(field, MAP_TYPE | EPSG | 5) || is_corner_or_code || is_parameter
}

fn set_ellipsoid(passport: &mut Passport, ellipsoid: Ellipsoid) {
    if let Some(code) = ellipsoid.code() {
        passport.set(ELLIPSOID, code);
    } else {
        passport.set(ELLIPSOID, OWN_ELLIPSOID);
        passport.set(SEMI_MAJOR_AXIS, ellipsoid.semi_major_axis);
        passport.set(INVERSE_FLATTENING, ellipsoid.inverse_flattening);
    }
}

fn set_datum(passport: &mut Passport, datum: KnownDatum) {
    match datum {
        KnownDatum::Gsk2011 => set_ellipsoid(passport, Ellipsoid::GSK_2011),
        KnownDatum::Sk42 => passport.set(MAP_TYPE, map_type::TOPOGRAPHIC_SK_42),
        KnownDatum::Sk95 => passport.set(MAP_TYPE, map_type::TOPOGRAPHIC_SK_95),
        KnownDatum::Wgs84 => passport.set(MAP_TYPE, map_type::UTM_WGS_84),
        KnownDatum::Nad27 => passport.set(MAP_TYPE, map_type::UTM_NAD_27),
    }
    passport.set(ELLIPSOID, datum.ellipsoid_code());
}

/// The value of P116 for the datum's zones.
fn plane_system(datum: KnownDatum) -> i32 {
    match datum {
        KnownDatum::Sk42 => system::SK_42,
        KnownDatum::Wgs84 => system::WGS_84,
        KnownDatum::Sk95 => system::SK_95,
        KnownDatum::Gsk2011 => system::GSK_2011,
        KnownDatum::Nad27 => system::CONVENTIONAL,
    }
}

fn set_zone(passport: &mut Passport, zone: GridZone) {
    passport.set(PROJECTION, zone.grid.projection());
    passport.set(MERIDIAN, zone.grid.meridian(zone.number).to_radians());
    passport.set(FALSE_NORTHING, zone.false_northing());
    passport.set(FALSE_EASTING, ZONE_EASTING);
    passport.set(SCALE_FACTOR, zone.grid.scale());
}
