//! One attribute's value to a column's, and back.

use super::spec::{ColumnRule, Unlisted};
use crate::model::{Spelling, Text, Value, ValueType, number};

/// Why a value has no place in its column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Misfit {
    NotOfType,
    Unlisted,
}

#[derive(Debug, Clone)]
pub struct Converter {
    pub rule: ColumnRule,
    pub holds: ValueType,
}

impl Converter {
    /// Whether values pass through untouched.
    pub fn is_plain(&self) -> bool {
        self.holds == ValueType::Text && self.rule.values.is_empty() && self.rule.factor.is_none()
    }

    pub fn is_unlisted(&self, sent: &str) -> bool {
        let values = &self.rule.values;
        !(values.is_empty()
            || sent.trim().is_empty()
            || values.contains_key(sent.trim())
            || values.contains_key(sent))
    }

    /// What the column holds for a value of the file. Only plain text can be blank.
    pub fn read(&self, sent: &str) -> Result<Option<Value>, Misfit> {
        if self.is_unlisted(sent) && self.rule.unlisted == Unlisted::Refuse {
            return Err(Misfit::Unlisted);
        }
        let listed = self
            .rule
            .values
            .get(sent)
            .or_else(|| self.rule.values.get(sent.trim()));
        let text = listed.map_or(sent, String::as_str);
        if !self.is_plain() && text.trim().is_empty() {
            return Ok(None);
        }
        let value = match self.rule.factor.filter(|_| listed.is_none()) {
            Some(factor) => {
                real(text).and_then(|number| self.holds.parse(&rounded(number * factor)))
            }
            None => self.holds.parse(text),
        };
        value.map(Some).ok_or(Misfit::NotOfType)
    }

    /// What the file says for a value of the column.
    pub fn write(&self, value: &Value, spelling: &Spelling) -> Text {
        let is_listed = |(_, stored): &(&String, &String)| {
            self.holds.parse(stored).is_some_and(|it| same(&it, value))
        };
        if let Some((sent, _)) = self.rule.values.iter().find(is_listed) {
            return sent.into();
        }
        let text = value.spell(spelling);
        match self
            .rule
            .factor
            .zip(self.rule.factor.and_then(|_| real(&text)))
        {
            Some((factor, number)) => rounded(number / factor).into(),
            None => text,
        }
    }

    /// Whether a value of the file still gives what the column holds.
    pub fn agrees(&self, sent: Option<&Text>, stored: Option<&Text>) -> bool {
        match (sent.map_or(Ok(None), |sent| self.read(sent)), stored) {
            (Ok(Some(value)), Some(stored)) => self
                .holds
                .parse(stored)
                .is_some_and(|stored| same(&stored, &value)),
            (read, stored) => read == Ok(None) && stored.is_none(),
        }
    }
}

/// A column with a fixed scale adds zeros.
fn same(one: &Value, other: &Value) -> bool {
    fn significant(text: &str) -> &str {
        if text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.')
        } else {
            text
        }
    }
    match (one, other) {
        (Value::Numeric(one), Value::Numeric(other)) => significant(one) == significant(other),
        _ => one == other,
    }
}

fn real(text: &str) -> Option<f64> {
    if let Value::Real(number) = ValueType::Real.parse(text)? {
        Some(number)
    } else {
        None
    }
}

/// To 15 digits, which drops the noise that a factor such as 0.1 leaves.
fn rounded(number: f64) -> String {
    number::to_text(format!("{number:.14e}").parse().unwrap_or(number))
}
