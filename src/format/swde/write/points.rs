//! The points that the file has, and which vertices may refer to them.

use std::io;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::format::swde::key::{Key, KeyMap, KeySet};
use crate::model::{Change, Part, PointRef, Position, Shape};

/// In place of a position's hash: the point is written as deleted, or without a position.
const DELETED: u64 = 0;
const UNPLACED: u64 = 1;
/// A chain of points on points that is longer is taken for a circle.
const LONGEST_CHAIN: usize = 256;

fn position_hash(position: Position) -> u64 {
    let numbers = [position.x, position.y, position.z.unwrap_or(f64::NAN)];
    xxh3_64(numbers.map(f64::to_ne_bytes).as_flattened())
}

fn key(point: &PointRef) -> Key {
    Key::object(&point.class, &point.id)
}

/// Hashes only: sixteen bytes a point.
#[derive(Default)]
pub(super) struct WrittenPoints {
    places: KeyMap<u64>,
    /// The point on which a point stands.
    aliases: KeyMap<Key>,
    stand_ins: KeySet,
    /// The stand-ins that have yet to be written as auxiliary records.
    pub unwritten: Vec<(PointRef, Position)>,
}

impl WrittenPoints {
    pub fn add(
        &mut self,
        class: &str,
        id: &str,
        position: Option<Position>,
        change: Change,
    ) -> io::Result<()> {
        let (key, place) = (
            Key::object(class, id),
            position.map_or(UNPLACED, position_hash),
        );
        let known = self.places.entry(key).or_insert(DELETED);
        match change {
            Change::Delete | Change::Earlier => {}
            _ if *known != place && self.stand_ins.contains(&key) => {
                let message = format!(
                    "the point {class} {id} comes after a feature that has it at another place"
                );
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
            Change::Auxiliary if *known != DELETED => {}
            _ => *known = place,
        }
        Ok(())
    }

    pub fn has(&self, point: &PointRef) -> bool {
        self.places.contains_key(&key(point))
    }

    /// Notes that a point stands on another, unless that would close a circle.
    pub fn add_alias(&mut self, class: &str, id: &str, target: &PointRef) -> bool {
        let own = Key::object(class, id);
        let chain =
            std::iter::successors(Some(key(target)), |point| self.aliases.get(point).copied());
        let circles = chain
            .enumerate()
            .any(|(length, point)| point == own || length == LONGEST_CHAIN);
        if !circles {
            self.aliases.insert(own, key(target));
        }
        !circles
    }

    /// For each position of the shape, the point that the file has at exactly that place. A point
    /// that it lacks gets a stand-in.
    pub fn resolve<'a>(&mut self, shape: &'a Shape) -> Vec<Option<&'a PointRef>> {
        if shape.point_refs.is_empty() {
            return Vec::new();
        }
        let vertices = vertices(shape);
        let mut resolved = vec![None; vertices.len()];
        let mut displaced = HashMap::default();
        for point in &shape.point_refs {
            let position = vertices
                .get(point.vertex)
                .copied()
                .flatten()
                .filter(|_| resolved[point.vertex].is_none());
            match (self.places.get(&key(point)), position) {
                (Some(place), Some(position)) if *place == position_hash(position) => {
                    resolved[point.vertex] = Some(point);
                }
                (Some(place), _) => _ = displaced.insert(*place, point),
                (None, Some(position)) => {
                    self.places.insert(key(point), position_hash(position));
                    self.stand_ins.insert(key(point));
                    self.unwritten.push((point.clone(), position));
                    resolved[point.vertex] = Some(point);
                }
                (None, None) => {}
            }
        }
        // An edit that adds or removes a vertex shifts the later ones.
        if !displaced.is_empty() {
            for (point, position) in resolved
                .iter_mut()
                .zip(vertices)
                .filter(|(point, _)| point.is_none())
            {
                *point = position.and_then(|position| displaced.remove(&position_hash(position)));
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
            let closing = path
                .points
                .len()
                .checked_sub(1)
                .filter(|_| matches!(part, Part::Area(_)));
            for index in path
                .arcs
                .iter()
                .copied()
                .chain(closing)
                .filter(|index| *index < path.points.len())
            {
                vertices[start + index] = None;
            }
        }
    }
    vertices
}
