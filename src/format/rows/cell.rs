//! One typed value of a row.
//!
//! A [`FlatCell`] holds all that a column can: exact decimals and arrays too. JSON can say those as
//! they are. For a format that cannot, [`FlatCell::scalar`] converts them.

use std::borrow::Cow;
use std::io;

use super::invalid;
use crate::format::Conversions;
use crate::model::{Attribute, Feature, Text, Value, ValueType, number};

/// A decimal of at most this many digits survives being a double.
const DIGITS_OF_DOUBLE: usize = 15;

/// One value of a row. Dates and times are text, in ISO spelling.
#[derive(Debug, Clone, PartialEq)]
pub enum FlatCell<'a> {
    Null,
    Text(Cow<'a, str>),
    Integer(i64),
    Real(f64),
    /// The digits of an exact decimal.
    Numeric(Text),
    Boolean(bool),
    Array(Vec<FlatCell<'a>>),
}

impl<'a> FlatCell<'a> {
    /// The attribute's value as this type, or null if none of these formats can hold it.
    pub(super) fn of(
        attribute: &'a Attribute,
        holds: ValueType,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> Self {
        let Some(text) = &attribute.value else {
            return Self::Null;
        };
        if let Some(cell) = Self::parse(text, holds) {
            return cell;
        }
        let rule = "A value such as NaN, infinity or a date BC became null.";
        conversions.count("value-left-out", rule, feature);
        Self::Null
    }

    fn parse(text: &'a str, holds: ValueType) -> Option<Self> {
        match holds {
            ValueType::Real => number::parse(text).map(Self::Real),
            ValueType::Integer | ValueType::Numeric | ValueType::Boolean => {
                match holds.parse(text)? {
                    Value::Integer(value) => Some(Self::Integer(value)),
                    Value::Numeric(digits) => Some(Self::Numeric(digits)),
                    Value::Boolean(value) => Some(Self::Boolean(value)),
                    _ => None,
                }
            }
            ValueType::Date | ValueType::Timestamp if is_infinite_or_bc(text) => None,
            _ => Some(Self::Text(text.into())),
        }
    }

    pub fn write_json(&self, out: &mut impl io::Write) -> io::Result<()> {
        match self {
            Self::Null => out.write_all(b"null"),
            Self::Text(text) => Ok(serde_json::to_writer(out, text)?),
            Self::Integer(value) => Ok(serde_json::to_writer(out, value)?),
            Self::Real(value) => Ok(serde_json::to_writer(out, value)?),
            Self::Boolean(value) => Ok(serde_json::to_writer(out, value)?),
            Self::Numeric(digits) if digits.contains('.') => out.write_all(digits.as_bytes()),
            // Readers take a column's type from its values.
            Self::Numeric(digits) => write!(out, "{digits}.0"),
            Self::Array(cells) => json_array(out, cells, |out, cell| cell.write_json(out)),
        }
    }

    /// The cell for a format without arrays or exact decimals: an array as JSON text, a decimal as
    /// a double.
    pub fn scalar(self, feature: &Feature, conversions: &mut Conversions) -> io::Result<Self> {
        match &self {
            Self::Array(_) => {
                let mut json = Vec::new();
                self.write_json(&mut json)?;
                let json = String::from_utf8(json).map_err(invalid)?;
                Ok(Self::Text(json.into()))
            }
            Self::Numeric(digits) => {
                let nearest = number::parse(digits);
                if loses_digits(digits, nearest) {
                    let rule = "A decimal became the nearest double, if there is one.";
                    conversions.count("number-rounded", rule, feature);
                }
                Ok(nearest.map_or(Self::Null, Self::Real))
            }
            _ => Ok(self),
        }
    }
}

/// For a date or timestamp as PostgreSQL spells it.
fn is_infinite_or_bc(text: &str) -> bool {
    !text.starts_with(char::is_numeric) || text.ends_with("BC")
}

/// Whether the nearest double, if there is one, is spelt otherwise than the decimal.
fn loses_digits(digits: &str, nearest: Option<f64>) -> bool {
    if digits.len() <= DIGITS_OF_DOUBLE {
        return false;
    }
    let significant = if digits.contains('.') {
        digits.trim_end_matches('0').trim_end_matches('.')
    } else {
        digits
    };
    nearest.is_none_or(|nearest| number::to_text(nearest) != significant)
}

/// Writes the items in brackets, with commas between them.
pub fn json_array<W: io::Write, T>(
    out: &mut W,
    items: impl IntoIterator<Item = T>,
    mut write_item: impl FnMut(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        write_item(out, item)?;
    }
    out.write_all(b"]")
}
