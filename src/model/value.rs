//! Typed values, read from any unambiguous spelling and written in a format's own.

use std::fmt::Write;

use jiff::civil::{Date, DateTime, Time};
use serde::{Deserialize, Serialize};

use super::Text;

#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ValueType {
    #[default]
    Text,
    #[serde(alias = "int", alias = "bigint")]
    Integer,
    /// An exact decimal of any size.
    #[serde(alias = "decimal", alias = "number")]
    Numeric,
    /// Floating point.
    #[serde(alias = "float", alias = "double", alias = "double precision")]
    Real,
    #[serde(alias = "bool")]
    Boolean,
    Date,
    Time,
    #[serde(alias = "datetime")]
    Timestamp,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    Text(Text),
    Integer(i64),
    /// Digits with an optional `-` and `.`, and no needless leading zero.
    Numeric(Text),
    Real(f64),
    Boolean(bool),
    Date(Date),
    Time(Time),
    Timestamp(DateTime),
}

/// How a format writes dates and truth.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spelling {
    /// `YYYY`, `MM` and `DD` with their separators.
    pub date: &'static str,
    /// What stands between a date and its time.
    pub before_time: &'static str,
    pub no_and_yes: [&'static str; 2],
}

impl Spelling {
    pub const ISO: Self = Self {
        date: "YYYY-MM-DD",
        before_time: "T",
        no_and_yes: ["false", "true"],
    };
}

impl ValueType {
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

    /// `None` if the text is no such value, or could be two different ones.
    pub fn parse(self, text: &str) -> Option<Value> {
        let trimmed = text.trim();
        match self {
            Self::Text => Some(Value::Text(text.into())),
            Self::Integer => trimmed
                .parse()
                .ok()
                .or_else(|| whole(&decimal(trimmed)?))
                .map(Value::Integer),
            Self::Numeric => decimal(trimmed).map(Value::Numeric),
            Self::Real => decimal(trimmed)?
                .parse()
                .ok()
                .filter(|real: &f64| real.is_finite())
                .map(Value::Real),
            Self::Boolean => boolean(trimmed).map(Value::Boolean),
            Self::Date => timestamp(trimmed)
                .filter(|at| at.time() == Time::MIN)
                .map(|at| Value::Date(at.date())),
            Self::Time => time(trimmed).map(Value::Time),
            Self::Timestamp => timestamp(trimmed).map(Value::Timestamp),
        }
    }
}

impl Value {
    pub fn spell(&self, spelling: &Spelling) -> Text {
        let mut text = Text::default();
        match self {
            Self::Text(value) | Self::Numeric(value) => text.push_str(value),
            Self::Integer(value) => text.push_str(itoa::Buffer::new().format(*value)),
            Self::Real(value) => text.push_str(&super::number::to_text(*value)),
            Self::Boolean(value) => text.push_str(spelling.no_and_yes[usize::from(*value)]),
            Self::Date(date) => spell_date(&mut text, *date, spelling),
            Self::Time(time) => spell_time(&mut text, *time),
            Self::Timestamp(at) => {
                spell_date(&mut text, at.date(), spelling);
                text.push_str(spelling.before_time);
                spell_time(&mut text, at.time());
            }
        }
        text
    }
}

fn push_padded(out: &mut Text, number: i16, width: usize) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    out.push_str(&"0000"[..width.saturating_sub(digits.len())]);
    out.push_str(digits);
}

fn spell_date(out: &mut Text, date: Date, spelling: &Spelling) {
    let mut previous = ' ';
    for letter in spelling.date.chars() {
        match letter {
            'Y' | 'M' | 'D' if letter == previous => {}
            'Y' => push_padded(out, date.year(), 4),
            'M' => push_padded(out, date.month().into(), 2),
            'D' => push_padded(out, date.day().into(), 2),
            separator => out.push(separator),
        }
        previous = letter;
    }
}

fn spell_time(out: &mut Text, time: Time) {
    for (separator, part) in [
        ("", time.hour()),
        (":", time.minute()),
        (":", time.second()),
    ] {
        out.push_str(separator);
        push_padded(out, part.into(), 2);
    }
    if time.subsec_nanosecond() > 0 {
        let _ = write!(
            out,
            ".{}",
            format!("{:09}", time.subsec_nanosecond()).trim_end_matches('0')
        );
    }
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn whole(decimal: &str) -> Option<i64> {
    let (integer, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
    fraction
        .bytes()
        .all(|digit| digit == b'0')
        .then(|| integer.parse().ok())?
}

/// In all the formats' countries a comma is decimal, and only a blank groups thousands.
fn decimal(text: &str) -> Option<Text> {
    const MOST_DIGITS: usize = 1000;
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().ok()?),
        None => (unsigned, 0),
    };
    let (grouped, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let mut digits = Text::default();
    for (index, group) in grouped.split([' ', '\u{a0}', '\u{202f}']).enumerate() {
        if index > 0 && group.len() != 3 {
            return None;
        }
        digits.push_str(group);
    }
    let point = isize::try_from(digits.len()).ok()? + isize::from(exponent);
    digits.push_str(fraction);
    if digits.is_empty()
        || !all_digits(&digits)
        || digits.len().max(point.unsigned_abs()) > MOST_DIGITS
    {
        return None;
    }
    if point < 0 {
        digits.insert_str(0, &"0".repeat(point.unsigned_abs()));
    }
    let point = usize::try_from(point).unwrap_or(0);
    while digits.len() < point {
        digits.push('0');
    }
    let (integer, fraction) = (digits[..point].trim_start_matches('0'), &digits[point..]);
    let negative = text.starts_with('-') && digits.bytes().any(|digit| digit != b'0');
    let mut out = Text::new(if negative { "-" } else { "" });
    out.push_str(if integer.is_empty() { "0" } else { integer });
    if !fraction.is_empty() {
        out.push('.');
        out.push_str(fraction);
    }
    Some(out)
}

fn boolean(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "1" | "true" | "t" | "yes" | "ano" | "tak" | "да" => Some(true),
        "0" | "false" | "f" | "no" | "ne" | "nie" | "нет" => Some(false),
        _ => None,
    }
}

/// Takes the leading digits, and returns them with their count.
fn take_digits(text: &mut &str) -> Option<(i32, usize)> {
    let count = text.bytes().take_while(u8::is_ascii_digit).count();
    let (digits, rest) = text.split_at(count);
    *text = rest;
    Some((digits.parse().ok()?, count))
}

fn take_date(text: &mut &str) -> Option<Date> {
    let (first, width) = take_digits(text)?;
    let (year, month, day) = if width == 8 {
        (first / 10_000, first / 100 % 100, first % 100)
    } else {
        let separator = text
            .chars()
            .next()
            .filter(|letter| matches!(letter, '.' | '-' | '/'))?;
        *text = text.strip_prefix(separator)?.trim_start();
        let (second, _) = take_digits(text)?;
        *text = text.strip_prefix(separator)?.trim_start();
        let (third, last_width) = take_digits(text)?;
        match (width, last_width) {
            (4, 1 | 2) => (first, second, third),
            (1 | 2, 4) if separator != '/' || first > 12 || first == second => {
                (third, second, first)
            }
            // With slashes the month may come first, so only an impossible month settles the order.
            (1 | 2, 4) if second > 12 => (third, first, second),
            _ => return None,
        }
    };
    Date::new(
        year.try_into().ok().filter(|year| *year > 0)?,
        month.try_into().ok()?,
        day.try_into().ok()?,
    )
    .ok()
}

fn time(mut text: &str) -> Option<Time> {
    let (hour, _) = take_digits(&mut text)?;
    text = text.strip_prefix(':')?;
    let (minute, _) = take_digits(&mut text)?;
    let (mut second, mut nanoseconds) = (0, 0);
    if let Some(rest) = text.strip_prefix(':') {
        text = rest;
        second = take_digits(&mut text)?.0;
        if let Some(rest) = text.strip_prefix(['.', ',']) {
            text = rest;
            let (fraction, width) = take_digits(&mut text).filter(|(_, width)| *width <= 9)?;
            // PostgreSQL keeps microseconds.
            nanoseconds = fraction * 10_i32.pow(9 - u32::try_from(width).ok()?) / 1000 * 1000;
        }
    }
    let time = Time::new(
        hour.try_into().ok()?,
        minute.try_into().ok()?,
        second.try_into().ok()?,
        nanoseconds,
    );
    time.ok().filter(|_| text.is_empty())
}

fn timestamp(mut text: &str) -> Option<DateTime> {
    let date = take_date(&mut text)?;
    let time = if text.is_empty() {
        Time::MIN
    } else {
        time(text.strip_prefix([' ', 'T', '-'])?.trim_start())?
    };
    Some(date.to_datetime(time))
}

#[cfg(test)]
mod tests {
    use super::ValueType::{Boolean, Date, Integer, Numeric, Real, Time, Timestamp};
    use super::*;

    #[test]
    fn every_unambiguous_spelling_is_read() {
        for (holds, text, want) in [
            (Integer, " +007 ", Some("7")),
            (Integer, "1 200,0", Some("1200")),
            (Integer, "1.5", None),
            (Integer, "99999999999999999999", None),
            (Numeric, "-0012,50", Some("-12.50")),
            (Numeric, "1.5e3", Some("1500")),
            (Numeric, "15E-3", Some("0.015")),
            (Numeric, ".5", Some("0.5")),
            (Numeric, "1,234.5", None),
            (Numeric, "1 2", None),
            (Numeric, "-", None),
            (Real, "NaN", None),
            (Boolean, "ANO", Some("true")),
            (Date, "28.10.2005", Some("2005-10-28")),
            (Date, "1. 2. 2005", Some("2005-02-01")),
            (Date, "20051028", Some("2005-10-28")),
            (Date, "28/10/2005", Some("2005-10-28")),
            (Date, "10/28/2005", Some("2005-10-28")),
            (Date, "01/02/2005", None),
            (Date, "1.2.05", None),
            (Date, "2005.02.30", None),
            (Date, "2005-10-28 12:00:00", None),
            (Time, "7:05", Some("07:05:00")),
            (
                Timestamp,
                "2013.12.12-11:27:04.00000",
                Some("2013-12-12T11:27:04"),
            ),
            (
                Timestamp,
                "2013-12-12T11:27:04.25",
                Some("2013-12-12T11:27:04.25"),
            ),
            (Timestamp, "2013-12-12", Some("2013-12-12T00:00:00")),
        ] {
            assert_eq!(
                holds
                    .parse(text)
                    .map(|value| value.spell(&Spelling::ISO))
                    .as_deref(),
                want,
                "{text}"
            );
        }
    }
}
