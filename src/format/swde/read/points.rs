//! Where a file's points are.
//!
//! A vertex may refer to a point that comes later, so a pass of its own finds them all first. Each
//! point record gets a slot, numbered in the order of the file, which holds its position. Names
//! lead to slots by their hashes, to save memory. A point may itself stand on another; such chains
//! are followed once the caller has supplied the points that the file lacks.

use std::collections::BTreeSet;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::figures::AuthorisationFigures;
use crate::format::input::Lines;
use crate::format::swde::name_hash::{NameHash, NameHashMap};
use crate::format::swde::problems;
use crate::format::swde::syntax::{
    self, BaseType, ChecksumScope, PositionSource, SwdeLine, SwdeTag,
};
use crate::format::{Input, Limits, ObjectId, ReadError};
use crate::model::{Change, Position, Problem, Text};

/// A point record's number in the file.
type PointSlot = u32;
/// In place of a slot: no record has the name, or several have.
const ABSENT: PointSlot = PointSlot::MAX;
const AMBIGUOUS: PointSlot = PointSlot::MAX - 1;

/// Why a reference gives no position.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PointFault {
    Missing,
    /// The point's own record has the error.
    Broken,
    Cyclic,
    Ambiguous,
}

impl PointFault {
    #[cold]
    pub fn problem(self, source: PositionSource<'_>) -> Problem {
        let point = match source {
            PositionSource::Object { class, id } => problems::the_point_object(class, id),
            PositionSource::Record(record) => problems::the_point_record(record),
            PositionSource::At(_) => problems::the_point(),
        };
        match self {
            Self::Missing | Self::Broken => problems::point_missing(point),
            Self::Cyclic => problems::point_cycle(point),
            Self::Ambiguous => problems::point_ambiguous(point),
        }
    }
}

/// Of an object's records, `P,P` means the one that comes last in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PointVersion {
    Earlier,
    EarlierAuxiliary,
    Auxiliary,
    Current,
}

impl PointVersion {
    fn of(status: &str) -> Self {
        match syntax::change(status) {
            Some(Change::Earlier) => Self::Earlier,
            Some(Change::Auxiliary) if status == "22" => Self::EarlierAuxiliary,
            Some(Change::Auxiliary) => Self::Auxiliary,
            _ => Self::Current,
        }
    }
}

/// What a `P,P` or `P,K` line names.
#[derive(Clone, Copy)]
enum ReferenceHash {
    Object(NameHash),
    Record(NameHash),
}

#[derive(Default)]
pub(super) struct PointIndex {
    slots: PointSlots,
    /// The points that take their positions from others, until those are known.
    references: HashMap<PointSlot, ReferenceHash>,
    objects: NameHashMap<PointSlot>,
    /// Filled only for a file that has `P,K`.
    records: PointRecordNames,
    /// The objects that the file refers to and does not have.
    missing: BTreeSet<ObjectId>,
    has_object_references: bool,
    has_record_references: bool,
}

impl PointIndex {
    /// The figures are counted here too, which saves them a pass.
    pub fn build(
        input: &Input,
        limits: &Limits,
        figures: &mut AuthorisationFigures,
    ) -> Result<Self, ReadError> {
        let mut points = Self::default();
        points.find_positions(input.lines(limits.line_length), figures)?;
        if !points.has_object_references {
            points.objects = NameHashMap::default();
        }
        if points.has_record_references || points.objects.values().any(|slot| *slot == ABSENT) {
            points.find_names(input.lines(limits.line_length))?;
        }
        Ok(points)
    }

    fn find_positions(
        &mut self,
        mut lines: Lines,
        figures: &mut AuthorisationFigures,
    ) -> Result<(), ReadError> {
        // The point record whose `P` line has yet to come.
        let mut waiting = None;
        while lines.advance()? {
            let line = SwdeLine::parse(lines.line());
            figures.count(line, lines.line());
            match line.tag {
                SwdeTag::Record(BaseType::Point) => waiting = Some(self.add_record(line)),
                SwdeTag::Position => self.note_position(line, waiting.take()),
                SwdeTag::Record(_) | SwdeTag::Terrain => waiting = None,
                _ if line.ends(ChecksumScope::Record) => waiting = None,
                _ => {}
            }
        }
        Ok(())
    }

    fn add_record(&mut self, line: SwdeLine<'_>) -> PointSlot {
        let [_, class, id, _, status] = line.values().unwrap_or([""; 5]);
        let version = PointVersion::of(status);
        let slot = self.slots.add(version);
        if !id.is_empty() && version != PointVersion::Earlier {
            let name = NameHash::object(BaseType::Point.or_type(class), id);
            let best = self.objects.entry(name).or_insert(ABSENT);
            if self.slots.version(*best).is_none_or(|best| best <= version) {
                *best = slot;
            }
        }
        slot
    }

    /// Notes what a `P` line refers to, and gives its position to the point record that waits for
    /// one.
    fn note_position(&mut self, line: SwdeLine<'_>, waiting: Option<PointSlot>) {
        let fields = line.values::<4>();
        // The coordinates of lines and areas need not be parsed in this pass.
        if waiting.is_none() && matches!(fields, Some(["G", ..])) {
            return;
        }
        let slot = waiting.unwrap_or(ABSENT);
        let reference = match fields.and_then(|fields| PositionSource::parse(fields).ok()) {
            Some(PositionSource::Object { class, id }) => {
                let name = NameHash::object(class, id);
                self.objects.entry(name).or_insert(ABSENT);
                self.has_object_references = true;
                ReferenceHash::Object(name)
            }
            Some(PositionSource::Record(record)) => {
                self.has_record_references = true;
                ReferenceHash::Record(NameHash::record(record))
            }
            Some(PositionSource::At(position)) => return self.slots.set(slot, Ok(position)),
            None => return self.slots.set(slot, Err(PointFault::Broken)),
        };
        if waiting.is_some() {
            self.references.insert(slot, reference);
        }
    }

    /// Hashes do not give names back, so the few files that need those are read once more.
    fn find_names(&mut self, mut lines: Lines) -> Result<(), ReadError> {
        while lines.advance()? {
            let line = SwdeLine::parse(lines.line());
            if line.tag == SwdeTag::Record(BaseType::Point) && self.has_record_references {
                self.records.add(line);
            } else if line.tag == SwdeTag::Position
                && let Some(fields) = line.values()
                && let Ok(PositionSource::Object { class, id }) = PositionSource::parse(fields)
                && self.objects.get(&NameHash::object(class, id)) == Some(&ABSENT)
            {
                self.missing.insert(object_id(class, id));
            }
        }
        Ok(())
    }

    pub fn missing(&self) -> Vec<ObjectId> {
        self.missing.iter().cloned().collect()
    }

    /// Gives a position to one of the [`Self::missing`] points.
    pub fn supply(&mut self, point: &ObjectId, position: Position) {
        if self.missing.remove(point) {
            let slot = self.slots.add(PointVersion::Current);
            self.slots.set(slot, Ok(position));
            self.objects
                .insert(NameHash::object(&point.class, &point.id), slot);
        }
    }

    /// Places the points that stand on other points. Each is visited once, however long its chain.
    pub fn follow_references(&mut self) {
        let starts: Vec<PointSlot> = self.references.keys().copied().collect();
        let mut chain = Vec::new();
        for mut slot in starts {
            while let Some(reference) = self.references.remove(&slot) {
                // This is what the chain finds if it comes back here.
                self.slots.set(slot, Err(PointFault::Cyclic));
                chain.push(slot);
                slot = self.slot_of(reference);
            }
            let found = self.slots.get(slot);
            for slot in chain.drain(..) {
                self.slots.set(slot, found);
            }
        }
    }

    fn slot_of(&self, reference: ReferenceHash) -> PointSlot {
        let found = match reference {
            ReferenceHash::Object(name) => self.objects.get(&name),
            ReferenceHash::Record(name) => self.records.slots.get(&name),
        };
        found.copied().unwrap_or(ABSENT)
    }

    /// The position, and the point object that it moves with.
    #[inline]
    pub fn locate(
        &self,
        source: PositionSource<'_>,
    ) -> Result<(Position, Option<ObjectId>), PointFault> {
        match source {
            PositionSource::At(position) => Ok((position, None)),
            PositionSource::Object { class, id } => {
                let slot = self.slot_of(ReferenceHash::Object(NameHash::object(class, id)));
                Ok((self.slots.get(slot)?, Some(object_id(class, id))))
            }
            PositionSource::Record(record) => {
                let slot = self.slot_of(ReferenceHash::Record(NameHash::record(record)));
                Ok((self.slots.get(slot)?, self.records.current_object(slot)))
            }
        }
    }
}

#[inline]
fn object_id(class: &str, id: &str) -> ObjectId {
    ObjectId {
        class: class.into(),
        id: id.into(),
    }
}

/// The position of each slot. Separate lists need no padding, and no room for absent heights.
#[derive(Default)]
struct PointSlots {
    /// Easting and northing.
    plane: Vec<[f64; 2]>,
    /// Up to the last slot that has one; NaN stands for none.
    heights: Vec<f64>,
    states: Vec<SlotState>,
}

struct SlotState {
    version: PointVersion,
    /// Why the slot has no position, if it has none.
    fault: Option<PointFault>,
}

impl PointSlots {
    fn add(&mut self, version: PointVersion) -> PointSlot {
        self.plane.push([0.0; 2]);
        self.states.push(SlotState {
            version,
            fault: Some(PointFault::Missing),
        });
        PointSlot::try_from(self.plane.len() - 1).unwrap_or(ABSENT)
    }

    fn version(&self, slot: PointSlot) -> Option<PointVersion> {
        self.states.get(slot as usize).map(|state| state.version)
    }

    /// Does nothing for [`ABSENT`].
    fn set(&mut self, slot: PointSlot, found: Result<Position, PointFault>) {
        let index = slot as usize;
        let Some(state) = self.states.get_mut(index) else {
            return;
        };
        state.fault = found.err();
        let Ok(position) = found else { return };
        self.plane[index] = [position.x, position.y];
        if let Some(height) = position.z {
            if self.heights.len() <= index {
                self.heights.resize(index + 1, f64::NAN);
            }
            self.heights[index] = height;
        }
    }

    fn get(&self, slot: PointSlot) -> Result<Position, PointFault> {
        let index = slot as usize;
        match self.states.get(index).map(|state| state.fault) {
            Some(None) => {
                let [x, y] = self.plane[index];
                let height = self.heights.get(index).copied();
                let z = height.filter(|height| !height.is_nan());
                Ok(Position { x, y, z })
            }
            Some(Some(fault)) => Err(fault),
            None if slot == AMBIGUOUS => Err(PointFault::Ambiguous),
            None => Err(PointFault::Missing),
        }
    }
}

/// What `P,K` needs: the slot of each record identifier, and the object of each slot.
#[derive(Default)]
struct PointRecordNames {
    slots: NameHashMap<PointSlot>,
    objects: Vec<SlotObject>,
    classes: IndexSet<Text>,
    /// The identifiers of the current objects, one after another.
    ids: String,
}

struct SlotObject {
    class_index: u32,
    /// Where its identifier ends in `ids`. It starts where that of the slot before ends.
    id_end: usize,
}

impl PointRecordNames {
    /// Takes the first line of the next point record.
    fn add(&mut self, line: SwdeLine<'_>) {
        let [_, class, id, record, status] = line.values().unwrap_or([""; 5]);
        let slot = PointSlot::try_from(self.objects.len()).unwrap_or(ABSENT);
        self.slots
            .entry(NameHash::record(record))
            .and_modify(|slot| *slot = AMBIGUOUS)
            .or_insert(slot);
        if PointVersion::of(status) == PointVersion::Current {
            self.ids.push_str(id);
        }
        let class = BaseType::Point.or_type(class);
        let (class_index, _) = self.classes.insert_full(class.into());
        self.objects.push(SlotObject {
            class_index: u32::try_from(class_index).unwrap_or(u32::MAX),
            id_end: self.ids.len(),
        });
    }

    /// The object whose current version the record is, if any.
    fn current_object(&self, slot: PointSlot) -> Option<ObjectId> {
        let index = slot as usize;
        let object = self.objects.get(index)?;
        let id_start = match index {
            0 => 0,
            _ => self.objects[index - 1].id_end,
        };
        let id = &self.ids[id_start..object.id_end];
        if id.is_empty() {
            return None;
        }
        let class = self.classes.get_index(object.class_index as usize)?;
        Some(ObjectId {
            class: class.clone(),
            id: id.into(),
        })
    }
}
