//! What every format is read into and written from. Nothing here does I/O.
//!
//! Coordinates have the easting first, and angles are degrees anticlockwise from east.

pub(crate) mod arc;
pub(crate) mod area;
pub(crate) mod catalogue;
mod feature;
pub(crate) mod follow;
mod geometry;
mod header;
mod label;
pub(crate) mod number;
mod problem;
pub(crate) mod ring;
pub(crate) mod validity;
mod value;
pub(crate) mod wkb;
pub(crate) mod wording;

pub use feature::{
    Attribute, Change, Feature, KeyPart, Kind, Link, Native, PointRef, Shape, Target,
};
pub use geometry::{Extent, Family, Geometry, GeometryType, Part, Path, Position};
pub use header::{Class, Crs, Field, FieldType, Header, Purpose, ShapeField};
pub use label::{Alignment, Dimension, DimensionSegment, Horizontal, Label, Vertical};
pub use problem::{Problem, Problems, Severity};
pub use value::{Spelling, Value, ValueType};

/// A string that needs no allocation while it is short, as most names and values are.
pub type Text = compact_str::CompactString;
