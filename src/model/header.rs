//! What a file says about itself.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{GeometryType, Kind, Native, Text, ValueType};

#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Header {
    pub crs: Crs,
    /// The line that states the system.
    pub crs_line: Option<u64>,
    /// Whose identifiers these are, in a format that says.
    pub source: Option<String>,
    pub purpose: Purpose,
    /// Header values by their name in the file, for summaries and for naming a source.
    pub fields: BTreeMap<String, String>,
    /// From a reader, the classes that the file or its specification declares. To a writer, every
    /// class that may follow.
    pub classes: Vec<Class>,
    /// Kept with the delivery, and handed to the same format's writer.
    pub native: Native,
}

/// A coordinate system.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Crs {
    #[default]
    Unstated,
    Epsg(i32),
    /// A plane that is tied to nothing.
    Local,
    /// A system without an EPSG code.
    Defined {
        name: String,
        proj4: String,
        wkt: String,
    },
}

/// What a file is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    #[default]
    Exchange,
    /// The part of a check-out that its holder may change.
    Writable,
    /// The read-only surroundings of a check-out.
    ReadOnly,
}

/// The fields that features of one class have.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Class {
    pub name: Text,
    pub kind: Option<Kind>,
    pub fields: Vec<Field>,
    /// Known on export only.
    pub shapes: Vec<ShapeField>,
}

impl Class {
    pub fn new(name: impl Into<Text>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }
}

/// A declared attribute or link.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    pub name: Text,
    pub holds: FieldType,
    pub repeats: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldType {
    Value(ValueType),
    Link,
}

/// A declared geometry.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ShapeField {
    pub name: Text,
    pub holds: GeometryType,
}
