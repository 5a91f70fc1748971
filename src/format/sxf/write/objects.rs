//! A feature's geometries and labels as objects.
//!
//! Each point, line and ring becomes a metric, and takes the label that stands on it. The metrics
//! are sorted by kind, and each kind becomes an object. A feature that came from text SXF has only
//! one kind, and its native data restores the metrics that it had; any other may need several
//! objects.

use std::borrow::Cow;
use std::collections::BTreeSet;

use foldhash::HashMap;
use serde_json::Value;
use smallvec::SmallVec;

use super::baseline::{self, ExactPlace, SentBaselines, exact_place};
use crate::format::Conversions;
use crate::format::sxf::crs::CoordinateUnit;
use crate::format::sxf::syntax::SxfKind;
use crate::format::sxf::{native, rings};
use crate::model::{Family, Feature, Kind, Label, Part, Path, Position, Shape, ring};

/// The points of an object or of a subobject, and the label on the first.
pub struct OutputMetric<'a> {
    pub points: Cow<'a, [Position]>,
    pub label: Option<&'a Label>,
}

pub struct OutputObject<'a> {
    pub kind: SxfKind,
    pub metrics: Vec<OutputMetric<'a>>,
}

pub struct FeatureObjects<'a> {
    /// Never empty.
    pub objects: Vec<OutputObject<'a>>,
    /// The labels that no metric carries.
    pub loose_labels: Vec<&'a Label>,
}

impl<'a> FeatureObjects<'a> {
    pub fn of(feature: &'a Feature, unit: CoordinateUnit, conversions: &mut Conversions) -> Self {
        let is_text = is_text(feature);
        let mut metrics = MetricsByKind::default();
        for shape in &feature.shapes {
            if is_text {
                metrics.add_texts(shape, unit);
            } else {
                metrics.add_shape(shape);
            }
        }
        let text_kind = match feature.kind {
            Some(Kind::Template) => SxfKind::Template,
            _ => SxfKind::Text,
        };
        let line_kind = if is_vector(feature, &metrics.lines) {
            SxfKind::Vector
        } else {
            SxfKind::Line
        };

        let mut all = Self {
            objects: Vec::new(),
            loose_labels: metrics.loose_labels,
        };
        all.add(text_kind, metrics.texts);
        all.add_areas(metrics.rings, &metrics.owners);
        all.add(line_kind, metrics.lines);
        all.add(SxfKind::Point, regrouped(feature, metrics.points));
        if all.objects.len() > 1 {
            let rule =
                "A feature that one object cannot hold became several objects with the same key.";
            conversions.count("feature-split", rule, feature);
        } else if all.objects.is_empty() {
            let rule = "A feature without geometry became an object of 0 points.";
            conversions.count("no-geometry", rule, feature);
            let empty = OutputMetric {
                points: Cow::Borrowed(&[]),
                label: None,
            };
            all.add(kind_without_geometry(feature), vec![empty]);
        }
        all
    }

    fn add(&mut self, kind: SxfKind, metrics: Vec<OutputMetric<'a>>) {
        if !metrics.is_empty() {
            self.objects.push(OutputObject { kind, metrics });
        }
    }

    /// Areas that overlap would be read as holes of each other, so each gets an object of its own.
    fn add_areas(&mut self, rings: Vec<OutputMetric<'a>>, owners: &[Option<usize>]) {
        let outline_count = owners.iter().filter(|owner| owner.is_none()).count();
        if outline_count <= 1 || are_read_with_owners(&rings, owners) {
            return self.add(SxfKind::Area, rings);
        }
        for (ring, owner) in rings.into_iter().zip(owners) {
            match (owner, self.objects.last_mut()) {
                (Some(_), Some(object)) => object.metrics.push(ring),
                _ => self.add(SxfKind::Area, vec![ring]),
            }
        }
    }
}

/// Whether a reader would give each hole to the same outline, if the rings were one object.
fn are_read_with_owners(rings: &[OutputMetric<'_>], owners: &[Option<usize>]) -> bool {
    let read_back = rings::owners(rings.iter().map(|ring| &*ring.points));
    read_back.as_deref() == Some(owners)
}

/// Whether the feature is written as `TIT` or `MIX`.
fn is_text(feature: &Feature) -> bool {
    let shapes = &feature.shapes;
    match feature.kind {
        Some(Kind::Text) => true,
        Some(Kind::Template) => shapes.iter().all(has_only_points),
        _ => {
            shapes.iter().all(has_only_label_anchors)
                && shapes.iter().any(|shape| !shape.geometry.is_empty())
        }
    }
}

fn has_only_points(shape: &Shape) -> bool {
    matches!(shape.geometry.family(), None | Some(Family::Point))
}

fn has_only_label_anchors(shape: &Shape) -> bool {
    label_anchors(shape).len() == shape.geometry.parts.len()
}

/// The points of a named geometry that are only there for a text to stand on.
fn label_anchors(shape: &Shape) -> BTreeSet<usize> {
    if shape.name.is_empty() {
        return BTreeSet::new();
    }
    shape
        .labels
        .iter()
        .filter_map(|label| label.part)
        .filter(|part| matches!(shape.geometry.parts.get(*part), Some(Part::Point(_))))
        .collect()
}

fn kind_without_geometry(feature: &Feature) -> SxfKind {
    match feature.kind {
        Some(Kind::Area) => SxfKind::Area,
        Some(Kind::Line) if shape_native(feature, native::VECTOR).is_some() => SxfKind::Vector,
        Some(Kind::Line) => SxfKind::Line,
        Some(Kind::Text) => SxfKind::Text,
        Some(Kind::Template) => SxfKind::Template,
        _ => SxfKind::Point,
    }
}

/// A feature that came from text SXF has one shape.
fn shape_native<'a>(feature: &'a Feature, name: &str) -> Option<&'a Value> {
    feature.shapes.first()?.native.get(name)
}

/// A vector stays one unless an edit has changed its number of points to other than two.
fn is_vector(feature: &Feature, lines: &[OutputMetric<'_>]) -> bool {
    let Some(sent_count) = shape_native(feature, native::VECTOR).and_then(Value::as_u64) else {
        return false;
    };
    let count: usize = lines.iter().map(|line| line.points.len()).sum();
    count as u64 == sent_count || lines.iter().all(|line| line.points.len() == 2)
}

/// Puts single points back into the metrics that they came in, if there are still as many.
fn regrouped<'a>(feature: &Feature, points: Vec<OutputMetric<'a>>) -> Vec<OutputMetric<'a>> {
    let Some(counts) = shape_native(feature, native::COUNTS).and_then(Value::as_array) else {
        return points;
    };
    let counts: Vec<_> = counts
        .iter()
        .filter_map(|count| usize::try_from(count.as_u64()?).ok())
        .collect();
    let total = counts.iter().copied().try_fold(0, usize::checked_add);
    if total != Some(points.len()) {
        return points;
    }
    let places_in_metric = counts.into_iter().flat_map(|count| 0..count);
    let mut metrics: Vec<OutputMetric<'a>> = Vec::new();
    for (point, place_in_metric) in points.into_iter().zip(places_in_metric) {
        // Only a metric's first point can have a label.
        if place_in_metric > 0
            && point.label.is_none()
            && let Some(metric) = metrics.last_mut()
        {
            metric.points.to_mut().extend_from_slice(&point.points);
        } else {
            metrics.push(point);
        }
    }
    metrics
}

/// Gives each label of a shape to one metric: by its part, or else by where it stands.
struct UnplacedLabels<'a> {
    /// Both lead to indexes of `left`.
    by_part: HashMap<usize, usize>,
    by_place: HashMap<ExactPlace, usize>,
    left: Vec<Option<&'a Label>>,
}

impl<'a> UnplacedLabels<'a> {
    fn new(shape: &'a Shape, may_follow_metric: impl Fn(&Label) -> bool) -> Self {
        let mut by_part = HashMap::default();
        let mut by_place = HashMap::default();
        for (index, label) in shape.labels.iter().enumerate() {
            if may_follow_metric(label) {
                match label.part {
                    Some(part) => by_part.entry(part).or_insert(index),
                    None => by_place.entry(exact_place(label.position)).or_insert(index),
                };
            }
        }
        Self {
            by_part,
            by_place,
            left: shape.labels.iter().map(Some).collect(),
        }
    }

    /// A metric of these points, which start this part, with its label if it has one.
    fn metric(&mut self, part: Option<usize>, points: Cow<'a, [Position]>) -> OutputMetric<'a> {
        let index = part
            .and_then(|part| self.by_part.get(&part))
            .or_else(|| self.by_place.get(&exact_place(*points.first()?)));
        let label = index.and_then(|index| self.left[*index].take());
        OutputMetric { points, label }
    }

    fn into_rest(self) -> impl Iterator<Item = &'a Label> {
        self.left.into_iter().flatten()
    }
}

/// A feature's metrics by the kind of object that they belong in.
#[derive(Default)]
struct MetricsByKind<'a> {
    rings: Vec<OutputMetric<'a>>,
    /// For each ring, the outline whose hole it is.
    owners: SmallVec<[Option<usize>; 4]>,
    lines: Vec<OutputMetric<'a>>,
    points: Vec<OutputMetric<'a>>,
    texts: Vec<OutputMetric<'a>>,
    loose_labels: Vec<&'a Label>,
}

impl<'a> MetricsByKind<'a> {
    /// Adds a shape of a feature that is no text. Only labels that came after a metric go there
    /// again.
    fn add_shape(&mut self, shape: &'a Shape) {
        let mut labels =
            UnplacedLabels::new(shape, |label| label.native.contains_key(native::INLINE));
        let anchors = label_anchors(shape);
        for (index, part) in shape.geometry.parts.iter().enumerate() {
            match part {
                Part::Point(_) if anchors.contains(&index) => {}
                Part::Point(at) => {
                    let metric = labels.metric(Some(index), std::slice::from_ref(at).into());
                    self.points.push(metric);
                }
                Part::Line(path) => {
                    let metric = labels.metric(Some(index), ring::outline(path));
                    self.lines.push(metric);
                }
                Part::Area(rings) => self.add_area(rings, index, &mut labels),
            }
        }
        self.loose_labels.extend(labels.into_rest());
    }

    fn add_area(&mut self, rings: &'a [Path], part: usize, labels: &mut UnplacedLabels<'a>) {
        let Some((outline, holes)) = rings.split_first() else {
            return;
        };
        let owner = self.rings.len();
        self.rings
            .push(labels.metric(Some(part), ring::outline(outline)));
        self.owners.push(None);
        for hole in holes {
            self.rings.push(labels.metric(None, ring::outline(hole)));
            self.owners.push(Some(owner));
        }
    }

    /// Adds a shape of a text. A label that stands on none of its parts gets a metric of its own.
    fn add_texts(&mut self, shape: &'a Shape, unit: CoordinateUnit) {
        let mut labels = UnplacedLabels::new(shape, |_| true);
        let baselines = SentBaselines::of(shape, unit);
        for (index, part) in shape.geometry.parts.iter().enumerate() {
            match part {
                Part::Point(at) => {
                    let metric =
                        labels.metric(Some(index), baselines.starting_at(index, *at).into());
                    self.texts.push(baseline::turned_to_label(metric, unit));
                }
                Part::Line(path) => {
                    let metric = labels.metric(Some(index), ring::outline(path));
                    self.texts.push(metric);
                }
                Part::Area(rings) => self.add_area(rings, index, &mut labels),
            }
        }
        for label in labels.into_rest() {
            let metric = OutputMetric {
                points: vec![label.position].into(),
                label: Some(label),
            };
            self.texts.push(baseline::turned_to_label(metric, unit));
        }
    }
}
