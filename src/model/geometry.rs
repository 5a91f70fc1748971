//! Geometry with arcs and heights.
//!
//! There is one form for all that the formats can draw. A [`Geometry`] is a list of [`Part`]s, and
//! a part is a [`Position`], a [`Path`], or the paths that are an area's rings. Arcs stay arcs: a
//! path marks the points that are the middle of one.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Family, GeometryType};

/// Easting, northing and an optional height.
///
/// ```
/// use geobridge::model::Position;
///
/// let ground = Position::new(3.0, 4.0);
/// let roof = Position { z: Some(12.5), ..ground };
/// assert!(roof.coincides(ground));
/// assert_eq!(roof.distance(Position::new(0.0, 0.0)), 5.0);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Position {
    /// The easting, or the longitude.
    pub x: f64,
    /// The northing, or the latitude.
    pub y: f64,
    /// The height, if the file gives one.
    pub z: Option<f64>,
}

impl Position {
    /// A position without a height.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y, z: None }
    }

    /// Whether both are at one place on the map, whatever their heights.
    pub fn coincides(self, other: Self) -> bool {
        self.x == other.x && self.y == other.y
    }

    /// The distance on the map, whatever their heights.
    pub fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }

    /// Whether it is a place on the map, whatever its height.
    pub(crate) fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }
}

/// A connected run of straight segments and circular arcs. As a ring, it repeats its first point.
///
/// ```
/// use geobridge::model::{Path, Position};
///
/// // Ten metres to the east, and then a half circle to the left.
/// let points = vec![
///     Position::new(0.0, 0.0),
///     Position::new(10.0, 0.0),
///     Position::new(15.0, 5.0),
///     Position::new(10.0, 10.0),
/// ];
/// let path = Path { points, arcs: vec![2] };
///
/// assert!(!path.is_closed());
/// assert_eq!(path.pieces(), [(false, &path.points[..2]), (true, &path.points[1..])]);
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Path {
    /// Its vertices and the middles of its arcs, in order.
    pub points: Vec<Position>,
    /// The points that are the middle of an arc, ascending: `i` means an arc through `i - 1`, `i`
    /// and `i + 1`. So none is first or last, and no two are neighbours.
    pub arcs: Vec<usize>,
}

impl Path {
    /// A path without arcs.
    pub fn straight(points: Vec<Position>) -> Self {
        Self {
            points,
            arcs: Vec::new(),
        }
    }

    /// Whether it ends where it starts, whatever the heights.
    pub fn is_closed(&self) -> bool {
        match (self.points.first(), self.points.last()) {
            (Some(first), Some(last)) => first.coincides(*last),
            _ => false,
        }
    }

    /// The path in pieces that share their ends: `(true, three points)` for an arc, and
    /// `(false, two or more)` for a straight run.
    pub fn pieces(&self) -> Vec<(bool, &[Position])> {
        let mut pieces = Vec::new();
        let mut start = 0;
        for &middle in &self.arcs {
            // The fields are public, so an entry may break their rule.
            if middle <= start || middle + 1 >= self.points.len() {
                continue;
            }
            if middle - 1 > start {
                pieces.push((false, &self.points[start..middle]));
            }
            pieces.push((true, &self.points[middle - 1..=middle + 1]));
            start = middle + 1;
        }
        if start + 1 < self.points.len() {
            pieces.push((false, &self.points[start..]));
        }
        pieces
    }
}

/// One point, line or area.
///
/// ```
/// use geobridge::model::{Family, Part, Path, Position};
///
/// let corners = [(0.0, 0.0), (4.0, 0.0), (0.0, 3.0), (0.0, 0.0)];
/// let ring = Path::straight(corners.map(|(x, y)| Position::new(x, y)).to_vec());
/// let triangle = Part::Area(vec![ring]);
/// assert_eq!(triangle.family(), Family::Area);
/// assert_eq!(triangle.paths().len(), 1);
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Part {
    /// A single position.
    Point(Position),
    /// At least two points.
    Line(Path),
    /// The outer ring, then its holes. Each is closed, height included, and has at least four
    /// points.
    Area(Vec<Path>),
}

impl Part {
    /// Whether it is a point, a line or an area.
    pub fn family(&self) -> Family {
        match self {
            Self::Point(_) => Family::Point,
            Self::Line(_) => Family::Line,
            Self::Area(_) => Family::Area,
        }
    }

    /// A line's path or an area's rings. A point has none.
    pub fn paths(&self) -> &[Path] {
        match self {
            Self::Point(_) => &[],
            Self::Line(path) => std::slice::from_ref(path),
            Self::Area(rings) => rings,
        }
    }

    /// As [`Part::paths`], to change them.
    pub fn paths_mut(&mut self) -> &mut [Path] {
        match self {
            Self::Point(_) => &mut [],
            Self::Line(path) => std::slice::from_mut(path),
            Self::Area(rings) => rings,
        }
    }

    /// Every point, ring by ring, the middles of arcs and closing points included.
    pub fn positions(&self) -> impl Iterator<Item = &Position> {
        let point = match self {
            Self::Point(position) => Some(position),
            _ => None,
        };
        let on_paths = self.paths().iter().flat_map(|path| &path.points);
        point.into_iter().chain(on_paths)
    }

    fn positions_mut(&mut self) -> impl Iterator<Item = &mut Position> {
        let (point, paths) = match self {
            Self::Point(position) => (Some(position), &mut [][..]),
            other => (None, other.paths_mut()),
        };
        let on_paths = paths.iter_mut().flat_map(|path| &mut path.points);
        point.into_iter().chain(on_paths)
    }
}

/// Any number of parts, usually of one family.
///
/// ```
/// use geobridge::model::{Family, Geometry, Part, Path, Position};
///
/// let start = Position::new(0.0, 0.0);
/// let end = Position::new(30.0, 40.0);
/// let mut pipe = Geometry::from(Part::Line(Path::straight(vec![start, end])));
/// assert_eq!(pipe.column_type().unwrap().name(), "MultiLineString");
///
/// pipe.parts.push(Part::Point(end));
/// assert_eq!(pipe.family(), Some(Family::Mixed));
/// assert_eq!(pipe.positions().count(), 3);
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    /// The parts in order. A single one needs no allocation.
    pub parts: SmallVec<[Part; 1]>,
}

impl Geometry {
    /// Whether it has no parts, which a table stores as null.
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// What its parts are; `None` if it has none.
    pub fn family(&self) -> Option<Family> {
        self.parts.iter().map(Part::family).reduce(Family::with)
    }

    /// Every point, part by part and ring by ring, the middles of arcs and closing points included.
    pub fn positions(&self) -> impl Iterator<Item = &Position> {
        self.parts.iter().flat_map(Part::positions)
    }

    /// As [`Geometry::positions`], to change them.
    pub fn positions_mut(&mut self) -> impl Iterator<Item = &mut Position> {
        self.parts.iter_mut().flat_map(Part::positions_mut)
    }

    /// Every line and ring.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.parts.iter().flat_map(Part::paths)
    }

    pub(crate) fn paths_mut(&mut self) -> impl Iterator<Item = &mut Path> {
        self.parts.iter_mut().flat_map(Part::paths_mut)
    }

    /// Whether any line or ring has an arc.
    pub fn has_arcs(&self) -> bool {
        self.paths().any(|path| !path.arcs.is_empty())
    }

    /// Whether any point has a height.
    pub fn has_heights(&self) -> bool {
        self.positions().any(|position| position.z.is_some())
    }

    /// The narrowest column type that holds it. Lines and areas always count as multiple.
    pub fn column_type(&self) -> Option<GeometryType> {
        let family = self.family()?;
        let multiple = family != Family::Point || self.parts.len() > 1;
        Some(GeometryType {
            family,
            multiple,
            curved: self.has_arcs(),
            heights: self.has_heights(),
        })
    }
}

impl From<Part> for Geometry {
    fn from(part: Part) -> Self {
        Self {
            parts: SmallVec::from_buf([part]),
        }
    }
}

impl FromIterator<Part> for Geometry {
    fn from_iter<I: IntoIterator<Item = Part>>(parts: I) -> Self {
        Self {
            parts: parts.into_iter().collect(),
        }
    }
}
