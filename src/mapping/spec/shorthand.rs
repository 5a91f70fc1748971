//! The short forms of the syntax: one word for a whole rule, and one code for a list.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StrDeserializer};
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{ColumnRule, GeometryRule, LinkRule, Unmapped, UnmappedRules};

/// A rule that one word can stand for.
pub trait Shorthand: Sized {
    fn from_word<E: de::Error>(word: &str) -> Result<Self, E>;

    /// The word, if it says all that the rule does.
    fn as_word(&self) -> Option<impl Serialize>;
}

/// A rule in its long or short form.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Short<T>(pub T);

impl<T> Deref for Short<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Short<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

macro_rules! word_means_from {
    ($($rule:ty),*) => {$(
        impl $rule {
            pub fn named(name: &str) -> Self {
                Self { from: Some(name.to_owned()), ..Self::default() }
            }
        }

        impl Shorthand for $rule {
            fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
                Ok(Self::named(word))
            }

            fn as_word(&self) -> Option<impl Serialize> {
                self.from.as_deref().filter(|name| *self == Self::named(name))
            }
        }
    )*};
}

word_means_from!(ColumnRule, GeometryRule, LinkRule);

impl Shorthand for UnmappedRules {
    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        Unmapped::deserialize(StrDeserializer::new(word)).map(|both| Self {
            codes: both,
            attributes: both,
        })
    }

    fn as_word(&self) -> Option<impl Serialize> {
        Some(self.codes).filter(|codes| *codes == self.attributes)
    }
}

/// The codes that a rule matches. None means all.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Codes(pub Vec<String>);

impl Codes {
    /// Matches this code alone, whatever characters it has.
    pub fn only(code: &str) -> Self {
        Self(vec![
            code.replace('\\', "\\\\")
                .replace('*', "\\*")
                .replace('?', "\\?"),
        ])
    }

    pub fn matches(&self, code: &str) -> bool {
        let fits = |pattern: &String| match literal(pattern) {
            Some(literal) => literal == code,
            None => wildmatch::WildMatch::new(pattern).matches(code),
        };
        self.0.is_empty() || self.0.iter().any(fits)
    }

    /// The codes that are spelt out.
    pub fn literals(&self) -> impl Iterator<Item = String> {
        self.0.iter().filter_map(|pattern| literal(pattern))
    }

    /// The codes that hold a wildcard, where having no code at all is `*`.
    pub fn patterns(&self) -> impl Iterator<Item = &str> {
        let wild = self
            .0
            .iter()
            .map(String::as_str)
            .filter(|pattern| literal(pattern).is_none());
        wild.chain(self.0.is_empty().then_some("*"))
    }

    /// The code, if just one matches.
    pub fn single(&self) -> Option<String> {
        self.literals().next().filter(|_| self.0.len() == 1)
    }
}

fn literal(pattern: &str) -> Option<String> {
    let mut code = String::new();
    let mut letters = pattern.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '*' | '?' => return None,
            '\\' => code.push(
                letters
                    .next_if(|next| matches!(next, '*' | '?' | '\\'))
                    .unwrap_or('\\'),
            ),
            other => code.push(other),
        }
    }
    Some(code)
}

impl Shorthand for Vec<String> {
    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        Ok(vec![word.to_owned()])
    }

    fn as_word(&self) -> Option<impl Serialize> {
        self.first().filter(|_| self.len() == 1)
    }
}

struct EitherForm<T>(PhantomData<T>);

impl<'de, T: Shorthand + Deserialize<'de>> Visitor<'de> for EitherForm<T> {
    type Value = T;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a name or the long form")
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<T, E> {
        T::from_word(word)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
        T::deserialize(MapAccessDeserializer::new(map))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<T, A::Error> {
        T::deserialize(SeqAccessDeserializer::new(list))
    }
}

impl<'de, T: Shorthand + Deserialize<'de>> Deserialize<'de> for Short<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(EitherForm(PhantomData)).map(Self)
    }
}

impl<T: Shorthand + Serialize> Serialize for Short<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0.as_word() {
            Some(word) => word.serialize(out),
            None => self.0.serialize(out),
        }
    }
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

impl<T: JsonSchema> JsonSchema for Short<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}OrWord", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "type": "string" }, generator.subschema_for::<T>()] })
    }
}

impl JsonSchema for Codes {
    fn schema_name() -> Cow<'static, str> {
        "Codes".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "type": "string" }, { "type": "array", "items": { "type": "string" } }] })
    }
}
