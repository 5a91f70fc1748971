//! The fields that a file declares in its header.
//!
//! A declaration gives a new column its type, and says whether it is an array. The class with the
//! empty name declares for all classes.

use crate::format::Conventions;
use crate::model::{Class, Field};

pub struct DeclaredFields {
    classes: Vec<Class>,
    conventions: &'static Conventions,
}

impl DeclaredFields {
    pub fn new(classes: Vec<Class>, conventions: &'static Conventions) -> Self {
        Self {
            classes,
            conventions,
        }
    }

    /// What the file declares of a field: in its class, or else for all classes.
    pub fn field(&self, class: &str, name: &str) -> Option<&Field> {
        let canonical = self.conventions.canonical_name;
        let name = canonical(name);
        let mut fields = self.of_class(class).iter().chain(self.of_class(""));
        fields.find(|field| canonical(&field.name) == name)
    }

    /// The fields that are declared under this very name.
    pub fn of_class(&self, class: &str) -> &[Field] {
        match self.classes.iter().find(|declared| declared.name == class) {
            Some(declared) => &declared.fields,
            None => &[],
        }
    }
}
