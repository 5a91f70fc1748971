//! One attribute's value to a column's, and back.
//!
//! A value that the rule lists under `values` is replaced by its counterpart. Any other is
//! multiplied by the rule's `factor`, if there is one. The result must be of the column's type.

use super::instant::OffsetTime;
use super::spec::{ColumnRule, Unlisted};
use crate::model::{Spelling, Text, Value, ValueType, number};

/// Why a value has no place in its column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BadValue {
    NotOfType,
    Unlisted,
}

/// A column's rule, with the type that its values must have.
#[derive(Debug, Clone)]
pub struct Converter {
    pub rule: ColumnRule,
    pub holds: ValueType,
    /// The column is a `timestamptz`. It takes a time with an offset too, which is a
    /// [`Value::Text`] in UTC, and gives each of its values with one.
    pub has_zone: bool,
}

impl Converter {
    /// Whether values pass through untouched.
    pub fn is_plain(&self) -> bool {
        self.holds == ValueType::Text && self.rule.values.is_empty() && self.rule.factor.is_none()
    }

    /// Whether the rule has a list of values, and that lacks this one.
    pub fn is_unlisted(&self, sent: &str) -> bool {
        !self.rule.values.is_empty() && !sent.trim().is_empty() && self.listed(sent).is_none()
    }

    /// Whether the value is unlisted, and the rule allows no such values.
    pub fn refuses_as_unlisted(&self, sent: &str) -> bool {
        self.rule.unlisted == Unlisted::Refuse && self.is_unlisted(sent)
    }

    /// What the list has for a value of the file.
    fn listed(&self, sent: &str) -> Option<&str> {
        let values = &self.rule.values;
        let stored = values.get(sent).or_else(|| values.get(sent.trim()))?;
        Some(stored)
    }

    /// What the column holds for a value of the file. Only plain text can be blank.
    pub fn read(&self, sent: &str) -> Result<Option<Value>, BadValue> {
        if self.refuses_as_unlisted(sent) {
            return Err(BadValue::Unlisted);
        }
        let listed = self.listed(sent);
        let text = listed.unwrap_or(sent);
        if !self.is_plain() && text.trim().is_empty() {
            return Ok(None);
        }
        let value = match self.rule.factor {
            Some(factor) if listed.is_none() => {
                let number = parse_real(text).ok_or(BadValue::NotOfType)?;
                self.holds.parse(&rounded(number * factor))
            }
            _ => match self.offset_time(text) {
                Some(time) => Some(Value::Text(time.in_utc())),
                None => self.holds.parse(text),
            },
        };
        value.map(Some).ok_or(BadValue::NotOfType)
    }

    fn offset_time(&self, text: &str) -> Option<OffsetTime> {
        self.has_zone.then(|| OffsetTime::parse(text))?
    }

    /// A text in the column as a value. An instant is the time in the database's zone, since the
    /// formats have no offsets.
    pub fn stored_value(&self, stored: &str) -> Option<Value> {
        match self.offset_time(stored) {
            Some(time) => Some(Value::Timestamp(time.local)),
            None => self.holds.parse(stored),
        }
    }

    /// What the file says for a value of the column.
    pub fn write(&self, value: &Value, spelling: &Spelling) -> Text {
        for (sent, stored) in &self.rule.values {
            if self.stands_for(stored, value) {
                return sent.into();
            }
        }
        let text = value.spell(spelling);
        if let Some(factor) = self.rule.factor
            && let Some(number) = parse_real(&text)
        {
            return rounded(number / factor).into();
        }
        text
    }

    /// Whether a value of the file still gives what the column holds.
    pub fn agrees(&self, sent: Option<&Text>, stored: Option<&Text>) -> bool {
        let read = sent.map_or(Ok(None), |sent| self.read(sent));
        match (read, stored) {
            (Ok(Some(value)), Some(stored)) => self.stands_for(stored, &value),
            (Ok(None), None) => true,
            _ => false,
        }
    }

    /// Whether a text in the column is this value.
    fn stands_for(&self, stored: &str, value: &Value) -> bool {
        if let (Some(time), Value::Text(utc)) = (self.offset_time(stored), value) {
            return time.in_utc() == utc;
        }
        match (self.stored_value(stored), value) {
            // A column with a fixed scale adds zeros.
            (Some(Value::Numeric(stored)), Value::Numeric(value)) => {
                without_trailing_zeros(&stored) == without_trailing_zeros(value)
            }
            (Some(stored), value) => stored == *value,
            (None, _) => false,
        }
    }
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}

fn parse_real(text: &str) -> Option<f64> {
    match ValueType::Real.parse(text)? {
        Value::Real(number) => Some(number),
        _ => None,
    }
}

/// To 15 digits, which drops the noise that a factor such as 0.1 leaves.
fn rounded(number: f64) -> String {
    number::to_text(format!("{number:.14e}").parse().unwrap_or(number))
}
