//! One record of a file, in no format's terms.
//!
//! Readers give [`Feature`]s and writers take them. A feature says what the file said and no more:
//! its values are still text, and its links are not resolved. Which table it goes to, and what its
//! [`Change`] does there, is decided later.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Dimension, Family, Geometry, Label, Text};

/// Native data: what only one format understands. Its reader fills it, the database stores it, and
/// its own writer alone gets it back. People edit rows in between, so a writer uses it only where
/// it still agrees with the rest of the feature. An ordinary feature has none.
pub type Native = serde_json::Map<String, serde_json::Value>;

/// One record: its identity, values, links and geometries.
///
/// ```
/// use geobridge::model::{Attribute, Change, Feature, KeyPart, Kind};
///
/// // An update of one attribute of the pipe with a composite key.
/// let mut pipe = Feature::new("pipe");
/// pipe.key.push(KeyPart { name: "Town".into(), value: "12".into() });
/// pipe.key.push(KeyPart { name: "No".into(), value: "7".into() });
/// pipe.change = Change::Update;
/// pipe.attributes.push(Attribute::new("DN", "100"));
///
/// assert_eq!(pipe.id().as_deref(), Some("12|7"));
/// assert_eq!(pipe.name(), "pipe 12|7");
/// assert_eq!(pipe.implied_kind(), Kind::Info);
/// ```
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
    /// What the record asks for.
    pub change: Change,
    /// In file order. A name repeats if the attribute does.
    pub attributes: Vec<Attribute>,
    /// Its references to other records.
    pub links: Vec<Link>,
    /// Its geometries. Most formats have at most one.
    pub shapes: SmallVec<[Shape; 1]>,
    /// What only its format understands about the record.
    pub native: Native,
}

impl Feature {
    /// A feature of this class that has nothing else yet.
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
            parts => {
                let values: Vec<&str> = parts.iter().map(|part| part.value.as_str()).collect();
                Some(values.join("|").into())
            }
        }
    }

    /// How a problem names this feature: its class and key.
    pub fn name(&self) -> String {
        match self.id() {
            Some(id) => format!("{} {id}", self.class),
            None => self.class.to_string(),
        }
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
// A plain doc comment would become part of the JSON schema of conversion tables.
#[allow(missing_docs, reason = "they are there for rustdoc alone")]
pub enum Kind {
    #[cfg_attr(doc, doc = "A point, or a symbol on one.")]
    Point,
    #[cfg_attr(doc, doc = "A line.")]
    Line,
    #[cfg_attr(doc, doc = "An area.")]
    Area,
    #[cfg_attr(doc, doc = "A text on the map that is an object of its own.")]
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
///
/// ```
/// use geobridge::format::{Format, Input, ReadOptions};
/// use geobridge::model::{Change, Problems};
///
/// let gas = Format::by_name("gasxml").ok_or("no such format")?;
/// let xml = br#"<ec><fc k="valve"><f c="d"><k n="ID" v="V7"/></f></fc></ec>"#;
/// let input = Input::from_bytes(xml, encoding_rs::UTF_8);
/// let mut problems = Problems::default();
/// let mut reader = gas.open(&input, &ReadOptions::default(), &mut problems)?;
///
/// let valve = reader.next(&mut problems)?.ok_or("no feature")?;
/// assert_eq!(valve.change, Change::Delete);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
    /// Delete the object with this key.
    Delete,
    /// An earlier version. It deletes the object if the file has no current one.
    Earlier,
    /// The target of references, and no more.
    Auxiliary,
}

/// One part of a key. The name is empty in a format whose keys have none.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyPart {
    /// What the file calls this part.
    pub name: Text,
    /// The identifier, as in the file.
    pub value: Text,
}

impl KeyPart {
    /// The key of a format whose keys have no names.
    pub fn unnamed(value: impl Into<Text>) -> Self {
        Self {
            name: Text::default(),
            value: value.into(),
        }
    }
}

/// A named value, spelt as in the file. `None` is null, which differs from an empty text.
///
/// ```
/// use geobridge::model::{Attribute, ValueType};
///
/// let depth = Attribute::new("Depth", "1,20");
/// let text = depth.value.as_deref().unwrap_or_default();
/// assert!(ValueType::Numeric.parse(text).is_some());
/// assert_ne!(Attribute::new("Note", ""), Attribute { name: "Note".into(), value: None });
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Attribute {
    /// The name in the file.
    pub name: Text,
    /// The text of the value, which [`ValueType::parse`](super::ValueType::parse) can read.
    pub value: Option<Text>,
}

impl Attribute {
    /// An attribute that is not null.
    pub fn new(name: impl Into<Text>, value: impl Into<Text>) -> Self {
        Self {
            name: name.into(),
            value: Some(value.into()),
        }
    }
}

/// A named reference to another record.
///
/// ```
/// use geobridge::model::{Feature, Link, Target};
///
/// let owner = Target::Object { class: Some("person".into()), id: "7".into() };
/// let mut parcel = Feature::new("parcel");
/// parcel.links.push(Link::new("owner", owner));
/// assert_eq!(parcel.links[0].name, "owner");
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The name of the relation in the file.
    pub name: Text,
    /// The record that it points at.
    pub target: Target,
}

impl Link {
    /// A link of this name to the target.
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
    Object {
        /// The object's [`Feature::class`].
        class: Option<Text>,
        /// The object's [`Feature::id`].
        id: Text,
    },
    /// A record of the same file, by its [`Feature::record`].
    Record(Text),
}

/// One geometry of a feature, with all that is drawn along with it.
///
/// ```
/// use geobridge::model::{Label, Part, Position, Shape};
///
/// // A symbol that points north, with its number beside it.
/// let mut shape = Shape::new(Part::Point(Position::new(10.0, 20.0)).into());
/// shape.orientation = Some(90.0);
/// shape.labels.push(Label::new("V1", Position::new(12.0, 20.0)));
/// assert!(!shape.geometry.is_empty());
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// Empty in a format whose features have one geometry.
    pub name: Text,
    /// Without parts, it is null.
    pub geometry: Geometry,
    /// A symbol's rotation.
    pub orientation: Option<f64>,
    /// The texts that are drawn with it.
    pub labels: Vec<Label>,
    /// The dimensions whose points are lines of the geometry.
    pub dimensions: Vec<Dimension>,
    /// The vertices that stand on point features, in vertex order.
    pub point_refs: Vec<PointRef>,
    /// What only its format understands about the geometry.
    pub native: Native,
}

impl Shape {
    /// An unnamed shape that is just this geometry.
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
    /// The point's [`Feature::class`].
    pub class: Text,
    /// The point's [`Feature::id`].
    pub id: Text,
}
