//! The three sections before the objects, and the classes that they describe.

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::catalogue::{self, canonical_name};
use super::syntax::Base;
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
        let personal = self.name == PERSONAL_NUMBER || field == PERSONAL_NUMBER;
        value_type(&self.code)
            .filter(|_| !personal)
            .unwrap_or_default()
    }
}

/// A `TD` record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct RecordType {
    pub name: String,
    pub base: Base,
    pub members: Vec<Member>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    Attribute,
    Link,
    /// A link by which the parts of a composite point at it. It is no field of the composite.
    Element,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Member {
    pub role: Role,
    /// The attribute or relation.
    pub declared: String,
    /// Its name in records.
    pub field: String,
    pub repeats: bool,
}

impl Member {
    pub fn new(role: Role, name: &str) -> Self {
        Self {
            role,
            declared: name.to_owned(),
            field: name.to_owned(),
            repeats: role == Role::Element,
        }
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

    /// The file's types, or the catalogue's if it has none. A last class without a name has every
    /// known attribute, for fields that their type does not list.
    pub fn classes(&self) -> Vec<Class> {
        let standard: Vec<_> = catalogue::attributes().collect();
        let mut known = HashMap::default();
        let mut fallback = Class::new("");
        for attribute in self.attributes.iter().chain(&standard) {
            known
                .entry(canonical_name(&attribute.name))
                .or_insert_with(|| {
                    let holds = FieldType::Value(attribute.holds(&attribute.name));
                    fallback.fields.push(Field {
                        name: attribute.name.as_str().into(),
                        holds,
                        repeats: false,
                    });
                    attribute
                });
        }
        let holds = |member: &Member| match member.role {
            Role::Attribute => {
                let attribute = known.get(&canonical_name(&member.declared));
                Some(FieldType::Value(
                    attribute
                        .map(|attribute| attribute.holds(&member.field))
                        .unwrap_or_default(),
                ))
            }
            Role::Link => Some(FieldType::Link),
            Role::Element => None,
        };
        let standard_types = if self.types.is_empty() {
            catalogue::types()
        } else {
            Vec::new()
        };
        self.types
            .iter()
            .chain(&standard_types)
            .map(|record_type| class(record_type, holds))
            .chain([fallback])
            .collect()
    }
}

fn class(record_type: &RecordType, holds: impl Fn(&Member) -> Option<FieldType>) -> Class {
    let mut seen = HashSet::default();
    let members = record_type
        .members
        .iter()
        .filter(|member| seen.insert((member.role, canonical_name(&member.field))));
    let field = |member: &Member| {
        Some(Field {
            name: member.field.as_str().into(),
            holds: holds(member)?,
            repeats: member.repeats,
        })
    };
    Class {
        kind: Some(record_type.base.kind()),
        fields: members.filter_map(field).collect(),
        ..Class::new(record_type.name.as_str())
    }
}
