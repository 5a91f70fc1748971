//! Geometries as SVG paths, thinned until they fit a budget.

use std::collections::HashSet;
use std::fmt::Write;

use maud::{Markup, html};

use super::frame::Frame;
use crate::model::arc::Arc;
use crate::model::{Extent, Geometry, Part, Path, Position};

const BUDGET_BYTES: usize = 120_000;
/// A line or an area that is smaller than this in the picture becomes a dot, so that it can be
/// seen.
const SMALLEST: f64 = 6.0;
/// More dots than this are drawn smaller.
const CROWD: usize = 300;

pub fn draw(geometries: &[Geometry], frame: &Frame) -> Markup {
    let mut drawing = Drawing::of(geometries, frame, 1.0);
    while drawing.bytes() > BUDGET_BYTES && drawing.tolerance < frame.height {
        drawing = Drawing::of(geometries, frame, drawing.tolerance * 2.0);
    }
    html! {
        // Areas that overlap would cancel out within one path.
        @if !drawing.areas.is_empty() { g.areas { @for area in &drawing.areas { path d=(area) {} } } }
        @if !drawing.lines.is_empty() { path.lines d=(drawing.lines) {} }
        @if !drawing.dots.is_empty() { path.dots.crowd[drawing.dotted.len() > CROWD] d=(drawing.dots) {} }
    }
}

#[derive(Default)]
struct Drawing {
    /// Points that are closer than this in the picture count as one.
    tolerance: f64,
    areas: Vec<String>,
    lines: String,
    dots: String,
    dotted: HashSet<[u64; 2]>,
}

impl Drawing {
    fn of(geometries: &[Geometry], frame: &Frame, tolerance: f64) -> Self {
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

    fn add(&mut self, part: &Part, frame: &Frame) {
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
        if self
            .dotted
            .insert([at.x, at.y].map(|it| (it / self.tolerance).floor().to_bits()))
        {
            let _ = write!(self.dots, "M{:.0} {:.0}h0", at.x, at.y);
        }
    }

    /// A start and then steps, which take fewer digits.
    fn path_data(&self, points: &[Position]) -> String {
        let mut data = String::new();
        let mut pen: Option<Position> = None;
        for (index, point) in points.iter().enumerate() {
            let point = Position::new(point.x.round(), point.y.round());
            let _ = match pen {
                None => write!(data, "M{} {}l", point.x, point.y),
                Some(pen) if pen.distance(point) < self.tolerance && index + 1 < points.len() => {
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
    Extent::of(points).map_or(0.0, |it| (it.east - it.west).max(it.north - it.south))
}

/// The path in the picture, with as many steps for an arc as its size there needs.
fn placed(path: &Path, frame: &Frame) -> Vec<Position> {
    let mut points: Vec<Position> = path.points.first().copied().into_iter().collect();
    for (is_arc, piece) in path.pieces() {
        if let (true, &[start, middle, end]) = (is_arc, piece)
            && let Some(arc) = Arc::through(start, middle, end)
        {
            let steps = (arc.sweep.abs() * (arc.radius * frame.scale).sqrt() / 2.0)
                .ceil()
                .clamp(2.0, 128.0);
            points.extend(
                (1..)
                    .map(f64::from)
                    .take_while(|n| *n < steps)
                    .map(|n| arc.at(n / steps)),
            );
            points.push(end);
        } else {
            points.extend(&piece[1..]);
        }
    }
    points.into_iter().map(|point| frame.place(point)).collect()
}
