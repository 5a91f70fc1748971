//! From an object's points and their statuses to its geometry.

use foldhash::HashSet;

use super::rings;
use super::vertex::{ARC, VISIBLE, Vertex};
use crate::model::arc::Arc;
use crate::model::{Geometry, Kind, Part, Path, Position, ring};

/// What had to be assumed or repaired on the way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Remark {
    RingClosed,
    TooFewPoints,
    ArcStraight,
    ArcIncomplete,
    PointHidden,
}

#[derive(Debug, Default)]
pub(super) struct Traced {
    pub geometry: Geometry,
    /// Each at most once, with the index of the first point that it concerns.
    pub remarks: Vec<(Remark, usize)>,
}

/// A point, and the link that leaves it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub index: usize,
    pub position: Position,
    /// The middle of the link, if that is an arc.
    pub middle: Option<Position>,
    pub is_visible: bool,
}

/// A position as a key, without its height.
pub(super) fn place(position: Position) -> (u64, u64) {
    ((position.x + 0.0).to_bits(), (position.y + 0.0).to_bits())
}

/// The geometry of an object of this kind. `None` if it has more than `most_rings` rings.
pub(super) fn trace(kind: Kind, vertices: &[Vertex], most_rings: usize) -> Option<Traced> {
    let mut traced = Traced::default();
    let Some((_, linked)) = vertices.split_last() else {
        return Some(traced);
    };
    let positions = vertices.iter().map(|vertex| vertex.position);
    if !matches!(kind, Kind::Line | Kind::Area) {
        traced.geometry = positions.map(Part::Point).collect();
    } else if linked
        .iter()
        .all(|vertex| vertex.has(VISIBLE) && !vertex.has(ARC))
    {
        let path = Path::straight(positions.collect());
        let part = if kind == Kind::Line {
            traced.line(path)
        } else {
            Part::Area(vec![traced.ring(path, 0)])
        };
        traced.geometry = part.into();
    } else {
        let steps = traced.steps(vertices);
        traced.geometry = if kind == Kind::Line {
            traced.lines(&steps)
        } else {
            traced.areas(&steps, most_rings)?
        };
        traced.note_hidden(vertices);
    }
    Some(traced)
}

impl Traced {
    pub fn remarked(&self, remark: Remark) -> bool {
        self.remarks.iter().any(|(made, _)| *made == remark)
    }

    fn note(&mut self, remark: Remark, index: usize) {
        if !self.remarked(remark) {
            self.remarks.push((remark, index));
        }
    }

    fn line(&mut self, mut path: Path) -> Part {
        if let [only] = path.points[..] {
            path.points.push(only);
            self.note(Remark::TooFewPoints, 0);
        }
        Part::Line(path)
    }

    fn ring(&mut self, mut path: Path, index: usize) -> Path {
        let repairs = ring::close(&mut path);
        if repairs.was_open {
            self.note(Remark::RingClosed, index);
        }
        if repairs.was_short {
            self.note(Remark::TooFewPoints, index);
        }
        path
    }

    /// The visible stretches. A line that has none is still somewhere, so it is taken whole.
    fn lines(&mut self, steps: &[Step]) -> Geometry {
        let stretches = steps
            .split_inclusive(|step| !step.is_visible)
            .filter(|stretch| stretch.len() > 1);
        let geometry: Geometry = stretches.map(|stretch| Part::Line(path(stretch))).collect();
        if geometry.is_empty() {
            self.line(path(steps)).into()
        } else {
            geometry
        }
    }

    fn areas(&mut self, steps: &[Step], most_rings: usize) -> Option<Geometry> {
        let loops =
            Some(rings::separate(steps)).filter(|loops| loops.len() <= most_rings.max(1))?;
        Some(rings::nest(
            loops
                .iter()
                .map(|steps| self.ring(path(steps), steps[0].index))
                .collect(),
        ))
    }

    fn steps(&mut self, vertices: &[Vertex]) -> Vec<Step> {
        let step_at = |index: usize| {
            let vertex = &vertices[index];
            Step {
                index,
                position: vertex.position,
                middle: None,
                is_visible: vertex.has(VISIBLE),
            }
        };
        let mut steps = Vec::with_capacity(vertices.len());
        let mut index = 0;
        while index < vertices.len() {
            let mut step = step_at(index);
            index += 1;
            let Some(arc) = self.arc_from(vertices, step.index) else {
                steps.push(step);
                continue;
            };
            let mut second = step_at(index);
            let is_chained = vertices[index].has(ARC) || index + 1 == vertices.len();
            if !is_chained && step.is_visible == second.is_visible {
                step.middle = Some(second.position);
                steps.push(step);
            } else {
                let share = arc.share_at(second.position).min(1.0);
                step.middle = between(arc, share / 2.0, step.position, second.position);
                steps.push(step);
                if is_chained {
                    continue;
                }
                second.middle = between(
                    arc,
                    share.midpoint(1.0),
                    second.position,
                    vertices[index + 1].position,
                );
                steps.push(second);
            }
            index += 1;
        }
        steps
    }

    /// The arc through this point and the next two, if its status asks for one. In a closed outline
    /// the second point follows the last.
    fn arc_from(&mut self, vertices: &[Vertex], index: usize) -> Option<Arc> {
        let (start, second) = (&vertices[index], vertices.get(index + 1)?);
        if !start.has(ARC) {
            return None;
        }
        let is_closed = second.position.coincides(vertices[0].position);
        let Some(third) = vertices
            .get(index + 2)
            .or(vertices.get(1).filter(|_| is_closed))
        else {
            self.note(Remark::ArcIncomplete, index);
            return None;
        };
        let arc = Arc::through(start.position, second.position, third.position);
        if arc.is_none() {
            self.note(Remark::ArcStraight, index);
        }
        arc
    }

    fn note_hidden(&mut self, vertices: &[Vertex]) {
        if vertices.iter().all(|vertex| vertex.has(VISIBLE)) {
            return;
        }
        let drawn: HashSet<_> = self
            .geometry
            .positions()
            .map(|position| place(*position))
            .collect();
        if let Some(index) = vertices
            .iter()
            .position(|vertex| !drawn.contains(&place(vertex.position)))
        {
            self.note(Remark::PointHidden, index);
        }
    }
}

/// The point at this share of the arc, between two of its points. `None` if it is too flat to tell
/// there.
fn between(arc: Arc, share: f64, start: Position, end: Position) -> Option<Position> {
    let middle = Position {
        z: start.z.zip(end.z).map(|(from, to)| from.midpoint(to)),
        ..arc.at(share)
    };
    Arc::through(start, middle, end).map(|_| middle)
}

fn path(steps: &[Step]) -> Path {
    let mut path = Path::straight(Vec::with_capacity(steps.len()));
    for (place, step) in steps.iter().enumerate() {
        path.points.push(step.position);
        if let Some(middle) = step.middle.filter(|_| place + 1 < steps.len()) {
            path.arcs.push(path.points.len());
            path.points.push(middle);
        }
    }
    path
}
