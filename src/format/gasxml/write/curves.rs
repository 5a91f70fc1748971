//! Writes lines and rings as segments, arcs and circles.
//!
//! A path without arcs is one segment, and one that is exactly a circle is written as that. Any
//! other is cut into straight runs and arcs. The settings say how many arcs the receiver takes in
//! one place, and what it expects as an arc's `c2`.

use super::emitter::XmlEmitter;
use crate::format::Settings;
use crate::format::gasxml::arc_centre;
use crate::format::gasxml::settings::{ArcPoint, ArcPolicy};
use crate::model::arc::{self, Arc};
use crate::model::{Path, Position, number};

#[derive(Debug, Clone, Copy)]
pub(super) struct CurveWriter {
    policy: ArcPolicy,
    arc_point: ArcPoint,
}

impl CurveWriter {
    pub fn new(settings: &Settings) -> Self {
        Self {
            policy: ArcPolicy::from_settings(settings),
            arc_point: ArcPoint::from_settings(settings),
        }
    }

    /// Writes a `<sec>`, or several if it must be split.
    pub fn write_line(self, out: &mut XmlEmitter<'_>, path: &Path) {
        out.markup("<sec>");
        if path.arcs.is_empty() {
            write_segment(out, &path.points);
        } else if let Some(circle) = ExactCircle::of(path) {
            circle.write(out);
        } else {
            self.write_curved_line(out, path);
        }
        out.markup("</sec>");
    }

    fn write_curved_line(self, out: &mut XmlEmitter<'_>, path: &Path) {
        let mut arcs = 0_usize;
        for element in self.elements(out, path) {
            if matches!(element, SectorElement::Arc(_)) {
                arcs += 1;
                if arcs > 1 && self.policy == ArcPolicy::Split {
                    out.markup("</sec><sec>");
                }
            }
            element.write(out);
        }
        if arcs <= 1 {
            return;
        }
        match self.policy {
            ArcPolicy::Split => out.count(
                "sector-split",
                "A line with several arcs is split into sectors with one each.",
            ),
            ArcPolicy::Keep => out.count(
                "sector-with-arcs",
                "A sector has several arcs, though the format allows one.",
            ),
        }
    }

    /// Writes the content of an `<lr>` or `<h>`.
    pub fn write_ring(self, out: &mut XmlEmitter<'_>, path: &Path) {
        if path.arcs.is_empty() {
            write_segment(out, &path.points);
            return;
        }
        if self.policy == ArcPolicy::Split {
            out.count(
                "arc-stroked",
                "The arcs of a ring are written as short straight segments.",
            );
            write_segment(out, &arc::stroked(path).points);
            return;
        }
        out.count(
            "ring-with-arcs",
            "A ring has arcs, though the format shows only straight ones.",
        );
        if let Some(circle) = ExactCircle::of(path) {
            circle.write(out);
            return;
        }
        for element in self.elements(out, path) {
            element.write(out);
        }
    }

    fn elements<'a>(self, out: &mut XmlEmitter<'_>, path: &'a Path) -> Vec<SectorElement<'a>> {
        let mut elements = Vec::new();
        for (is_arc, points) in path.pieces() {
            if is_arc
                && let &[start, middle, end] = points
                && let Some(arc) = Arc::through(start, middle, end)
            {
                self.push_arc(out, arc, [start, middle, end], &mut elements);
            } else {
                elements.push(SectorElement::Segment(points));
            }
        }
        elements
    }

    fn push_arc(
        self,
        out: &mut XmlEmitter<'_>,
        arc: Arc,
        points: [Position; 3],
        elements: &mut Vec<SectorElement<'_>>,
    ) {
        if self.arc_point == ArcPoint::OnArc {
            elements.push(SectorElement::Arc(points));
            return;
        }
        let pieces = arc_centre::with_centres(arc, points);
        if pieces.len() > 1 {
            out.count(
                "arc-divided",
                "An arc that its centre cannot describe is written as three shorter ones.",
            );
        }
        elements.extend(pieces.into_iter().map(SectorElement::Arc));
    }
}

enum SectorElement<'a> {
    /// A straight run.
    Segment(&'a [Position]),
    /// `c1`, `c2` and `c3`.
    Arc([Position; 3]),
}

impl SectorElement<'_> {
    fn write(&self, out: &mut XmlEmitter<'_>) {
        match *self {
            Self::Segment(points) => write_segment(out, points),
            Self::Arc([first, second, third]) => {
                out.markup("<ar")
                    .position("c1", first)
                    .position("c2", second)
                    .position("c3", third)
                    .markup("/>");
            }
        }
    }
}

fn write_segment(out: &mut XmlEmitter<'_>, points: &[Position]) {
    out.markup("<se>");
    for point in points {
        out.markup("<c>").coordinates(*point);
        out.markup("</c>");
    }
    out.markup("</se>");
}

/// A centre and a radius that read back as exactly the path that they were found in.
struct ExactCircle {
    centre: Position,
    radius: f64,
}

impl ExactCircle {
    fn of(path: &Path) -> Option<Self> {
        let &[east, north, west, south, _] = path.points.as_slice() else {
            return None;
        };
        let centre = Position {
            x: north.x,
            y: east.y,
            z: east.z,
        };
        // Each axis has rounded the radius in its own way, so each gives an estimate.
        let half_width = (east.x - west.x) / 2.0;
        let half_height = (north.y - south.y) / 2.0;
        for estimate in [half_width, half_height, half_width.midpoint(half_height)] {
            let radius = number::roundest(estimate, |radius| Self { centre, radius }.gives(path));
            let circle = Self { centre, radius };
            if circle.gives(path) {
                return Some(circle);
            }
        }
        None
    }

    fn gives(&self, path: &Path) -> bool {
        self.radius > 0.0 && arc::circle(self.centre, self.radius) == *path
    }

    fn write(&self, out: &mut XmlEmitter<'_>) {
        out.markup("<ci")
            .position("c", self.centre)
            .number("r", Some(self.radius))
            .markup("/>");
    }
}
