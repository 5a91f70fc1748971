//! One record of a file, in no format's terms.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Dimension, Family, Geometry, Label, Text};

/// What only one format understands. Its reader fills it, the database keeps it, and its own writer
/// alone gets it back. People edit rows in between, so a writer uses it only where it still agrees
/// with the rest of the feature. An ordinary feature has none.
pub type Native = serde_json::Map<String, serde_json::Value>;

/// One record: its identity, values, links and geometries.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Feature {
    /// The line on which the record starts; 0 if it came from no file.
    pub line: u64,
    /// What a conversion table's `match` sees.
    pub class: Text,
    /// A code beside the class, in a format that has both.
    pub code: Option<Text>,
    /// The stated kind, in a format that states one.
    pub kind: Option<Kind>,
    /// The sender's identifier: no part, one, or several for a composite key.
    pub key: SmallVec<[KeyPart; 1]>,
    /// The record's name within one file, for [`Target::Record`]. A new name is no change.
    pub record: Option<Text>,
    pub change: Change,
    /// In file order. A name repeats if the attribute does.
    pub attributes: Vec<Attribute>,
    pub links: Vec<Link>,
    pub shapes: SmallVec<[Shape; 1]>,
    pub native: Native,
}

impl Feature {
    pub fn new(class: impl Into<Text>) -> Self {
        Self {
            class: class.into(),
            ..Self::default()
        }
    }

    /// The key as one text, with `|` between its parts.
    pub fn id(&self) -> Option<Text> {
        match self.key.as_slice() {
            [] => None,
            [only] => Some(only.value.clone()),
            parts => Some(
                parts
                    .iter()
                    .map(|part| part.value.as_str())
                    .collect::<Vec<_>>()
                    .join("|")
                    .into(),
            ),
        }
    }

    /// How a problem names this feature: its class and key.
    pub fn name(&self) -> String {
        self.id().map_or_else(
            || self.class.to_string(),
            |id| format!("{} {id}", self.class),
        )
    }

    /// The kind that the first geometry suggests, for a feature that states none.
    pub fn implied_kind(&self) -> Kind {
        match self.shapes.iter().find_map(|shape| shape.geometry.family()) {
            Some(Family::Point) => Kind::Point,
            Some(Family::Line) => Kind::Line,
            Some(Family::Area) => Kind::Area,
            Some(Family::Mixed) => Kind::Template,
            None => Kind::Info,
        }
    }
}

/// The sorts of object that the formats tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    Point,
    Line,
    Area,
    Text,
    /// Values without geometry.
    Info,
    /// A label made of texts, lines and signs.
    Template,
    /// A whole without geometry, to which its parts link.
    Composite,
}

impl Kind {
    /// The name of the table that holds this kind, where tables go by kind.
    pub fn plural(self) -> &'static str {
        match self {
            Self::Point => "points",
            Self::Line => "lines",
            Self::Area => "areas",
            Self::Text => "texts",
            Self::Info => "info",
            Self::Template => "templates",
            Self::Composite => "composites",
        }
    }
}

/// What a record asks for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Change {
    /// Insert, or replace the whole record.
    #[default]
    Replace,
    /// Insert, or update what is mentioned.
    Upsert,
    /// Insert; the key may exist only with the same content.
    Insert,
    /// Update what is mentioned; the key must exist.
    Update,
    Delete,
    /// An earlier version. It deletes the object if the file has no current one.
    Earlier,
    /// The target of references, and no more.
    Auxiliary,
}

/// One part of a key. The name is empty in a format whose keys have none.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyPart {
    pub name: Text,
    pub value: Text,
}

impl KeyPart {
    pub fn unnamed(value: impl Into<Text>) -> Self {
        Self {
            name: Text::default(),
            value: value.into(),
        }
    }
}

/// A named value, spelt as in the file. `None` is null, which differs from an empty text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Attribute {
    pub name: Text,
    pub value: Option<Text>,
}

impl Attribute {
    pub fn new(name: impl Into<Text>, value: impl Into<Text>) -> Self {
        Self {
            name: name.into(),
            value: Some(value.into()),
        }
    }
}

/// A named reference to another record.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Link {
    pub name: Text,
    pub target: Target,
}

impl Link {
    pub fn new(name: impl Into<Text>, target: Target) -> Self {
        Self {
            name: name.into(),
            target,
        }
    }
}

/// What a link points at. Readers pass it on unresolved.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Target {
    /// An object by its key. The class is absent where identifiers hold across classes.
    Object { class: Option<Text>, id: Text },
    /// A record of the same file, by its [`Feature::record`].
    Record(Text),
}

/// One geometry of a feature, with all that is drawn along with it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// Empty in a format whose features have one geometry.
    pub name: Text,
    /// Without parts, it is null.
    pub geometry: Geometry,
    /// A symbol's rotation.
    pub orientation: Option<f64>,
    pub labels: Vec<Label>,
    pub dimensions: Vec<Dimension>,
    /// The vertices that stand on point features, in vertex order.
    pub point_refs: Vec<PointRef>,
    pub native: Native,
}

impl Shape {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            ..Self::default()
        }
    }
}

/// A vertex that takes its position from a point feature, and moves with it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PointRef {
    /// Its place among [`Geometry::positions`]. A ring's closing vertex has no entry of its own.
    pub vertex: usize,
    pub class: Text,
    pub id: Text,
}
