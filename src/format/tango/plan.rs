//! Divides a feature into objects, each of which has one geometry of one kind.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::record::Records;
use super::rings;
use crate::model::{Family, Feature, Kind, Label, Part, Position, Shape};

pub(super) struct Object<'a> {
    pub kind: Kind,
    pub parts: Cow<'a, [Part]>,
    /// Where its orientation and kept points come from.
    pub shape: Option<&'a Shape>,
    /// Each with the position at which it is written.
    pub labels: Vec<(Cow<'a, Label>, Position)>,
}

type Objects<'a> = SmallVec<[Object<'a>; 1]>;

/// At least one object. The first stands for the feature, and takes the labels that have no other.
pub(super) fn objects<'a>(out: &mut Records<'_>, feature: &'a Feature) -> Objects<'a> {
    let mut objects = Objects::new();
    let mut loose = Vec::new();
    let has_drawing = feature
        .shapes
        .iter()
        .any(|shape| !shape.geometry.is_empty() && !is_only_labels(shape));
    for shape in &feature.shapes {
        let first = objects.len();
        if !(has_drawing && is_only_labels(shape)) {
            divide(out, feature, shape, &mut objects);
        }
        let labels = objects
            .get_mut(first)
            .map_or(&mut loose, |object| &mut object.labels);
        add_labels(out, shape, labels);
    }
    if let Some(first) = objects.first_mut() {
        first.labels.append(&mut loose);
    } else {
        let anchor = loose.first().map(|(_, position)| Part::Point(*position));
        let kind = if anchor.is_some() {
            Kind::Text
        } else {
            Kind::Info
        };
        objects.push(Object {
            kind,
            parts: anchor.into_iter().collect(),
            shape: feature.shapes.first(),
            labels: loose,
        });
    }
    if objects.len() > 1 {
        out.count(
            "object-divided",
            "Geometries that one object cannot hold become objects with #2, #3… after the ID.",
        );
    }
    if objects[0].kind == Kind::Info
        && matches!(
            feature.kind,
            Some(Kind::Point | Kind::Line | Kind::Area | Kind::Text)
        )
    {
        out.count(
            "written-as-info",
            "A feature without geometry becomes an information object.",
        );
    }
    objects
}

/// Whether the geometry is no more than the points on which its labels stand.
fn is_only_labels(shape: &Shape) -> bool {
    !shape.labels.is_empty()
        && shape.orientation.is_none()
        && shape.labels.len() == shape.geometry.parts.len()
        && shape.geometry.family() == Some(Family::Point)
        && shape
            .labels
            .iter()
            .enumerate()
            .all(|(index, label)| label.part == Some(index))
}

fn divide<'a>(
    out: &mut Records<'_>,
    feature: &Feature,
    shape: &'a Shape,
    objects: &mut Objects<'a>,
) {
    let all = shape.geometry.parts.as_slice();
    let is_text = feature.kind == Some(Kind::Text);
    let mut add = |kind, parts| {
        objects.push(Object {
            kind,
            parts,
            shape: Some(shape),
            labels: Vec::new(),
        })
    };
    let family = shape.geometry.family();
    if is_text && family == Some(Family::Line) && !shape.labels.is_empty() {
        out.count(
            "text-line-dropped",
            "A text that runs along a line stands on the line's first point.",
        );
        return add(
            Kind::Text,
            all.iter()
                .filter_map(|part| part.positions().next().copied())
                .map(Part::Point)
                .collect(),
        );
    }
    let point = if is_text || is_only_labels(shape) {
        Kind::Text
    } else {
        Kind::Point
    };
    for (wanted, kind) in [
        (Family::Area, Kind::Area),
        (Family::Line, Kind::Line),
        (Family::Point, point),
    ] {
        let parts: Cow<'a, [Part]> = match family {
            Some(only) if only == wanted => Cow::Borrowed(all),
            Some(Family::Mixed) => all
                .iter()
                .filter(|part| part.family() == wanted)
                .cloned()
                .collect(),
            _ => continue,
        };
        if kind == Kind::Area && !nests_as_given(&parts) {
            for part in parts.chunks(1) {
                if !nests_as_given(part) {
                    out.count(
                        "hole-as-island",
                        "A hole that is not inside its outer ring alone becomes an island.",
                    );
                }
                add(kind, part.to_vec().into());
            }
        } else if !parts.is_empty() {
            add(kind, parts);
        }
    }
}

/// Whether a reader, which goes by what lies in what, finds these outer rings and holes.
fn nests_as_given(areas: &[Part]) -> bool {
    let rings = || areas.iter().flat_map(Part::paths);
    if rings().nth(1).is_none() {
        return true;
    }
    let mut given = Vec::new();
    for area in areas {
        given.resize(given.len() + area.paths().len(), given.len());
    }
    rings::outer_rings(rings()) == given
}

fn add_labels<'a>(
    out: &mut Records<'_>,
    shape: &'a Shape,
    labels: &mut Vec<(Cow<'a, Label>, Position)>,
) {
    let parts = &shape.geometry.parts;
    for label in &shape.labels {
        // A label whose anchor has been deleted goes with it.
        let anchor = label
            .part
            .map(|part| parts.get(part).and_then(|part| part.positions().next()));
        if anchor != Some(None) || !parts.is_empty() {
            labels.push((
                Cow::Borrowed(label),
                anchor.flatten().copied().unwrap_or(label.position),
            ));
        }
    }
    for dimension in &shape.dimensions {
        out.count(
            "dimension-as-line",
            "A dimension becomes a line through its points, with its texts as labels.",
        );
        let Some(Part::Line(path)) = parts.get(dimension.part) else {
            continue;
        };
        for (segment, ends) in dimension
            .segments
            .iter()
            .zip(path.points.windows(2).skip(1))
        {
            let middle =
                Position::new(ends[0].x.midpoint(ends[1].x), ends[0].y.midpoint(ends[1].y));
            let label = segment.text.as_ref().map(|text| Label {
                angle: dimension.angle,
                ..Label::new(text, middle)
            });
            labels.extend(label.map(|label| (Cow::Owned(label), middle)));
        }
    }
}
