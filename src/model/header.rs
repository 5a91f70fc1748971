//! What a file says about itself.
//!
//! A reader gives one [`Header`] for the file, and a writer gets one before the features. It has
//! the coordinate system, the sender, and the classes with their fields where those are declared.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{GeometryType, Kind, Native, Text, ValueType};

/// What holds for all the features of a file.
///
/// ```
/// use geobridge::model::{Class, Crs, Field, FieldType, Header, ValueType};
///
/// let mut parcels = Class::new("parcel");
/// parcels.fields.push(Field {
///     name: "area".into(),
///     holds: FieldType::Value(ValueType::Numeric),
///     repeats: false,
/// });
///
/// let mut header = Header::default();
/// assert_eq!(header.crs, Crs::Unstated);
/// header.crs = Crs::Epsg(2177);
/// header.classes.push(parcels);
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Header {
    /// The system of every coordinate in the file.
    pub crs: Crs,
    /// The line that states the system.
    pub crs_line: Option<u64>,
    /// Whose identifiers these are, in a format that says.
    pub source: Option<String>,
    /// Whether it is an ordinary file or a part of a check-out.
    pub purpose: Purpose,
    /// Header values by their name in the file, for summaries and for naming a source.
    pub fields: BTreeMap<String, String>,
    /// From a reader, the classes that the file or its specification declares. To a writer, every
    /// class that may follow.
    pub classes: Vec<Class>,
    /// What only its format understands. It is stored with the delivery, and handed to the same
    /// format's writer.
    pub native: Native,
}

/// A coordinate system.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Crs {
    /// The file does not say.
    #[default]
    Unstated,
    /// A system by its EPSG code.
    Epsg(i32),
    /// A plane that is tied to nothing.
    Local,
    /// A system without an EPSG code.
    Defined {
        /// What to call it.
        name: String,
        /// Its definition as a PROJ string.
        proj4: String,
        /// Its definition as well-known text.
        wkt: String,
    },
}

/// What a file is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// An ordinary delivery or export.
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
    /// The [`Feature::class`](super::Feature::class) of its features.
    pub name: Text,
    /// The kind of its features, if that is known.
    pub kind: Option<Kind>,
    /// Its attributes and links, in order.
    pub fields: Vec<Field>,
    /// Its geometries, which are known on export only.
    pub shapes: Vec<ShapeField>,
}

impl Class {
    /// A class without fields.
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
    /// The name of the attribute or link.
    pub name: Text,
    /// What its values are.
    pub holds: FieldType,
    /// Whether one feature may have it several times.
    pub repeats: bool,
}

/// What a [`Field`] holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldType {
    /// An attribute of this type.
    Value(ValueType),
    /// A link to another record.
    Link,
}

/// A declared geometry.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ShapeField {
    /// The [`Shape::name`](super::Shape::name) of these geometries.
    pub name: Text,
    /// A type that is wide enough for them all.
    pub holds: GeometryType,
}
