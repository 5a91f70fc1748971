//! The short forms of the syntax: one word for a whole rule, and one code for a list.
//!
//! [`Short`] wraps a rule, so that serde reads either form and writes the shorter.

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
        impl Shorthand for $rule {
            fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
                Ok(Self::named(word))
            }

            fn as_word(&self) -> Option<impl Serialize> {
                let name = self.from.as_deref()?;
                (*self == Self::named(name)).then_some(name)
            }
        }
    )*};
}

word_means_from!(ColumnRule, GeometryRule, LinkRule);

impl Shorthand for UnmappedRules {
    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        Unmapped::deserialize(StrDeserializer::new(word)).map(Self::both)
    }

    fn as_word(&self) -> Option<impl Serialize> {
        (self.codes == self.attributes).then_some(self.codes)
    }
}

impl Shorthand for Vec<String> {
    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        Ok(vec![word.to_owned()])
    }

    fn as_word(&self) -> Option<impl Serialize> {
        match self.as_slice() {
            [only] => Some(only),
            _ => None,
        }
    }
}

/// Reads a word or the long form, whichever it meets.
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

impl<T: JsonSchema> JsonSchema for Short<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}OrWord", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "type": "string" }, generator.subschema_for::<T>()] })
    }
}
