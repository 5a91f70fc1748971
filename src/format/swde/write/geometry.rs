//! Writes the positions of a shape.

use std::f64::consts::PI;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::names::{Names, identifier};
use super::output::Output;
use crate::format::Conversions;
use crate::format::swde::arc::Bend;
use crate::format::swde::kept::{self, KeptShape};
use crate::format::swde::rings;
use crate::model::arc::Arc;
use crate::model::{Family, Feature, Part, Path, PointRef, Position, Shape, number};

/// Beyond this, an arc's ends are too close to fix its circle.
const WIDEST_ARC: f64 = 1.9 * PI;

/// A point, a line or a ring, and its place in its shape.
#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    part: &'a Part,
    /// Among the paths of the part, and of the shape.
    ring: usize,
    number: usize,
    /// The index of its first position.
    offset: usize,
}

impl<'a> Element<'a> {
    pub fn family(self) -> Family {
        self.part.family()
    }

    fn path(self) -> Option<&'a Path> {
        self.part.paths().get(self.ring)
    }
}

/// A shape with what is known of its vertices.
pub(super) struct Plan<'a> {
    shape: &'a Shape,
    points: Vec<Option<&'a PointRef>>,
    kept: KeptShape,
    /// For a position's index, which of the kept vertex names is its own.
    names: HashMap<usize, usize>,
}

impl<'a> Plan<'a> {
    pub fn new(shape: &'a Shape, points: Vec<Option<&'a PointRef>>) -> Self {
        let mut plan = Self {
            shape,
            points,
            kept: kept::load(&shape.native),
            names: HashMap::default(),
        };
        if plan.kept.paths.len()
            != shape
                .geometry
                .parts
                .iter()
                .map(|part| part.paths().len())
                .sum::<usize>()
        {
            plan.kept.paths.clear();
        }
        if !plan.kept.vertices.is_empty() {
            plan.find_named_vertices();
        }
        plan
    }

    fn point(&self, index: usize) -> Option<&'a PointRef> {
        self.points.get(index).copied().flatten()
    }

    /// A name stays with its vertex if an edit has shifted that, and is dropped if it has moved it.
    fn find_named_vertices(&mut self) {
        let anchor = |(index, position): (usize, &Position)| {
            kept::anchor(
                *position,
                self.point(index)
                    .map(|point| (point.class.as_str(), point.id.as_str())),
            )
        };
        let anchors: Vec<String> = self
            .shape
            .geometry
            .positions()
            .enumerate()
            .map(anchor)
            .collect();
        let mut shifted = HashMap::default();
        for (entry, name) in self.kept.vertices.iter().enumerate() {
            if anchors.get(name.vertex) == Some(&name.at) {
                self.names.insert(name.vertex, entry);
            } else {
                shifted.insert(&name.at, entry);
            }
        }
        for (index, anchor) in anchors.iter().enumerate() {
            if let Some(entry) = shifted.remove(anchor) {
                self.names.entry(index).or_insert(entry);
            }
        }
    }

    /// In the order of the sender's file, if a reader would make the same areas of that.
    pub fn elements(&self) -> SmallVec<[Element<'a>; 2]> {
        let mut elements = SmallVec::<[Element<'a>; 2]>::new();
        let (mut number, mut offset) = (0, 0);
        for part in &self.shape.geometry.parts {
            if let Part::Point(_) = part {
                elements.push(Element {
                    part,
                    ring: 0,
                    number,
                    offset,
                });
                offset += 1;
            }
            for (ring, path) in part.paths().iter().enumerate() {
                elements.push(Element {
                    part,
                    ring,
                    number,
                    offset,
                });
                (number, offset) = (number + 1, offset + path.points.len());
            }
        }
        if self.kept.order.len() != elements.len()
            || self.shape.geometry.family() != Some(Family::Area)
        {
            return elements;
        }
        let mut sent = elements.clone();
        sent.sort_by_key(|element| self.kept.order[element.number]);
        let rings: Vec<_> = sent
            .iter()
            .filter_map(|element| Some((element.path()?, element.ring > 0)))
            .collect();
        let read_back = rings::arrange(&rings).areas.concat();
        if read_back
            .iter()
            .map(|ring| sent[*ring].number)
            .eq(0..sent.len())
        {
            sent
        } else {
            elements
        }
    }
}

/// All that writing one feature's geometry needs.
pub(super) struct Pen<'a> {
    pub out: &'a mut Output,
    pub types: &'a mut Names,
    pub clockwise_sign: f64,
    pub feature: &'a Feature,
    pub conversions: &'a mut Conversions,
}

impl Pen<'_> {
    pub fn element(&mut self, plan: &Plan<'_>, element: Element<'_>) {
        if let Part::Point(position) = element.part {
            return self.vertex(plan, element.offset, *position);
        }
        let Some(path) = element.path() else { return };
        let is_ring = element.family() == Family::Area;
        self.out.line(&["GL"]);
        if is_ring {
            self.out
                .line(&["K", if element.ring == 0 { "+" } else { "-" }]);
        }
        self.name("IL", plan.kept.paths.get(element.number));
        let implied_end = is_end_implied(plan, element, &path.points);
        self.segments(
            plan,
            element.offset,
            path,
            path.points.len() - usize::from(implied_end),
        );
        if is_ring || implied_end {
            self.out.line(&["PZ"]);
        }
        self.out.line(&["GX"]);
    }

    /// Writes the first `count` points, and the arcs that start at them.
    fn segments(&mut self, plan: &Plan<'_>, offset: usize, path: &Path, count: usize) {
        let mut index = 0;
        while index < count {
            self.vertex(plan, offset + index, path.points[index]);
            index += 1;
            if path.arcs.binary_search(&index).is_ok()
                && let Some(&[start, middle, end]) = path.points.get(index - 1..=index + 1)
            {
                let kept = plan.kept.radii.get(&(offset + index).to_string());
                self.arc(
                    [start, middle, end],
                    kept.and_then(|radius| number::parse(radius)),
                );
                index += 1;
            }
        }
    }

    fn arc(&mut self, points @ [start, middle, end]: [Position; 3], kept_radius: Option<f64>) {
        if let Some(bend) = Bend::exactly(points, kept_radius) {
            return self.bend(bend, start, end);
        }
        let Some(arc) = Arc::through(start, middle, end) else {
            return self.out.coordinates(middle);
        };
        let implied_height = start.z.zip(end.z).map(|(from, to)| from.midpoint(to));
        if arc.sweep.abs() < WIDEST_ARC && middle.z == implied_height {
            return self.bend(Bend::of(arc, 1.0), start, end);
        }
        // Two arcs can say what one cannot: a whole circle, or the middle's own height.
        let share = arc.share_at(middle);
        self.bend(Bend::of(arc, share), start, middle);
        self.out.coordinates(middle);
        self.bend(Bend::of(arc, 1.0 - share), middle, end);
    }

    fn bend(&mut self, bend: Bend, start: Position, end: Position) {
        if bend.middle(start, end).is_some() {
            let tag = if bend.major { "OAD," } else { "OAM," };
            self.out
                .push(tag)
                .number(bend.radius * self.clockwise_sign)
                .push(";")
                .end_line();
        }
    }

    fn vertex(&mut self, plan: &Plan<'_>, index: usize, position: Position) {
        match plan.point(index) {
            Some(point) => {
                let class = self
                    .types
                    .counted(&point.class, self.feature, self.conversions);
                self.out.line(&[
                    "P,P",
                    &class,
                    &identifier(&point.id, self.feature, self.conversions),
                ]);
            }
            None => self.out.coordinates(position),
        }
        if let Some(entry) = plan.names.get(&index) {
            self.name("IP", Some(&plan.kept.vertices[*entry].name));
        }
    }

    fn name(&mut self, tag: &str, name: Option<&[String; 2]>) {
        let Some([code, name]) = name.filter(|fields| fields.iter().any(|field| !field.is_empty()))
        else {
            return;
        };
        let [code, name] = [code, name].map(|field| {
            if field.is_empty() {
                field.into()
            } else {
                identifier(field, self.feature, self.conversions)
            }
        });
        self.out.line(&[tag, &code, &name]);
    }
}

/// Whether `PZ` alone gives a reader the last point back, and all that goes with it.
fn is_end_implied(plan: &Plan<'_>, element: Element<'_>, points: &[Position]) -> bool {
    let [first, .., before_last, last] = points else {
        return false;
    };
    let end = element.offset + points.len() - 1;
    let target = |index| plan.point(index).map(|point| (&point.class, &point.id));
    let same_point = element.family() == Family::Area || target(end) == target(element.offset);
    first == last && first != before_last && same_point && !plan.names.contains_key(&end)
}
