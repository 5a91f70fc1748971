//! Writes the positions of a point, a line or a ring.
//!
//! A line or ring goes between `GL` and `GX`. Each vertex is a reference to a point, or else its
//! coordinates. An arc is a line with its radius after the vertex at which it starts, so its middle
//! is not written.

use std::f64::consts::PI;

use super::names::{WrittenNames, identifier, optional_identifier};
use super::output::SwdeOutput;
use super::shape::{AnnotatedShape, ShapeElement};
use crate::format::Conversions;
use crate::format::swde::arc::RadiusArc;
use crate::model::arc::Arc;
use crate::model::{Family, Feature, Part, Path, PointRef, Position};

/// Beyond this, an arc's ends are too close to fix its circle.
const WIDEST_ARC: f64 = 1.9 * PI;

/// All that writing one feature's geometry needs.
pub(super) struct PositionWriter<'a> {
    pub out: &'a mut SwdeOutput,
    pub types: &'a mut WrittenNames,
    pub clockwise_sign: f64,
    pub feature: &'a Feature,
    pub conversions: &'a mut Conversions,
}

impl PositionWriter<'_> {
    pub fn element(&mut self, shape: &AnnotatedShape<'_>, element: ShapeElement<'_>) {
        if let Part::Point(position) = element.part {
            return self.vertex(shape, element.offset, *position);
        }
        let Some(path) = element.path() else { return };
        let is_ring = element.family() == Family::Area;
        self.out.line(&["GL"]);
        if is_ring {
            let sign = if element.is_hole() { "-" } else { "+" };
            self.out.line(&["K", sign]);
        }
        if let Some(name) = shape.path_name(element) {
            self.name("IL", name);
        }
        let end_is_implied = is_end_implied(shape, element, &path.points);
        let count = path.points.len() - usize::from(end_is_implied);
        self.segments(shape, element.offset, path, count);
        if is_ring || end_is_implied {
            self.out.line(&["PZ"]);
        }
        self.out.line(&["GX"]);
    }

    /// Writes the first `count` points, and the arcs that start at them.
    fn segments(&mut self, shape: &AnnotatedShape<'_>, offset: usize, path: &Path, count: usize) {
        let mut index = 0;
        while index < count {
            self.vertex(shape, offset + index, path.points[index]);
            index += 1;
            if path.arcs.binary_search(&index).is_ok()
                && let Some(&[start, middle, end]) = path.points.get(index - 1..=index + 1)
            {
                self.arc([start, middle, end], shape.sent_radius(offset + index));
                index += 1;
            }
        }
    }

    /// Writes what goes between an arc's first and last vertex.
    fn arc(&mut self, points: [Position; 3], sent_radius: Option<f64>) {
        let [start, middle, end] = points;
        if let Some(exact) = RadiusArc::exactly(points, sent_radius) {
            return self.radius(exact, start, end);
        }
        let Some(arc) = Arc::through(start, middle, end) else {
            // The three points are in a line.
            return self.out.coordinates(middle);
        };
        let implied_height = start.z.zip(end.z).map(|(from, to)| from.midpoint(to));
        if arc.sweep.abs() < WIDEST_ARC && middle.z == implied_height {
            return self.radius(RadiusArc::of(arc, 1.0), start, end);
        }
        // Two arcs can say what one cannot: a whole circle, or the middle's own height.
        let share = arc.share_at(middle);
        self.radius(RadiusArc::of(arc, share), start, middle);
        self.out.coordinates(middle);
        self.radius(RadiusArc::of(arc, 1.0 - share), middle, end);
    }

    /// Writes an `OAM` or `OAD` line, unless a reader would refuse it.
    fn radius(&mut self, arc: RadiusArc, start: Position, end: Position) {
        if arc.middle(start, end).is_some() {
            let tag = if arc.major { "OAD," } else { "OAM," };
            let radius = arc.radius * self.clockwise_sign;
            self.out.push(tag).number(radius).push(";").end_line();
        }
    }

    fn vertex(&mut self, shape: &AnnotatedShape<'_>, index: usize, position: Position) {
        match shape.point(index) {
            Some(point) => {
                let class = self
                    .types
                    .get_and_count(&point.class, self.feature, self.conversions);
                let id = identifier(&point.id, self.feature, self.conversions);
                self.out.line(&["P,P", &class, &id]);
            }
            None => self.out.coordinates(position),
        }
        if let Some(name) = shape.vertex_name(index) {
            self.name("IP", name);
        }
    }

    /// Writes an `IL` or `IP` line, unless it would say nothing.
    fn name(&mut self, tag: &str, [code, name]: &[String; 2]) {
        if code.is_empty() && name.is_empty() {
            return;
        }
        let code = optional_identifier(Some(code), self.feature, self.conversions);
        let name = optional_identifier(Some(name), self.feature, self.conversions);
        self.out.line(&[tag, &code, &name]);
    }
}

/// Whether `PZ` alone gives a reader the last point back, and all that goes with it.
fn is_end_implied(
    shape: &AnnotatedShape<'_>,
    element: ShapeElement<'_>,
    points: &[Position],
) -> bool {
    let [first, .., before_last, last] = points else {
        return false;
    };
    let end = element.offset + points.len() - 1;
    let is_on_same_point = element.family() == Family::Area
        || shape.point(end).map(class_and_id) == shape.point(element.offset).map(class_and_id);
    first == last && first != before_last && is_on_same_point && shape.vertex_name(end).is_none()
}

fn class_and_id(point: &PointRef) -> (&str, &str) {
    (&point.class, &point.id)
}
