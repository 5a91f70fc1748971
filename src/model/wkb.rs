//! Geometry to and from geozero, which speaks EWKB, GeoPackage blobs and FlatGeobuf.

use geozero::error::{GeozeroError, Result};
use geozero::wkb::{WkbDialect, WkbWriter, process_ewkb_geom};
use geozero::{CoordDimensions, GeomProcessor, GeozeroGeometry};

use super::{Family, Geometry, GeometryType, Part, Path, Position};

/// A geometry as a value of one column type, which must be wide enough for it. A missing height is
/// 0.
#[derive(Clone, Copy)]
pub struct Typed<'a> {
    pub geometry: &'a Geometry,
    pub holds: GeometryType,
}

impl Typed<'_> {
    pub fn write_ewkb(self, srid: i32, out: &mut Vec<u8>) -> Result<()> {
        let srid = Some(srid).filter(|srid| *srid != 0);
        self.process_geom(&mut WkbWriter::with_opts(
            out,
            WkbDialect::Ewkb,
            self.dims(),
            srid,
            Vec::new(),
        ))
    }

    fn position(self, out: &mut impl GeomProcessor, at: Position, index: usize) -> Result<()> {
        if self.holds.heights {
            out.coordinate(
                at.x,
                at.y,
                Some(at.z.unwrap_or(0.0)),
                None,
                None,
                None,
                index,
            )
        } else {
            out.xy(at.x, at.y, index)
        }
    }

    fn positions(self, out: &mut impl GeomProcessor, points: &[Position]) -> Result<()> {
        points
            .iter()
            .enumerate()
            .try_for_each(|(index, at)| self.position(out, *at, index))
    }

    fn line(
        self,
        out: &mut impl GeomProcessor,
        points: &[Position],
        tagged: bool,
        index: usize,
    ) -> Result<()> {
        out.linestring_begin(tagged, points.len(), index)?;
        self.positions(out, points)?;
        out.linestring_end(tagged, index)
    }

    fn compound(self, out: &mut impl GeomProcessor, path: &Path, index: usize) -> Result<()> {
        let pieces = path.pieces();
        out.compoundcurve_begin(pieces.len(), index)?;
        for (index, (is_arc, points)) in pieces.into_iter().enumerate() {
            if is_arc {
                out.circularstring_begin(points.len(), index)?;
                self.positions(out, points)?;
                out.circularstring_end(index)?;
            } else {
                self.line(out, points, false, index)?;
            }
        }
        out.compoundcurve_end(index)
    }

    fn path(
        self,
        out: &mut impl GeomProcessor,
        path: &Path,
        tagged: bool,
        index: usize,
    ) -> Result<()> {
        if path.arcs.is_empty() {
            self.line(out, &path.points, tagged, index)
        } else {
            self.compound(out, path, index)
        }
    }

    fn part(
        self,
        out: &mut impl GeomProcessor,
        part: &Part,
        tagged: bool,
        index: usize,
    ) -> Result<()> {
        let must_be_curved = self.holds.curved && !self.holds.multiple;
        match part {
            Part::Point(at) => {
                out.point_begin(index)?;
                self.position(out, *at, 0)?;
                out.point_end(index)
            }
            Part::Line(path) if must_be_curved => self.compound(out, path, index),
            Part::Line(path) => self.path(out, path, tagged, index),
            Part::Area(rings)
                if must_be_curved || rings.iter().any(|ring| !ring.arcs.is_empty()) =>
            {
                out.curvepolygon_begin(rings.len(), index)?;
                rings
                    .iter()
                    .enumerate()
                    .try_for_each(|(index, ring)| self.path(out, ring, false, index))?;
                out.curvepolygon_end(index)
            }
            Part::Area(rings) => {
                out.polygon_begin(tagged, rings.len(), index)?;
                rings
                    .iter()
                    .enumerate()
                    .try_for_each(|(index, ring)| self.line(out, &ring.points, false, index))?;
                out.polygon_end(tagged, index)
            }
        }
    }

    fn parts(self, out: &mut impl GeomProcessor, tagged: bool) -> Result<()> {
        self.geometry
            .parts
            .iter()
            .enumerate()
            .try_for_each(|(index, part)| self.part(out, part, tagged, index))
    }
}

impl GeozeroGeometry for Typed<'_> {
    fn dims(&self) -> CoordDimensions {
        if self.holds.heights {
            CoordDimensions::xyz()
        } else {
            CoordDimensions::xy()
        }
    }

    fn process_geom<P: GeomProcessor>(&self, out: &mut P) -> Result<()> {
        let holds = match self.geometry.column_type() {
            Some(own) if self.holds.family == Family::Mixed => own,
            _ => self.holds,
        };
        let count = self.geometry.parts.len();
        match (holds.family, holds.multiple, holds.curved) {
            (_, false, _) if count == 1 => self.parts(out, true),
            (Family::Point, ..) => {
                out.multipoint_begin(count, 0)?;
                self.geometry
                    .positions()
                    .enumerate()
                    .try_for_each(|(index, at)| self.position(out, *at, index))?;
                out.multipoint_end(0)
            }
            (Family::Line, _, false) => {
                out.multilinestring_begin(count, 0)?;
                self.parts(out, false)?;
                out.multilinestring_end(0)
            }
            (Family::Line, _, true) => {
                out.multicurve_begin(count, 0)?;
                self.parts(out, false)?;
                out.multicurve_end(0)
            }
            (Family::Area, _, false) => {
                out.multipolygon_begin(count, 0)?;
                self.parts(out, false)?;
                out.multipolygon_end(0)
            }
            (Family::Area, _, true) => {
                out.multisurface_begin(count, 0)?;
                self.parts(out, false)?;
                out.multisurface_end(0)
            }
            (Family::Mixed, ..) => {
                out.geometrycollection_begin(count, 0)?;
                self.parts(out, true)?;
                out.geometrycollection_end(0)
            }
        }
    }
}

/// Reads any geometry that PostGIS returns. Collections are flattened and measures left out.
pub fn read_ewkb(mut bytes: &[u8]) -> Result<Geometry> {
    let mut builder = Builder::default();
    process_ewkb_geom(&mut bytes, &mut builder)?;
    Ok(builder.geometry)
}

#[derive(Default)]
struct Builder {
    geometry: Geometry,
    /// The area, and the path, that are being read.
    rings: Option<Vec<Path>>,
    path: Option<Path>,
    in_compound: bool,
    in_arcs: bool,
}

impl Builder {
    fn begin_piece(&mut self, size: usize, arcs: bool) {
        self.path.get_or_insert_default().points.reserve(size);
        self.in_arcs = arcs;
    }

    fn end_path(&mut self) {
        if self.in_compound {
            return;
        }
        if let Some(path) = self.path.take().filter(|path| !path.points.is_empty()) {
            match &mut self.rings {
                Some(rings) => rings.push(path),
                None => self.geometry.parts.push(Part::Line(path)),
            }
        }
    }

    fn end_area(&mut self) {
        self.geometry.parts.extend(
            self.rings
                .take()
                .filter(|rings| !rings.is_empty())
                .map(Part::Area),
        );
    }
}

impl GeomProcessor for Builder {
    fn dimensions(&self) -> CoordDimensions {
        CoordDimensions::xyz()
    }

    fn xy(&mut self, x: f64, y: f64, index: usize) -> Result<()> {
        self.coordinate(x, y, None, None, None, None, index)
    }

    fn coordinate(
        &mut self,
        x: f64,
        y: f64,
        z: Option<f64>,
        _: Option<f64>,
        _: Option<f64>,
        _: Option<u64>,
        index: usize,
    ) -> Result<()> {
        let position = Position {
            x,
            y,
            z: z.filter(|z| z.is_finite()),
        };
        match &mut self.path {
            // This is how WKB spells an empty point.
            None if x.is_nan() && y.is_nan() => {}
            _ if !(x.is_finite() && y.is_finite()) => return Err(GeozeroError::Coord),
            None => self.geometry.parts.push(Part::Point(position)),
            // A piece of a compound curve starts where the one before ended.
            Some(path) if index == 0 && !path.points.is_empty() => {}
            Some(path) => {
                if self.in_arcs && index % 2 == 1 {
                    path.arcs.push(path.points.len());
                }
                path.points.push(position);
            }
        }
        Ok(())
    }

    fn empty_point(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn linestring_begin(&mut self, _: bool, size: usize, _: usize) -> Result<()> {
        self.begin_piece(size, false);
        Ok(())
    }

    fn linestring_end(&mut self, _: bool, _: usize) -> Result<()> {
        self.end_path();
        Ok(())
    }

    fn circularstring_begin(&mut self, size: usize, _: usize) -> Result<()> {
        self.begin_piece(size, true);
        Ok(())
    }

    fn circularstring_end(&mut self, _: usize) -> Result<()> {
        self.end_path();
        Ok(())
    }

    fn compoundcurve_begin(&mut self, _: usize, _: usize) -> Result<()> {
        self.in_compound = true;
        Ok(())
    }

    fn compoundcurve_end(&mut self, _: usize) -> Result<()> {
        self.in_compound = false;
        self.end_path();
        Ok(())
    }

    fn polygon_begin(&mut self, _: bool, size: usize, _: usize) -> Result<()> {
        self.rings = Some(Vec::with_capacity(size));
        Ok(())
    }

    fn polygon_end(&mut self, _: bool, _: usize) -> Result<()> {
        self.end_area();
        Ok(())
    }

    fn curvepolygon_begin(&mut self, size: usize, index: usize) -> Result<()> {
        self.polygon_begin(true, size, index)
    }

    fn curvepolygon_end(&mut self, index: usize) -> Result<()> {
        self.polygon_end(true, index)
    }

    fn triangle_begin(&mut self, tagged: bool, size: usize, index: usize) -> Result<()> {
        self.polygon_begin(tagged, size, index)
    }

    fn triangle_end(&mut self, tagged: bool, index: usize) -> Result<()> {
        self.polygon_end(tagged, index)
    }
}
