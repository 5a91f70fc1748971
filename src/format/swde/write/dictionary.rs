//! The attributes and relations that an export declares in its section `SP`.
//!
//! A name is declared once for all types, whereas two tables may have columns of one name with
//! different values. The later one then gets an attribute with a suffix, which its type renames
//! back. The dictionary starts with the sender's declarations, so that their lengths survive.

use indexmap::IndexMap;

use super::names::fits_field;
use crate::format::swde::cadastre::canonical_name;
use crate::format::swde::declarations::{AttributeType, Declarations, type_code, value_type};
use crate::model::ValueType;

/// Both maps are by canonical name, and no name is in both.
#[derive(Default)]
pub(super) struct AttributeDictionary {
    attributes: IndexMap<String, AttributeType>,
    relations: IndexMap<String, String>,
}

impl AttributeDictionary {
    pub fn new(sent: &Declarations) -> Self {
        let mut dictionary = Self::default();
        for attribute in &sent.attributes {
            if fits_field(&attribute.name) && value_type(&attribute.code).is_some() {
                let key = canonical_name(&attribute.name).into_owned();
                dictionary
                    .attributes
                    .entry(key)
                    .or_insert_with(|| attribute.clone());
            }
        }
        for relation in sent.relations.iter().filter(|name| fits_field(name)) {
            dictionary.relation(relation);
        }
        dictionary
    }

    /// Finds or declares an attribute for a field that `holds` such values, and returns its name.
    /// That is the `wanted` one if possible.
    pub fn attribute(&mut self, wanted: &str, field: &str, holds: ValueType) -> String {
        let code = type_code(holds);
        let mut name = wanted.to_owned();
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

    /// Finds or declares a relation, and returns its name. That is the `wanted` one unless an
    /// attribute has it.
    pub fn relation(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.attributes.contains_key(&*canonical_name(&name)) {
            name.push_str("_W");
        }
        let key = canonical_name(&name).into_owned();
        self.relations.entry(key).or_insert(name).clone()
    }

    /// Replaces the attributes and relations of the declarations.
    pub fn move_into(self, declarations: &mut Declarations) {
        declarations.attributes = self.attributes.into_values().collect();
        declarations.relations = self.relations.into_values().collect();
    }
}
