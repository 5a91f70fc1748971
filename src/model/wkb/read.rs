//! A geometry from geozero's stream of events.
//!
//! Coordinates go to the path that is open, or are a point if none is. A finished path goes to the
//! area that is open, or is a line if none is. The events of collections need no handling, so their
//! members end up side by side.

use geozero::error::{GeozeroError, Result};
use geozero::wkb::process_ewkb_geom;
use geozero::{CoordDimensions, GeomProcessor};

use crate::model::{Geometry, Part, Path, Position};

/// Reads any geometry that PostGIS returns. Collections are flattened and measures left out.
pub fn read_ewkb(mut bytes: &[u8]) -> Result<Geometry> {
    let mut collector = PartCollector::default();
    process_ewkb_geom(&mut bytes, &mut collector)?;
    Ok(collector.geometry)
}

#[derive(Default)]
struct PartCollector {
    geometry: Geometry,
    /// The rings of the area that is being read.
    rings: Option<Vec<Path>>,
    /// The path that is being read.
    path: Option<Path>,
    /// In a compound curve, whose pieces make one path.
    in_compound: bool,
    /// In a circular string, where every second point is the middle of an arc.
    in_arcs: bool,
}

impl PartCollector {
    fn begin_piece(&mut self, size: usize) {
        self.path.get_or_insert_default().points.reserve(size);
    }

    fn end_path(&mut self) {
        if self.in_compound {
            return;
        }
        if let Some(path) = self.path.take()
            && !path.points.is_empty()
        {
            match &mut self.rings {
                Some(rings) => rings.push(path),
                None => self.geometry.parts.push(Part::Line(path)),
            }
        }
    }

    fn end_area(&mut self) {
        if let Some(rings) = self.rings.take()
            && !rings.is_empty()
        {
            self.geometry.parts.push(Part::Area(rings));
        }
    }
}

impl GeomProcessor for PartCollector {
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
            _ if !position.is_finite() => return Err(GeozeroError::Coord),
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
        self.begin_piece(size);
        self.in_arcs = false;
        Ok(())
    }

    fn linestring_end(&mut self, _: bool, _: usize) -> Result<()> {
        self.end_path();
        Ok(())
    }

    fn circularstring_begin(&mut self, size: usize, _: usize) -> Result<()> {
        self.begin_piece(size);
        self.in_arcs = true;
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
