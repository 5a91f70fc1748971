//! The points that the file has, and which vertices may refer to them.
//!
//! A vertex that came as a reference is written as one only if its point is still at exactly that
//! place, or a reader would get another geometry. So a hash of each written point's position is
//! remembered. A point that the export lacks is added to it as an auxiliary record.

use std::io;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::format::swde::name_hash::{NameHash, NameHashMap, NameHashSet};
use crate::model::{Change, Part, PointRef, Position, Shape};

/// In place of a position's hash: the point is written as deleted, or without a position.
const DELETED: u64 = 0;
const NO_POSITION: u64 = 1;
/// A chain of points on points that is longer is taken for a circle.
const LONGEST_CHAIN: usize = 256;

fn position_hash(position: Position) -> u64 {
    let numbers = [position.x, position.y, position.z.unwrap_or(f64::NAN)];
    xxh3_64(numbers.map(f64::to_ne_bytes).as_flattened())
}

fn name_hash(point: &PointRef) -> NameHash {
    NameHash::object(&point.class, &point.id)
}

/// Hashes only: sixteen bytes a point.
#[derive(Default)]
pub(super) struct WrittenPoints {
    /// The hash of each point's position.
    places: NameHashMap<u64>,
    /// The point on which a point stands.
    stands_on: NameHashMap<NameHash>,
    /// The points that the writer has added as auxiliary records.
    added: NameHashSet,
    /// Those of them that have yet to be written.
    pub unwritten: Vec<(PointRef, Position)>,
}

impl WrittenPoints {
    /// Notes a point of the export itself.
    pub fn add(
        &mut self,
        class: &str,
        id: &str,
        position: Option<Position>,
        change: Change,
    ) -> io::Result<()> {
        let name = NameHash::object(class, id);
        let place = position.map_or(NO_POSITION, position_hash);
        let known = self.places.entry(name).or_insert(DELETED);
        match change {
            Change::Delete | Change::Earlier => {}
            _ if *known != place && self.added.contains(&name) => {
                let message = format!(
                    "the point {class} {id} comes after a feature that has it at another place"
                );
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
            // A reader prefers the current record.
            Change::Auxiliary if *known != DELETED => {}
            _ => *known = place,
        }
        Ok(())
    }

    pub fn has(&self, point: &PointRef) -> bool {
        self.places.contains_key(&name_hash(point))
    }

    /// Notes that a point stands on another. Returns false if that would close a circle.
    pub fn try_stand_on(&mut self, class: &str, id: &str, target: &PointRef) -> bool {
        let own = NameHash::object(class, id);
        let mut point = name_hash(target);
        for _ in 0..LONGEST_CHAIN {
            if point == own {
                break;
            }
            let Some(next) = self.stands_on.get(&point) else {
                self.stands_on.insert(own, name_hash(target));
                return true;
            };
            point = *next;
        }
        false
    }

    /// For each position of the shape, the point that the file has at exactly that place. A point
    /// that it lacks is added.
    pub fn resolve<'a>(&mut self, shape: &'a Shape) -> Vec<Option<&'a PointRef>> {
        if shape.point_refs.is_empty() {
            return Vec::new();
        }
        let vertices = vertices(shape);
        let mut resolved = vec![None; vertices.len()];
        // The points that are not at their vertices, by the hash of where they are.
        let mut displaced = HashMap::default();
        for point in &shape.point_refs {
            let position = match vertices.get(point.vertex) {
                Some(position) if resolved[point.vertex].is_none() => *position,
                _ => None,
            };
            let name = name_hash(point);
            match (self.places.get(&name), position) {
                (Some(place), Some(position)) if *place == position_hash(position) => {
                    resolved[point.vertex] = Some(point);
                }
                (Some(place), _) => {
                    displaced.insert(*place, point);
                }
                (None, Some(position)) => {
                    self.places.insert(name, position_hash(position));
                    self.added.insert(name);
                    self.unwritten.push((point.clone(), position));
                    resolved[point.vertex] = Some(point);
                }
                (None, None) => {}
            }
        }
        // An edit that adds or removes a vertex shifts the later ones.
        if !displaced.is_empty() {
            for (point, position) in resolved.iter_mut().zip(vertices) {
                if let (None, Some(position)) = (*point, position) {
                    *point = displaced.remove(&position_hash(position));
                }
            }
        }
        resolved
    }
}

/// The shape's positions, with `None` for the middles of arcs and the closing points of rings.
fn vertices(shape: &Shape) -> Vec<Option<Position>> {
    let mut vertices = Vec::with_capacity(shape.point_refs.len() + 1);
    for part in &shape.geometry.parts {
        if let Part::Point(position) = part {
            vertices.push(Some(*position));
        }
        for path in part.paths() {
            let start = vertices.len();
            vertices.extend(path.points.iter().copied().map(Some));
            let of_path = &mut vertices[start..];
            for &index in &path.arcs {
                if let Some(middle) = of_path.get_mut(index) {
                    *middle = None;
                }
            }
            if let (Part::Area(_), Some(closing)) = (part, of_path.last_mut()) {
                *closing = None;
            }
        }
    }
    vertices
}
