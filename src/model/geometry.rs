//! Geometry with arcs and heights.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// Easting, northing and an optional height.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Position {
    pub x: f64,
    pub y: f64,
    pub z: Option<f64>,
}

impl Position {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y, z: None }
    }

    /// Whether both are at one place on the map, whatever their heights.
    pub fn coincides(self, other: Self) -> bool {
        self.x == other.x && self.y == other.y
    }

    pub fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }
}

/// A connected run of straight segments and circular arcs. As a ring, it repeats its first point.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Path {
    pub points: Vec<Position>,
    /// The points that are the middle of an arc, ascending: `i` means an arc through `i - 1`, `i`
    /// and `i + 1`. So none is first or last, and no two are neighbours.
    pub arcs: Vec<usize>,
}

impl Path {
    pub fn straight(points: Vec<Position>) -> Self {
        Self {
            points,
            arcs: Vec::new(),
        }
    }

    pub fn is_closed(&self) -> bool {
        self.points
            .first()
            .zip(self.points.last())
            .is_some_and(|(first, last)| first.coincides(*last))
    }

    /// The path in pieces that share their ends: `(true, three points)` for an arc, and
    /// `(false, two or more)` for a straight run.
    pub fn pieces(&self) -> Vec<(bool, &[Position])> {
        let mut pieces = Vec::new();
        let mut start = 0;
        for &middle in &self.arcs {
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
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Part {
    Point(Position),
    /// At least two points.
    Line(Path),
    /// The outer ring, then its holes. Each is closed, height included, and has at least four
    /// points.
    Area(Vec<Path>),
}

impl Part {
    pub fn family(&self) -> Family {
        match self {
            Self::Point(_) => Family::Point,
            Self::Line(_) => Family::Line,
            Self::Area(_) => Family::Area,
        }
    }

    pub fn paths(&self) -> &[Path] {
        match self {
            Self::Point(_) => &[],
            Self::Line(path) => std::slice::from_ref(path),
            Self::Area(rings) => rings,
        }
    }

    pub fn paths_mut(&mut self) -> &mut [Path] {
        match self {
            Self::Point(_) => &mut [],
            Self::Line(path) => std::slice::from_mut(path),
            Self::Area(rings) => rings,
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = &Position> {
        let point = if let Self::Point(position) = self {
            Some(position)
        } else {
            None
        };
        point
            .into_iter()
            .chain(self.paths().iter().flat_map(|path| &path.points))
    }

    fn positions_mut(&mut self) -> impl Iterator<Item = &mut Position> {
        let (point, paths) = match self {
            Self::Point(position) => (Some(position), &mut [][..]),
            other => (None, other.paths_mut()),
        };
        point
            .into_iter()
            .chain(paths.iter_mut().flat_map(|path| &mut path.points))
    }
}

/// Any number of parts, usually of one family.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    pub parts: SmallVec<[Part; 1]>,
}

impl Geometry {
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn family(&self) -> Option<Family> {
        self.parts.iter().map(Part::family).reduce(Family::with)
    }

    /// Every point, part by part and ring by ring, the middles of arcs and closing points included.
    pub fn positions(&self) -> impl Iterator<Item = &Position> {
        self.parts.iter().flat_map(Part::positions)
    }

    pub fn positions_mut(&mut self) -> impl Iterator<Item = &mut Position> {
        self.parts.iter_mut().flat_map(Part::positions_mut)
    }

    pub fn has_arcs(&self) -> bool {
        self.parts
            .iter()
            .flat_map(Part::paths)
            .any(|path| !path.arcs.is_empty())
    }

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

/// Points, lines, areas, or more than one of these.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Family {
    Point,
    Line,
    Area,
    Mixed,
}

impl Family {
    fn with(self, other: Self) -> Self {
        if self == other { self } else { Self::Mixed }
    }
}

/// The type of a geometry column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct GeometryType {
    pub family: Family,
    pub multiple: bool,
    pub curved: bool,
    pub heights: bool,
}

impl GeometryType {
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

/// A bounding box.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Extent {
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl Extent {
    pub fn at(position: Position) -> Self {
        Self {
            west: position.x,
            south: position.y,
            east: position.x,
            north: position.y,
        }
    }

    pub fn of<'a>(positions: impl IntoIterator<Item = &'a Position>) -> Option<Self> {
        positions
            .into_iter()
            .map(|position| Self::at(*position))
            .reduce(Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            south: self.south.min(other.south),
            east: self.east.max(other.east),
            north: self.north.max(other.north),
        }
    }

    /// The box with this margin all round.
    pub fn grown(self, margin: f64) -> Self {
        Self {
            west: self.west - margin,
            south: self.south - margin,
            east: self.east + margin,
            north: self.north + margin,
        }
    }

    pub fn contains(self, position: Position) -> bool {
        (self.west..=self.east).contains(&position.x)
            && (self.south..=self.north).contains(&position.y)
    }
}
