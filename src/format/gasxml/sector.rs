//! Reads segments, arcs and circles into lines and rings.

use smallvec::SmallVec;

use super::markup::Tag;
use super::parser::{Parsed, Parser};
use crate::model::arc::{self, Arc};
use crate::model::{Path, Position, Problem, ring};

type Paths = SmallVec<[Path; 1]>;

pub(super) struct SectorReader {
    arcs_have_centres: bool,
    /// The points of the latest segment or arc.
    points: Vec<Position>,
}

impl SectorReader {
    pub fn new(arcs_have_centres: bool) -> Self {
        Self {
            arcs_have_centres,
            points: Vec::new(),
        }
    }

    /// The `<sec>` that has just opened: one line, and another after each gap.
    pub fn lines(&mut self, parser: &mut Parser<'_>) -> Parsed<Paths> {
        let (line, errors) = (parser.tokens.line(), parser.errors);
        let mut paths = self.paths(parser, Tag::Sec)?;
        for path in &mut paths {
            if let [only] = path.points[..]
                && parser.errors == errors
            {
                path.points.push(only);
                parser.report(too_few_points("a line has one point").at(line));
            }
        }
        Ok(paths)
    }

    /// The `<lr>` or `<h>` that has just opened.
    pub fn ring(&mut self, parser: &mut Parser<'_>, tag: Tag) -> Parsed<Path> {
        let (line, errors) = (parser.tokens.line(), parser.errors);
        let mut path = self.paths(parser, tag)?.pop().unwrap_or_default();
        let repairs = ring::close(&mut path);
        if repairs.was_open && parser.errors == errors {
            let message = "a ring does not end at its first point, and was closed";
            parser.report(
                Problem::warning("ring-closed", message, "Repeat the first point at the end.")
                    .at(line),
            );
        }
        if repairs.was_short && parser.errors == errors {
            parser.report(too_few_points("a ring has fewer than three corners").at(line));
        }
        Ok(path)
    }

    fn paths(&mut self, parser: &mut Parser<'_>, parent: Tag) -> Parsed<Paths> {
        parser.attributes([]);
        let errors = parser.errors;
        let mut paths = Paths::new();
        let (mut elements, mut has_circle) = (0_usize, false);
        while let Some(tag) = parser.child(parent)? {
            let line = if paths.is_empty() {
                0
            } else {
                parser.tokens.line()
            };
            elements += 1;
            let is_arc = match tag {
                Tag::Se => self.segment(parser).map(|()| false)?,
                Tag::Ar => self.arc(parser)?,
                Tag::Ci => {
                    has_circle = true;
                    paths.push(circle(parser)?);
                    continue;
                }
                other => {
                    parser.pass_over(other, parent)?;
                    continue;
                }
            };
            if self.append(&mut paths, is_arc, parent) && parser.errors == errors && !has_circle {
                parser.report(gap(parent).at(line));
            }
        }
        if has_circle && elements > 1 {
            let message = format!(
                "a circle shares its <{}> with something else",
                parent.name()
            );
            parser.report(Problem::error(
                "circle-invalid",
                message,
                "Give the circle an element of its own.",
            ));
        }
        if paths.is_empty() && parser.errors == errors {
            parser.report(empty(parent));
        }
        Ok(paths)
    }

    /// Adds the latest points to the paths, and returns whether there was a gap before them.
    fn append(&self, paths: &mut Paths, is_arc: bool, parent: Tag) -> bool {
        let Some(&first) = self.points.first() else {
            return false;
        };
        let end = paths.last().and_then(|path| path.points.last()).copied();
        let has_gap = end.is_some_and(|end| !end.coincides(first));
        if end.is_none() || (has_gap && parent == Tag::Sec) {
            paths.push(Path::straight(Vec::with_capacity(self.points.len())));
        }
        if let Some(path) = paths.last_mut() {
            path.points
                .extend_from_slice(&self.points[usize::from(end == Some(first))..]);
            if is_arc {
                path.arcs.push(path.points.len() - 2);
            }
        }
        has_gap
    }

    fn segment(&mut self, parser: &mut Parser<'_>) -> Parsed<()> {
        parser.attributes([]);
        self.points.clear();
        loop {
            if let Some(position) = parser.tokens.plain_coordinate(plain_position) {
                parser.count_vertex()?;
                self.points.push(position);
                continue;
            }
            match parser.child(Tag::Se)? {
                Some(Tag::C) => {
                    let text = parser.text(Tag::C)?;
                    self.points
                        .push(parser.position(Some(&text), "the text of <c>")?);
                }
                Some(other) => parser.pass_over(other, Tag::Se)?,
                None => return Ok(()),
            }
        }
    }

    /// Reads an `<ar>`, and returns whether it is curved.
    fn arc(&mut self, parser: &mut Parser<'_>) -> Parsed<bool> {
        let errors = parser.errors;
        let [start, second, end] = parser.attributes(["c1", "c2", "c3"]);
        let start = parser.position(start.as_deref(), "c1 of <ar>")?;
        let mut middle = parser.position(second.as_deref(), "c2 of <ar>")?;
        let end = parser.position(end.as_deref(), "c3 of <ar>")?;
        if self.arcs_have_centres && parser.errors == errors {
            match middle_around(start, middle, end) {
                Some(on_arc) => middle = on_arc,
                None => parser.report(Problem::error(
                    "arc-invalid",
                    "c2 is not the centre of an arc from c1 to c3",
                    "If this sender's c2 lies on the arc, remove the setting arc_point.",
                )),
            }
        }
        let is_curved = Arc::through(start, middle, end).is_some();
        if !is_curved && parser.errors == errors {
            let message = "the points of an arc are in a straight line, and were read as segments";
            parser.report(Problem::warning(
                "arc-straight",
                message,
                "Write it as <se>, or correct its points.",
            ));
        }
        self.points.clear();
        self.points.extend([start, middle, end]);
        parser.close(Tag::Ar).map(|()| is_curved)
    }
}

/// Two numbers with a semicolon between them, and nothing else.
#[inline]
fn plain_position(text: &[u8]) -> Option<Position> {
    let (x, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    let y = fast_float2::parse::<f64, _>(text[length..].strip_prefix(b";")?).ok()?;
    (x.is_finite() && y.is_finite()).then_some(Position::new(x, y))
}

/// The middle of the shorter arc around a centre. A half circle runs anticlockwise.
pub(super) fn middle_around(start: Position, centre: Position, end: Position) -> Option<Position> {
    let (from, to) = (centre.distance(start), centre.distance(end));
    let turn =
        (start.x - centre.x) * (end.y - centre.y) - (start.y - centre.y) * (end.x - centre.x);
    let is_clockwise = turn < 0.0 && (from + to - start.distance(end)) > 1e-12 * from;
    let is_centre = (from - to).abs() <= 0.02 + 0.001 * from;
    arc::middle(start, end, from.midpoint(to), is_clockwise, false).filter(|_| is_centre)
}

/// The specification shows a circle's centre and radius as attributes, and calls them tags.
fn circle(parser: &mut Parser<'_>) -> Parsed<Path> {
    let errors = parser.errors;
    let [mut centre, mut radius] = parser.attributes(["c", "r"]);
    while let Some(tag) = parser.child(Tag::Ci)? {
        match tag {
            Tag::C if centre.is_none() => centre = Some(parser.text(tag)?),
            Tag::R if radius.is_none() => radius = Some(parser.text(tag)?),
            other => parser.pass_over(other, Tag::Ci)?,
        }
    }
    let centre = parser.position(centre.as_deref(), "c of <ci>")?;
    let radius = parser.number(radius.as_deref(), "the radius r");
    let path = arc::circle(centre, radius);
    let is_round =
        radius > 0.0 && Arc::through(path.points[0], path.points[1], path.points[2]).is_some();
    if !is_round && parser.errors == errors {
        parser.report(Problem::error(
            "circle-invalid",
            "the radius makes no circle",
            "Give a radius above zero.",
        ));
    }
    Ok(path)
}

fn gap(parent: Tag) -> Problem {
    let outcome = if parent == Tag::Sec {
        "starts a new line"
    } else {
        "was joined to it by a straight segment"
    };
    let message =
        format!("a segment or arc does not start where the one before it ends, and {outcome}");
    Problem::warning(
        "sector-gap",
        message,
        "Start each at the last point of the one before.",
    )
}

fn too_few_points(what: &str) -> Problem {
    Problem::warning(
        "too-few-points",
        format!("{what}, so its last point was repeated"),
        "Add the missing points.",
    )
}

pub(super) fn empty(tag: Tag) -> Problem {
    let message = format!("<{}> has no points", tag.name());
    Problem::error(
        "geometry-empty",
        message,
        "Add its points. For no geometry, leave the <g> empty.",
    )
}
