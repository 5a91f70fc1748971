//! Makes a shape of a record's vertices and contours.
//!
//! A contour is one line or ring, from `GL` to `GX`. The vertices of all contours lie in one list,
//! and each contour is a range of it. When a contour ends it is closed and padded as needed, and
//! its arcs get their middles. When the record ends, the contours become the parts of a shape, and
//! what the model has no place for becomes the shape's native data.

use std::mem::take;
use std::ops::Range;

use super::LineResult;
use crate::format::ObjectId;
use crate::format::swde::arc::RadiusArc;
use crate::format::swde::native::{self, ShapeNative, VertexName};
use crate::format::swde::problems;
use crate::format::swde::syntax::BaseType;
use crate::model::arc::Arc;
use crate::model::ring::nesting::{self, RingRole};
use crate::model::{Part, Path, PointRef, Position, Problem, Shape, number};

/// The code and name of an `IL` or `IP` line.
pub(super) type ElementName = Box<[String; 2]>;

#[derive(Default)]
pub(super) struct RecordVertex {
    pub position: Position,
    /// The point object that it stands on and moves with.
    pub point: Option<ObjectId>,
    pub name: Option<ElementName>,
    /// The arc to the next vertex.
    pub arc: Option<Box<ArcTo>>,
}

impl RecordVertex {
    #[inline]
    pub fn new(position: Position, point: Option<ObjectId>) -> Self {
        Self {
            position,
            point,
            name: None,
            arc: None,
        }
    }
}

/// An `OAM` or `OAD` line.
pub(super) struct ArcTo {
    pub stated: RadiusArc,
    pub line: u64,
    /// Not known until the contour has ended.
    pub middle: Position,
}

/// What lies between `GL` and `GX`.
#[derive(Default)]
pub(super) struct Contour {
    pub line: u64,
    pub vertices: Range<usize>,
    pub hole: bool,
    /// It has a `PZ` line.
    pub closed: bool,
    pub name: Option<ElementName>,
}

/// A record's geometry while it is read. Its buffers serve one record after another.
#[derive(Default)]
pub(super) struct RecordGeometry {
    pub vertices: Vec<RecordVertex>,
    contours: Vec<Contour>,
}

impl RecordGeometry {
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.contours.clear();
    }

    /// Completes the contour of the last vertices, of which there is at least one. Repairs go to
    /// `warnings`.
    pub fn add_contour(
        &mut self,
        mut contour: Contour,
        base: BaseType,
        warnings: &mut Vec<Problem>,
    ) -> LineResult {
        let start = contour.vertices.start;
        let is_ring = base == BaseType::Area;
        if is_ring || contour.closed {
            let was_open = self.close(start, base);
            if was_open && !contour.closed {
                warnings.push(problems::ring_closed().at(contour.line));
            }
        }
        let arcs = self.find_arc_middles(start)?;
        let points = self.vertices.len() - start + arcs;
        let fewest = if is_ring { 4 } else { 2 };
        if points < fewest {
            warnings.push(problems::too_few_points().at(contour.line));
            for _ in points..fewest {
                self.repeat(start, base);
            }
        }
        contour.vertices.end = self.vertices.len();
        self.contours.push(contour);
        Ok(())
    }

    /// Adds a vertex at the place of an earlier one.
    fn repeat(&mut self, index: usize, base: BaseType) {
        let first = &self.vertices[index];
        let repeated = RecordVertex::new(first.position, closing_point(first, base));
        self.vertices.push(repeated);
    }

    /// Makes the last vertex repeat the first, and returns whether they were apart.
    fn close(&mut self, start: usize, base: BaseType) -> bool {
        let mut was_open = false;
        if let [first, .., last] = &mut self.vertices[start..] {
            let repeats_first = last.position == first.position
                && last.arc.is_none()
                && (last.point.is_none() || last.point == first.point);
            if repeats_first {
                last.point = closing_point(first, base);
                return false;
            }
            was_open = !last.position.coincides(first.position);
        }
        self.repeat(start, base);
        was_open
    }

    /// Finds the middle of each arc from this vertex on, and returns how many arcs there are.
    fn find_arc_middles(&mut self, start: usize) -> LineResult<usize> {
        let mut count = 0;
        for index in start..self.vertices.len() {
            let Some(mut arc) = self.vertices[index].arc.take() else {
                continue;
            };
            let Some(next) = self.vertices.get(index + 1) else {
                return Err(problems::arc_without_end().at(arc.line).into());
            };
            let from = self.vertices[index].position;
            let Some(middle) = arc.stated.middle(from, next.position) else {
                return Err(problems::arc_impossible().at(arc.line).into());
            };
            // An arc too flat to be told from a straight segment is read as one.
            if Arc::through(from, middle, next.position).is_some() {
                arc.middle = middle;
                self.vertices[index].arc = Some(arc);
                count += 1;
            }
        }
        Ok(count)
    }

    fn path(&self, contour: &Contour) -> Path {
        let vertices = &self.vertices[contour.vertices.clone()];
        let mut path = Path::straight(Vec::with_capacity(vertices.len()));
        for vertex in vertices {
            path.points.push(vertex.position);
            if let Some(arc) = &vertex.arc {
                path.arcs.push(path.points.len());
                path.points.push(arc.middle);
            }
        }
        path
    }

    /// Gives the shape its geometry, and all that goes with its vertices.
    pub fn move_into(&mut self, shape: &mut Shape, base: BaseType, warnings: &mut Vec<Problem>) {
        let mut native = ShapeNative::default();
        let parts = &mut shape.geometry.parts;
        match (base, self.contours.as_slice()) {
            (BaseType::Point, _) => {
                if let Some(vertex) = self.vertices.first() {
                    parts.push(Part::Point(vertex.position));
                }
                // Names and references are found by way of the contours.
                self.contours.push(Contour {
                    vertices: 0..self.vertices.len(),
                    ..Contour::default()
                });
            }
            (BaseType::Area, [only]) if !only.hole => parts.push(Part::Area(vec![self.path(only)])),
            (BaseType::Area, _) => native.order = self.add_areas(shape, warnings),
            (_, contours) => {
                let paths = contours.iter().map(|contour| self.path(contour));
                parts.extend(paths.map(Part::Line));
            }
        }
        if self.contours.iter().any(|contour| contour.name.is_some()) {
            for contour in &mut self.contours {
                let name = contour.name.take().map(|name| *name);
                native.paths.push(name.unwrap_or_default());
            }
        }
        self.describe_vertices(shape, &mut native);
        shape.native = native::store(&native);
    }

    /// Gives each hole to an outer ring, and puts the contours in the geometry's order. Returns
    /// their places in the file if that order is another.
    fn add_areas(&mut self, shape: &mut Shape, warnings: &mut Vec<Problem>) -> Vec<usize> {
        let mut paths: Vec<Path> = self
            .contours
            .iter()
            .map(|contour| self.path(contour))
            .collect();
        let contours = self.contours.iter();
        let roles = contours.map(|contour| RingRole::from_flag(contour.hole));
        let arrangement = nesting::by_role(paths.iter().zip(roles));
        if arrangement.guessed {
            warnings.push(problems::hole_outside());
        }
        for area in &arrangement.areas {
            let rings = area.iter().map(|ring| take(&mut paths[*ring]));
            shape.geometry.parts.push(Part::Area(rings.collect()));
        }
        let order = arrangement.areas.concat();
        let reordered = order.iter().map(|ring| take(&mut self.contours[*ring]));
        self.contours = reordered.collect();
        if order.is_sorted() { Vec::new() } else { order }
    }

    /// Notes each vertex's name, its point and its arc's radius, by its place in the shape. The
    /// middles of arcs have places too.
    fn describe_vertices(&mut self, shape: &mut Shape, native: &mut ShapeNative) {
        let on_points = self.vertices.iter().filter(|vertex| vertex.point.is_some());
        shape.point_refs.reserve_exact(on_points.count());
        let indexes = self
            .contours
            .iter()
            .flat_map(|contour| contour.vertices.clone());
        let mut place = 0;
        for index in indexes {
            let vertex = &mut self.vertices[index];
            let point = vertex.point.take().map(|ObjectId { class, id }| PointRef {
                vertex: place,
                class,
                id,
            });
            if let Some(name) = vertex.name.take() {
                native.vertices.push(VertexName {
                    vertex: place,
                    at: native::anchor(vertex.position, point.as_ref()),
                    name: *name,
                });
            }
            if let Some(point) = point {
                shape.point_refs.push(point);
            }
            place += 1;

            if let Some(arc) = vertex.arc.take() {
                let start = vertex.position;
                let end = self.vertices[index + 1].position;
                // Most radii can be found again from the three points, and need not be stored.
                if RadiusArc::exactly([start, arc.middle, end], None).is_none() {
                    let radius = number::to_text(arc.stated.radius.abs());
                    native.radii.insert(place.to_string(), radius);
                }
                place += 1;
            }
        }
    }
}

/// The point that the closing vertex of a contour stands on. That of a ring moves with the first
/// anyway, so only that of a line names the point again.
fn closing_point(first: &RecordVertex, base: BaseType) -> Option<ObjectId> {
    if base == BaseType::Area {
        None
    } else {
        first.point.clone()
    }
}
