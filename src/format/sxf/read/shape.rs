//! An object's metrics as a geometry with labels.
//!
//! The object's kind says what a metric is: a ring, a line, several points, or the baseline of a
//! text, of which only the first point goes into the geometry. A text after a metric becomes a
//! label, tied to the part that starts where the metric does. Whatever is needed to write the same
//! metrics again goes into the shape's native data.

use std::mem::take;

use crate::format::sxf::crs::CoordinateUnit;
use crate::format::sxf::syntax::SxfKind;
use crate::format::sxf::{native, problems, rings};
use crate::model::{Alignment, Label, Part, Path, Position, Problem, Shape, ring};

/// The points of an object or of one of its subobjects, and the text that follows them.
#[derive(Debug, Default)]
pub struct SentMetric {
    pub points: Vec<Position>,
    pub text: Option<String>,
    pub alignment: Option<Alignment>,
    pub line: u64,
}

/// Takes the points and texts out of the metrics. Problems go to `found`.
pub fn build(
    kind: SxfKind,
    metrics: &mut Vec<SentMetric>,
    unit: CoordinateUnit,
    found: &mut Vec<Problem>,
) -> Shape {
    drop_empty(metrics, found);
    if unit == CoordinateUnit::Radians {
        to_degrees(metrics, found);
    }
    let mut shape = Shape::default();
    let labels = metrics
        .iter_mut()
        .enumerate()
        .filter_map(|(index, metric)| take_label(metric, index, kind, unit));
    shape.labels.extend(labels);
    match kind {
        SxfKind::Area => add_areas(metrics, &mut shape, found),
        SxfKind::Line => add_lines(metrics, &mut shape, found),
        SxfKind::Vector => {
            add_lines(metrics, &mut shape, found);
            mark_vector(&mut shape, first_line(metrics), found);
        }
        SxfKind::Point => add_points(metrics, &mut shape),
        SxfKind::Text | SxfKind::Template => add_anchors(metrics, &mut shape, unit),
    }
    shape
}

fn first_line(metrics: &[SentMetric]) -> u64 {
    metrics.first().map_or(0, |metric| metric.line)
}

fn drop_empty(metrics: &mut Vec<SentMetric>, found: &mut Vec<Problem>) {
    for metric in metrics.iter().filter(|metric| metric.points.is_empty()) {
        let problem = match metric.text {
            Some(_) => problems::text_without_points(),
            None => problems::metric_empty(),
        };
        found.push(problem.at(metric.line));
    }
    metrics.retain(|metric| !metric.points.is_empty());
}

fn to_degrees(metrics: &mut [SentMetric], found: &mut Vec<Problem>) {
    for metric in metrics {
        let mut are_finite = true;
        for point in &mut metric.points {
            point.x = point.x.to_degrees();
            point.y = point.y.to_degrees();
            are_finite &= point.x.is_finite() && point.y.is_finite();
        }
        if !are_finite {
            found.push(problems::angle_too_large().at(metric.line));
        }
    }
}

/// The metric's text, tied for now to the part with the metric's own `index`.
fn take_label(
    metric: &mut SentMetric,
    index: usize,
    kind: SxfKind,
    unit: CoordinateUnit,
) -> Option<Label> {
    let mut label = Label::new(metric.text.take()?, *metric.points.first()?);
    label.part = Some(index);
    label.angle = native::baseline_angle(&metric.points, unit);
    label.alignment = metric.alignment;
    if !matches!(kind, SxfKind::Text | SxfKind::Template) {
        label.native.insert(native::INLINE.into(), true.into());
    }
    Some(label)
}

/// Ties each label to the part that its metric starts, where metrics and parts are not one to one.
/// A hole starts no part.
fn renumber_labels(labels: &mut [Label], part_of_metric: &[Option<usize>]) {
    for label in labels.iter_mut() {
        label.part = label.part.and_then(|metric| part_of_metric[metric]);
    }
    labels.sort_by_key(|label| label.part);
}

/// Adds the first point of each metric of a text or template.
fn add_anchors(metrics: &[SentMetric], shape: &mut Shape, unit: CoordinateUnit) {
    let anchors = metrics.iter().filter_map(|metric| metric.points.first());
    shape.geometry = anchors.copied().map(Part::Point).collect();
    if metrics.iter().any(|metric| metric.points.len() > 1) {
        let whole = metrics
            .iter()
            .map(|metric| native::points_to_value(&metric.points));
        shape.native.insert(native::METRICS.into(), whole.collect());
        if unit.is_angular() {
            shape.native.insert(native::DEGREES.into(), true.into());
        }
    }
}

fn add_points(metrics: &[SentMetric], shape: &mut Shape) {
    let points = metrics.iter().flat_map(|metric| &metric.points);
    shape.geometry = points.copied().map(Part::Point).collect();
    if shape.geometry.parts.len() == metrics.len() {
        return;
    }
    let counts = metrics.iter().map(|metric| metric.points.len());
    shape.native.insert(native::COUNTS.into(), counts.collect());

    let mut part_of_metric = Vec::with_capacity(metrics.len());
    let mut next_part = 0;
    for metric in metrics {
        part_of_metric.push(Some(next_part));
        next_part += metric.points.len();
    }
    renumber_labels(&mut shape.labels, &part_of_metric);
}

fn add_lines(metrics: &mut [SentMetric], shape: &mut Shape, found: &mut Vec<Problem>) {
    for metric in metrics {
        if let [only] = metric.points[..] {
            metric.points.push(only);
            found.push(problems::line_too_short().at(metric.line));
        }
        let path = Path::straight(take(&mut metric.points));
        shape.geometry.parts.push(Part::Line(path));
    }
}

fn mark_vector(shape: &mut Shape, line: u64, found: &mut Vec<Problem>) {
    let count = shape.geometry.positions().count();
    shape.native.insert(native::VECTOR.into(), count.into());
    let parts = &shape.geometry.parts;
    if parts.iter().any(|part| part.positions().count() > 2) {
        found.push(problems::vector_too_long().at(line));
    }
}

fn take_ring(metric: &mut SentMetric, found: &mut Vec<Problem>) -> Path {
    let mut path = Path::straight(take(&mut metric.points));
    let was_open = path.points.first() != path.points.last();
    if ring::close(&mut path).was_short {
        found.push(problems::ring_too_short().at(metric.line));
    }
    if was_open {
        found.push(problems::ring_closed().at(metric.line));
    }
    path
}

fn add_areas(metrics: &mut [SentMetric], shape: &mut Shape, found: &mut Vec<Problem>) {
    let paths: Vec<_> = metrics
        .iter_mut()
        .map(|metric| take_ring(metric, found))
        .collect();
    if paths.len() == 1 {
        shape.geometry = Part::Area(paths).into();
        return;
    }
    let owners = rings::owners(paths.iter().map(|path| &*path.points));
    let owners = owners.unwrap_or_else(|| {
        found.push(problems::rings_unsorted().at(first_line(metrics)));
        (0..paths.len())
            .map(|index| (index > 0).then_some(0))
            .collect()
    });

    // A hole may come before its outline, so the outlines get their areas first.
    let mut areas = Vec::new();
    let mut holes = Vec::new();
    let mut part_of_metric = vec![None; paths.len()];
    for (index, path) in paths.into_iter().enumerate() {
        if let Some(outline) = owners[index] {
            holes.push((outline, path));
        } else {
            part_of_metric[index] = Some(areas.len());
            areas.push(vec![path]);
        }
    }
    for (outline, path) in holes {
        if let Some(part) = part_of_metric[outline] {
            areas[part].push(path);
        }
    }
    shape.geometry = areas.into_iter().map(Part::Area).collect();
    renumber_labels(&mut shape.labels, &part_of_metric);
}
