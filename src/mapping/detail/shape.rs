//! The slot beside a geometry: all of a shape that a geometry column cannot hold.
//!
//! That is its orientation, labels, dimensions and native data, the points that its vertices stand
//! on, and which vertices had no height. People may edit the geometry and leave the slot, so only
//! what still agrees with the geometry is restored.

use serde::{Deserialize, Serialize};

use super::{NativeByFormat, NativeFilter};
use crate::model::{Alignment, Dimension, Geometry, Label, PointRef, Position, Shape, Text};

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
    labels: Vec<DetailLabel>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    dimensions: Vec<DetailDimension>,
    /// Runs of vertices that stand on points: the points' class, the first vertex, and the points'
    /// keys, between commas. The server reads one text much faster than a list.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    points: Vec<String>,
    #[serde(skip_serializing_if = "NativeByFormat::is_empty")]
    native: NativeByFormat,
}

impl ShapeSlot {
    /// Takes from the shape all that is not its geometry. `format` is where it came from.
    pub fn take_from(shape: &mut Shape, format: &str) -> Self {
        let labels = shape.labels.drain(..);
        let dimensions = shape.dimensions.drain(..);
        Self {
            orientation: shape.orientation,
            no_height: vertices_without_height(&shape.geometry),
            labels: labels
                .map(|label| DetailLabel::new(label, format))
                .collect(),
            dimensions: dimensions
                .map(|dimension| DetailDimension::new(dimension, format))
                .collect(),
            points: point_runs(&shape.point_refs),
            native: NativeByFormat::new(format, std::mem::take(&mut shape.native)),
            ..Self::default()
        }
    }

    pub(super) fn note_heights(&mut self, geometry: &Geometry) {
        self.no_height = vertices_without_height(geometry);
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether it has positions of its own.
    pub fn has_positions(&self) -> bool {
        self.sent.is_some() || self.labels.iter().any(DetailLabel::has_positions)
    }

    /// The shape of this geometry, with what of the slot still agrees with it.
    pub fn restore(self, mut geometry: Geometry, native: &mut NativeFilter) -> Shape {
        self.remove_filler_heights(&mut geometry);
        let mut shape = Shape::new(geometry);
        shape.orientation = self.orientation;
        shape.point_refs = self.point_refs();
        shape.native = native.pass(self.native);
        for label in self.labels {
            shape.labels.extend(label.restore(&shape.geometry, native));
        }
        for dimension in self.dimensions {
            let restored = dimension.restore(&shape.geometry, native);
            shape.dimensions.extend(restored);
        }
        shape
    }

    /// A column with heights holds 0 for a vertex that had none. This takes those zeros out again.
    pub(super) fn remove_filler_heights(&self, geometry: &mut Geometry) {
        if !geometry.has_heights() {
            return;
        }
        let all_are_zero = all_heights_are_zero(geometry);
        for (vertex, position) in geometry.positions_mut().enumerate() {
            if position.z != Some(0.0) {
                continue;
            }
            let is_filler = match &self.no_height {
                Some(vertices) => vertices.binary_search(&vertex).is_ok(),
                None => all_are_zero,
            };
            if is_filler {
                position.z = None;
            }
        }
    }

    pub(super) fn point_refs(&self) -> Vec<PointRef> {
        const USUAL_KEY_LENGTH: usize = 6;
        let estimate = self.points.iter().map(|run| run.len() / USUAL_KEY_LENGTH);
        let mut points = Vec::with_capacity(estimate.sum());
        for run in &self.points {
            let mut fields = run.split(',');
            let class = fields.next().unwrap_or_default();
            let Some(Ok(first_vertex)) = fields.next().map(str::parse::<u32>) else {
                continue;
            };
            for (vertex, id) in (first_vertex as usize..).zip(fields) {
                points.push(PointRef {
                    vertex,
                    class: class.into(),
                    id: id.into(),
                });
            }
        }
        points
    }
}

/// A [`Label`] as it is stored.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct DetailLabel {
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
    #[serde(skip_serializing_if = "NativeByFormat::is_empty")]
    native: NativeByFormat,
}

impl DetailLabel {
    fn new(label: Label, format: &str) -> Self {
        Self {
            text: label.text,
            part: label.part,
            at: label.part.is_none().then_some(to_pair(label.position)),
            angle: label.angle,
            align: label.alignment,
            name: label.name,
            height: label.height,
            leader: label.leader.map(to_pair),
            native: NativeByFormat::new(format, label.native),
        }
    }

    fn has_positions(&self) -> bool {
        self.at.is_some() || self.leader.is_some()
    }

    /// `None` if the part that it stood on is gone.
    fn restore(self, geometry: &Geometry, native: &mut NativeFilter) -> Option<Label> {
        let part = self.part.and_then(|part| geometry.parts.get(part));
        let start_of_part = part.and_then(|part| part.positions().next().copied());
        let position = start_of_part.or(self.at.map(to_position))?;
        Some(Label {
            text: self.text,
            position,
            part: self.part,
            angle: self.angle,
            alignment: self.align,
            name: self.name,
            height: self.height,
            leader: self.leader.map(to_position),
            native: native.pass(self.native),
        })
    }
}

fn to_pair(position: Position) -> [f64; 2] {
    [position.x, position.y]
}

fn to_position([x, y]: [f64; 2]) -> Position {
    Position::new(x, y)
}

/// A [`Dimension`] as it is stored.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct DetailDimension {
    #[serde(flatten)]
    dimension: Dimension,
    #[serde(default, skip_serializing_if = "NativeByFormat::is_empty")]
    native: NativeByFormat,
}

impl DetailDimension {
    fn new(mut dimension: Dimension, format: &str) -> Self {
        let native = NativeByFormat::new(format, std::mem::take(&mut dimension.native));
        Self { dimension, native }
    }

    /// `None` if its line is gone, or has another number of vertices.
    fn restore(self, geometry: &Geometry, native: &mut NativeFilter) -> Option<Dimension> {
        let mut dimension = self.dimension;
        let line = geometry.parts.get(dimension.part)?;
        if line.positions().count() != dimension.segments.len() + 2 {
            return None;
        }
        dimension.native = native.pass(self.native);
        Some(dimension)
    }
}

fn point_runs(points: &[PointRef]) -> Vec<String> {
    points
        .chunk_by(|one, next| one.class == next.class && one.vertex + 1 == next.vertex)
        .map(run_as_text)
        .collect()
}

/// A format that refers to points separates its own fields by commas, so no key has one.
fn run_as_text(run: &[PointRef]) -> String {
    let mut text = String::with_capacity(16 + 8 * run.len());
    text.push_str(&run[0].class);
    text.push(',');
    text.push_str(itoa::Buffer::new().format(run[0].vertex));
    for point in run {
        text.push(',');
        text.push_str(&point.id);
    }
    text
}

/// The value for [`ShapeSlot::no_height`]. An empty list says that heights of 0 are real.
fn vertices_without_height(geometry: &Geometry) -> Option<Vec<usize>> {
    if !geometry.has_heights() {
        return None;
    }
    let missing: Vec<usize> = geometry
        .positions()
        .enumerate()
        .filter(|(_, position)| position.z.is_none())
        .map(|(vertex, _)| vertex)
        .collect();
    if missing.is_empty() && !all_heights_are_zero(geometry) {
        return None;
    }
    Some(missing)
}

fn all_heights_are_zero(geometry: &Geometry) -> bool {
    geometry.positions().all(|position| position.z == Some(0.0))
}
