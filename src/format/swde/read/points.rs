//! Where a file's points are. References run forwards too, so a pass of its own finds them first.

use std::collections::BTreeSet;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::audit::Figures;
use crate::format::input::Lines;
use crate::format::swde::key::{Key, KeyMap};
use crate::format::swde::syntax::{self, Base, Line, Place, Scope, Tag};
use crate::format::{Input, Limits, ObjectId, ReadError};
use crate::model::{Change, Position, Text};

/// A point record's number in the file.
type Slot = u32;
const ABSENT: Slot = Slot::MAX;
const AMBIGUOUS: Slot = Slot::MAX - 1;

/// Why a reference gives no position.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unplaced {
    Missing,
    /// The point's own record has the error.
    Broken,
    Cyclic,
    Ambiguous,
}

/// Of an object's records, a reference by object means the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Version {
    Earlier,
    EarlierAuxiliary,
    Auxiliary,
    Current,
}

impl Version {
    fn of(status: &str) -> Self {
        match syntax::change(status) {
            Some(Change::Earlier) => Self::Earlier,
            Some(Change::Auxiliary) if status == "22" => Self::EarlierAuxiliary,
            Some(Change::Auxiliary) => Self::Auxiliary,
            _ => Self::Current,
        }
    }
}

/// The point from which another takes its position.
#[derive(Clone, Copy)]
enum Alias {
    Object(Key),
    Record(Key),
}

#[derive(Default)]
pub(super) struct Points {
    /// By slot: easting and northing; heights, up to the last one and NaN for none; and the rest.
    plane: Vec<[f64; 2]>,
    heights: Vec<f64>,
    states: Vec<(Version, Option<Unplaced>)>,
    aliases: HashMap<Slot, Alias>,
    objects: KeyMap<Slot>,
    /// These three are filled only for a file that has `P,K`: the class and the end of each slot's
    /// ID in `ids`.
    records: KeyMap<Slot>,
    names: Vec<(u32, usize)>,
    ids: String,
    classes: IndexSet<Text>,
    missing: BTreeSet<ObjectId>,
    by_object: bool,
    by_record: bool,
}

impl Points {
    pub fn index(input: &Input, limits: &Limits, figures: &mut Figures) -> Result<Self, ReadError> {
        let mut points = Self::default();
        points.find_positions(input.lines(limits.line_length), figures)?;
        if !points.by_object {
            points.objects = KeyMap::default();
        }
        if points.by_record || points.objects.values().any(|slot| *slot == ABSENT) {
            points.find_names(input.lines(limits.line_length))?;
        }
        Ok(points)
    }

    fn find_positions(&mut self, mut lines: Lines, figures: &mut Figures) -> Result<(), ReadError> {
        let mut waiting = None;
        while lines.advance()? {
            let line = Line::parse(lines.line());
            figures.count(line, lines.line());
            match line.tag {
                Tag::Record(Base::Point) => waiting = Some(self.add_record(line)),
                Tag::Record(_)
                | Tag::Terrain
                | Tag::End {
                    scope: Scope::Record,
                    ..
                } => waiting = None,
                Tag::Position => self.note_position(line, waiting.take()),
                _ => {}
            }
        }
        Ok(())
    }

    fn add_slot(&mut self, version: Version) -> Slot {
        self.plane.push([0.0; 2]);
        self.states.push((version, Some(Unplaced::Missing)));
        Slot::try_from(self.plane.len() - 1).unwrap_or(ABSENT)
    }

    fn add_record(&mut self, line: Line<'_>) -> Slot {
        let [_, class, id, _, status] = line.values().unwrap_or([""; 5]);
        let version = Version::of(status);
        let slot = self.add_slot(version);
        if !id.is_empty() && version != Version::Earlier {
            let best = self
                .objects
                .entry(Key::object(Base::Point.or_type(class), id))
                .or_insert(ABSENT);
            if self
                .states
                .get(*best as usize)
                .is_none_or(|(rival, _)| *rival <= version)
            {
                *best = slot;
            }
        }
        slot
    }

    /// Notes what a `P` line refers to, and gives its position to the point record that waits for
    /// one.
    fn note_position(&mut self, line: Line<'_>, slot: Option<Slot>) {
        let fields = line.values::<4>();
        if slot.is_none() && matches!(fields, Some(["G", ..])) {
            return;
        }
        let alias = match fields.and_then(|fields| Place::parse(fields).ok()) {
            Some(Place::Object { class, id }) => {
                let key = Key::object(class, id);
                self.objects.entry(key).or_insert(ABSENT);
                self.by_object = true;
                Alias::Object(key)
            }
            Some(Place::Record(name)) => {
                self.by_record = true;
                Alias::Record(Key::record(name))
            }
            Some(Place::At(position)) => return self.set(slot.unwrap_or(ABSENT), Ok(position)),
            None => return self.set(slot.unwrap_or(ABSENT), Err(Unplaced::Broken)),
        };
        if let Some(slot) = slot {
            self.aliases.insert(slot, alias);
        }
    }

    /// Hashes do not give names back, so the few files that need those are read once more.
    fn find_names(&mut self, mut lines: Lines) -> Result<(), ReadError> {
        while lines.advance()? {
            let line = Line::parse(lines.line());
            if line.tag == Tag::Record(Base::Point) && self.by_record {
                self.add_name(line);
            } else if line.tag == Tag::Position
                && let Some(Ok(Place::Object { class, id })) = line.values().map(Place::parse)
                && self.objects.get(&Key::object(class, id)) == Some(&ABSENT)
            {
                self.missing.insert(ObjectId {
                    class: class.into(),
                    id: id.into(),
                });
            }
        }
        Ok(())
    }

    fn add_name(&mut self, line: Line<'_>) {
        let [_, class, id, record, status] = line.values().unwrap_or([""; 5]);
        let slot = Slot::try_from(self.names.len()).unwrap_or(ABSENT);
        self.records
            .entry(Key::record(record))
            .and_modify(|slot| *slot = AMBIGUOUS)
            .or_insert(slot);
        if Version::of(status) == Version::Current {
            self.ids.push_str(id);
        }
        let (class, _) = self.classes.insert_full(Base::Point.or_type(class).into());
        self.names
            .push((u32::try_from(class).unwrap_or(u32::MAX), self.ids.len()));
    }

    pub fn missing(&self) -> Vec<ObjectId> {
        self.missing.iter().cloned().collect()
    }

    pub fn supply(&mut self, point: &ObjectId, position: Position) {
        if self.missing.remove(point) {
            let slot = self.add_slot(Version::Current);
            self.set(slot, Ok(position));
            self.objects
                .insert(Key::object(&point.class, &point.id), slot);
        }
    }

    /// Places the points that stand on other points. Each is visited once, however long its chain.
    pub fn follow_aliases(&mut self) {
        let mut chain = Vec::new();
        for mut slot in self.aliases.keys().copied().collect::<Vec<_>>() {
            while let Some(alias) = self.aliases.remove(&slot) {
                // This is what the chain finds if it comes back here.
                self.set(slot, Err(Unplaced::Cyclic));
                chain.push(slot);
                slot = self.slot(alias);
            }
            let found = self.get(slot);
            for slot in chain.drain(..) {
                self.set(slot, found);
            }
        }
    }

    fn slot(&self, alias: Alias) -> Slot {
        let found = match alias {
            Alias::Object(key) => self.objects.get(&key),
            Alias::Record(key) => self.records.get(&key),
        };
        found.copied().unwrap_or(ABSENT)
    }

    fn set(&mut self, slot: Slot, found: Result<Position, Unplaced>) {
        let index = slot as usize;
        let Some((_, fault)) = self.states.get_mut(index) else {
            return;
        };
        *fault = found.err();
        if let Ok(position) = found {
            self.plane[index] = [position.x, position.y];
            if let Some(height) = position.z {
                self.heights
                    .resize(self.heights.len().max(index + 1), f64::NAN);
                self.heights[index] = height;
            }
        }
    }

    fn get(&self, slot: Slot) -> Result<Position, Unplaced> {
        let index = slot as usize;
        match self.states.get(index) {
            Some((_, None)) => {
                let [x, y] = self.plane[index];
                Ok(Position {
                    x,
                    y,
                    z: self
                        .heights
                        .get(index)
                        .copied()
                        .filter(|height| !height.is_nan()),
                })
            }
            Some((_, Some(fault))) => Err(*fault),
            None if slot == AMBIGUOUS => Err(Unplaced::Ambiguous),
            None => Err(Unplaced::Missing),
        }
    }

    fn current_object(&self, slot: Slot) -> Option<ObjectId> {
        let (class, end) = *self.names.get(slot as usize)?;
        let start = slot
            .checked_sub(1)
            .map_or(0, |before| self.names[before as usize].1);
        let class = self
            .classes
            .get_index(class as usize)
            .filter(|_| start < end)?;
        Some(ObjectId {
            class: class.clone(),
            id: self.ids[start..end].into(),
        })
    }

    /// The position, and the point object that it moves with.
    #[inline]
    pub fn locate(&self, place: Place<'_>) -> Result<(Position, Option<ObjectId>), Unplaced> {
        match place {
            Place::At(position) => Ok((position, None)),
            Place::Object { class, id } => {
                let position = self.get(self.slot(Alias::Object(Key::object(class, id))))?;
                Ok((
                    position,
                    Some(ObjectId {
                        class: class.into(),
                        id: id.into(),
                    }),
                ))
            }
            Place::Record(name) => {
                let slot = self.slot(Alias::Record(Key::record(name)));
                Ok((self.get(slot)?, self.current_object(slot)))
            }
        }
    }
}
