//! All the rings of a geometry, as numbered segments.

use std::ops::Range;

use super::Flaw;
use super::plane::{Point, Segment, side};
use crate::model::{Path, ring};

const NO_AREA: &str = "a ring has no area";
pub(super) const PARTS_OVERLAP: &str = "two parts overlap";

/// Segment `n` runs from point `n` to the next point of its ring.
pub(super) struct Rings {
    /// Each with its ring. None repeats the one before it, and no ring repeats its first.
    pub points: Vec<(Point, usize)>,
    pub rings: Vec<Ring>,
}

pub(super) struct Ring {
    points: Range<usize>,
    /// The outer ring of its part, which may be itself.
    pub outer: usize,
}

impl Rings {
    pub fn new<'a>(areas: impl Iterator<Item = &'a [Path]>) -> Result<Self, Flaw> {
        let mut all = Self {
            points: Vec::new(),
            rings: Vec::new(),
        };
        for area in areas {
            let outer = all.rings.len();
            area.iter().try_for_each(|path| all.add(path, outer))?;
        }
        Ok(all)
    }

    fn add(&mut self, path: &Path, outer: usize) -> Result<(), Flaw> {
        let outline = ring::outline(path);
        let Some(first) = outline.first().copied().map(Point::from) else {
            return Ok(());
        };
        if !outline
            .iter()
            .all(|position| position.x.is_finite() && position.y.is_finite())
        {
            return Err(Flaw::new("a coordinate is not a number", first));
        }
        let (start, number) = (self.points.len(), self.rings.len());
        let moves = outline
            .windows(2)
            .filter(|pair| !pair[0].coincides(pair[1]));
        self.points
            .extend(moves.map(|pair| (Point::from(pair[0]), number)));
        let is_flat = match &self.points[start..] {
            [(a, _), (b, _), rest @ ..] => {
                rest.iter().all(|(point, _)| side(*a, *b, *point).is_eq())
            }
            _ => true,
        };
        self.rings.push(Ring {
            points: start..self.points.len(),
            outer,
        });
        if is_flat {
            Err(Flaw::new(NO_AREA, first))
        } else {
            Ok(())
        }
    }

    pub fn point(&self, index: usize) -> Point {
        self.points[index].0
    }

    pub fn ring_of(&self, index: usize) -> usize {
        self.points[index].1
    }

    pub fn previous(&self, index: usize) -> usize {
        let own = &self.rings[self.ring_of(index)].points;
        if index == own.start {
            own.end - 1
        } else {
            index - 1
        }
    }

    fn next(&self, index: usize) -> usize {
        let own = &self.rings[self.ring_of(index)].points;
        if index + 1 == own.end {
            own.start
        } else {
            index + 1
        }
    }

    pub fn runs_east(&self, segment: usize) -> bool {
        self.point(segment) < self.point(self.next(segment))
    }

    /// Its western end first.
    pub fn segment(&self, segment: usize) -> Segment {
        let (from, to) = (self.point(segment), self.point(self.next(segment)));
        if from < to { [from, to] } else { [to, from] }
    }

    /// What it is when two rings cross.
    pub fn crossing(&self, one: usize, other: usize) -> &'static str {
        let outer = self.rings[one].outer;
        if one == other {
            "a ring crosses itself"
        } else if outer != self.rings[other].outer {
            PARTS_OVERLAP
        } else if outer == one.min(other) {
            "a hole crosses its outer ring"
        } else {
            "two holes cross"
        }
    }

    /// What it is when two segments lie along each other.
    pub fn overlap(&self, one: usize, other: usize) -> &'static str {
        if self.ring_of(one) == self.ring_of(other) {
            "a ring has a spike or runs along itself"
        } else {
            "two rings run along each other"
        }
    }
}
