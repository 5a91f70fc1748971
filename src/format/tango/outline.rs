//! From an object's points and their statuses to its geometry.
//!
//! Most lines and areas have only straight, visible links, and their points are their path. Any
//! other is first turned into [`Step`]s, in which each arc is one link with a middle. A line is
//! then cut at its invisible links, and an area's outline is taken apart into rings.
//!
//! Nothing is refused here. What has to be assumed or repaired is noted as an [`OutlineFlaw`].

use foldhash::HashSet;

use super::vertex::{ARC, TangoVertex, VISIBLE};
use super::{problems, rings};
use crate::model::arc::Arc;
use crate::model::{Geometry, Kind, Part, Path, Position, Problem, ring};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum OutlineFlaw {
    RingOpen,
    TooFewPoints,
    ArcStraight,
    ArcIncomplete,
    PointHidden,
}

impl OutlineFlaw {
    /// Whether it means that points were missing, and have been added.
    pub fn is_missing_points(self) -> bool {
        matches!(self, Self::RingOpen | Self::TooFewPoints)
    }

    pub fn warning(self) -> Problem {
        match self {
            Self::RingOpen => problems::ring_closed(),
            Self::TooFewPoints => problems::too_few_points(),
            Self::ArcStraight => problems::arc_straight(),
            Self::ArcIncomplete => problems::arc_incomplete(),
            Self::PointHidden => problems::point_hidden(),
        }
    }
}

/// A point, and the link that leaves it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    /// The point's place in the object's list.
    pub index: usize,
    pub position: Position,
    /// The middle of the link, if that is an arc.
    pub middle: Option<Position>,
    pub is_visible: bool,
}

impl Step {
    fn straight(vertices: &[TangoVertex], index: usize) -> Self {
        let vertex = &vertices[index];
        Self {
            index,
            position: vertex.position,
            middle: None,
            is_visible: vertex.has(VISIBLE),
        }
    }
}

/// A position as the key of a map, without its height. Adding zero makes `-0.0` the same as `0.0`.
pub(super) fn place(position: Position) -> (u64, u64) {
    ((position.x + 0.0).to_bits(), (position.y + 0.0).to_bits())
}

/// The geometry of an object of this kind. `None` if it has more than `most_rings` rings.
pub(super) fn trace(
    kind: Kind,
    vertices: &[TangoVertex],
    most_rings: usize,
) -> Option<TracedGeometry> {
    let mut traced = TracedGeometry::default();
    // The last point has no link, so its status says nothing.
    let Some((_, linked)) = vertices.split_last() else {
        return Some(traced);
    };
    let positions = vertices.iter().map(|vertex| vertex.position);
    if !matches!(kind, Kind::Line | Kind::Area) {
        traced.geometry = positions.map(Part::Point).collect();
    } else if linked.iter().all(has_plain_link) {
        let path = Path::straight(positions.collect());
        let part = match kind {
            Kind::Line => traced.line(path),
            _ => Part::Area(vec![traced.ring(path, 0)]),
        };
        traced.geometry = part.into();
    } else {
        let steps = traced.steps(vertices);
        traced.geometry = match kind {
            Kind::Line => traced.lines(&steps),
            _ => traced.areas(&steps, most_rings)?,
        };
        traced.note_hidden_point(vertices);
    }
    Some(traced)
}

fn has_plain_link(vertex: &TangoVertex) -> bool {
    vertex.has(VISIBLE) && !vertex.has(ARC)
}

#[derive(Debug, Default)]
pub(super) struct TracedGeometry {
    pub geometry: Geometry,
    /// Each at most once, with the index of the first point that it concerns.
    pub flaws: Vec<(OutlineFlaw, usize)>,
}

impl TracedGeometry {
    pub fn has_added_points(&self) -> bool {
        self.flaws.iter().any(|(flaw, _)| flaw.is_missing_points())
    }

    fn note(&mut self, flaw: OutlineFlaw, index: usize) {
        if self.flaws.iter().all(|(noted, _)| *noted != flaw) {
            self.flaws.push((flaw, index));
        }
    }

    fn line(&mut self, mut path: Path) -> Part {
        if let [only] = path.points[..] {
            path.points.push(only);
            self.note(OutlineFlaw::TooFewPoints, 0);
        }
        Part::Line(path)
    }

    /// Closes a path, which starts at the point with this index.
    fn ring(&mut self, mut path: Path, index: usize) -> Path {
        let repairs = ring::close(&mut path);
        if repairs.was_open {
            self.note(OutlineFlaw::RingOpen, index);
        }
        if repairs.was_short {
            self.note(OutlineFlaw::TooFewPoints, index);
        }
        path
    }

    /// The visible stretches. A line that has none is still somewhere, so it is taken whole.
    fn lines(&mut self, steps: &[Step]) -> Geometry {
        let mut geometry = Geometry::default();
        for stretch in steps.split_inclusive(|step| !step.is_visible) {
            if stretch.len() > 1 {
                geometry.parts.push(Part::Line(path_of(stretch)));
            }
        }
        if geometry.is_empty() {
            geometry.parts.push(self.line(path_of(steps)));
        }
        geometry
    }

    fn areas(&mut self, steps: &[Step], most_rings: usize) -> Option<Geometry> {
        let loops = rings::separate(steps);
        if loops.len() > most_rings.max(1) {
            return None;
        }
        let mut paths = Vec::with_capacity(loops.len());
        for steps in &loops {
            paths.push(self.ring(path_of(steps), steps[0].index));
        }
        Some(rings::nest(paths))
    }

    /// The points as steps. An arc through three points is usually one step, with the second point
    /// as its middle. Where that point has a role of its own, the arc is divided there.
    fn steps(&mut self, vertices: &[TangoVertex]) -> Vec<Step> {
        let mut steps = Vec::with_capacity(vertices.len());
        let mut index = 0;
        while index < vertices.len() {
            let mut first = Step::straight(vertices, index);
            let Some(arc) = self.arc_from(vertices, index) else {
                steps.push(first);
                index += 1;
                continue;
            };
            let mut second = Step::straight(vertices, index + 1);
            let ends_at_second = vertices[index + 1].has(ARC) || index + 2 == vertices.len();
            if !ends_at_second && first.is_visible == second.is_visible {
                first.middle = Some(second.position);
                steps.push(first);
                index += 2;
                continue;
            }
            let share = arc.share_at(second.position).min(1.0);
            first.middle = middle_between(arc, share / 2.0, first.position, second.position);
            steps.push(first);
            if ends_at_second {
                index += 1;
                continue;
            }
            // One half of the arc is visible and the other is not.
            let third = vertices[index + 2].position;
            second.middle = middle_between(arc, share.midpoint(1.0), second.position, third);
            steps.push(second);
            index += 2;
        }
        steps
    }

    /// The arc through this point and the next two, if its status asks for one.
    fn arc_from(&mut self, vertices: &[TangoVertex], index: usize) -> Option<Arc> {
        let start = &vertices[index];
        let second = vertices.get(index + 1)?;
        if !start.has(ARC) {
            return None;
        }
        let third = match vertices.get(index + 2) {
            Some(third) => third,
            // In a closed outline the last point is the first again, so the list goes round.
            None if second.position.coincides(vertices[0].position) => &vertices[1],
            None => {
                self.note(OutlineFlaw::ArcIncomplete, index);
                return None;
            }
        };
        let arc = Arc::through(start.position, second.position, third.position);
        if arc.is_none() {
            self.note(OutlineFlaw::ArcStraight, index);
        }
        arc
    }

    /// Notes the first point that has not become part of the geometry.
    fn note_hidden_point(&mut self, vertices: &[TangoVertex]) {
        if vertices.iter().all(|vertex| vertex.has(VISIBLE)) {
            return;
        }
        let drawn: HashSet<_> = self.geometry.positions().copied().map(place).collect();
        let hidden = vertices
            .iter()
            .position(|vertex| !drawn.contains(&place(vertex.position)));
        if let Some(index) = hidden {
            self.note(OutlineFlaw::PointHidden, index);
        }
    }
}

/// The point at this share of the arc, as the middle between two of its points. `None` if the arc
/// is too flat to tell there.
fn middle_between(arc: Arc, share: f64, start: Position, end: Position) -> Option<Position> {
    let middle = Position {
        z: start.z.zip(end.z).map(|(from, to)| from.midpoint(to)),
        ..arc.at(share)
    };
    let is_curved = Arc::through(start, middle, end).is_some();
    is_curved.then_some(middle)
}

/// The path through the steps' points. The last step's link leads elsewhere, and is left out.
fn path_of(steps: &[Step]) -> Path {
    let mut path = Path::straight(Vec::with_capacity(steps.len()));
    for (index, step) in steps.iter().enumerate() {
        path.points.push(step.position);
        if let Some(middle) = step.middle
            && index + 1 < steps.len()
        {
            path.arcs.push(path.points.len());
            path.points.push(middle);
        }
    }
    path
}
