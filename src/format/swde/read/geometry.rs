//! Makes a shape of a record's vertices and contours.

use std::ops::Range;

use crate::format::ObjectId;
use crate::format::swde::arc::Bend;
use crate::format::swde::kept::{self, KeptShape, VertexName};
use crate::format::swde::rings;
use crate::format::swde::syntax::Base;
use crate::model::arc::Arc;
use crate::model::{Part, Path, PointRef, Position, Problem, Shape, number};

/// The code and name of an `IL` or `IP` line.
pub(super) type ElementName = Box<[String; 2]>;

#[derive(Default)]
pub(super) struct Vertex {
    pub position: Position,
    pub point: Option<ObjectId>,
    pub name: Option<ElementName>,
    /// The arc to the next vertex.
    pub arc: Option<Box<ArcTo>>,
}

pub(super) struct ArcTo {
    pub bend: Bend,
    pub line: u64,
    pub middle: Position,
}

/// What lies between `GL` and `GX`.
#[derive(Default)]
pub(super) struct Contour {
    pub line: u64,
    pub vertices: Range<usize>,
    pub hole: bool,
    pub closed: bool,
    pub name: Option<ElementName>,
}

/// A record's geometry while it is read. Its buffers serve one record after another.
#[derive(Default)]
pub(super) struct Sketch {
    pub vertices: Vec<Vertex>,
    contours: Vec<Contour>,
}

impl Sketch {
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.contours.clear();
    }

    /// Completes the contour of the last vertices, of which there is at least one. Repairs go to
    /// `warnings`.
    pub fn add(
        &mut self,
        mut contour: Contour,
        base: Base,
        warnings: &mut Vec<Problem>,
    ) -> Result<(), Box<Problem>> {
        let (start, ring) = (contour.vertices.start, base == Base::Area);
        if ring || contour.closed {
            let was_open = self.close(start, ring);
            if was_open && !contour.closed {
                let remedy = "End every ring with a PZ line.";
                warnings.push(
                    Problem::warning("ring-closed", "a ring was open, and is closed", remedy)
                        .at(contour.line),
                );
            }
        }
        let points = self.vertices.len() - start + self.place_arcs(start)?;
        let least = if ring { 4 } else { 2 };
        if points < least {
            let message = "a line or ring has too few points, so its last one is repeated";
            let remedy = "Give a line at least two points, and a ring three.";
            warnings.push(Problem::warning("too-few-points", message, remedy).at(contour.line));
            for _ in points..least {
                self.repeat(start, ring);
            }
        }
        contour.vertices.end = self.vertices.len();
        self.contours.push(contour);
        Ok(())
    }

    /// A ring's closing vertex moves with its first, so only that of a line names the point again.
    fn repeat(&mut self, index: usize, ring: bool) {
        let Vertex {
            position, point, ..
        } = &self.vertices[index];
        let point = if ring { None } else { point.clone() };
        self.vertices.push(Vertex {
            position: *position,
            point,
            name: None,
            arc: None,
        });
    }

    /// Makes the last vertex repeat the first, and returns whether they were apart.
    fn close(&mut self, start: usize, ring: bool) -> bool {
        let mut was_open = false;
        if let [first, .., last] = &mut self.vertices[start..] {
            if last.position == first.position
                && last.arc.is_none()
                && (last.point.is_none() || last.point == first.point)
            {
                last.point = if ring { None } else { first.point.clone() };
                return false;
            }
            was_open = !last.position.coincides(first.position);
        }
        self.repeat(start, ring);
        was_open
    }

    /// Finds the middle of each arc, and returns how many arcs there are.
    fn place_arcs(&mut self, start: usize) -> Result<usize, Box<Problem>> {
        let mut count = 0;
        for index in start..self.vertices.len() {
            let Some(mut arc) = self.vertices[index].arc.take() else {
                continue;
            };
            let invalid = |message| {
                Problem::error("arc-invalid", message, "Correct the radius or the points.")
                    .at(arc.line)
            };
            let from = self.vertices[index].position;
            let to = self
                .vertices
                .get(index + 1)
                .ok_or_else(|| invalid("no point follows the arc"))?
                .position;
            arc.middle = arc
                .bend
                .middle(from, to)
                .ok_or_else(|| invalid("no arc of this radius joins its two points"))?;
            if Arc::through(from, arc.middle, to).is_some() {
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
    pub fn draw(&mut self, base: Base, shape: &mut Shape, warnings: &mut Vec<Problem>) {
        let mut kept = KeptShape::default();
        let parts = &mut shape.geometry.parts;
        match (base, self.contours.as_slice()) {
            (Base::Point, _) => {
                parts.extend(
                    self.vertices
                        .first()
                        .map(|vertex| Part::Point(vertex.position)),
                );
                self.contours.push(Contour {
                    vertices: 0..self.vertices.len(),
                    ..Contour::default()
                });
            }
            (Base::Area, [only]) if !only.hole => parts.push(Part::Area(vec![self.path(only)])),
            (Base::Area, _) => kept.order = self.draw_areas(shape, warnings),
            (_, contours) => parts.extend(
                contours
                    .iter()
                    .map(|contour| Part::Line(self.path(contour))),
            ),
        }
        if self.contours.iter().any(|contour| contour.name.is_some()) {
            let names = self
                .contours
                .iter_mut()
                .map(|contour| contour.name.take().map(|name| *name));
            kept.paths = names.map(Option::unwrap_or_default).collect();
        }
        self.mark_vertices(shape, &mut kept);
        shape.native = kept::store(&kept);
    }

    /// Puts the contours in the geometry's order, and returns their places in the file if that is
    /// another.
    fn draw_areas(&mut self, shape: &mut Shape, warnings: &mut Vec<Problem>) -> Vec<usize> {
        let mut paths: Vec<Path> = self
            .contours
            .iter()
            .map(|contour| self.path(contour))
            .collect();
        let rings: Vec<_> = paths
            .iter()
            .zip(&self.contours)
            .map(|(path, contour)| (path, contour.hole))
            .collect();
        let arrangement = rings::arrange(&rings);
        if arrangement.guessed {
            warnings.push(Problem::warning(
                "hole-outside",
                "a hole lies in no outer ring; it goes to the one before it, or is an outer ring if there is none",
                "Mark outer rings with K,+ and holes with K,-.",
            ));
        }
        for area in &arrangement.areas {
            shape.geometry.parts.push(Part::Area(
                area.iter()
                    .map(|ring| std::mem::take(&mut paths[*ring]))
                    .collect(),
            ));
        }
        let order = arrangement.areas.concat();
        self.contours = order
            .iter()
            .map(|ring| std::mem::take(&mut self.contours[*ring]))
            .collect();
        if order.is_sorted() { Vec::new() } else { order }
    }

    fn mark_vertices(&mut self, shape: &mut Shape, kept: &mut KeptShape) {
        shape.point_refs.reserve_exact(
            self.vertices
                .iter()
                .filter(|vertex| vertex.point.is_some())
                .count(),
        );
        let mut place = 0;
        for index in self
            .contours
            .iter()
            .flat_map(|contour| contour.vertices.clone())
        {
            let vertex = &mut self.vertices[index];
            if let Some(name) = vertex.name.take() {
                let point = vertex
                    .point
                    .as_ref()
                    .map(|point| (point.class.as_str(), point.id.as_str()));
                kept.vertices.push(VertexName {
                    vertex: place,
                    at: kept::anchor(vertex.position, point),
                    name: *name,
                });
            }
            if let Some(ObjectId { class, id }) = vertex.point.take() {
                shape.point_refs.push(PointRef {
                    vertex: place,
                    class,
                    id,
                });
            }
            place += 1;
            if let Some(arc) = vertex.arc.take() {
                if Bend::exactly(
                    [
                        vertex.position,
                        arc.middle,
                        self.vertices[index + 1].position,
                    ],
                    None,
                )
                .is_none()
                {
                    kept.radii
                        .insert(place.to_string(), number::to_text(arc.bend.radius.abs()));
                }
                place += 1;
            }
        }
    }
}
