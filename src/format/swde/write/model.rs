//! Declares the classes of an export, with the sender's own declarations where they still agree.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::names::{Names, derived, fits_field};
use crate::format::swde::catalogue::canonical_name;
use crate::format::swde::declarations::{
    AttributeType, Declarations, Member, RecordType, Role, type_code, value_type,
};
use crate::format::swde::syntax::Base;
use crate::model::{Class, Family, Field, FieldType, Kind, Text, ValueType};

/// The link from a part that has a record of its own to its feature; see [`derived`].
pub(super) const PART_OF: &str = "PART\0OF";
/// The base types with geometry, in the order in which a feature of several prefers them.
pub(super) const SPATIAL: [(Base, Family); 3] = [
    (Base::Area, Family::Area),
    (Base::Line, Family::Line),
    (Base::Point, Family::Point),
];

/// The stated kind's base type, unless all the geometry is of another.
pub(super) fn base_of(kind: Option<Kind>, has: impl Fn(Family) -> bool) -> Base {
    let stated = match kind {
        Some(Kind::Point) => Base::Point,
        Some(Kind::Line) => Base::Line,
        Some(Kind::Area) => Base::Area,
        Some(Kind::Composite) => Base::Composite,
        _ => Base::Info,
    };
    let present = || {
        SPATIAL
            .into_iter()
            .filter(|(_, family)| has(*family))
            .map(|(base, _)| base)
    };
    present()
        .find(|base| *base == stated)
        .or_else(|| present().next())
        .unwrap_or(stated)
}

/// How the file names and types what features have.
pub(super) struct Model {
    pub types: Names,
    pub fields: Names,
    /// By class and name, the fields that are not text, and whether each repeats.
    typed: HashMap<Text, HashMap<Text, bool>>,
}

impl Model {
    /// Also replaces the sender's attributes, relations and types by those to be written.
    pub fn new(classes: &[Class], declarations: &mut Declarations) -> Self {
        let classes = all_classes(classes, declarations);
        let lenient = !declarations.signature.is_empty();
        let fields = classes.iter().flat_map(|class| &class.fields);
        let mut model = Self {
            types: Names::new(lenient, classes.iter().map(|class| class.name.as_str())),
            fields: Names::new(lenient, fields.map(|field| field.name.as_str())),
            typed: HashMap::default(),
        };
        let mut dictionary = Dictionary::new(declarations);
        let sent = std::mem::take(&mut declarations.types);
        let sent: HashMap<&str, &RecordType> =
            sent.iter().map(|sent| (sent.name.as_str(), sent)).collect();
        for class in &classes {
            let record_type = model.record_type(
                class,
                sent.get(class.name.as_str()).copied(),
                &mut dictionary,
            );
            let parts = model.part_types(class, record_type.base, &mut dictionary);
            declarations
                .types
                .extend([record_type].into_iter().chain(parts));
        }
        declarations.attributes = dictionary.attributes.into_values().collect();
        declarations.relations = dictionary.relations.into_values().collect();
        model
    }

    /// Whether a field that is not text repeats; `None` for text.
    pub fn typed(&self, class: &str, field: &str) -> Option<bool> {
        self.typed.get(class)?.get(field).copied()
    }

    fn record_type(
        &mut self,
        class: &Class,
        sent: Option<&RecordType>,
        dictionary: &mut Dictionary,
    ) -> RecordType {
        let sent = sent
            .iter()
            .flat_map(|sent| &sent.members)
            .filter(|member| fits_field(&member.declared));
        let declared: HashMap<_, _> = sent
            .clone()
            .rev()
            .map(|member| {
                (
                    (member.role, canonical_name(&member.field)),
                    &member.declared,
                )
            })
            .collect();
        let mut members = Vec::new();
        let mut seen = HashSet::default();
        for Field {
            name,
            holds,
            repeats,
        } in &class.fields
        {
            let role = if *holds == FieldType::Link {
                Role::Link
            } else {
                Role::Attribute
            };
            let field = self.fields.get(name).into_string();
            if !seen.insert((role, field.clone())) {
                continue;
            }
            let wanted = declared
                .get(&(role, canonical_name(name)))
                .copied()
                .unwrap_or(&field);
            let declared = match *holds {
                FieldType::Link => dictionary.relation(wanted),
                FieldType::Value(holds) => {
                    if holds != ValueType::Text {
                        self.typed
                            .entry(class.name.clone())
                            .or_default()
                            .insert(name.clone(), *repeats);
                    }
                    dictionary.attribute(wanted, &field, holds)
                }
            };
            members.push(Member {
                role,
                declared,
                field,
                repeats: *repeats,
            });
        }
        let base = base_of(class.kind, |family| may_hold(class, family));
        for element in sent.filter(|member| member.role == Role::Element && base == Base::Composite)
        {
            let name = dictionary.relation(&element.declared);
            members.push(Member {
                repeats: element.repeats,
                ..Member::new(Role::Element, &name)
            });
        }
        members.sort_by_key(|member| member.role);
        RecordType {
            name: self.types.get(&class.name).into_string(),
            base,
            members,
        }
    }

    /// The types of the parts that the class's own records cannot hold.
    fn part_types(
        &mut self,
        class: &Class,
        own: Base,
        dictionary: &mut Dictionary,
    ) -> Vec<RecordType> {
        let several =
            class.shapes.len() > 1 || class.shapes.iter().any(|shape| shape.holds.multiple);
        let needed = |(base, family): &(Base, Family)| {
            may_hold(class, *family) && (*base != own || (own == Base::Point && several))
        };
        let part_type = |(base, _): (Base, Family)| {
            let field = self.fields.get(PART_OF).into_string();
            let link = Member {
                role: Role::Link,
                declared: dictionary.relation(&field),
                field,
                repeats: false,
            };
            RecordType {
                name: self
                    .types
                    .get(&derived(&class.name, base.tag()))
                    .into_string(),
                base,
                members: vec![link],
            }
        };
        SPATIAL.into_iter().filter(needed).map(part_type).collect()
    }
}

fn may_hold(class: &Class, family: Family) -> bool {
    class
        .shapes
        .iter()
        .any(|shape| [family, Family::Mixed].contains(&shape.holds.family))
}

/// The sender's types in their order, replaced and followed by the export's, each name once.
fn all_classes(classes: &[Class], declarations: &Declarations) -> Vec<Class> {
    // A reader's class for unlisted fields is no type.
    let is_type = |class: &Class| !class.name.is_empty() || class.kind.is_some();
    let mut own: IndexMap<Text, Class> = IndexMap::new();
    for class in classes.iter().filter(|class| is_type(class)) {
        own.entry(class.name.clone())
            .and_modify(|first| {
                first.fields.extend(class.fields.iter().cloned());
                first.shapes.extend(class.shapes.iter().cloned());
            })
            .or_insert_with(|| class.clone());
    }
    let sent = if declarations.types.is_empty() {
        Vec::new()
    } else {
        declarations.classes()
    };
    let mut all: IndexMap<_, _> = sent
        .into_iter()
        .filter(is_type)
        .map(|class| (class.name.clone(), class))
        .collect();
    all.extend(own);
    all.into_values().collect()
}

/// The section of attributes and relations, by canonical name. One name serves all types, so a
/// field that another type has with other values gets an attribute of its own, and is renamed back.
struct Dictionary {
    attributes: IndexMap<String, AttributeType>,
    relations: IndexMap<String, String>,
}

impl Dictionary {
    fn new(sent: &Declarations) -> Self {
        let mut dictionary = Self {
            attributes: IndexMap::new(),
            relations: IndexMap::new(),
        };
        for attribute in sent
            .attributes
            .iter()
            .filter(|sent| fits_field(&sent.name) && value_type(&sent.code).is_some())
        {
            let name = canonical_name(&attribute.name).into_owned();
            dictionary
                .attributes
                .entry(name)
                .or_insert_with(|| attribute.clone());
        }
        for relation in sent.relations.iter().filter(|name| fits_field(name)) {
            dictionary.relation(relation);
        }
        dictionary
    }

    fn attribute(&mut self, wanted: &str, field: &str, holds: ValueType) -> String {
        let (code, mut name) = (type_code(holds), wanted.to_owned());
        loop {
            let key = canonical_name(&name).into_owned();
            if !self.relations.contains_key(&key) {
                let attribute = self
                    .attributes
                    .entry(key)
                    .or_insert_with(|| AttributeType::new(name.clone(), code));
                if attribute.code == code || attribute.holds(field) == holds {
                    return attribute.name.clone();
                }
            }
            name = format!("{name}_{code}");
        }
    }

    fn relation(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.attributes.contains_key(&*canonical_name(&name)) {
            name.push_str("_W");
        }
        self.relations
            .entry(canonical_name(&name).into_owned())
            .or_insert(name)
            .clone()
    }
}
