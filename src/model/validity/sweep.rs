//! Passes a line over the rings from west to east. Segments that cross are neighbours on it first,
//! and a ring lies in whatever is just below its westernmost point.

use std::collections::VecDeque;

use super::Flaw;
use super::plane::{Point, crossing, side};
use super::rings::{PARTS_OVERLAP, Rings};

/// How many list entries may be moved for each point, on average, before the search is given up.
const MOVES_PER_POINT: usize = 2000;

pub(super) fn check(rings: &Rings) -> Result<(), Flaw> {
    let mut order: Vec<usize> = (0..rings.points.len()).collect();
    order.sort_by(|a, b| {
        rings
            .point(*a)
            .partial_cmp(&rings.point(*b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    let mut sweep = Sweep::new(rings);
    for vertices in order.chunk_by(|a, b| rings.point(*a) == rings.point(*b)) {
        // Sorting the segments at one point moves entries too.
        sweep.moves = sweep
            .moves
            .saturating_add(vertices.len().saturating_mul(vertices.len()) / 2);
        if sweep.moves / MOVES_PER_POINT > order.len() {
            break;
        }
        sweep.pass(vertices)?;
    }
    sweep.misplaced.map_or(Ok(()), Err)
}

/// What is known of a ring once the line has reached it.
#[derive(Clone, Copy)]
struct Place {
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
    places: Vec<Option<Place>>,
    /// For each ring, one that it touches directly or through others: a union-find forest.
    touching: Vec<usize>,
    /// A ring in the wrong place. It waits, because a crossing further on would be the better
    /// explanation.
    misplaced: Option<Flaw>,
    moves: usize,
}

impl<'a> Sweep<'a> {
    fn new(rings: &'a Rings) -> Self {
        let count = rings.rings.len();
        Self {
            rings,
            line: VecDeque::new(),
            leaving: Vec::new(),
            around: Vec::new(),
            places: vec![None; count],
            touching: (0..count).collect(),
            misplaced: None,
            moves: 0,
        }
    }

    /// Moves the line past one point, which all these vertices are at.
    fn pass(&mut self, vertices: &[usize]) -> Result<(), Flaw> {
        let (rings, point) = (self.rings, self.rings.point(vertices[0]));
        let side_of = |segment: &usize| {
            let [west, east] = rings.segment(*segment);
            side(west, east, point)
        };
        let start = self
            .line
            .partition_point(|segment| side_of(segment).is_gt());
        let end = start
            + self
                .line
                .range(start..)
                .take_while(|segment| side_of(segment).is_eq())
                .count();

        self.leaving.clear();
        self.leaving.extend(
            self.line
                .range(start..end)
                .filter(|segment| rings.segment(**segment)[1] != point),
        );
        let own = vertices
            .iter()
            .flat_map(|vertex| [*vertex, rings.previous(*vertex)]);
        for segment in own.filter(|segment| rings.segment(*segment)[0] == point) {
            self.add_leaving(segment, point)?;
        }
        if end - start + self.leaving.len() > 2 {
            self.around.clear();
            let segments = self.line.range(start..end).chain(self.leaving.iter().rev());
            self.around
                .extend(segments.map(|segment| rings.ring_of(*segment)));
            self.check_meeting(point)?;
        }
        self.replace(start, end);
        for index in start..start + self.leaving.len() {
            self.place(index, point);
        }
        self.check_neighbours(start)?;
        self.check_neighbours(start + self.leaving.len())
    }

    fn add_leaving(&mut self, segment: usize, point: Point) -> Result<(), Flaw> {
        let rings = self.rings;
        let side_of =
            |other: &usize| side(point, rings.segment(*other)[1], rings.segment(segment)[1]);
        let index = self.leaving.partition_point(|other| side_of(other).is_gt());
        if let Some(other) = self
            .leaving
            .get(index)
            .filter(|other| side_of(other).is_eq())
        {
            return Err(Flaw::new(rings.overlap(segment, *other), point));
        }
        self.leaving.insert(index, segment);
        Ok(())
    }

    /// Puts the leaving segments in the place of those that arrived.
    fn replace(&mut self, start: usize, end: usize) {
        let kept = start + self.leaving.len().min(end - start);
        let changes = self.leaving.len().abs_diff(end - start);
        self.moves = self
            .moves
            .saturating_add(changes.saturating_mul(start.min(self.line.len() - end)));
        self.line.drain(kept..end);
        for (index, segment) in (start..).zip(&self.leaving) {
            if index < kept {
                self.line[index] = *segment;
            } else {
                self.line.insert(index, *segment);
            }
        }
    }

    /// Different rings may touch at a point, if they do not cross there or enclose a piece of their
    /// area.
    fn check_meeting(&mut self, point: Point) -> Result<(), Flaw> {
        let mut open = Vec::new();
        for &ring in &self.around {
            if open.pop_if(|last| *last == ring).is_none() {
                open.push(ring);
            }
        }
        self.around.sort_unstable();
        if self.around.windows(3).any(|three| three[0] == three[2]) {
            return Err(Flaw::new("a ring crosses or touches itself", point));
        }
        if let [one, other, ..] = open[..] {
            return Err(Flaw::new(self.rings.crossing(one, other), point));
        }
        self.around.dedup();
        for index in 1..self.around.len() {
            let (one, other) = (self.around[index - 1], self.around[index]);
            if self.rings.rings[one].outer == self.rings.rings[other].outer
                && !self.join(one, other)
            {
                self.misplaced
                    .get_or_insert(Flaw::new("holes cut the area in two", point));
            }
        }
        Ok(())
    }

    /// Notes that two rings touch, and returns false if they were linked already.
    fn join(&mut self, one: usize, other: usize) -> bool {
        let [one, other] = [one, other].map(|mut ring| {
            while self.touching[ring] != ring {
                self.touching[ring] = self.touching[self.touching[ring]];
                ring = self.touching[ring];
            }
            ring
        });
        self.touching[one] = other;
        one != other
    }

    /// Finds what the ring of the segment at `index` on the line lies in, if this is its first
    /// segment there.
    fn place(&mut self, index: usize, point: Point) {
        let (rings, segment) = (self.rings, self.line[index]);
        let ring = rings.ring_of(segment);
        if self.places[ring].is_some() {
            return;
        }
        let within = index
            .checked_sub(1)
            .and_then(|below| self.ring_above(self.line[below]));
        self.places[ring] = Some(Place {
            anticlockwise: rings.runs_east(segment),
            within,
        });
        let outer = rings.rings[ring].outer;
        let what = match within.map(|around| (around, rings.rings[around].outer)) {
            Some((around, its_outer)) if ring == outer && around == its_outer => PARTS_OVERLAP,
            _ if ring == outer || within == Some(outer) => return,
            Some((_, its_outer)) if its_outer == outer => "a hole lies in another hole",
            _ => "a hole lies outside its outer ring",
        };
        self.misplaced.get_or_insert(Flaw::new(what, point));
    }

    /// The smallest ring around what is just above a segment.
    fn ring_above(&self, segment: usize) -> Option<usize> {
        let ring = self.rings.ring_of(segment);
        let place = self.places[ring]?;
        if place.anticlockwise == self.rings.runs_east(segment) {
            Some(ring)
        } else {
            place.within
        }
    }

    /// Checks the segment at `index` on the line against the one below it.
    fn check_neighbours(&self, index: usize) -> Result<(), Flaw> {
        let below = index.checked_sub(1).map(|below| self.line[below]);
        let (Some(below), Some(&above)) = (below, self.line.get(index)) else {
            return Ok(());
        };
        let rings = self.rings;
        let found = crossing(rings.segment(below), rings.segment(above));
        found.map_or(Ok(()), |near| {
            Err(Flaw::new(
                rings.crossing(rings.ring_of(below), rings.ring_of(above)),
                near,
            ))
        })
    }
}
