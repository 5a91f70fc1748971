//! Geometries as SVG paths, thinned until they fit a budget.
//!
//! They are drawn with a tolerance, within which points count as one. As long as the paths take too
//! many bytes, the tolerance is doubled and all is drawn again.

use std::collections::HashSet;
use std::fmt::Write;

use maud::{Markup, html};

use super::frame::MapFrame;
use crate::model::arc::Arc;
use crate::model::{Extent, Geometry, Part, Path, Position};

const BUDGET_BYTES: usize = 120_000;
/// A line or an area that is smaller than this in the picture becomes a dot, so that it can be
/// seen.
const SMALLEST: f64 = 6.0;
/// More dots than this are drawn smaller.
const MANY_DOTS: usize = 300;

pub fn draw(geometries: &[Geometry], frame: &MapFrame) -> Markup {
    let mut drawing = SvgPaths::of(geometries, frame, 1.0);
    while drawing.bytes() > BUDGET_BYTES && drawing.tolerance < frame.height {
        drawing = SvgPaths::of(geometries, frame, drawing.tolerance * 2.0);
    }
    let is_crowded = drawing.dotted.len() > MANY_DOTS;
    html! {
        // Areas that overlap would cancel out within one path.
        @if !drawing.areas.is_empty() {
            g.areas { @for area in &drawing.areas { path d=(area) {} } }
        }
        @if !drawing.lines.is_empty() { path.lines d=(drawing.lines) {} }
        @if !drawing.dots.is_empty() { path.dots.crowd[is_crowded] d=(drawing.dots) {} }
    }
}

#[derive(Default)]
struct SvgPaths {
    /// Points that are closer than this in the picture count as one.
    tolerance: f64,
    areas: Vec<String>,
    lines: String,
    dots: String,
    /// The cells, as wide as the tolerance, that have a dot already.
    dotted: HashSet<[u64; 2]>,
}

impl SvgPaths {
    fn of(geometries: &[Geometry], frame: &MapFrame, tolerance: f64) -> Self {
        let mut drawing = Self {
            tolerance,
            ..Self::default()
        };
        for part in geometries.iter().flat_map(|geometry| &geometry.parts) {
            drawing.add(part, frame);
        }
        drawing
    }

    fn bytes(&self) -> usize {
        let areas: usize = self
            .areas
            .iter()
            .map(|area| area.len() + r#"<path d=""></path>"#.len())
            .sum();
        areas + self.lines.len() + self.dots.len()
    }

    fn add(&mut self, part: &Part, frame: &MapFrame) {
        let Some(first) = part.positions().next() else {
            return;
        };
        let paths = part.paths().iter().map(|path| placed(path, frame));
        let visible: Vec<_> = paths
            .filter(|points| span(points) >= SMALLEST.max(self.tolerance))
            .collect();
        if visible.is_empty() {
            return self.dot(frame.place(*first));
        }
        let data: String = visible
            .iter()
            .map(|points| self.path_data(points))
            .collect();
        match part {
            Part::Area(_) => self.areas.push(data),
            _ => self.lines.push_str(&data),
        }
    }

    fn dot(&mut self, at: Position) {
        let column = (at.x / self.tolerance).floor();
        let row = (at.y / self.tolerance).floor();
        if self.dotted.insert([column.to_bits(), row.to_bits()]) {
            let _ = write!(self.dots, "M{:.0} {:.0}h0", at.x, at.y);
        }
    }

    /// A start and then steps, which take fewer digits.
    fn path_data(&self, points: &[Position]) -> String {
        let mut data = String::new();
        let mut pen: Option<Position> = None;
        for (index, point) in points.iter().enumerate() {
            let point = Position::new(point.x.round(), point.y.round());
            let is_last = index + 1 == points.len();
            let _ = match pen {
                None => write!(data, "M{} {}l", point.x, point.y),
                Some(pen) if pen.distance(point) < self.tolerance && !is_last => {
                    continue;
                }
                Some(pen) => write!(data, "{} {} ", point.x - pen.x, point.y - pen.y),
            };
            pen = Some(point);
        }
        data.trim_end().replace(" -", "-")
    }
}

fn span(points: &[Position]) -> f64 {
    match Extent::of(points) {
        Some(extent) => (extent.east - extent.west).max(extent.north - extent.south),
        None => 0.0,
    }
}

/// The path in the picture, with as many steps for an arc as its size there needs.
fn placed(path: &Path, frame: &MapFrame) -> Vec<Position> {
    let mut points: Vec<Position> = path.points.first().copied().into_iter().collect();
    for (is_arc, piece) in path.pieces() {
        if is_arc
            && let &[start, middle, end] = piece
            && let Some(arc) = Arc::through(start, middle, end)
        {
            let radius_in_picture = arc.radius * frame.scale;
            let smooth_steps = arc.sweep.abs() * radius_in_picture.sqrt() / 2.0;
            let steps = smooth_steps.ceil().clamp(2.0, 128.0);
            for step in (1..).map(f64::from).take_while(|step| *step < steps) {
                points.push(arc.at(step / steps));
            }
            points.push(end);
        } else {
            points.extend(&piece[1..]);
        }
    }
    points.into_iter().map(|point| frame.place(point)).collect()
}
