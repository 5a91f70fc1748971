//! A feature's geometries and labels as objects. An object has one kind, so a feature may need
//! several.

use std::borrow::Cow;
use std::collections::BTreeSet;

use foldhash::HashMap;
use serde_json::Value;
use smallvec::SmallVec;

use super::baseline::{self, place};
use crate::format::Conversions;
use crate::format::sxf::{native, rings};
use crate::model::{Family, Feature, Kind, Label, Part, Path, Position, Shape, ring};

/// The points of an object or of a subobject, and the label on the first.
pub struct Metric<'a> {
    pub points: Cow<'a, [Position]>,
    pub label: Option<&'a Label>,
}

pub struct Object<'a> {
    pub kind: &'static str,
    pub metrics: Vec<Metric<'a>>,
}

/// Never without an object.
#[derive(Default)]
pub struct Drawing<'a> {
    pub objects: Vec<Object<'a>>,
    /// The labels that no metric carries.
    pub loose: Vec<&'a Label>,
}

/// A feature's metrics by the kind of object that they belong in.
#[derive(Default)]
struct Sorted<'a> {
    rings: Vec<Metric<'a>>,
    /// For each ring, the outline whose hole it is.
    owners: SmallVec<[Option<usize>; 4]>,
    lines: Vec<Metric<'a>>,
    points: Vec<Metric<'a>>,
    texts: Vec<Metric<'a>>,
    loose: Vec<&'a Label>,
}

impl<'a> Drawing<'a> {
    pub fn of(feature: &'a Feature, in_degrees: bool, conversions: &mut Conversions) -> Self {
        let is_text = is_text(feature);
        let mut sorted = Sorted::default();
        for shape in &feature.shapes {
            if is_text {
                sorted.add_texts(shape, in_degrees);
            } else {
                sorted.add_shape(shape);
            }
        }
        let mut drawing = Self {
            objects: Vec::new(),
            loose: sorted.loose,
        };
        drawing.add(
            if feature.kind == Some(Kind::Template) {
                "MIX"
            } else {
                "TIT"
            },
            sorted.texts,
        );
        drawing.add_areas(sorted.rings, &sorted.owners);
        drawing.add(
            if is_vector(feature, &sorted.lines) {
                "VEC"
            } else {
                "LIN"
            },
            sorted.lines,
        );
        drawing.add("DOT", regrouped(feature, sorted.points));
        if drawing.objects.len() > 1 {
            let rule =
                "A feature that one object cannot hold became several objects with the same key.";
            conversions.count("feature-split", rule, feature);
        } else if drawing.objects.is_empty() {
            conversions.count(
                "no-geometry",
                "A feature without geometry became an object of 0 points.",
                feature,
            );
            let metrics = vec![Metric {
                points: Cow::Borrowed(&[]),
                label: None,
            }];
            drawing.objects.push(Object {
                kind: kind_without_geometry(feature),
                metrics,
            });
        }
        drawing
    }

    fn add(&mut self, kind: &'static str, metrics: Vec<Metric<'a>>) {
        if !metrics.is_empty() {
            self.objects.push(Object { kind, metrics });
        }
    }

    /// Areas that overlap would be read as holes of each other, so each gets an object of its own.
    fn add_areas(&mut self, metrics: Vec<Metric<'a>>, owners: &[Option<usize>]) {
        let is_single = owners.iter().filter(|owner| owner.is_none()).count() <= 1;
        if is_single
            || rings::owners(metrics.iter().map(|metric| &*metric.points)).as_deref()
                == Some(owners)
        {
            return self.add("SQR", metrics);
        }
        for (metric, owner) in metrics.into_iter().zip(owners) {
            match self.objects.last_mut().filter(|_| owner.is_some()) {
                Some(object) => object.metrics.push(metric),
                None => self.add("SQR", vec![metric]),
            }
        }
    }
}

fn is_text(feature: &Feature) -> bool {
    let only_points = |shape: &Shape| {
        shape
            .geometry
            .family()
            .is_none_or(|family| family == Family::Point)
    };
    let only_captions = |shape: &Shape| captions(shape).len() == shape.geometry.parts.len();
    match feature.kind {
        Some(Kind::Text) => true,
        Some(Kind::Template) => feature.shapes.iter().all(only_points),
        _ => {
            feature.shapes.iter().all(only_captions)
                && feature.shapes.iter().any(|it| !it.geometry.is_empty())
        }
    }
}

/// The points of a named geometry that are only there for a text to stand on.
fn captions(shape: &Shape) -> BTreeSet<usize> {
    let parts = shape
        .labels
        .iter()
        .filter(|_| !shape.name.is_empty())
        .filter_map(|label| label.part);
    parts
        .filter(|part| matches!(shape.geometry.parts.get(*part), Some(Part::Point(_))))
        .collect()
}

fn kind_without_geometry(feature: &Feature) -> &'static str {
    match feature.kind {
        Some(Kind::Area) => "SQR",
        Some(Kind::Line) if kept(feature, native::VECTOR).is_some() => "VEC",
        Some(Kind::Line) => "LIN",
        Some(Kind::Text) => "TIT",
        Some(Kind::Template) => "MIX",
        _ => "DOT",
    }
}

fn kept<'a>(feature: &'a Feature, name: &str) -> Option<&'a Value> {
    feature.shapes.first()?.native.get(name)
}

fn is_vector(feature: &Feature, lines: &[Metric<'_>]) -> bool {
    kept(feature, native::VECTOR)
        .and_then(Value::as_u64)
        .is_some_and(|count| {
            let lengths = || lines.iter().map(|metric| metric.points.len() as u64);
            lengths().all(|length| length == 2) || lengths().sum::<u64>() == count
        })
}

/// Puts single points back into the metrics that they came in, if there are still as many.
fn regrouped<'a>(feature: &Feature, points: Vec<Metric<'a>>) -> Vec<Metric<'a>> {
    let counts = kept(feature, native::COUNTS)
        .and_then(Value::as_array)
        .map_or(&[][..], Vec::as_slice);
    let counts: Vec<_> = counts
        .iter()
        .filter_map(|count| usize::try_from(count.as_u64()?).ok())
        .collect();
    if counts
        .iter()
        .try_fold(0_usize, |sum, count| sum.checked_add(*count))
        != Some(points.len())
    {
        return points;
    }
    let continues = counts
        .into_iter()
        .flat_map(|count| (0..count).map(|index| index > 0));
    let mut metrics: Vec<Metric<'a>> = Vec::new();
    for (point, continues) in points.into_iter().zip(continues) {
        match metrics
            .last_mut()
            .filter(|_| continues && point.label.is_none())
        {
            Some(metric) => metric.points.to_mut().extend_from_slice(&point.points),
            None => metrics.push(point),
        }
    }
    metrics
}

/// Finds each label's metric: by its part, or else by where it stands.
struct Labels<'a> {
    by_part: HashMap<usize, usize>,
    by_place: HashMap<(u64, u64), usize>,
    left: Vec<Option<&'a Label>>,
}

impl<'a> Labels<'a> {
    fn new(shape: &'a Shape, can_stand: impl Fn(&Label) -> bool) -> Self {
        let (mut by_part, mut by_place) = (HashMap::default(), HashMap::default());
        for (index, label) in shape
            .labels
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, label)| can_stand(label))
        {
            match label.part {
                Some(part) => by_part.insert(part, index),
                None => by_place.insert(place(label.position), index),
            };
        }
        Self {
            by_part,
            by_place,
            left: shape.labels.iter().map(Some).collect(),
        }
    }

    fn metric(&mut self, part: Option<usize>, points: Cow<'a, [Position]>) -> Metric<'a> {
        let index = part.and_then(|part| self.by_part.get(&part));
        let index = index.or_else(|| self.by_place.get(&place(*points.first()?)));
        Metric {
            label: index.and_then(|index| self.left[*index].take()),
            points,
        }
    }
}

impl<'a> Sorted<'a> {
    fn add_shape(&mut self, shape: &'a Shape) {
        let mut labels = Labels::new(shape, |label| label.native.contains_key(native::INLINE));
        let captions = captions(shape);
        for (index, part) in shape.geometry.parts.iter().enumerate() {
            match part {
                Part::Point(_) if captions.contains(&index) => {}
                Part::Point(at) => self
                    .points
                    .push(labels.metric(Some(index), std::slice::from_ref(at).into())),
                Part::Line(path) => self
                    .lines
                    .push(labels.metric(Some(index), ring::outline(path))),
                Part::Area(rings) => self.add_area(rings, index, &mut labels),
            }
        }
        self.loose.extend(labels.left.into_iter().flatten());
    }

    fn add_area(&mut self, rings: &'a [Path], part: usize, labels: &mut Labels<'a>) {
        let outline = self.rings.len();
        for (index, path) in rings.iter().enumerate() {
            self.rings
                .push(labels.metric((index == 0).then_some(part), ring::outline(path)));
            self.owners.push((index > 0).then_some(outline));
        }
    }

    fn add_texts(&mut self, shape: &'a Shape, in_degrees: bool) {
        let mut labels = Labels::new(shape, |_| true);
        let kept = baseline::Kept::of(shape, in_degrees);
        for (index, part) in shape.geometry.parts.iter().enumerate() {
            match part {
                Part::Point(at) => {
                    let metric = labels.metric(Some(index), kept.metric(index, *at).into());
                    self.texts.push(baseline::turned(metric, in_degrees));
                }
                Part::Line(path) => self
                    .texts
                    .push(labels.metric(Some(index), ring::outline(path))),
                Part::Area(rings) => self.add_area(rings, index, &mut labels),
            }
        }
        for label in labels.left.into_iter().flatten() {
            let metric = Metric {
                points: vec![label.position].into(),
                label: Some(label),
            };
            self.texts.push(baseline::turned(metric, in_degrees));
        }
    }
}
