//! Declares the classes of an export as record types.
//!
//! Each class becomes a type, with the sender's own declarations where they still agree with it. A
//! class whose geometry may not fit in one record gets further types for the parts. The schema
//! then stays with the writer, to tell it the written name of each type and field.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::dictionary::AttributeDictionary;
use super::names::{NameRule, WrittenNames, fits_field, generated_name};
use crate::format::Substitutes;
use crate::format::swde::cadastre::canonical_name;
use crate::format::swde::declarations::{Declarations, MemberRole, RecordType, TypeMember};
use crate::format::swde::syntax::BaseType;
use crate::model::{Class, Family, Field, FieldType, Kind, Text, ValueType};

/// The link from a part that has a record of its own to its feature; see [`generated_name`].
pub(super) const PART_OF: &str = "PART\0OF";
/// The base types with geometry, in the order in which a feature of several prefers them.
pub(super) const SPATIAL_TYPES: [(BaseType, Family); 3] = [
    (BaseType::Area, Family::Area),
    (BaseType::Line, Family::Line),
    (BaseType::Point, Family::Point),
];

/// The stated kind's base type, unless all the geometry is of another.
pub(super) fn base_type(kind: Option<Kind>, has_geometry: impl Fn(Family) -> bool) -> BaseType {
    let stated = match kind {
        Some(Kind::Point) => BaseType::Point,
        Some(Kind::Line) => BaseType::Line,
        Some(Kind::Area) => BaseType::Area,
        Some(Kind::Composite) => BaseType::Composite,
        _ => BaseType::Info,
    };
    let mut preferred = None;
    for (base, family) in SPATIAL_TYPES {
        if has_geometry(family) {
            if base == stated {
                return stated;
            }
            preferred.get_or_insert(base);
        }
    }
    preferred.unwrap_or(stated)
}

/// How the file names and types what features have.
pub(super) struct SwdeSchema {
    pub types: WrittenNames,
    pub fields: WrittenNames,
    /// By class and name.
    non_text_fields: HashMap<Text, HashMap<Text, Field>>,
}

impl SwdeSchema {
    /// Also replaces the sender's attributes, relations and types by those to be written.
    pub fn new(classes: &[Class], declarations: &mut Declarations, earlier: &Substitutes) -> Self {
        let classes = all_classes(classes, declarations);
        let rule = if declarations.signature.is_empty() {
            NameRule::Specified
        } else {
            NameRule::AsSent
        };
        let fields = classes.iter().flat_map(|class| &class.fields);
        let mut schema = Self {
            types: WrittenNames::new(
                rule,
                &earlier.classes,
                classes.iter().map(|class| class.name.as_str()),
            ),
            fields: WrittenNames::new(
                rule,
                &earlier.fields,
                fields.map(|field| field.name.as_str()),
            ),
            non_text_fields: HashMap::default(),
        };

        let mut dictionary = AttributeDictionary::new(declarations);
        let sent_types = std::mem::take(&mut declarations.types);
        let mut sent_members = HashMap::default();
        for sent in &sent_types {
            sent_members.insert(sent.name.as_str(), sent.members.as_slice());
        }
        for class in &classes {
            let sent = sent_members
                .get(class.name.as_str())
                .copied()
                .unwrap_or_default();
            let record_type = schema.record_type(class, sent, &mut dictionary);
            let part_types = schema.part_types(class, record_type.base, &mut dictionary);
            declarations.types.push(record_type);
            declarations.types.extend(part_types);
        }
        dictionary.move_into(declarations);
        schema
    }

    /// The field, if it is declared to hold values other than text.
    pub fn non_text_field(&self, class: &str, field: &str) -> Option<&Field> {
        self.non_text_fields.get(class)?.get(field)
    }

    fn record_type(
        &mut self,
        class: &Class,
        sent: &[TypeMember],
        dictionary: &mut AttributeDictionary,
    ) -> RecordType {
        let sent: Vec<_> = sent
            .iter()
            .filter(|member| fits_field(&member.declared))
            .collect();
        let mut members = self.field_members(class, &sent, dictionary);
        let base = base_type(class.kind, |family| may_hold(class, family));
        for member in sent {
            if member.role == MemberRole::Element && base == BaseType::Composite {
                let relation = dictionary.relation(&member.declared);
                members.push(TypeMember {
                    repeats: member.repeats,
                    ..TypeMember::new(MemberRole::Element, &relation)
                });
            }
        }
        members.sort_by_key(|member| member.role);
        RecordType {
            name: self.types.get(&class.name).into_string(),
            base,
            members,
        }
    }

    /// A member for each field, of the attribute or relation that the sender had for it if
    /// possible.
    fn field_members(
        &mut self,
        class: &Class,
        sent: &[&TypeMember],
        dictionary: &mut AttributeDictionary,
    ) -> Vec<TypeMember> {
        let mut sent_names = HashMap::default();
        for member in sent {
            let key = (member.role, canonical_name(&member.field));
            sent_names.entry(key).or_insert(&member.declared);
        }
        let mut members = Vec::new();
        let mut seen = HashSet::default();
        for field in &class.fields {
            let role = match field.holds {
                FieldType::Link => MemberRole::Link,
                FieldType::Value(_) => MemberRole::Attribute,
            };
            let written = self.fields.get(&field.name).into_string();
            if !seen.insert((role, written.clone())) {
                continue;
            }
            let sent_name = sent_names.get(&(role, canonical_name(&field.name)));
            let wanted = sent_name.copied().unwrap_or(&written);
            let declared = match field.holds {
                FieldType::Link => dictionary.relation(wanted),
                FieldType::Value(holds) => {
                    if holds != ValueType::Text {
                        let of_class = self.non_text_fields.entry(class.name.clone()).or_default();
                        of_class.insert(field.name.clone(), field.clone());
                    }
                    dictionary.attribute(wanted, &written, holds)
                }
            };
            members.push(TypeMember {
                role,
                declared,
                field: written,
                repeats: field.repeats,
            });
        }
        members
    }

    /// The types of the parts that the class's own records cannot hold.
    fn part_types(
        &mut self,
        class: &Class,
        own_base: BaseType,
        dictionary: &mut AttributeDictionary,
    ) -> Vec<RecordType> {
        let may_have_several =
            class.shapes.len() > 1 || class.shapes.iter().any(|shape| shape.holds.multiple);
        let mut types = Vec::new();
        for (base, family) in SPATIAL_TYPES {
            let may_overflow = base != own_base || (base == BaseType::Point && may_have_several);
            if !(may_overflow && may_hold(class, family)) {
                continue;
            }
            let field = self.fields.get(PART_OF).into_string();
            let link = TypeMember {
                role: MemberRole::Link,
                declared: dictionary.relation(&field),
                field,
                repeats: false,
            };
            let name = self.types.get(&generated_name(&class.name, base.tag()));
            types.push(RecordType {
                name: name.into_string(),
                base,
                members: vec![link],
            });
        }
        types
    }
}

fn may_hold(class: &Class, family: Family) -> bool {
    let mut families = class.shapes.iter().map(|shape| shape.holds.family);
    families.any(|holds| holds == family || holds == Family::Mixed)
}

/// A reader's nameless class for unlisted fields is no type.
fn is_type(class: &Class) -> bool {
    !class.name.is_empty() || class.kind.is_some()
}

/// The sender's types in their order, replaced and followed by the export's, each name once.
fn all_classes(classes: &[Class], declarations: &Declarations) -> Vec<Class> {
    let mut exported: IndexMap<Text, Class> = IndexMap::new();
    for class in classes.iter().filter(|class| is_type(class)) {
        if let Some(first) = exported.get_mut(&class.name) {
            first.fields.extend(class.fields.iter().cloned());
            first.shapes.extend(class.shapes.iter().cloned());
        } else {
            exported.insert(class.name.clone(), class.clone());
        }
    }
    let mut all = IndexMap::new();
    if !declarations.types.is_empty() {
        for class in declarations.classes().into_iter().filter(is_type) {
            all.insert(class.name.clone(), class);
        }
    }
    all.extend(exported);
    all.into_values().collect()
}
