//! The `match` of a rule: a list of codes and of patterns.
//!
//! An entry with `*` or `?` is a pattern. Any other is a literal code, in which `\` may escape
//! those two and itself.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use wildmatch::WildMatch;

use super::Short;

/// The codes that a rule matches. An empty list means all.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Codes(pub Vec<String>);

impl Codes {
    /// Matches this code alone, whatever characters it has.
    pub fn only(code: &str) -> Self {
        let escaped = code
            .replace('\\', "\\\\")
            .replace('*', "\\*")
            .replace('?', "\\?");
        Self(vec![escaped])
    }

    pub fn matches(&self, code: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|entry| entry_matches(entry, code))
    }

    /// The codes that are spelt out.
    pub fn literals(&self) -> impl Iterator<Item = String> {
        self.0.iter().filter_map(|entry| literal(entry))
    }

    /// The entries that hold a wildcard, where having no entry at all is `*`.
    pub fn patterns(&self) -> impl Iterator<Item = &str> {
        let everything = self.0.is_empty().then_some("*");
        self.0
            .iter()
            .map(String::as_str)
            .filter(|entry| literal(entry).is_none())
            .chain(everything)
    }

    /// The code, if just one matches.
    pub fn single(&self) -> Option<String> {
        match self.0.as_slice() {
            [only] => literal(only),
            _ => None,
        }
    }
}

fn entry_matches(entry: &str, code: &str) -> bool {
    match literal(entry) {
        Some(literal) => literal == code,
        None => WildMatch::new(entry).matches(code),
    }
}

/// The code that an entry spells out, or `None` for a pattern.
fn literal(entry: &str) -> Option<String> {
    let mut code = String::new();
    let mut letters = entry.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '*' | '?' => return None,
            '\\' => {
                let escaped = letters.next_if(|next| matches!(next, '*' | '?' | '\\'));
                code.push(escaped.unwrap_or('\\'));
            }
            other => code.push(other),
        }
    }
    Some(code)
}

impl<'de> Deserialize<'de> for Codes {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Short::deserialize(input).map(|Short(codes)| Self(codes))
    }
}

impl Serialize for Codes {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        Short(self.0.clone()).serialize(out)
    }
}

impl JsonSchema for Codes {
    fn schema_name() -> Cow<'static, str> {
        "Codes".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "anyOf": [
                { "type": "string" },
                { "type": "array", "items": { "type": "string" } },
            ]
        })
    }
}
