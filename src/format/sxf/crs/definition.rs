//! A system without an EPSG code, spelt for PROJ and in WKT 1.
//!
//! PostGIS wants both spellings, so they are built side by side from one datum and one list of
//! parameters. A projection that WKT 1 has no name for carries its PROJ string as an extension.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::code_lists::{Ellipsoid, FALSE_ORIGIN, METHODS, ProjectionMethod};
use crate::format::sxf::passport::SCALE_FACTOR;
use crate::model::Crs;
use crate::model::number::to_text;

/// An ellipsoid, and the way from it to WGS 84.
#[derive(Debug, Clone, Copy)]
pub struct Datum {
    pub ellipsoid: Ellipsoid,
    /// Metres, arc seconds as a position vector, and parts per million.
    pub shift: Option<[f64; 7]>,
}

/// A projection's parameters by passport field, with angles in degrees.
pub type ProjectionValues = BTreeMap<u16, f64>;

pub fn default_value(field: u16) -> f64 {
    if field == SCALE_FACTOR { 1.0 } else { 0.0 }
}

fn value_of(field: u16, values: &ProjectionValues) -> f64 {
    values.get(&field).copied().unwrap_or(default_value(field))
}

/// Of the methods for this value of P119, the first that takes the most of the values that are set.
fn best_method(code: i32, values: &ProjectionValues) -> Option<&'static ProjectionMethod> {
    let methods = METHODS.iter().filter(|method| method.codes.contains(&code));
    // Of equals, `max_by_key` takes the last.
    methods.rev().max_by_key(|method| {
        let fields = method.parameters.iter().map(|(field, ..)| *field);
        fields
            .filter(|field| value_of(*field, values) != default_value(*field))
            .count()
    })
}

impl Datum {
    fn shift_text(&self) -> Option<String> {
        self.shift.map(|shift| shift.map(to_text).join(","))
    }

    fn proj4(&self) -> String {
        let Ellipsoid {
            semi_major_axis,
            inverse_flattening,
        } = self.ellipsoid;
        let axis = to_text(semi_major_axis);
        let mut proj4 = if inverse_flattening == 0.0 {
            format!("+a={axis} +b={axis}")
        } else {
            format!("+a={axis} +rf={}", to_text(inverse_flattening))
        };
        if let Some(shift) = self.shift_text() {
            let _ = write!(proj4, " +towgs84={shift}");
        }
        proj4
    }

    fn wkt(&self, name: &str) -> String {
        let spheroid = format!(
            r#"SPHEROID["unnamed",{},{}]"#,
            self.ellipsoid.semi_major_axis, self.ellipsoid.inverse_flattening
        );
        let shift = self
            .shift_text()
            .map(|shift| format!(",TOWGS84[{shift}]"))
            .unwrap_or_default();
        let datum = format!(r#"DATUM["unknown",{spheroid}{shift}]"#);
        format!(
            r#"GEOGCS["{name}",{datum},PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#
        )
    }

    pub fn geographic(&self) -> Crs {
        let name = "SXF geographic";
        Crs::Defined {
            name: name.into(),
            proj4: format!("+proj=longlat {} +no_defs", self.proj4()),
            wkt: self.wkt(name),
        }
    }

    /// `None` if PROJ lacks the projection with this value of P119.
    pub fn projected(&self, code: i32, values: &ProjectionValues) -> Option<Crs> {
        let method = best_method(code, values)?;
        let mut proj4 = format!("+proj={}", method.proj);
        let mut projection = format!(r#"PROJECTION["{}"]"#, method.wkt);
        for (field, proj_name, wkt_name) in method.parameters.iter().chain(&FALSE_ORIGIN) {
            let value = to_text(value_of(*field, values));
            let _ = write!(proj4, " +{proj_name}={value}");
            let _ = write!(projection, r#",PARAMETER["{wkt_name}",{value}]"#);
        }
        let _ = write!(proj4, " {} +units=m +no_defs", self.proj4());
        let body = if method.wkt.is_empty() {
            format!(r#"PROJECTION["custom_proj4"],UNIT["metre",1],EXTENSION["PROJ4","{proj4}"]"#)
        } else {
            format!(r#"{projection},UNIT["metre",1]"#)
        };
        let name = format!("SXF {}", method.proj);
        let wkt = format!(r#"PROJCS["{name}",{},{body}]"#, self.wkt("unknown"));
        Some(Crs::Defined { name, proj4, wkt })
    }
}
