//! A geometry as FlatGeobuf holds it.
//!
//! Points, straight lines and polygons are one list of coordinates, with the places where each line
//! or ring ends. Curves, several polygons and collections are a tree, with such lists as its
//! leaves. A flat buffer is built from the leaves up, so each method here writes one geometry and
//! returns its offset for the parent.

use flatbuffers::{FlatBufferBuilder, WIPOffset};
use flatgeobuf::{GeometryArgs, GeometryType as Tag};

use crate::model::wkb::Typed;
use crate::model::{Family, GeometryType, Part, Path, Position};

type GeometryOffset<'b> = WIPOffset<flatgeobuf::Geometry<'b>>;

/// FlatGeobuf's name for the type of a column. A mixed one is `Unknown`.
pub fn tag(holds: GeometryType) -> Tag {
    for &tag in Tag::ENUM_VALUES {
        if tag.variant_name() == Some(holds.name()) {
            return tag;
        }
    }
    Tag::Unknown
}

pub fn encode<'b>(buffer: &mut FlatBufferBuilder<'b>, typed: Typed<'_>) -> GeometryOffset<'b> {
    let Typed { geometry, holds } = typed;
    let mut encoder = GeometryEncoder {
        buffer,
        has_heights: holds.heights,
    };
    // In a column of mixed types, each geometry has the type that fits it.
    let holds = match holds.family {
        Family::Mixed => geometry.column_type().unwrap_or(holds),
        _ => holds,
    };
    let parts = geometry.parts.as_slice();
    match (holds.family, parts) {
        (Family::Mixed, _) => encoder.collection(Tag::GeometryCollection, parts),
        (_, [only]) if !holds.multiple && holds.curved => encoder.part_as_curve(only),
        (_, [only]) if !holds.multiple => encoder.part(only),
        (Family::Point, _) => {
            let points: Vec<Position> = geometry.positions().copied().collect();
            encoder.leaf(Tag::MultiPoint, [points.as_slice()])
        }
        (Family::Line, _) if !holds.curved => {
            let lines = parts.iter().flat_map(Part::paths);
            encoder.leaf(Tag::MultiLineString, lines.map(points_of))
        }
        _ => encoder.collection(tag(holds), parts),
    }
}

fn points_of(path: &Path) -> &[Position] {
    &path.points
}

struct GeometryEncoder<'a, 'b> {
    buffer: &'a mut FlatBufferBuilder<'b>,
    has_heights: bool,
}

impl<'b> GeometryEncoder<'_, 'b> {
    fn collection(&mut self, tag: Tag, parts: &[Part]) -> GeometryOffset<'b> {
        let children: Vec<_> = parts.iter().map(|part| self.part(part)).collect();
        self.parent(tag, &children)
    }

    /// As a curve only if it has an arc.
    fn part(&mut self, part: &Part) -> GeometryOffset<'b> {
        match part {
            Part::Point(position) => self.leaf(Tag::Point, [std::slice::from_ref(position)]),
            Part::Line(path) => self.path(path),
            Part::Area(rings) if rings.iter().all(|ring| ring.arcs.is_empty()) => {
                self.leaf(Tag::Polygon, rings.iter().map(points_of))
            }
            Part::Area(rings) => self.curve_polygon(rings),
        }
    }

    /// For a column of curves, which takes no other type.
    fn part_as_curve(&mut self, part: &Part) -> GeometryOffset<'b> {
        match part {
            Part::Point(_) => self.part(part),
            Part::Line(path) => self.compound_curve(path),
            Part::Area(rings) => self.curve_polygon(rings),
        }
    }

    fn path(&mut self, path: &Path) -> GeometryOffset<'b> {
        if path.arcs.is_empty() {
            self.leaf(Tag::LineString, [points_of(path)])
        } else {
            self.compound_curve(path)
        }
    }

    fn compound_curve(&mut self, path: &Path) -> GeometryOffset<'b> {
        let mut children = Vec::new();
        for (is_arc, points) in path.pieces() {
            let tag = if is_arc {
                Tag::CircularString
            } else {
                Tag::LineString
            };
            children.push(self.leaf(tag, [points]));
        }
        self.parent(Tag::CompoundCurve, &children)
    }

    fn curve_polygon(&mut self, rings: &[Path]) -> GeometryOffset<'b> {
        let children: Vec<_> = rings.iter().map(|ring| self.path(ring)).collect();
        self.parent(Tag::CurvePolygon, &children)
    }

    fn parent(&mut self, tag: Tag, children: &[GeometryOffset<'b>]) -> GeometryOffset<'b> {
        let fields = GeometryArgs {
            type_: tag,
            parts: Some(self.buffer.create_vector(children)),
            ..GeometryArgs::default()
        };
        flatgeobuf::Geometry::create(self.buffer, &fields)
    }

    fn leaf<'p>(
        &mut self,
        tag: Tag,
        lines: impl IntoIterator<Item = &'p [Position]>,
    ) -> GeometryOffset<'b> {
        let mut xy = Vec::new();
        let mut heights = Vec::new();
        let mut ends = Vec::new();
        for points in lines {
            xy.extend(points.iter().flat_map(|point| [point.x, point.y]));
            if self.has_heights {
                heights.extend(points.iter().map(|point| point.z.unwrap_or(0.0)));
            }
            // The writer refuses a row long before it has this many points.
            ends.push(u32::try_from(xy.len() / 2).unwrap_or(u32::MAX));
        }

        let mut fields = GeometryArgs {
            type_: tag,
            xy: Some(self.buffer.create_vector(&xy)),
            ..GeometryArgs::default()
        };
        if self.has_heights {
            fields.z = Some(self.buffer.create_vector(&heights));
        }
        // Inside a column of mixed types, GDAL wants the end even of a lone line.
        if ends.len() > 1 || tag == Tag::MultiLineString {
            fields.ends = Some(self.buffer.create_vector(&ends));
        }
        flatgeobuf::Geometry::create(self.buffer, &fields)
    }
}
