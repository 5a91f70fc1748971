//! The type of a geometry column.
//!
//! A type is four independent facts in place of one of the many names of Simple Features. So the
//! type that holds two others is found fact by fact, and the name is needed only at the end.

use serde::{Deserialize, Serialize};

/// Points, lines, areas, or more than one of these.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Family {
    /// Points only.
    Point,
    /// Lines only.
    Line,
    /// Areas only.
    Area,
    /// More than one of the three.
    Mixed,
}

impl Family {
    /// The family that holds both.
    pub(super) fn with(self, other: Self) -> Self {
        if self == other { self } else { Self::Mixed }
    }
}

/// The type of a geometry column.
///
/// ```
/// use geobridge::model::GeometryType;
///
/// let several = GeometryType { multiple: true, ..GeometryType::POINT };
/// assert_eq!(GeometryType::POINT.name(), "Point");
/// assert_eq!(GeometryType::POINT.widened(several).name(), "MultiPoint");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct GeometryType {
    /// What the parts of its geometries are.
    pub family: Family,
    /// Whether a geometry may have several parts.
    pub multiple: bool,
    /// Whether lines and rings may have arcs.
    pub curved: bool,
    /// Whether positions have heights.
    pub heights: bool,
}

impl GeometryType {
    /// One point without a height.
    pub const POINT: Self = Self {
        family: Family::Point,
        multiple: false,
        curved: false,
        heights: false,
    };

    /// The narrowest type that holds both.
    pub fn widened(self, other: Self) -> Self {
        let family = self.family.with(other.family);
        Self {
            family,
            multiple: self.multiple || other.multiple || family == Family::Mixed,
            curved: self.curved || other.curved || family == Family::Mixed,
            heights: self.heights || other.heights,
        }
    }

    /// Its Simple Features name, without the `Z`.
    pub fn name(self) -> &'static str {
        match (self.family, self.multiple, self.curved) {
            (Family::Point, false, _) => "Point",
            (Family::Point, true, _) => "MultiPoint",
            (Family::Line, false, false) => "LineString",
            (Family::Line, false, true) => "CompoundCurve",
            (Family::Line, true, false) => "MultiLineString",
            (Family::Line, true, true) => "MultiCurve",
            (Family::Area, false, false) => "Polygon",
            (Family::Area, false, true) => "CurvePolygon",
            (Family::Area, true, false) => "MultiPolygon",
            (Family::Area, true, true) => "MultiSurface",
            (Family::Mixed, ..) => "Geometry",
        }
    }
}
