//! Reads one `<g>` into a shape.
//!
//! Its points, sectors and regions become the parts of one geometry, in the file's order, and its
//! texts become labels. What depends on all of them together is settled when the feature ends.

use serde_json::Value;
use smallvec::SmallVec;

use super::annotation;
use super::parser::{ElementParser, ParseResult};
use super::sector::SectorReader;
use crate::format::gasxml::angle::RADIANS;
use crate::format::gasxml::tag::GasTag;
use crate::format::gasxml::{native, problems};
use crate::model::{Part, Shape, Text, number};

/// A shape while it is being read.
#[derive(Default)]
pub(super) struct PartialShape {
    shape: Shape,
    /// One for each point, in radians.
    orientations: SmallVec<[Option<f64>; 1]>,
}

impl PartialShape {
    /// Adds the content of the `<g>` that has just opened.
    pub fn read(
        &mut self,
        parser: &mut ElementParser<'_>,
        sectors: &mut SectorReader,
    ) -> ParseResult<()> {
        while let Some(tag) = parser.child(GasTag::Geometry)? {
            match tag {
                GasTag::Point => self.read_point(parser)?,
                GasTag::Sector => {
                    let lines = sectors.read_lines(parser)?.into_iter().map(Part::Line);
                    self.shape.geometry.parts.extend(lines);
                }
                GasTag::Region => self.read_region(parser, sectors)?,
                GasTag::Text => self.shape.labels.push(annotation::read_text(parser)?),
                GasTag::Dimension => annotation::read_dimension(parser, &mut self.shape)?,
                other => parser.skip_element(other, GasTag::Geometry)?,
            }
        }
        Ok(())
    }

    fn read_point(&mut self, parser: &mut ElementParser<'_>) -> ParseResult<()> {
        let [position, orientation] = parser.attributes(["c", "o"]);
        let position = parser.position(position.as_deref(), problems::point_position)?;
        let orientation = parser.optional_number(orientation.as_deref(), problems::orientation);
        self.shape.geometry.parts.push(Part::Point(position));
        self.orientations.push(orientation);
        parser.close(GasTag::Point)
    }

    /// Each outer ring starts an area, and the holes after it are that area's.
    fn read_region(
        &mut self,
        parser: &mut ElementParser<'_>,
        sectors: &mut SectorReader,
    ) -> ParseResult<()> {
        parser.expect_no_attributes();
        let parts = &mut self.shape.geometry.parts;
        let first_area = parts.len();
        while let Some(tag) = parser.child(GasTag::Region)? {
            match tag {
                GasTag::OuterRing => parts.push(Part::Area(vec![sectors.read_ring(parser, tag)?])),
                GasTag::Hole => {
                    if let Some(Part::Area(rings)) = parts[first_area..].last_mut() {
                        rings.push(sectors.read_ring(parser, tag)?);
                    } else {
                        parser.report(problems::hole_before_ring());
                        sectors.read_ring(parser, tag)?;
                    }
                }
                other => parser.skip_element(other, GasTag::Region)?,
            }
        }
        if parts.len() == first_area && parser.errors == 0 {
            parser.report(problems::element_without_points(GasTag::Region.name()));
        }
        Ok(())
    }

    pub fn finish(self, name: Text) -> Shape {
        let mut shape = self.shape;
        shape.name = name;
        if shape.geometry.is_empty() {
            use_labels_as_geometry(&mut shape);
        }
        set_orientation(&mut shape, &self.orientations);
        if has_heights(&shape) {
            shape
                .native
                .insert(native::HEIGHTS.into(), Value::Bool(true));
        }
        shape
    }
}

/// Gives each label a point to stand on, so that a GIS can show and move a shape of texts alone.
fn use_labels_as_geometry(shape: &mut Shape) {
    for (index, label) in shape.labels.iter_mut().enumerate() {
        label.part = Some(index);
        shape.geometry.parts.push(Part::Point(label.position));
    }
}

/// A shape has one orientation, that of its first point. If that does not give back every point's
/// own, they all become native data.
fn set_orientation(shape: &mut Shape, orientations: &[Option<f64>]) {
    let first = orientations.first().copied().flatten();
    shape.orientation = first.map(|angle| RADIANS.to_degrees(angle));
    let is_unusual = first.is_some_and(|angle| RADIANS.is_outside_one_turn(angle));
    let differ = orientations.iter().any(|other| *other != first);
    if is_unusual || differ {
        let texts = orientations
            .iter()
            .map(|angle| angle.map(number::to_text).unwrap_or_default());
        shape
            .native
            .insert(native::ORIENTATIONS.into(), texts.collect());
    }
}

fn has_heights(shape: &Shape) -> bool {
    shape.geometry.has_heights() || shape.labels.iter().any(|label| label.position.z.is_some())
}
