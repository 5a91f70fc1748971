//! The three sections before the objects, and the classes that they describe.
//!
//! A file declares each attribute once, with its value type, and each relation once. A record type
//! then lists which of them it has, perhaps under another name. [`Declarations`] holds all that as
//! it was sent, and is stored with the delivery so that an export can repeat it.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::cadastre::{self, canonical_name};
use super::syntax::BaseType;
use crate::model::{Class, Field, FieldType, ValueType};

/// The personal number is declared an integer, yet can start with 0.
const PERSONAL_NUMBER: &str = "G5PSL";

/// Each value type's code. The first code of a type is the one written.
const VALUE_TYPES: [(&str, ValueType); 9] = [
    ("ZN", ValueType::Text),
    ("UL", ValueType::Text),
    ("NO", ValueType::Integer),
    ("FL", ValueType::Numeric),
    ("FL", ValueType::Real),
    ("LN", ValueType::Boolean),
    ("DN", ValueType::Date),
    ("HR", ValueType::Time),
    ("DH", ValueType::Timestamp),
];

pub(super) fn value_type(code: &str) -> Option<ValueType> {
    VALUE_TYPES
        .iter()
        .find(|(known, _)| *known == code)
        .map(|(_, holds)| *holds)
}

pub(super) fn type_code(holds: ValueType) -> &'static str {
    VALUE_TYPES
        .iter()
        .find(|(_, known)| *known == holds)
        .map_or("ZN", |(code, _)| code)
}

/// What a file declares. It is the header's `native`.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Declarations {
    /// The first line. It also tells a writer that the names came from this format.
    pub signature: String,
    pub context: Vec<ContextLine>,
    pub attributes: Vec<AttributeType>,
    pub relations: Vec<String>,
    pub types: Vec<RecordType>,
}

/// An `NS` line, or the user's `NU`.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct ContextLine {
    pub user: bool,
    pub name: String,
    pub value: String,
}

/// A `B` line.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct AttributeType {
    pub name: String,
    pub code: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decimals: Option<u32>,
}

impl AttributeType {
    pub fn new(name: String, code: &str) -> Self {
        Self {
            name,
            code: code.to_owned(),
            length: None,
            decimals: None,
        }
    }

    /// What a field of this attribute holds.
    pub fn holds(&self, field: &str) -> ValueType {
        if self.name == PERSONAL_NUMBER || field == PERSONAL_NUMBER {
            return ValueType::Text;
        }
        value_type(&self.code).unwrap_or(ValueType::Text)
    }
}

/// A `TD` record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct RecordType {
    pub name: String,
    pub base: BaseType,
    pub members: Vec<TypeMember>,
}

/// Attributes by their canonical names.
type KnownAttributes<'a> = HashMap<Cow<'a, str>, &'a AttributeType>;

impl RecordType {
    /// Of two members for one field, the first counts.
    fn class(&self, attributes: &KnownAttributes<'_>) -> Class {
        let mut class = Class::new(self.name.as_str());
        class.kind = Some(self.base.kind());
        let mut seen = HashSet::default();
        for member in &self.members {
            if seen.insert((member.role, canonical_name(&member.field))) {
                class.fields.extend(member.to_field(attributes));
            }
        }
        class
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum MemberRole {
    Attribute,
    Link,
    /// A link by which the parts of a composite point at it. It is no field of the composite.
    Element,
}

/// A `TP`, `WR` or `WE` line of a type, with the lines that qualify it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct TypeMember {
    pub role: MemberRole,
    /// The attribute or relation.
    pub declared: String,
    /// Its name in records.
    pub field: String,
    pub repeats: bool,
}

impl TypeMember {
    pub fn new(role: MemberRole, name: &str) -> Self {
        Self {
            role,
            declared: name.to_owned(),
            field: name.to_owned(),
            repeats: role == MemberRole::Element,
        }
    }

    fn to_field(&self, attributes: &KnownAttributes<'_>) -> Option<Field> {
        let holds = match self.role {
            MemberRole::Attribute => match attributes.get(&*canonical_name(&self.declared)) {
                Some(attribute) => FieldType::Value(attribute.holds(&self.field)),
                None => FieldType::Value(ValueType::Text),
            },
            MemberRole::Link => FieldType::Link,
            MemberRole::Element => return None,
        };
        Some(Field {
            name: self.field.as_str().into(),
            holds,
            repeats: self.repeats,
        })
    }
}

impl Declarations {
    /// The value of an `NS` line, or an empty text.
    pub fn system_value(&self, name: &str) -> &str {
        self.context
            .iter()
            .find(|line| !line.user && line.name == name)
            .map_or("", |line| &line.value)
    }

    /// The file's types, or the cadastre's standard ones if it has none. A last class without a
    /// name has every known attribute, for fields that their type does not list.
    pub fn classes(&self) -> Vec<Class> {
        let standard_attributes = cadastre::attributes();
        let mut known = KnownAttributes::default();
        let mut fallback = Class::new("");
        for attribute in self.attributes.iter().chain(&standard_attributes) {
            let name = canonical_name(&attribute.name);
            if known.contains_key(&name) {
                continue;
            }
            known.insert(name, attribute);
            fallback.fields.push(Field {
                name: attribute.name.as_str().into(),
                holds: FieldType::Value(attribute.holds(&attribute.name)),
                repeats: false,
            });
        }

        let types = if self.types.is_empty() {
            &cadastre::types()
        } else {
            &self.types
        };
        let classes = types.iter().map(|record_type| record_type.class(&known));
        classes.chain([fallback]).collect()
    }
}
