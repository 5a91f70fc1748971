//! The `detail` column: what a feature has beyond its columns, as one JSON object.
//!
//! Each key is a slot that an update replaces as a whole. A column's name is the slot of what goes
//! with that column. `$` describes the feature. `$record` and `$keys` are names that may differ
//! without being a change. `@name`, `&name` and `#name` are unmapped attributes, links and
//! geometries.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::model::{
    Alignment, Dimension, Geometry, Kind, Label, Native, PointRef, Position, Shape, Text,
};
use crate::table::{Cell, Layout, Row};

pub use crate::table::slots::{KEYS, RECORD};

pub const FEATURE: &str = "$";
pub const ATTRIBUTE: char = '@';
pub const LINK: char = '&';
pub const SHAPE: char = '#';

/// Writes slots, and allocates nothing for a feature that has none.
#[derive(Default)]
pub struct DetailWriter(Vec<u8>);

impl DetailWriter {
    pub fn put(&mut self, slot: &str, content: &impl Serialize) {
        if self.0.is_empty() {
            self.0.reserve(128);
        }
        self.0.push(if self.0.is_empty() { b'{' } else { b',' });
        // Writing to memory fails only for maps whose keys are not text, and there are none.
        let _ = serde_json::to_writer(&mut self.0, slot);
        self.0.push(b':');
        let _ = serde_json::to_writer(&mut self.0, content);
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
        Self(
            json.and_then(|json| serde_json::from_str(json).ok())
                .unwrap_or_default(),
        )
    }

    pub fn get<T: DeserializeOwned>(&self, slot: &str) -> Option<T> {
        serde_json::from_str(self.0.get(slot)?.get()).ok()
    }

    /// The slots that start with this mark, by the rest of their name.
    pub fn marked<T: DeserializeOwned>(&self, mark: char) -> impl Iterator<Item = (&str, T)> {
        let read = move |slot: &'_ Text| slot.starts_with(mark).then(|| self.get(slot)).flatten();
        self.0
            .keys()
            .filter_map(move |slot| Some((read(slot)?, &slot[1..])))
            .map(|(content, name)| (name, content))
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
        serde_json::to_string(&self.0)
            .ok()
            .filter(|_| !self.0.is_empty())
    }
}

/// A format's own data, under the format's name.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tagged(BTreeMap<String, Native>);

impl Tagged {
    pub fn new(format: &str, native: Native) -> Self {
        if native.is_empty() {
            Self::default()
        } else {
            Self([(format.to_owned(), native)].into())
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes the data if it is this format's, and notes in `foreign` if there is another's.
    pub fn take(mut self, format: &str, foreign: &mut bool) -> Native {
        let own = self.0.remove(format);
        *foreign |= !self.0.is_empty();
        own.unwrap_or_default()
    }
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FeatureSlot {
    /// Kept when neither the rule nor a column tells it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<Text>,
    /// Kept when it differs from the class and has no column.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<Text>,
    /// Kept when neither the rule nor the geometry tells it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    #[serde(skip_serializing_if = "Tagged::is_empty")]
    pub native: Tagged,
}

/// The file's own values, when the column does not give them back.
#[derive(Debug, Serialize, Deserialize)]
pub struct ValueSlot {
    pub sent: Vec<Option<Text>>,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ShapeSlot {
    /// The system of this slot's positions, if it is not the column's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub srid: Option<i32>,
    /// The geometry as it was sent, if no column holds all of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sent: Option<Geometry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orientation: Option<f64>,
    /// The vertices whose Z of 0 stands for no height. If absent, that is so when all are 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    no_height: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    labels: Vec<KeptLabel>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    dimensions: Vec<KeptDimension>,
    /// Runs of vertices that stand on points: the points' class, the first vertex, and the points'
    /// keys, between commas. The server reads one text much faster than a list.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    points: Vec<String>,
    #[serde(skip_serializing_if = "Tagged::is_empty")]
    native: Tagged,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct KeptLabel {
    text: String,
    /// A label has a part of the geometry, or else a position.
    #[serde(skip_serializing_if = "Option::is_none")]
    part: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<[f64; 2]>,
    angle: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    align: Option<Alignment>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<Text>,
    #[serde(skip_serializing_if = "Option::is_none")]
    height: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    leader: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Tagged::is_empty")]
    native: Tagged,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct KeptDimension {
    #[serde(flatten)]
    dimension: Dimension,
    #[serde(default, skip_serializing_if = "Tagged::is_empty")]
    native: Tagged,
}

impl ShapeSlot {
    /// Takes from the shape all that is not its geometry.
    pub fn take_from(shape: &mut Shape, format: &str) -> Self {
        let keep_label = |label: Label| KeptLabel {
            text: label.text,
            part: label.part,
            at: label
                .part
                .is_none()
                .then_some([label.position.x, label.position.y]),
            angle: label.angle,
            align: label.alignment,
            name: label.name,
            height: label.height,
            leader: label.leader.map(|at| [at.x, at.y]),
            native: Tagged::new(format, label.native),
        };
        let keep_dimension = |mut dimension: Dimension| {
            let native = Tagged::new(format, std::mem::take(&mut dimension.native));
            KeptDimension { dimension, native }
        };
        Self {
            orientation: shape.orientation,
            no_height: vertices_without_height(&shape.geometry),
            labels: shape.labels.drain(..).map(keep_label).collect(),
            dimensions: shape.dimensions.drain(..).map(keep_dimension).collect(),
            points: runs_of(&shape.point_refs),
            native: Tagged::new(format, std::mem::take(&mut shape.native)),
            ..Self::default()
        }
    }

    /// Whether it has positions of its own.
    pub fn has_positions(&self) -> bool {
        self.sent.is_some()
            || self
                .labels
                .iter()
                .any(|label| label.at.or(label.leader).is_some())
    }

    /// The shape of this geometry, with what of the slot still agrees with it.
    pub fn restore(self, mut geometry: Geometry, format: &str, foreign: &mut bool) -> Shape {
        if geometry.has_heights() {
            restore_missing_heights(&mut geometry, self.no_height.as_deref());
        }
        let mut shape = Shape::new(geometry);
        shape.orientation = self.orientation;
        shape.point_refs = self.point_refs();
        shape.native = self.native.take(format, foreign);
        for kept in self.labels {
            let anchor = kept
                .part
                .and_then(|part| shape.geometry.parts.get(part)?.positions().next().copied());
            let Some(position) = anchor.or(kept.at.map(|[x, y]| Position::new(x, y))) else {
                continue;
            };
            shape.labels.push(Label {
                text: kept.text,
                position,
                part: kept.part,
                angle: kept.angle,
                alignment: kept.align,
                name: kept.name,
                height: kept.height,
                leader: kept.leader.map(|[x, y]| Position::new(x, y)),
                native: kept.native.take(format, foreign),
            });
        }
        for KeptDimension {
            mut dimension,
            native,
        } in self.dimensions
        {
            let line = shape.geometry.parts.get(dimension.part);
            if line.is_some_and(|line| line.positions().count() == dimension.segments.len() + 2) {
                dimension.native = native.take(format, foreign);
                shape.dimensions.push(dimension);
            }
        }
        shape
    }

    fn point_refs(&self) -> Vec<PointRef> {
        let mut points = Vec::with_capacity(self.points.iter().map(|run| run.len() / 6).sum());
        for run in &self.points {
            let mut parts = run.split(',');
            let (Some(class), Some(Ok(first))) =
                (parts.next(), parts.next().map(str::parse::<u32>))
            else {
                continue;
            };
            let vertices = (first as usize..).zip(parts);
            points.extend(vertices.map(|(vertex, id)| PointRef {
                vertex,
                class: class.into(),
                id: id.into(),
            }));
        }
        points
    }
}

/// A format that refers to points separates its own fields by commas, so no key has one.
fn runs_of(points: &[PointRef]) -> Vec<String> {
    let as_text = |run: &[PointRef]| {
        let mut text = String::with_capacity(16 + 8 * run.len());
        text.extend([
            run[0].class.as_str(),
            ",",
            itoa::Buffer::new().format(run[0].vertex),
        ]);
        text.extend(run.iter().flat_map(|point| [",", point.id.as_str()]));
        text
    };
    points
        .chunk_by(|one, next| one.class == next.class && one.vertex + 1 == next.vertex)
        .map(as_text)
        .collect()
}

/// The points on which the geometry in this column stands.
pub fn point_refs(detail: &Detail<'_>, column: &str) -> Vec<PointRef> {
    detail
        .get::<ShapeSlot>(column)
        .map(|slot| slot.point_refs())
        .unwrap_or_default()
}

/// Takes a stored row's geometry, without the heights that it was never given.
pub fn stored_geometry(row: &mut Row, layout: &Layout, column: usize) -> Geometry {
    let Cell::Geometry(geometry) = std::mem::take(row.cell_mut(column)) else {
        return Geometry::default();
    };
    let slot: ShapeSlot = Detail::parse(row.detail.as_deref())
        .get(&layout.columns[column].name)
        .unwrap_or_default();
    slot.restore(geometry, "", &mut false).geometry
}

fn vertices_without_height(geometry: &Geometry) -> Option<Vec<usize>> {
    if !geometry.has_heights() {
        return None;
    }
    let missing: Vec<usize> = geometry
        .positions()
        .enumerate()
        .filter(|(_, at)| at.z.is_none())
        .map(|(n, _)| n)
        .collect();
    (!missing.is_empty() || geometry.positions().all(|at| at.z == Some(0.0))).then_some(missing)
}

fn restore_missing_heights(geometry: &mut Geometry, missing: Option<&[usize]>) {
    let all_zero = geometry.positions().all(|at| at.z == Some(0.0));
    for (vertex, at) in geometry.positions_mut().enumerate() {
        if at.z == Some(0.0)
            && missing.map_or(all_zero, |missing| missing.binary_search(&vertex).is_ok())
        {
            at.z = None;
        }
    }
}
