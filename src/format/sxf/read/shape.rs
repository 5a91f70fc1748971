//! An object's metrics as a geometry with labels.

use std::mem::take;

use crate::format::sxf::crs::Unit;
use crate::format::sxf::native;
use crate::format::sxf::rings;
use crate::model::{Alignment, Kind, Label, Part, Path, Position, Problem, Shape, ring};

/// The points of an object or of one of its subobjects, and the text that follows them.
#[derive(Debug, Default)]
pub struct Metric {
    pub points: Vec<Position>,
    pub text: Option<String>,
    pub alignment: Option<Alignment>,
    pub line: u64,
}

/// For each metric, the part that starts at its first point. A hole starts none.
type Starts = Vec<Option<usize>>;

pub fn build(
    kind: Kind,
    is_vector: bool,
    metrics: &mut Vec<Metric>,
    unit: Unit,
    found: &mut Vec<Problem>,
) -> Shape {
    drop_empty(metrics, found);
    if unit == Unit::Radians {
        to_degrees(metrics, found);
    }
    let mut shape = Shape::default();
    let line = metrics.first().map_or(0, |metric| metric.line);
    let is_text = matches!(kind, Kind::Text | Kind::Template);
    shape.labels.extend(
        metrics
            .iter_mut()
            .enumerate()
            .filter_map(|(index, it)| label(it, index, is_text, unit)),
    );
    // `None` where each metric makes the part with its own number.
    let starts = match kind {
        Kind::Area => areas(metrics, &mut shape, found),
        Kind::Line => lines(metrics, &mut shape, found),
        Kind::Point => points(metrics, &mut shape),
        _ => anchors(metrics, &mut shape, unit),
    };
    if let Some(starts) = starts {
        shape
            .labels
            .iter_mut()
            .for_each(|label| label.part = label.part.and_then(|metric| starts[metric]));
        shape.labels.sort_by_key(|label| label.part);
    }
    if is_vector {
        mark_vector(&mut shape, line, found);
    }
    shape
}

fn drop_empty(metrics: &mut Vec<Metric>, found: &mut Vec<Problem>) {
    for metric in metrics.iter().filter(|metric| metric.points.is_empty()) {
        let problem = if metric.text.is_some() {
            super::syntax_error(
                "a text has no point to stand on",
                "Give it at least one point.",
            )
        } else {
            Problem::warning(
                "no-points",
                "a metric has no points, and gives no geometry",
                "Add them if it has any.",
            )
        };
        found.push(problem.at(metric.line));
    }
    metrics.retain(|metric| !metric.points.is_empty());
}

fn to_degrees(metrics: &mut [Metric], found: &mut Vec<Problem>) {
    for metric in metrics {
        for point in &mut metric.points {
            (point.x, point.y) = (Unit::Radians.read(point.x), Unit::Radians.read(point.y));
        }
        if metric
            .points
            .iter()
            .any(|point| !(point.x.is_finite() && point.y.is_finite()))
        {
            let error = Problem::error(
                "number-invalid",
                "a coordinate is too large for an angle",
                "Correct it.",
            );
            found.push(error.at(metric.line));
        }
    }
}

fn label(metric: &mut Metric, index: usize, is_text: bool, unit: Unit) -> Option<Label> {
    let mut label = Label::new(metric.text.take()?, *metric.points.first()?);
    label.part = Some(index);
    label.angle = native::baseline_angle(&metric.points, unit.is_angular());
    label.alignment = metric.alignment;
    if !is_text {
        label.native.insert(native::INLINE.into(), true.into());
    }
    Some(label)
}

fn anchors(metrics: &[Metric], shape: &mut Shape, unit: Unit) -> Option<Starts> {
    shape.geometry = metrics
        .iter()
        .filter_map(|metric| metric.points.first())
        .copied()
        .map(Part::Point)
        .collect();
    if metrics.iter().any(|metric| metric.points.len() > 1) {
        let kept = metrics
            .iter()
            .map(|metric| native::points_to_value(&metric.points));
        shape.native.insert(native::METRICS.into(), kept.collect());
        if unit.is_angular() {
            shape.native.insert(native::DEGREES.into(), true.into());
        }
    }
    None
}

fn points(metrics: &[Metric], shape: &mut Shape) -> Option<Starts> {
    shape.geometry = metrics
        .iter()
        .flat_map(|metric| &metric.points)
        .copied()
        .map(Part::Point)
        .collect();
    if shape.geometry.parts.len() == metrics.len() {
        return None;
    }
    let counts = metrics.iter().map(|metric| metric.points.len());
    shape
        .native
        .insert(native::COUNTS.into(), counts.clone().collect());
    Some(
        counts
            .scan(0, |next, count| {
                Some(Some(std::mem::replace(next, *next + count)))
            })
            .collect(),
    )
}

fn too_few_points(what: &str, line: u64) -> Problem {
    let message = format!("{what} has too few points; its last point is repeated");
    Problem::warning(
        "too-few-points",
        message,
        "Check whether points are missing, or the kind is wrong.",
    )
    .at(line)
}

fn lines(metrics: &mut [Metric], shape: &mut Shape, found: &mut Vec<Problem>) -> Option<Starts> {
    for metric in metrics {
        if let [only] = metric.points[..] {
            metric.points.push(only);
            found.push(too_few_points("a line", metric.line));
        }
        shape
            .geometry
            .parts
            .push(Part::Line(Path::straight(take(&mut metric.points))));
    }
    None
}

fn mark_vector(shape: &mut Shape, line: u64, found: &mut Vec<Problem>) {
    shape.native.insert(
        native::VECTOR.into(),
        shape.geometry.positions().count().into(),
    );
    if shape
        .geometry
        .parts
        .iter()
        .any(|part| part.positions().count() > 2)
    {
        let message = "a VEC object has more than two points; all are kept";
        found.push(Problem::warning("vector-too-long", message, "Make it a LIN object.").at(line));
    }
}

fn closed(metric: &mut Metric, found: &mut Vec<Problem>) -> Path {
    let mut path = Path::straight(take(&mut metric.points));
    let was_open = path.points.first() != path.points.last();
    if ring::close(&mut path).was_short {
        found.push(too_few_points("a ring", metric.line));
    }
    if was_open {
        let message = "a ring does not end at its first point, and was closed";
        found.push(
            Problem::warning("ring-closed", message, "Repeat the first point at the end.")
                .at(metric.line),
        );
    }
    path
}

fn areas(metrics: &mut [Metric], shape: &mut Shape, found: &mut Vec<Problem>) -> Option<Starts> {
    let paths: Vec<_> = metrics
        .iter_mut()
        .map(|metric| closed(metric, found))
        .collect();
    if paths.len() == 1 {
        shape.geometry = Part::Area(paths).into();
        return None;
    }
    let owners = rings::owners(paths.iter().map(|path| -> &[Position] { &path.points }))
        .unwrap_or_else(|| {
            let message = "the rings are too many to sort; every subobject is taken as a hole";
            let line = metrics.first().map_or(0, |metric| metric.line);
            found.push(
                Problem::warning(
                    "rings-unsorted",
                    message,
                    "Split the object into smaller ones.",
                )
                .at(line),
            );
            (0..paths.len())
                .map(|index| (index > 0).then_some(0))
                .collect()
        });
    let mut numbers = 0..;
    let starts: Starts = owners
        .iter()
        .map(|owner| {
            if owner.is_none() {
                numbers.next()
            } else {
                None
            }
        })
        .collect();
    let mut areas = vec![Vec::new(); numbers.start];
    let mut rings: Vec<_> = paths.into_iter().enumerate().collect();
    rings.sort_by_key(|(index, _)| owners[*index].is_some());
    for (index, path) in rings {
        if let Some(part) = starts[owners[index].unwrap_or(index)] {
            areas[part].push(path);
        }
    }
    shape.geometry = areas.into_iter().map(Part::Area).collect();
    Some(starts)
}
