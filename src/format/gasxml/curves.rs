//! Writes lines and rings as segments, arcs and circles.

use std::f64::consts::PI;

use super::emitter::Emitter;
use super::sector::middle_around;
use super::{ARC_POINT, ARCS, is_switched};
use crate::format::Settings;
use crate::model::arc::{self, Arc};
use crate::model::{Path, Position, number};

/// What the receiver takes.
#[derive(Debug, Clone, Copy)]
pub(super) struct ArcRules {
    /// At most one arc in a sector, and none in a ring.
    is_strict: bool,
    has_centres: bool,
}

/// A straight run, or an arc's `c1`, `c2` and `c3`.
enum Element<'a> {
    Segment(&'a [Position]),
    Arc([Position; 3]),
}

impl ArcRules {
    pub fn new(settings: &Settings) -> Self {
        Self {
            is_strict: is_switched(&ARCS, settings),
            has_centres: is_switched(&ARC_POINT, settings),
        }
    }

    pub fn line(self, out: &mut Emitter<'_>, path: &Path) {
        out.markup("<sec>");
        if path.arcs.is_empty() {
            segment(out, &path.points);
        } else if !circle(out, path) {
            let mut arcs = 0;
            for element in self.elements(out, path) {
                arcs += usize::from(matches!(element, Element::Arc(_)));
                if self.is_strict && arcs > 1 && matches!(element, Element::Arc(_)) {
                    out.markup("</sec><sec>");
                }
                element.write(out);
            }
            match (arcs, self.is_strict) {
                (0 | 1, _) => {}
                (_, true) => out.count(
                    "sector-split",
                    "A line with several arcs is split into sectors with one each.",
                ),
                (_, false) => out.count(
                    "sector-with-arcs",
                    "A sector has several arcs, though the format allows one.",
                ),
            }
        }
        out.markup("</sec>");
    }

    pub fn ring(self, out: &mut Emitter<'_>, path: &Path) {
        if path.arcs.is_empty() {
            segment(out, &path.points);
        } else if self.is_strict {
            out.count(
                "arc-stroked",
                "The arcs of a ring are written as short straight segments.",
            );
            segment(out, &arc::stroked(path).points);
        } else {
            out.count(
                "ring-with-arcs",
                "A ring has arcs, though the format shows only straight ones.",
            );
            if !circle(out, path) {
                self.elements(out, path)
                    .iter()
                    .for_each(|element| element.write(out));
            }
        }
    }

    fn elements<'a>(self, out: &mut Emitter<'_>, path: &'a Path) -> Vec<Element<'a>> {
        let mut elements = Vec::new();
        for (is_arc, points) in path.pieces() {
            if let (true, &[start, middle, end]) = (is_arc, points)
                && let Some(arc) = Arc::through(start, middle, end)
            {
                let arcs = if self.has_centres {
                    around_centre(arc, [start, middle, end])
                } else {
                    vec![[start, middle, end]]
                };
                if arcs.len() > 1 {
                    out.count(
                        "arc-divided",
                        "An arc that its centre cannot describe is written as three shorter ones.",
                    );
                }
                elements.extend(arcs.into_iter().map(Element::Arc));
            } else {
                elements.push(Element::Segment(points));
            }
        }
        elements
    }
}

impl Element<'_> {
    fn write(&self, out: &mut Emitter<'_>) {
        match *self {
            Self::Segment(points) => segment(out, points),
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

fn segment(out: &mut Emitter<'_>, points: &[Position]) {
    out.markup("<se>");
    for point in points {
        out.markup("<c>").coordinates(*point);
        out.markup("</c>");
    }
    out.markup("</se>");
}

/// Writes the path as a circle if it reads back as exactly that, and returns whether it did.
fn circle(out: &mut Emitter<'_>, path: &Path) -> bool {
    let &[east, north, west, south, _] = path.points.as_slice() else {
        return false;
    };
    let centre = Position {
        x: north.x,
        y: east.y,
        z: east.z,
    };
    let fits = |radius: f64| radius > 0.0 && arc::circle(centre, radius) == *path;
    let (across, along) = ((east.x - west.x) / 2.0, (north.y - south.y) / 2.0);
    let estimates = [across, along, across.midpoint(along)];
    let Some(radius) = estimates
        .into_iter()
        .map(|near| number::roundest(near, fits))
        .find(|radius| fits(*radius))
    else {
        return false;
    };
    out.markup("<ci")
        .position("c", centre)
        .number("r", Some(radius))
        .markup("/>");
    true
}

/// An arc as start, centre and end. Those say only the shorter way round, so a long one is divided.
fn around_centre(arc: Arc, [start, middle, end]: [Position; 3]) -> Vec<[Position; 3]> {
    let mut rounded = (0..=9).map(|decimals| 10_f64.powi(decimals)).map(|scale| {
        Position::new(
            (arc.centre.x * scale).round() / scale,
            (arc.centre.y * scale).round() / scale,
        )
    });
    if let Some(centre) = rounded.find(|centre| middle_around(start, *centre, end) == Some(middle))
    {
        return vec![[start, centre, end]];
    }
    if arc.sweep.abs() < 0.99 * PI {
        return vec![[start, arc.centre, end]];
    }
    let [first, second] = [1.0 / 3.0, 2.0 / 3.0].map(|share| Position {
        z: middle.z,
        ..arc.at(share)
    });
    vec![
        [start, arc.centre, first],
        [first, arc.centre, second],
        [second, arc.centre, end],
    ]
}
