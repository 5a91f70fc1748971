//! The `detail` column: what a feature has beyond its columns, as one JSON object.
//!
//! Each member of the object is a *slot*, which an update replaces as a whole.
//!
//! | Slot | Holds |
//! |---|---|
//! | a value column's name | the values as they were sent: a [`ValueSlot`] |
//! | a geometry column's name | labels, dimensions and the like: a [`ShapeSlot`] |
//! | `$` | the class, code, kind and native data: a [`FeatureSlot`] |
//! | `$record`, `$keys` | names that may differ without that being a change |
//! | `@name` | the values of an attribute that has no column |
//! | `&name` | the targets of a link that has no column |
//! | `#name` | a geometry that has no column: a [`ShapeSlot`] |
//!
//! The names of slots and of their fields are stored in users' databases, so they never change.

mod native;
mod shape;

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::model::{Geometry, Kind, PointRef, Text};
use crate::table::{Cell, Layout, Row};

pub use crate::table::slots::{FEATURE, KEYS, RECORD};
pub use native::{NativeByFormat, NativeFilter};
pub use shape::ShapeSlot;

pub const ATTRIBUTE: char = '@';
pub const LINK: char = '&';
pub const SHAPE: char = '#';

/// Writes slots, and allocates nothing for a feature that has none.
#[derive(Default)]
pub struct DetailWriter(Vec<u8>);

impl DetailWriter {
    pub fn put(&mut self, slot: &str, content: &impl Serialize) {
        let json = &mut self.0;
        if json.is_empty() {
            json.reserve(128);
            json.push(b'{');
        } else {
            json.push(b',');
        }
        // Writing to memory fails only for maps whose keys are not text, and there are none.
        let _ = serde_json::to_writer(&mut *json, slot);
        json.push(b':');
        let _ = serde_json::to_writer(json, content);
    }

    pub fn finish(mut self) -> Option<String> {
        if self.0.is_empty() {
            return None;
        }
        self.0.push(b'}');
        String::from_utf8(self.0).ok()
    }
}

/// Reads slots. People can edit the column, so what makes no sense counts as absent.
#[derive(Default)]
pub struct Detail<'a>(BTreeMap<Text, &'a RawValue>);

impl<'a> Detail<'a> {
    pub fn parse(json: Option<&'a str>) -> Self {
        let slots = json.and_then(|json| serde_json::from_str(json).ok());
        Self(slots.unwrap_or_default())
    }

    pub fn get<T: DeserializeOwned>(&self, slot: &str) -> Option<T> {
        serde_json::from_str(self.0.get(slot)?.get()).ok()
    }

    /// A slot's JSON, unless it is absent or null.
    pub fn json(&self, slot: &str) -> Option<&str> {
        Some(self.0.get(slot)?.get()).filter(|json| *json != "null")
    }

    /// Whether a slot has one of the names that no column can have given it.
    pub fn is_of_no_column(slot: &str) -> bool {
        slot == FEATURE || slot.starts_with([ATTRIBUTE, LINK, SHAPE])
    }

    /// The detail of an update that gives these slots what this one has, and empties the others of
    /// them.
    pub fn of_update(&self, slots: &[&str]) -> Option<String> {
        let mut update = Self::default();
        for slot in slots {
            let empty = Self::is_of_no_column(slot).then_some(RawValue::NULL);
            let content = self.0.get(*slot).copied().or(empty);
            update
                .0
                .extend(content.map(|content| (Text::new(slot), content)));
        }
        update.to_json()
    }

    /// The slots that start with this mark, by the rest of their name.
    pub fn marked<T: DeserializeOwned>(&self, mark: char) -> impl Iterator<Item = (&str, T)> {
        self.slots().filter_map(move |(slot, json)| {
            let name = slot.strip_prefix(mark)?;
            let content = serde_json::from_str(json).ok()?;
            Some((name, content))
        })
    }

    /// Each slot's name and JSON.
    pub fn slots(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .map(|(slot, content)| (slot.as_str(), content.get()))
    }

    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        self.0.retain(|slot, _| keep(slot));
    }

    /// Takes the other's slots in place of its own.
    pub fn overlay(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn to_json(&self) -> Option<String> {
        if self.0.is_empty() {
            return None;
        }
        serde_json::to_string(&self.0).ok()
    }
}

/// What a feature says of itself, where nothing else tells it.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FeatureSlot {
    /// Present if neither the rule nor a column tells it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<Text>,
    /// Present if it differs from the class.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<Text>,
    /// Present if neither the rule nor the geometry tells it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    #[serde(skip_serializing_if = "NativeByFormat::is_empty")]
    pub native: NativeByFormat,
}

/// The file's own values, when the column does not give them back.
#[derive(Debug, Serialize, Deserialize)]
pub struct ValueSlot {
    pub sent: Vec<Option<Text>>,
}

/// The points on which the geometry in this column stands.
pub fn point_refs(detail: &Detail<'_>, column: &str) -> Vec<PointRef> {
    match detail.get::<ShapeSlot>(column) {
        Some(slot) => slot.point_refs(),
        None => Vec::new(),
    }
}

/// Takes a stored row's geometry, without the heights that it was never given.
pub fn stored_geometry(row: &mut Row, layout: &Layout, column: usize) -> Geometry {
    let Cell::Geometry(mut geometry) = std::mem::take(row.cell_mut(column)) else {
        return Geometry::default();
    };
    let detail = Detail::parse(row.detail.as_deref());
    let slot: ShapeSlot = detail.get(&layout.columns[column].name).unwrap_or_default();
    slot.remove_filler_heights(&mut geometry);
    geometry
}

/// Gives a row another geometry, and notes in its slot which vertices have no height.
pub fn replace_geometry(row: &mut Row, layout: &Layout, column: usize, geometry: Geometry) {
    let name = &layout.columns[column].name;
    let mut detail = Detail::parse(row.detail.as_deref());
    let mut slot: ShapeSlot = detail.get(name).unwrap_or_default();
    slot.note_heights(&geometry);
    let mut writer = DetailWriter::default();
    if !slot.is_empty() {
        writer.put(name, &slot);
    }
    let new_slot = writer.finish();
    detail.retain(|slot| slot != name);
    detail.overlay(Detail::parse(new_slot.as_deref()));
    row.detail = detail.to_json();
    *row.cell_mut(column) = Cell::Geometry(geometry);
}
