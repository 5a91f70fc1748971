//! Reads segments, arcs and circles into lines and rings.
//!
//! A sector, an outer ring and a hole all hold the same: segments and arcs that should each start
//! where the one before ends, or else one circle. Each is read into a buffer and then joined to the
//! path so far. At a gap, a sector starts another line, while a ring goes straight on.

use smallvec::SmallVec;

use super::coordinates;
use super::parser::{ElementParser, ParseResult};
use crate::format::gasxml::settings::ArcPoint;
use crate::format::gasxml::tag::GasTag;
use crate::format::gasxml::{arc_centre, problems};
use crate::model::arc::{self, Arc};
use crate::model::{Path, Position, Problem, ring};

/// Nearly always one.
type SectorPaths = SmallVec<[Path; 1]>;

pub(super) struct SectorReader {
    arc_point: ArcPoint,
    /// The points of the latest segment or arc.
    points: Vec<Position>,
    /// Whether they are an arc's, and not in a straight line.
    is_curved: bool,
}

impl SectorReader {
    pub fn new(arc_point: ArcPoint) -> Self {
        Self {
            arc_point,
            points: Vec::new(),
            is_curved: false,
        }
    }

    /// The `<sec>` that has just opened: one line, and another after each gap.
    pub fn read_lines(&mut self, parser: &mut ElementParser<'_>) -> ParseResult<SectorPaths> {
        let line = parser.tokens.line();
        let errors_before = parser.errors;
        let mut paths = self.read_paths(parser, GasTag::Sector)?;
        if parser.errors > errors_before {
            return Ok(paths);
        }
        for path in &mut paths {
            if let [only] = path.points[..] {
                path.points.push(only);
                parser.report(problems::line_too_short().at(line));
            }
        }
        Ok(paths)
    }

    /// The `<lr>` or `<h>` that has just opened.
    pub fn read_ring(&mut self, parser: &mut ElementParser<'_>, tag: GasTag) -> ParseResult<Path> {
        let line = parser.tokens.line();
        let errors_before = parser.errors;
        let mut path = self.read_paths(parser, tag)?.pop().unwrap_or_default();
        let repairs = ring::close(&mut path);
        if parser.errors > errors_before {
            return Ok(path);
        }
        if repairs.was_open {
            parser.report(problems::ring_closed().at(line));
        }
        if repairs.was_short {
            parser.report(problems::ring_too_short().at(line));
        }
        Ok(path)
    }

    fn read_paths(
        &mut self,
        parser: &mut ElementParser<'_>,
        parent: GasTag,
    ) -> ParseResult<SectorPaths> {
        parser.expect_no_attributes();
        let errors_before = parser.errors;
        let mut paths = SectorPaths::new();
        let mut elements = 0_usize;
        let mut has_circle = false;
        while let Some(tag) = parser.child(parent)? {
            // The line is for reporting a gap, and there is none before the first element.
            let line = if paths.is_empty() {
                0
            } else {
                parser.tokens.line()
            };
            elements += 1;
            match tag {
                GasTag::Segment => self.read_segment(parser)?,
                GasTag::Arc => self.read_arc(parser)?,
                GasTag::Circle => {
                    has_circle = true;
                    paths.push(read_circle(parser)?);
                    continue;
                }
                other => {
                    parser.skip_element(other, parent)?;
                    continue;
                }
            }
            let has_gap = self.join(&mut paths, parent);
            if has_gap && parser.errors == errors_before && !has_circle {
                parser.report(gap_in(parent).at(line));
            }
        }
        if has_circle && elements > 1 {
            parser.report(problems::circle_not_alone(parent.name()));
        }
        if paths.is_empty() && parser.errors == errors_before {
            parser.report(problems::element_without_points(parent.name()));
        }
        Ok(paths)
    }

    /// Adds the latest points to the paths, and returns whether there was a gap before them.
    fn join(&self, paths: &mut SectorPaths, parent: GasTag) -> bool {
        let Some(&first) = self.points.first() else {
            return false;
        };
        let end = paths.last().and_then(|path| path.points.last()).copied();
        let has_gap = end.is_some_and(|end| !end.coincides(first));
        if end.is_none() || (has_gap && parent == GasTag::Sector) {
            paths.push(Path::straight(Vec::with_capacity(self.points.len())));
        }
        // The point that two elements share is stored once, unless they give it different heights.
        let new_points = if end == Some(first) {
            &self.points[1..]
        } else {
            &self.points[..]
        };
        if let Some(path) = paths.last_mut() {
            path.points.extend_from_slice(new_points);
            if self.is_curved {
                let middle = path.points.len() - 2;
                path.arcs.push(middle);
            }
        }
        has_gap
    }

    fn read_segment(&mut self, parser: &mut ElementParser<'_>) -> ParseResult<()> {
        parser.expect_no_attributes();
        self.points.clear();
        self.is_curved = false;
        loop {
            if let Some(position) = parser.tokens.plain_coordinates(coordinates::parse_plain) {
                parser.count_vertex()?;
                self.points.push(position);
                continue;
            }
            match parser.child(GasTag::Segment)? {
                Some(GasTag::Coordinates) => {
                    let text = parser.text(GasTag::Coordinates)?;
                    let position = parser.position(Some(&text), problems::segment_position)?;
                    self.points.push(position);
                }
                Some(other) => parser.skip_element(other, GasTag::Segment)?,
                None => return Ok(()),
            }
        }
    }

    fn read_arc(&mut self, parser: &mut ElementParser<'_>) -> ParseResult<()> {
        let errors_before = parser.errors;
        let [start, second, end] = parser.attributes(["c1", "c2", "c3"]);
        let start = parser.position(start.as_deref(), problems::arc_start)?;
        let second = parser.position(second.as_deref(), problems::arc_second_point)?;
        let end = parser.position(end.as_deref(), problems::arc_end)?;

        let mut middle = second;
        if self.arc_point == ArcPoint::Centre && parser.errors == errors_before {
            match arc_centre::middle_around(start, second, end) {
                Some(on_arc) => middle = on_arc,
                None => parser.report(problems::not_the_centre()),
            }
        }
        self.is_curved = Arc::through(start, middle, end).is_some();
        if !self.is_curved && parser.errors == errors_before {
            parser.report(problems::arc_straight());
        }
        self.points.clear();
        self.points.extend([start, middle, end]);
        parser.close(GasTag::Arc)
    }
}

/// The specification shows a circle's centre and radius as attributes, and calls them tags, so both
/// are read.
fn read_circle(parser: &mut ElementParser<'_>) -> ParseResult<Path> {
    let errors_before = parser.errors;
    let [mut centre, mut radius] = parser.attributes(["c", "r"]);
    while let Some(tag) = parser.child(GasTag::Circle)? {
        match tag {
            GasTag::Coordinates if centre.is_none() => centre = Some(parser.text(tag)?),
            GasTag::Radius if radius.is_none() => radius = Some(parser.text(tag)?),
            other => parser.skip_element(other, GasTag::Circle)?,
        }
    }
    let centre = parser.position(centre.as_deref(), problems::circle_centre)?;
    let radius = parser.number(radius.as_deref(), problems::circle_radius);
    let path = arc::circle(centre, radius);
    let is_round =
        radius > 0.0 && Arc::through(path.points[0], path.points[1], path.points[2]).is_some();
    if !is_round && parser.errors == errors_before {
        parser.report(problems::radius_makes_no_circle());
    }
    Ok(path)
}

fn gap_in(parent: GasTag) -> Problem {
    match parent {
        GasTag::Sector => problems::gap_in_line(),
        _ => problems::gap_in_ring(),
    }
}
