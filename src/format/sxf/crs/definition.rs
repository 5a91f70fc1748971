//! A system without an EPSG code, spelt for PROJ and in WKT 1.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::catalogue::{METHODS, Method};
use crate::format::sxf::passport::{FALSE_EASTING, FALSE_NORTHING, SCALE_FACTOR};
use crate::model::Crs;
use crate::model::number::to_text;

/// An ellipsoid, and the way from it to WGS 84.
#[derive(Debug, Clone, Copy)]
pub struct Datum {
    pub semi_major_axis: f64,
    /// 0 for a sphere.
    pub inverse_flattening: f64,
    /// Metres, arc seconds as a position vector, and parts per million.
    pub shift: Option<[f64; 7]>,
}

/// A projection's parameters by passport field, with angles in degrees.
pub type Values = BTreeMap<u16, f64>;

pub fn default_value(field: u16) -> f64 {
    if field == SCALE_FACTOR { 1.0 } else { 0.0 }
}

impl Datum {
    fn shift_text(&self) -> Option<String> {
        self.shift.map(|shift| shift.map(to_text).join(","))
    }

    fn proj4(&self) -> String {
        let axis = to_text(self.semi_major_axis);
        let flattening = to_text(self.inverse_flattening);
        let figure = if self.inverse_flattening == 0.0 {
            format!("+b={axis}")
        } else {
            format!("+rf={flattening}")
        };
        let shift = self
            .shift_text()
            .map(|shift| format!(" +towgs84={shift}"))
            .unwrap_or_default();
        format!("+a={axis} {figure}{shift}")
    }

    fn wkt(&self, name: &str) -> String {
        let spheroid = format!(
            r#"SPHEROID["unnamed",{},{}]"#,
            self.semi_major_axis, self.inverse_flattening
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
    pub fn projected(&self, code: i32, values: &Values) -> Option<Crs> {
        let value = |field| values.get(&field).copied().unwrap_or(default_value(field));
        let used = |method: &&Method| {
            method
                .parameters
                .iter()
                .filter(|it| value(it.0) != default_value(it.0))
                .count()
        };
        let method = METHODS
            .iter()
            .filter(|method| method.codes.contains(&code))
            .rev()
            .max_by_key(used)?;
        let offsets = [
            (FALSE_EASTING, "x_0", "false_easting"),
            (FALSE_NORTHING, "y_0", "false_northing"),
        ];
        let mut proj4 = format!("+proj={}", method.proj);
        let mut projection = format!(r#"PROJECTION["{}"]"#, method.wkt);
        for (field, proj_name, wkt_name) in method.parameters.iter().chain(&offsets) {
            let value = to_text(value(*field));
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
