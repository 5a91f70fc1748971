//! Passes a line over the rings from west to east, stopping at each vertex.
//!
//! The segments that the line cuts are held in their order from south to north. Three facts then
//! give every flaw:
//!
//! - Segments that cross are neighbours on the line first, so only new neighbours are compared.
//! - Rings that meet at a vertex cross there unless their segments nest like brackets around it.
//! - A ring lies in whatever is just below its westernmost point.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::Range;

use super::flaw::{self, AreaFlaw};
use super::plane::{Point, crossing, side};
use super::rings::Rings;

/// How many list entries may be moved for each point, on average, before the search is given up.
const MOVES_PER_POINT: usize = 2000;

pub(super) fn check(rings: &Rings) -> Result<(), AreaFlaw> {
    let mut order: Vec<usize> = (0..rings.vertex_count()).collect();
    order.sort_by(|one, other| {
        let ordering = rings.point(*one).partial_cmp(&rings.point(*other));
        ordering.unwrap_or(Ordering::Equal)
    });
    let mut sweep = Sweep::new(rings);
    for vertices in order.chunk_by(|one, other| rings.point(*one) == rings.point(*other)) {
        // Sorting the segments at one point moves entries too.
        sweep.count_moves(vertices.len().saturating_mul(vertices.len()) / 2);
        if sweep.moves / MOVES_PER_POINT > order.len() {
            break;
        }
        sweep.pass(vertices)?;
    }
    sweep.misplaced.map_or(Ok(()), Err)
}

/// What is known of a ring once the line has reached it.
#[derive(Clone, Copy)]
struct ReachedRing {
    anticlockwise: bool,
    /// The smallest ring around it.
    within: Option<usize>,
}

struct Sweep<'a> {
    rings: &'a Rings,
    /// The segments on the line, from south to north.
    line: VecDeque<usize>,
    /// The segments that go on eastwards from the current point, from south to north.
    leaving: Vec<usize>,
    /// The rings of the segments at the current point, going round it.
    around: Vec<usize>,
    reached: Vec<Option<ReachedRing>>,
    touching: TouchingRings,
    /// A ring in the wrong place. It waits, because a crossing further on would be the better
    /// explanation.
    misplaced: Option<AreaFlaw>,
    moves: usize,
}

impl<'a> Sweep<'a> {
    fn new(rings: &'a Rings) -> Self {
        Self {
            rings,
            line: VecDeque::new(),
            leaving: Vec::new(),
            around: Vec::new(),
            reached: vec![None; rings.ring_count()],
            touching: TouchingRings::new(rings.ring_count()),
            misplaced: None,
            moves: 0,
        }
    }

    fn count_moves(&mut self, moves: usize) {
        self.moves = self.moves.saturating_add(moves);
    }

    /// Moves the line past one point, which all these vertices are at.
    fn pass(&mut self, vertices: &[usize]) -> Result<(), AreaFlaw> {
        let point = self.rings.point(vertices[0]);
        let arriving = self.arriving_at(point);
        self.find_leaving(arriving.clone(), vertices, point)?;
        if arriving.len() + self.leaving.len() > 2 {
            self.check_meeting(arriving.clone(), point)?;
        }
        let leaving = arriving.start..arriving.start + self.leaving.len();
        self.replace_with_leaving(arriving);
        for index in leaving.clone() {
            self.reach_ring(index, point);
        }
        self.check_neighbours(leaving.start)?;
        self.check_neighbours(leaving.end)
    }

    /// The places on the line of the segments that end at the point or pass through it.
    fn arriving_at(&self, point: Point) -> Range<usize> {
        let start = self
            .line
            .partition_point(|segment| self.side_of(*segment, point).is_gt());
        let count = self
            .line
            .range(start..)
            .take_while(|segment| self.side_of(**segment, point).is_eq())
            .count();
        start..start + count
    }

    /// Greater if the point is above the segment.
    fn side_of(&self, segment: usize, point: Point) -> Ordering {
        let [west, east] = self.rings.segment(segment);
        side(west, east, point)
    }

    /// Lists the segments that pass through the point, and those that start there.
    fn find_leaving(
        &mut self,
        arriving: Range<usize>,
        vertices: &[usize],
        point: Point,
    ) -> Result<(), AreaFlaw> {
        self.leaving.clear();
        for &segment in self.line.range(arriving) {
            if self.rings.eastern_end(segment) != point {
                self.leaving.push(segment);
            }
        }
        for &vertex in vertices {
            for segment in [vertex, self.rings.previous(vertex)] {
                if self.rings.western_end(segment) == point {
                    self.add_leaving(segment, point)?;
                }
            }
        }
        Ok(())
    }

    fn add_leaving(&mut self, segment: usize, point: Point) -> Result<(), AreaFlaw> {
        let rings = self.rings;
        let end = rings.eastern_end(segment);
        let index = self
            .leaving
            .partition_point(|other| side(point, rings.eastern_end(*other), end).is_gt());
        if let Some(&other) = self.leaving.get(index)
            && side(point, rings.eastern_end(other), end).is_eq()
        {
            return Err(AreaFlaw::new(rings.name_overlap(segment, other), point));
        }
        self.leaving.insert(index, segment);
        Ok(())
    }

    /// Puts the leaving segments in the place of those that arrived.
    fn replace_with_leaving(&mut self, arriving: Range<usize>) {
        // Each insertion or removal shifts the shorter side of the list.
        let shorter_side = arriving.start.min(self.line.len() - arriving.end);
        let changes = self.leaving.len().abs_diff(arriving.len());
        self.count_moves(changes.saturating_mul(shorter_side));

        let overwritten_end = arriving.start + self.leaving.len().min(arriving.len());
        self.line.drain(overwritten_end..arriving.end);
        for (index, segment) in (arriving.start..).zip(&self.leaving) {
            if index < overwritten_end {
                self.line[index] = *segment;
            } else {
                self.line.insert(index, *segment);
            }
        }
    }

    /// Different rings may touch at a point, if they do not cross there or enclose a piece of their
    /// area.
    fn check_meeting(&mut self, arriving: Range<usize>, point: Point) -> Result<(), AreaFlaw> {
        let rings = self.rings;
        let segments = self.line.range(arriving).chain(self.leaving.iter().rev());
        self.around.clear();
        self.around
            .extend(segments.map(|segment| rings.ring_of(*segment)));
        let interleaved = interleaved_pair(&self.around);

        self.around.sort_unstable();
        // A ring that passes a point once has two segments there.
        if self.around.windows(3).any(|three| three[0] == three[2]) {
            return Err(AreaFlaw::new(flaw::ring_meets_itself(), point));
        }
        if let Some((one, other)) = interleaved {
            return Err(AreaFlaw::new(rings.name_crossing(one, other), point));
        }

        self.around.dedup();
        for pair in self.around.windows(2) {
            let (one, other) = (pair[0], pair[1]);
            if rings.outer_of(one) == rings.outer_of(other) && !self.touching.join(one, other) {
                let flaw = AreaFlaw::new(flaw::holes_cut_area(), point);
                self.misplaced.get_or_insert(flaw);
            }
        }
        Ok(())
    }

    /// Finds what the ring of the segment at `index` on the line lies in, if this is its first
    /// segment there.
    fn reach_ring(&mut self, index: usize, point: Point) {
        let segment = self.line[index];
        let ring = self.rings.ring_of(segment);
        if self.reached[ring].is_some() {
            return;
        }
        let within = self.below(index).and_then(|below| self.ring_above(below));
        self.reached[ring] = Some(ReachedRing {
            anticlockwise: self.rings.runs_east(segment),
            within,
        });
        if let Some(what) = self.rings.name_misplacement(ring, within) {
            self.misplaced.get_or_insert(AreaFlaw::new(what, point));
        }
    }

    /// The segment just below the place `index` on the line.
    fn below(&self, index: usize) -> Option<usize> {
        Some(self.line[index.checked_sub(1)?])
    }

    /// The smallest ring around what is just above a segment.
    fn ring_above(&self, segment: usize) -> Option<usize> {
        let ring = self.rings.ring_of(segment);
        let reached = self.reached[ring]?;
        if reached.anticlockwise == self.rings.runs_east(segment) {
            Some(ring)
        } else {
            reached.within
        }
    }

    /// Checks the segment at `index` on the line against the one below it.
    fn check_neighbours(&self, index: usize) -> Result<(), AreaFlaw> {
        let (Some(below), Some(&above)) = (self.below(index), self.line.get(index)) else {
            return Ok(());
        };
        let rings = self.rings;
        let Some(near) = crossing(rings.segment(below), rings.segment(above)) else {
            return Ok(());
        };
        let what = rings.name_crossing(rings.ring_of(below), rings.ring_of(above));
        Err(AreaFlaw::new(what, near))
    }
}

/// Two rings that do not pair off like brackets, going round a point: `a b a b`, but not `a b b a`.
fn interleaved_pair(around: &[usize]) -> Option<(usize, usize)> {
    let mut open = Vec::new();
    for &ring in around {
        if open.last() == Some(&ring) {
            open.pop();
        } else {
            open.push(ring);
        }
    }
    match open[..] {
        [one, other, ..] => Some((one, other)),
        _ => None,
    }
}

/// Groups of rings that touch, directly or through others: a union-find forest. A second link
/// within a group closes a circuit, which cuts off a piece of the area.
struct TouchingRings {
    parents: Vec<usize>,
}

impl TouchingRings {
    fn new(ring_count: usize) -> Self {
        Self {
            parents: (0..ring_count).collect(),
        }
    }

    /// Notes that two rings touch, and returns false if they were linked already.
    fn join(&mut self, one: usize, other: usize) -> bool {
        let one = self.root(one);
        let other = self.root(other);
        self.parents[one] = other;
        one != other
    }

    fn root(&mut self, mut ring: usize) -> usize {
        while self.parents[ring] != ring {
            // Skipping a generation keeps later searches short.
            self.parents[ring] = self.parents[self.parents[ring]];
            ring = self.parents[ring];
        }
        ring
    }
}
