//! Divides a feature into objects, each of which has one geometry of one kind.
//!
//! Most features are one object. One from another format may have several shapes, or mix points,
//! lines and areas in one, and then gets an object for each. A shape's labels go to its first
//! object. Those of a shape without an object go to the feature's first.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::emitter::RecordEmitter;
use crate::format::tango::rings;
use crate::model::{Dimension, Family, Feature, Kind, Label, Part, Path, Position, Shape};

pub(super) struct PlannedObject<'a> {
    pub kind: Kind,
    pub parts: Cow<'a, [Part]>,
    /// Where its orientation and the native data of its points come from.
    pub shape: Option<&'a Shape>,
    pub labels: Vec<PlacedLabel<'a>>,
}

impl<'a> PlannedObject<'a> {
    fn new(kind: Kind, parts: Cow<'a, [Part]>, shape: &'a Shape) -> Self {
        Self {
            kind,
            parts,
            shape: Some(shape),
            labels: Vec::new(),
        }
    }

    /// The object of a feature that has no geometry: a text on its first label, or else
    /// information.
    fn without_geometry(feature: &'a Feature, labels: Vec<PlacedLabel<'a>>) -> Self {
        let (kind, parts) = match labels.first() {
            Some(first) => (Kind::Text, vec![Part::Point(first.position)]),
            None => (Kind::Info, Vec::new()),
        };
        Self {
            kind,
            parts: Cow::Owned(parts),
            shape: feature.shapes.first(),
            labels,
        }
    }

    /// The origin, if it has no points.
    pub fn first_point(&self) -> Position {
        self.parts
            .first()
            .and_then(first_position)
            .unwrap_or_default()
    }
}

/// A label, with the position at which it is written.
pub(super) struct PlacedLabel<'a> {
    pub label: Cow<'a, Label>,
    pub position: Position,
}

type PlannedObjects<'a> = SmallVec<[PlannedObject<'a>; 1]>;

/// At least one object. The first stands for the feature.
pub(super) fn objects<'a>(out: &mut RecordEmitter<'_>, feature: &'a Feature) -> PlannedObjects<'a> {
    let mut objects = PlannedObjects::new();
    let mut loose_labels = Vec::new();
    let has_drawing = feature.shapes.iter().any(is_drawing);
    for shape in &feature.shapes {
        let first_of_shape = objects.len();
        // Beside a drawing, a shape of texts alone needs no object: they can be the drawing's
        // labels.
        if !(has_drawing && is_only_anchors(shape)) {
            add_objects(out, feature, shape, &mut objects);
        }
        let labels = match objects.get_mut(first_of_shape) {
            Some(object) => &mut object.labels,
            None => &mut loose_labels,
        };
        add_labels(out, shape, labels);
    }
    match objects.first_mut() {
        Some(first) => first.labels.append(&mut loose_labels),
        None => objects.push(PlannedObject::without_geometry(feature, loose_labels)),
    }

    if objects.len() > 1 {
        out.count(
            "object-divided",
            "Geometries that one object cannot hold become objects with #2, #3… after the ID.",
        );
    }
    let should_have_geometry = matches!(
        feature.kind,
        Some(Kind::Point | Kind::Line | Kind::Area | Kind::Text)
    );
    if should_have_geometry && objects[0].kind == Kind::Info {
        out.count(
            "written-as-info",
            "A feature without geometry becomes an information object.",
        );
    }
    objects
}

fn is_drawing(shape: &Shape) -> bool {
    !shape.geometry.is_empty() && !is_only_anchors(shape)
}

/// Whether the geometry is no more than the points on which its labels stand.
fn is_only_anchors(shape: &Shape) -> bool {
    let mut labels = shape.labels.iter().enumerate();
    !shape.labels.is_empty()
        && shape.orientation.is_none()
        && shape.labels.len() == shape.geometry.parts.len()
        && shape.geometry.family() == Some(Family::Point)
        && labels.all(|(index, label)| label.part == Some(index))
}

fn first_position(part: &Part) -> Option<Position> {
    part.positions().next().copied()
}

/// Adds an object for a shape's areas, one for its lines and one for its points, where it has them.
fn add_objects<'a>(
    out: &mut RecordEmitter<'_>,
    feature: &Feature,
    shape: &'a Shape,
    objects: &mut PlannedObjects<'a>,
) {
    let all_parts = shape.geometry.parts.as_slice();
    let family = shape.geometry.family();
    let is_text = feature.kind == Some(Kind::Text);
    if is_text && family == Some(Family::Line) && !shape.labels.is_empty() {
        out.count(
            "text-line-dropped",
            "A text that runs along a line stands on the line's first point.",
        );
        let starts = all_parts.iter().filter_map(first_position).map(Part::Point);
        objects.push(PlannedObject::new(Kind::Text, starts.collect(), shape));
        return;
    }
    for wanted in [Family::Area, Family::Line, Family::Point] {
        let parts = match family {
            Some(Family::Mixed) => Cow::Owned(parts_of_family(all_parts, wanted)),
            Some(only) if only == wanted => Cow::Borrowed(all_parts),
            _ => continue,
        };
        let kind = match wanted {
            Family::Area => Kind::Area,
            Family::Line => Kind::Line,
            _ if is_text || is_only_anchors(shape) => Kind::Text,
            _ => Kind::Point,
        };
        if kind == Kind::Area && !nests_as_given(&parts) {
            add_areas_one_by_one(out, &parts, shape, objects);
        } else if !parts.is_empty() {
            objects.push(PlannedObject::new(kind, parts, shape));
        }
    }
}

fn parts_of_family(parts: &[Part], family: Family) -> Vec<Part> {
    parts
        .iter()
        .filter(|part| part.family() == family)
        .cloned()
        .collect()
}

/// Gives each area an object of its own, so that none is read as a hole of another.
fn add_areas_one_by_one<'a>(
    out: &mut RecordEmitter<'_>,
    areas: &[Part],
    shape: &'a Shape,
    objects: &mut PlannedObjects<'a>,
) {
    for area in areas {
        let alone = vec![area.clone()];
        if !nests_as_given(&alone) {
            out.count(
                "hole-as-island",
                "A hole that is not inside its outer ring alone becomes an island.",
            );
        }
        objects.push(PlannedObject::new(Kind::Area, Cow::Owned(alone), shape));
    }
}

/// Whether a reader, which goes by what lies in what, finds these outer rings and holes.
fn nests_as_given(areas: &[Part]) -> bool {
    let ring_count: usize = areas.iter().map(|area| area.paths().len()).sum();
    if ring_count <= 1 {
        return true;
    }
    // For each ring, the index of its area's outer ring.
    let mut given = Vec::with_capacity(ring_count);
    for area in areas {
        let outer = given.len();
        given.extend(std::iter::repeat_n(outer, area.paths().len()));
    }
    rings::outer_rings(areas.iter().flat_map(Part::paths)) == given
}

/// Adds a shape's labels, and the texts of its dimensions.
fn add_labels<'a>(
    out: &mut RecordEmitter<'_>,
    shape: &'a Shape,
    labels: &mut Vec<PlacedLabel<'a>>,
) {
    let parts = &shape.geometry.parts;
    for label in &shape.labels {
        let anchor = match label.part {
            // The geometry has been deleted, and a label that was anchored to it goes with it.
            Some(_) if parts.is_empty() => continue,
            Some(index) => parts.get(index).and_then(first_position),
            None => None,
        };
        labels.push(PlacedLabel {
            label: Cow::Borrowed(label),
            position: anchor.unwrap_or(label.position),
        });
    }
    for dimension in &shape.dimensions {
        out.count(
            "dimension-as-line",
            "A dimension becomes a line through its points, with its texts as labels.",
        );
        if let Some(Part::Line(path)) = parts.get(dimension.part) {
            add_dimension_texts(dimension, path, labels);
        }
    }
}

/// Puts each segment's text halfway between its two measured points.
fn add_dimension_texts(dimension: &Dimension, path: &Path, labels: &mut Vec<PlacedLabel<'_>>) {
    // The first point is the end of the extension line, and is not measured.
    let measured = path.points.windows(2).skip(1);
    for (segment, ends) in dimension.segments.iter().zip(measured) {
        let Some(text) = &segment.text else {
            continue;
        };
        let position = Position::new(ends[0].x.midpoint(ends[1].x), ends[0].y.midpoint(ends[1].y));
        let label = Label {
            angle: dimension.angle,
            ..Label::new(text, position)
        };
        labels.push(PlacedLabel {
            label: Cow::Owned(label),
            position,
        });
    }
}
