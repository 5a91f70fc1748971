//! The passport: a sheet's numbered fields, between the first line and `.DAT`.

use std::collections::BTreeMap;

use encoding_rs::{Encoding, WINDOWS_1251};
use serde_json::Value;

use super::syntax::{self, Keyword, Line};
use crate::format::output::fits;
use crate::model::{Native, number};

pub const SHEET: u16 = 1;
pub const MAP_TYPE: u16 = 2;
pub const EPSG: u16 = 4;
pub const SYSTEM: u16 = 116;
pub const ELLIPSOID: u16 = 118;
pub const PROJECTION: u16 = 119;
pub const UNIT: u16 = 121;
pub const MERIDIAN: u16 = 620;
pub const FIRST_PARALLEL: u16 = 621;
pub const SECOND_PARALLEL: u16 = 622;
pub const ORIGIN_PARALLEL: u16 = 623;
pub const POLE_LATITUDE: u16 = 624;
pub const POLE_LONGITUDE: u16 = 625;
pub const FALSE_NORTHING: u16 = 626;
pub const FALSE_EASTING: u16 = 627;
pub const SCALE_FACTOR: u16 = 628;
/// The first of seven: three shifts, three rotations and a scale.
pub const SHIFT: u16 = 701;
pub const SHIFT_TYPE: u16 = 708;
pub const SEMI_MAJOR_AXIS: u16 = 710;
pub const INVERSE_FLATTENING: u16 = 711;

#[derive(Debug, Clone, Default)]
pub struct Passport {
    /// The first line, such as `.SIT 4.0`.
    pub title: String,
    pub fields: BTreeMap<u16, String>,
    /// Records with an unknown keyword.
    pub others: Vec<String>,
}

impl Passport {
    pub fn text(&self, field: u16) -> Option<&str> {
        self.fields
            .get(&field)
            .map(String::as_str)
            .filter(|text| !text.is_empty())
    }

    pub fn number(&self, field: u16) -> Option<f64> {
        number::parse(self.text(field)?)
    }

    /// A measure for which 0 means that it is not set.
    pub fn nonzero(&self, field: u16) -> Option<f64> {
        self.number(field).filter(|number| *number != 0.0)
    }

    /// A value from a code list, in which 0 and -1 mean that it is not set.
    pub fn code(&self, field: u16) -> Option<i32> {
        self.text(field)?.parse().ok().filter(|code| *code > 0)
    }

    /// A corner's northing and easting, or its latitude and longitude.
    pub fn corner(&self, field: u16) -> Option<(f64, f64)> {
        let (north, east) = syntax::first_word(self.text(field)?);
        number::parse(north)
            .zip(number::parse(east))
            .filter(|corner| *corner != (0.0, 0.0))
    }

    pub fn set(&mut self, field: u16, value: impl Into<f64>) {
        self.fields.insert(field, number::to_text(value.into()));
    }

    /// The sheet's name, from its UTF-8 twin if only that can spell it.
    pub fn sheet(&self) -> Option<&str> {
        let twin = twin_of(SHEET).and_then(|twin| self.text(twin));
        twin.filter(|name| !fits(name, WINDOWS_1251))
            .or(self.text(SHEET))
            .or(twin)
    }

    pub fn named_fields(&self) -> impl Iterator<Item = (String, String)> {
        self.fields
            .iter()
            .map(|(field, value)| (format!("P{field:03}"), value.clone()))
    }

    pub fn to_native(&self) -> Native {
        let mut native: Native = self
            .named_fields()
            .map(|(name, value)| (name, value.into()))
            .collect();
        native.insert("title".into(), self.title.clone().into());
        native.insert("others".into(), self.others.clone().into());
        native
    }

    /// Takes only what could have been read from a file.
    pub fn from_native(native: &Native) -> Self {
        let keyword = |line: &str| match Line::of(line) {
            Some(Line::Record(keyword, _)) => Some(keyword),
            _ => None,
        };
        let title = native.get("title").and_then(Value::as_str);
        let title = title.filter(|title| title.starts_with(".SXF ") || title.starts_with(".SIT "));
        let field = |(name, value): (&String, &Value)| {
            Some((field_number(name)?, value.as_str()?.to_owned()))
        };
        let others = super::native::list(native, "others")
            .iter()
            .filter_map(Value::as_str);
        Self {
            title: title.unwrap_or(".SXF 4.0").to_owned(),
            fields: native.iter().filter_map(field).collect(),
            others: others
                .filter(|line| keyword(line) == Some(Keyword::Unknown))
                .map(str::to_owned)
                .collect(),
        }
    }
}

pub fn field_number(name: &str) -> Option<u16> {
    syntax::whole(syntax::latin(name).strip_prefix('P')?)?
        .try_into()
        .ok()
}

/// Whether the specification or its 2014 edition has this field.
pub fn is_known(field: u16) -> bool {
    matches!(field, 0..=5 | 10 | 11 | 13 | 101..=104 | 109..=112 | 116..=121 | 207 | 210 | 301..=307)
        || matches!(field, 620..=629 | 631 | 632 | 701..=708 | 710 | 711 | 901)
}

/// The field that repeats this one in UTF-8.
pub fn twin_of(field: u16) -> Option<u16> {
    matches!(field, 0 | 1 | 3).then(|| field + 10)
}

pub fn is_twin(field: u16) -> bool {
    matches!(field, 10 | 11 | 13)
}

pub fn is_utf8_line(line: &[u8]) -> bool {
    let name = line
        .trim_ascii_start()
        .split(u8::is_ascii_whitespace)
        .next()
        .unwrap_or_default();
    // The `P` may be a Cyrillic one, in any encoding.
    name.split_last_chunk::<3>()
        .is_some_and(|(letter, digits)| {
            let is_p = matches!(letter, [b'P' | b'p' | 0x80..=0xff] | [0x80..=0xff, _]);
            is_p && matches!(digits, b"010" | b"011" | b"013")
        })
}

/// The text of a UTF-8 field that was decoded along with the rest of the file.
pub fn twin_text(decoded: &str, encoding: &'static Encoding) -> String {
    // A file that was converted whole to Unicode has the bytes as Windows-1251 letters.
    let (bytes, _, lossy) = if encoding.is_single_byte() {
        encoding
    } else {
        WINDOWS_1251
    }
    .encode(decoded);
    std::str::from_utf8(&bytes)
        .ok()
        .filter(|_| !lossy)
        .unwrap_or(decoded)
        .to_owned()
}

/// Checks the fields that decide the coordinate system.
pub fn is_readable(field: u16, value: &str) -> bool {
    match field {
        _ if value.is_empty() => true,
        UNIT => matches!(value.parse(), Ok(-1..=2)),
        2 | 4 | 116 | 118 | 119 | 708 => value.parse::<i32>().is_ok(),
        620..=628 | 701..=707 | 710 | 711 => {
            number::parse(value).is_some_and(|number| number.abs() < 1e12)
        }
        _ => true,
    }
}
