//! Reads one `<g>` into a shape.

use serde_json::Value;

use super::angle::RADIANS;
use super::annotation;
use super::markup::Tag;
use super::parser::{Parsed, Parser};
use super::sector::SectorReader;
use crate::model::{Part, Problem, Shape, Text, number};

/// In a shape's native: every point's `o`, where the shape's one orientation cannot stand for them.
pub(super) const ORIENTATIONS: &str = "o";
/// In a shape's native: its sender writes heights, and so can read them.
pub(super) const HEIGHTS: &str = "heights";

/// A shape while it is being read.
#[derive(Default)]
pub(super) struct Drawing {
    shape: Shape,
    /// One for each point, in radians.
    orientations: smallvec::SmallVec<[Option<f64>; 1]>,
}

impl Drawing {
    /// Adds the content of the `<g>` that has just opened.
    pub fn read(&mut self, parser: &mut Parser<'_>, sectors: &mut SectorReader) -> Parsed<()> {
        while let Some(tag) = parser.child(Tag::G)? {
            match tag {
                Tag::Po => self.point(parser)?,
                Tag::Sec => self
                    .shape
                    .geometry
                    .parts
                    .extend(sectors.lines(parser)?.into_iter().map(Part::Line)),
                Tag::Reg => self.region(parser, sectors)?,
                Tag::Txt => self.shape.labels.push(annotation::read_text(parser)?),
                Tag::D => annotation::read_dimension(parser, &mut self.shape)?,
                other => parser.pass_over(other, Tag::G)?,
            }
        }
        Ok(())
    }

    fn point(&mut self, parser: &mut Parser<'_>) -> Parsed<()> {
        let [position, orientation] = parser.attributes(["c", "o"]);
        self.shape.geometry.parts.push(Part::Point(
            parser.position(position.as_deref(), "c of <po>")?,
        ));
        self.orientations
            .push(parser.optional_number(orientation.as_deref(), "the orientation o"));
        parser.close(Tag::Po)
    }

    fn region(&mut self, parser: &mut Parser<'_>, sectors: &mut SectorReader) -> Parsed<()> {
        parser.attributes([]);
        let parts = &mut self.shape.geometry.parts;
        let before = parts.len();
        while let Some(tag) = parser.child(Tag::Reg)? {
            match (tag, parts[before..].last_mut()) {
                (Tag::Lr, _) => parts.push(Part::Area(vec![sectors.ring(parser, tag)?])),
                (Tag::H, Some(Part::Area(rings))) => rings.push(sectors.ring(parser, tag)?),
                (Tag::H, _) => {
                    let remedy = "Put each <h> after the <lr> in which it lies.";
                    parser.report(Problem::error(
                        "hole-without-ring",
                        "a hole comes before any <lr>",
                        remedy,
                    ));
                    sectors.ring(parser, tag)?;
                }
                (other, _) => parser.pass_over(other, Tag::Reg)?,
            }
        }
        if parts.len() == before && parser.errors == 0 {
            parser.report(super::sector::empty(Tag::Reg));
        }
        Ok(())
    }

    pub fn into_shape(self, name: Text) -> Shape {
        let Self {
            mut shape,
            orientations,
        } = self;
        shape.name = name;
        if shape.geometry.is_empty() {
            for (part, label) in shape.labels.iter_mut().enumerate() {
                label.part = Some(part);
                shape.geometry.parts.push(Part::Point(label.position));
            }
        }
        let first = orientations.first().copied().flatten();
        shape.orientation = first.map(|angle| RADIANS.to_degrees(angle));
        if first.is_some_and(|angle| RADIANS.is_unusual(angle))
            || orientations.iter().any(|other| *other != first)
        {
            let spelt = orientations
                .iter()
                .map(|angle| angle.map(number::to_text).unwrap_or_default());
            shape.native.insert(ORIENTATIONS.into(), spelt.collect());
        }
        if shape.geometry.has_heights()
            || shape.labels.iter().any(|label| label.position.z.is_some())
        {
            shape.native.insert(HEIGHTS.into(), Value::Bool(true));
        }
        shape
    }
}
