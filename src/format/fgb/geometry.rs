//! A geometry as the schema's tree of parts.

use flatgeobuf::{Geometry as Schema, GeometryType as Tag};

use super::buffer::{Item, Table};
use crate::model::wkb::Typed;
use crate::model::{Family, GeometryType, Part, Path, Position};

/// The type of a column; a mixed one has none.
pub fn tag(holds: GeometryType) -> Tag {
    let mut tags = Tag::ENUM_VALUES.iter().copied();
    tags.find(|tag| tag.variant_name() == Some(holds.name()))
        .unwrap_or(Tag::Unknown)
}

pub fn table(Typed { geometry, holds }: Typed<'_>) -> Table<'static> {
    let builder = Builder {
        heights: holds.heights,
    };
    let holds = geometry
        .column_type()
        .filter(|_| holds.family == Family::Mixed)
        .unwrap_or(holds);
    let parts = geometry.parts.as_slice();
    match (holds.family, parts) {
        (Family::Mixed, _) => nested(
            Tag::GeometryCollection,
            parts.iter().map(|part| builder.part(part, false)),
        ),
        (_, [only]) if !holds.multiple => builder.part(only, holds.curved),
        (Family::Point, _) => builder.flat(
            Tag::MultiPoint,
            [&geometry.positions().copied().collect::<Vec<_>>()[..]],
        ),
        (Family::Line, _) if !holds.curved => builder.flat(
            Tag::MultiLineString,
            runs(parts.iter().flat_map(Part::paths)),
        ),
        _ => nested(
            tag(holds),
            parts.iter().map(|part| builder.part(part, false)),
        ),
    }
}

fn runs<'a>(paths: impl IntoIterator<Item = &'a Path>) -> impl Iterator<Item = &'a [Position]> {
    paths.into_iter().map(|path| path.points.as_slice())
}

fn tagged(tag: Tag) -> (u16, Item<'static>) {
    (Schema::VT_TYPE_, Item::Number(tag.0.into(), 1))
}

fn nested(tag: Tag, parts: impl Iterator<Item = Table<'static>>) -> Table<'static> {
    vec![
        (Schema::VT_PARTS, Item::Tables(parts.collect())),
        tagged(tag),
    ]
}

#[derive(Clone, Copy)]
struct Builder {
    heights: bool,
}

impl Builder {
    fn flat<'a>(self, tag: Tag, runs: impl IntoIterator<Item = &'a [Position]>) -> Table<'static> {
        let (mut xy, mut z, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for points in runs {
            xy.extend(points.iter().flat_map(|at| [at.x, at.y]));
            if self.heights {
                z.extend(points.iter().map(|at| at.z.unwrap_or(0.0)));
            }
            ends.push(xy.len() / 2);
        }
        let mut table = vec![(Schema::VT_XY, Item::Doubles(xy)), tagged(tag)];
        table.extend(self.heights.then_some((Schema::VT_Z, Item::Doubles(z))));
        // Inside a column of mixed types, GDAL wants the end even of a lone line.
        table.extend(
            (ends.len() > 1 || tag == Tag::MultiLineString)
                .then_some((Schema::VT_ENDS, Item::Counts(ends))),
        );
        table
    }

    fn path(self, path: &Path, as_curve: bool) -> Table<'static> {
        if path.arcs.is_empty() && !as_curve {
            return self.flat(Tag::LineString, runs([path]));
        }
        let piece = |(is_arc, points)| {
            self.flat(
                if is_arc {
                    Tag::CircularString
                } else {
                    Tag::LineString
                },
                [points],
            )
        };
        nested(Tag::CompoundCurve, path.pieces().into_iter().map(piece))
    }

    fn part(self, part: &Part, as_curve: bool) -> Table<'static> {
        match part {
            Part::Point(at) => self.flat(Tag::Point, [std::slice::from_ref(at)]),
            Part::Line(path) => self.path(path, as_curve),
            Part::Area(rings) if as_curve || rings.iter().any(|ring| !ring.arcs.is_empty()) => {
                nested(
                    Tag::CurvePolygon,
                    rings.iter().map(|ring| self.path(ring, false)),
                )
            }
            Part::Area(rings) => self.flat(Tag::Polygon, runs(rings)),
        }
    }
}
