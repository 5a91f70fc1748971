//! What every format is read into and written from. Nothing here does I/O.
//!
//! A file is a [`Header`] and a stream of [`Feature`]s. A feature has a key, [`Attribute`]s,
//! [`Link`]s and [`Shape`]s, and says what [`Change`] it asks for. A shape is a [`Geometry`] with
//! the [`Label`]s and [`Dimension`]s that are drawn along with it. Attributes stay text, as in the
//! file, until a [`ValueType`] parses them. What only one format understands travels as [`Native`]
//! data, and what is wrong with a file is collected in [`Problems`].
//!
//! Coordinates have the easting first, and angles are degrees anticlockwise from east.
//!
//! ```
//! use geobridge::model::{Attribute, Feature, KeyPart, Kind, Part, Position, Shape};
//!
//! let place = Position::new(-700_000.0, -1_050_000.0);
//! let mut valve = Feature::new("valve");
//! valve.key.push(KeyPart::unnamed("V1"));
//! valve.attributes.push(Attribute::new("DN", "80"));
//! valve.shapes.push(Shape::new(Part::Point(place).into()));
//!
//! assert_eq!(valve.name(), "valve V1");
//! assert_eq!(valve.implied_kind(), Kind::Point);
//! ```

#![warn(missing_docs)]

pub(crate) mod arc;
pub(crate) mod area;
pub(crate) mod catalogue;
mod extent;
mod feature;
pub(crate) mod follow;
mod geometry;
mod geometry_type;
mod header;
mod label;
pub(crate) mod number;
mod problem;
pub(crate) mod ring;
pub(crate) mod validity;
mod value;
pub(crate) mod wkb;
pub(crate) mod wording;

pub use extent::Extent;
pub use feature::{
    Attribute, Change, Feature, KeyPart, Kind, Link, Native, PointRef, Shape, Target,
};
pub use geometry::{Geometry, Part, Path, Position};
pub use geometry_type::{Family, GeometryType};
pub use header::{Class, Crs, Field, FieldType, Header, Purpose, ShapeField};
pub use label::{Alignment, Dimension, DimensionSegment, Horizontal, Label, Vertical};
pub use problem::{Problem, Problems, Severity};
pub use value::{Spelling, Value, ValueType};

/// A string that needs no allocation while it is short, as most names and values are.
pub type Text = compact_str::CompactString;
