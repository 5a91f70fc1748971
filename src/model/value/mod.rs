//! Typed values, read from any unambiguous spelling and written in a format's own.
//!
//! Senders spell numbers and dates as their country and their software do. [`ValueType::parse`]
//! therefore takes every spelling that can mean only one thing, and refuses the others rather than
//! guess. [`Value::spell`] writes the one [`Spelling`] that a format prescribes.

mod calendar;
mod decimal;
mod spelling;
#[cfg(test)]
mod tests;

pub use spelling::Spelling;

use jiff::civil::{Date, DateTime, Time};
use serde::{Deserialize, Serialize};

use super::{Text, number};

// A plain doc comment would become part of the JSON schema of conversion tables.
#[allow(missing_docs, reason = "they are there for rustdoc alone")]
#[cfg_attr(
    doc,
    doc = "The type of an attribute. [`ValueType::parse`] has an example."
)]
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ValueType {
    #[cfg_attr(doc, doc = "Any text, as it is.")]
    #[default]
    Text,
    #[cfg_attr(doc, doc = "A whole number of 64 bits.")]
    #[serde(alias = "int", alias = "bigint")]
    Integer,
    /// An exact decimal of any size.
    #[serde(alias = "decimal", alias = "number")]
    Numeric,
    /// Floating point.
    #[serde(alias = "float", alias = "double", alias = "double precision")]
    Real,
    #[cfg_attr(doc, doc = "True or false.")]
    #[serde(alias = "bool")]
    Boolean,
    #[cfg_attr(doc, doc = "A day of the calendar.")]
    Date,
    #[cfg_attr(doc, doc = "A time of day, to the microsecond.")]
    Time,
    #[cfg_attr(doc, doc = "A date and a time, without a time zone.")]
    #[serde(alias = "datetime")]
    Timestamp,
}

/// A value of one [`ValueType`]. There is no null: a missing value is `None`.
///
/// ```
/// use geobridge::model::{Spelling, Value};
///
/// let polish = Spelling { no_and_yes: ["nie", "tak"], ..Spelling::ISO };
/// assert_eq!(Value::Boolean(true).spell(&polish), "tak");
/// assert_eq!(Value::Real(1e-7).spell(&polish), "0.0000001");
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Any text.
    Text(Text),
    /// A whole number.
    Integer(i64),
    /// Digits with an optional `-` and `.`, and no needless leading zero.
    Numeric(Text),
    /// A number in floating point.
    Real(f64),
    /// True or false.
    Boolean(bool),
    /// A day of the calendar.
    Date(Date),
    /// A time of day.
    Time(Time),
    /// A date and a time, without a time zone.
    Timestamp(DateTime),
}

impl ValueType {
    /// Its name in a conversion table.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Integer => "integer",
            Self::Numeric => "numeric",
            Self::Real => "real",
            Self::Boolean => "boolean",
            Self::Date => "date",
            Self::Time => "time",
            Self::Timestamp => "timestamp",
        }
    }

    /// Reads a value of this type. `None` if the text is no such value, or could be two different
    /// ones.
    ///
    /// ```
    /// use geobridge::model::{Spelling, Value, ValueType};
    ///
    /// assert_eq!(ValueType::Integer.parse("1 200,0"), Some(Value::Integer(1200)));
    ///
    /// let date = ValueType::Date.parse("28.10.2005").unwrap();
    /// assert_eq!(date.spell(&Spelling::ISO), "2005-10-28");
    ///
    /// // This could be in January or in February.
    /// assert_eq!(ValueType::Date.parse("01/02/2005"), None);
    /// ```
    pub fn parse(self, text: &str) -> Option<Value> {
        let trimmed = text.trim();
        match self {
            Self::Text => Some(Value::Text(text.into())),
            Self::Integer => decimal::integer(trimmed).map(Value::Integer),
            Self::Numeric => decimal::normalised(trimmed).map(Value::Numeric),
            Self::Real => decimal::real(trimmed).map(Value::Real),
            Self::Boolean => boolean(trimmed).map(Value::Boolean),
            Self::Date => calendar::date(trimmed).map(Value::Date),
            Self::Time => calendar::time(trimmed).map(Value::Time),
            Self::Timestamp => calendar::timestamp(trimmed).map(Value::Timestamp),
        }
    }
}

/// Yes and no, in English, Czech, Polish and Russian.
fn boolean(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "1" | "true" | "t" | "yes" | "ano" | "tak" | "да" => Some(true),
        "0" | "false" | "f" | "no" | "ne" | "nie" | "нет" => Some(false),
        _ => None,
    }
}

impl Value {
    /// The value as a format with this spelling writes it.
    pub fn spell(&self, spelling: &Spelling) -> Text {
        let mut text = Text::default();
        match self {
            Self::Text(value) | Self::Numeric(value) => text.push_str(value),
            Self::Integer(value) => text.push_str(itoa::Buffer::new().format(*value)),
            Self::Real(value) => text.push_str(&number::to_text(*value)),
            Self::Boolean(value) => text.push_str(spelling.no_and_yes[usize::from(*value)]),
            Self::Date(date) => spelling.push_date(&mut text, *date),
            Self::Time(time) => spelling::push_time(&mut text, *time),
            Self::Timestamp(at) => {
                spelling.push_date(&mut text, at.date());
                text.push_str(spelling.before_time);
                spelling::push_time(&mut text, at.time());
            }
        }
        text
    }
}
