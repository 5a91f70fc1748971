//! The passport: a sheet's numbered fields, between the first line and `.DAT`.
//!
//! A field is a line such as `P116 1`. [`Passport`] holds the values as text, so that they can be
//! written back as they came, and parses one when it is asked for. The 2014 edition gives some
//! names a second time in UTF-8, whatever the file's encoding; such a field is called a *twin*.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use encoding_rs::{Encoding, WINDOWS_1251};
use serde_json::Value;

use super::syntax;
use crate::format::output::fits;
use crate::model::{Native, Position, number};

pub const SHEET: u16 = 1;
pub const MAP_TYPE: u16 = 2;
pub const EPSG: u16 = 4;
/// The sheet's corners, as latitude and longitude in radians.
pub const GEODETIC_CORNERS: RangeInclusive<u16> = 101..=104;
/// The same, as northing and easting.
pub const PLANE_CORNERS: RangeInclusive<u16> = 109..=112;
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
pub const SHIFT_ROTATIONS: Range<u16> = 704..707;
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
    /// A field's value, unless it is absent or empty.
    pub fn text(&self, field: u16) -> Option<&str> {
        let text = self.fields.get(&field)?;
        (!text.is_empty()).then_some(text)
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

    /// A corner of the sheet, unless it is all zeros. The file has the northing or latitude first.
    pub fn corner(&self, field: u16) -> Option<Position> {
        let (north, east) = syntax::first_word(self.text(field)?);
        let corner = Position::new(number::parse(east)?, number::parse(north)?);
        (corner.x != 0.0 || corner.y != 0.0).then_some(corner)
    }

    pub fn set(&mut self, field: u16, value: impl Into<f64>) {
        self.fields.insert(field, number::to_text(value.into()));
    }

    /// The sheet's name, from its UTF-8 twin if only that can spell it.
    pub fn sheet(&self) -> Option<&str> {
        let twin = twin_of(SHEET).and_then(|twin| self.text(twin));
        match twin {
            Some(name) if !fits(name, WINDOWS_1251) => twin,
            _ => self.text(SHEET).or(twin),
        }
    }

    pub fn named_fields(&self) -> impl Iterator<Item = (String, String)> {
        self.fields
            .iter()
            .map(|(field, value)| (field_name(*field), value.clone()))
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
        let title = match native.get("title").and_then(Value::as_str) {
            Some(title) if title.starts_with(".SXF ") || title.starts_with(".SIT ") => title,
            _ => ".SXF 4.0",
        };
        let mut fields = BTreeMap::new();
        for (name, value) in native {
            if let (Some(field), Some(value)) = (field_number(name), value.as_str()) {
                fields.insert(field, value.to_owned());
            }
        }
        let others = super::native::list(native, "others")
            .iter()
            .filter_map(Value::as_str)
            .filter(|line| syntax::is_unknown_record(line))
            .map(str::to_owned);
        Self {
            title: title.to_owned(),
            fields,
            others: others.collect(),
        }
    }
}

pub fn field_name(field: u16) -> String {
    format!("P{field:03}")
}

pub fn field_number(name: &str) -> Option<u16> {
    let name = syntax::latin(name);
    let number = syntax::whole(name.strip_prefix('P')?)?;
    number.try_into().ok()
}

/// Whether the specification or its 2014 edition has this field.
pub fn is_known(field: u16) -> bool {
    let of_sheet = matches!(field, 0..=5 | 10 | 11 | 13 | 207 | 210 | 301..=307 | 901);
    let is_corner = GEODETIC_CORNERS.contains(&field) || PLANE_CORNERS.contains(&field);
    let of_system = matches!(field, 116..=121 | 620..=629 | 631 | 632 | 701..=708 | 710 | 711);
    of_sheet || is_corner || of_system
}

/// The field that repeats this one in UTF-8.
pub fn twin_of(field: u16) -> Option<u16> {
    matches!(field, 0 | 1 | 3).then(|| field + 10)
}

pub fn is_twin(field: u16) -> bool {
    matches!(field, 10 | 11 | 13)
}

/// Whether an undecoded line is a twin, and so is UTF-8 whatever the rest of the file is.
pub fn is_utf8_line(line: &[u8]) -> bool {
    let mut words = line.trim_ascii_start().split(u8::is_ascii_whitespace);
    let name = words.next().unwrap_or_default();
    let Some((letter, digits)) = name.split_last_chunk::<3>() else {
        return false;
    };
    // The `P` may be a Cyrillic one, in any encoding.
    let is_p = matches!(letter, [b'P' | b'p' | 0x80..=0xff] | [0x80..=0xff, _]);
    is_p && matches!(digits, b"010" | b"011" | b"013")
}

/// The text of a UTF-8 field that was decoded along with the rest of the file.
pub fn twin_text(decoded: &str, encoding: &'static Encoding) -> String {
    // A file that was converted whole to Unicode has the bytes as Windows-1251 letters.
    let code_page = if encoding.is_single_byte() {
        encoding
    } else {
        WINDOWS_1251
    };
    let (bytes, _, is_lossy) = code_page.encode(decoded);
    match std::str::from_utf8(&bytes) {
        Ok(text) if !is_lossy => text.to_owned(),
        _ => decoded.to_owned(),
    }
}

/// Whether the field can have this value. Only those that decide the coordinate system are checked.
pub fn is_readable(field: u16, value: &str) -> bool {
    match field {
        _ if value.is_empty() => true,
        UNIT => matches!(value.parse(), Ok(-1..=2)),
        MAP_TYPE | EPSG | SYSTEM | ELLIPSOID | PROJECTION | SHIFT_TYPE => {
            value.parse::<i32>().is_ok()
        }
        MERIDIAN..=SCALE_FACTOR | SHIFT..SHIFT_TYPE | SEMI_MAJOR_AXIS | INVERSE_FLATTENING => {
            number::parse(value).is_some_and(|number| number.abs() < 1e12)
        }
        _ => true,
    }
}
