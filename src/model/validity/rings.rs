//! All the rings of a geometry, as numbered segments.
//!
//! The vertices of all rings are in one list, so that one number names a vertex, and also the
//! segment that runs from it to the next vertex of its ring. The flaws that a ring has by itself,
//! whatever the others do, are found while the list is made.

use std::ops::Range;

use super::flaw::{self, AreaFlaw};
use super::plane::{Point, Segment, side};
use crate::model::wording::Phrase;
use crate::model::{Path, Position, ring};

pub(super) struct Rings {
    /// None repeats the one before it, and no ring repeats its first.
    vertices: Vec<RingVertex>,
    spans: Vec<RingSpan>,
}

struct RingVertex {
    point: Point,
    ring: usize,
}

struct RingSpan {
    vertices: Range<usize>,
    /// The outer ring of its part, which may be itself.
    outer: usize,
}

impl Rings {
    pub fn new<'a>(areas: impl Iterator<Item = &'a [Path]>) -> Result<Self, AreaFlaw> {
        let mut all = Self {
            vertices: Vec::new(),
            spans: Vec::new(),
        };
        for area in areas {
            let outer = all.ring_count();
            for path in area {
                all.add(path, outer)?;
            }
        }
        Ok(all)
    }

    fn add(&mut self, path: &Path, outer: usize) -> Result<(), AreaFlaw> {
        let outline = ring::outline(path);
        let Some(&first) = outline.first() else {
            return Ok(());
        };
        if !outline.iter().copied().all(Position::is_finite) {
            return Err(AreaFlaw::new(flaw::not_a_number(), first.into()));
        }
        let start = self.vertices.len();
        let ring = self.ring_count();
        for pair in outline.windows(2) {
            if !pair[0].coincides(pair[1]) {
                let point = pair[0].into();
                self.vertices.push(RingVertex { point, ring });
            }
        }
        if are_in_line(&self.vertices[start..]) {
            return Err(AreaFlaw::new(flaw::ring_without_area(), first.into()));
        }
        self.spans.push(RingSpan {
            vertices: start..self.vertices.len(),
            outer,
        });
        Ok(())
    }

    pub fn ring_count(&self) -> usize {
        self.spans.len()
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    pub fn point(&self, vertex: usize) -> Point {
        self.vertices[vertex].point
    }

    /// The ring of a vertex or a segment.
    pub fn ring_of(&self, vertex: usize) -> usize {
        self.vertices[vertex].ring
    }

    /// The outer ring of a ring's part, which may be itself.
    pub fn outer_of(&self, ring: usize) -> usize {
        self.spans[ring].outer
    }

    pub fn previous(&self, vertex: usize) -> usize {
        let own = &self.spans[self.ring_of(vertex)].vertices;
        if vertex == own.start {
            own.end - 1
        } else {
            vertex - 1
        }
    }

    fn next(&self, vertex: usize) -> usize {
        let own = &self.spans[self.ring_of(vertex)].vertices;
        if vertex + 1 == own.end {
            own.start
        } else {
            vertex + 1
        }
    }

    pub fn runs_east(&self, segment: usize) -> bool {
        self.point(segment) < self.point(self.next(segment))
    }

    /// Its western end first.
    pub fn segment(&self, segment: usize) -> Segment {
        let from = self.point(segment);
        let to = self.point(self.next(segment));
        if from < to { [from, to] } else { [to, from] }
    }

    pub fn western_end(&self, segment: usize) -> Point {
        self.segment(segment)[0]
    }

    pub fn eastern_end(&self, segment: usize) -> Point {
        self.segment(segment)[1]
    }

    /// What it is when two rings cross.
    pub fn name_crossing(&self, one: usize, other: usize) -> Phrase {
        let outer = self.outer_of(one);
        if one == other {
            flaw::ring_crosses_itself()
        } else if outer != self.outer_of(other) {
            flaw::parts_overlap()
        } else if outer == one.min(other) {
            flaw::hole_crosses_outer_ring()
        } else {
            flaw::holes_cross()
        }
    }

    /// What it is when two segments lie along each other.
    pub fn name_overlap(&self, one: usize, other: usize) -> Phrase {
        if self.ring_of(one) == self.ring_of(other) {
            flaw::ring_runs_along_itself()
        } else {
            flaw::rings_run_along_each_other()
        }
    }

    /// What is wrong, if anything, when `around` is the smallest ring around `ring`.
    pub fn name_misplacement(&self, ring: usize, around: Option<usize>) -> Option<Phrase> {
        let outer = self.outer_of(ring);
        if ring == outer {
            let is_in_outer_ring = around.is_some_and(|around| around == self.outer_of(around));
            return is_in_outer_ring.then(flaw::parts_overlap);
        }
        match around {
            Some(around) if around == outer => None,
            Some(around) if self.outer_of(around) == outer => Some(flaw::hole_in_hole()),
            _ => Some(flaw::hole_outside_outer_ring()),
        }
    }
}

fn are_in_line(vertices: &[RingVertex]) -> bool {
    let [first, second, rest @ ..] = vertices else {
        return true;
    };
    rest.iter()
        .all(|vertex| side(first.point, second.point, vertex.point).is_eq())
}
