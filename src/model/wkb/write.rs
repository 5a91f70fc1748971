//! A geometry as geozero's stream of events, in the shape that its column wants.
//!
//! The model has one form for all geometries, while a column has a type such as `MultiCurve Z`. So
//! the type decides the outermost element and whether there are heights. Within that, each part
//! takes the simplest element that holds it.

use geozero::error::Result;
use geozero::wkb::{WkbDialect, WkbWriter};
use geozero::{CoordDimensions, GeomProcessor, GeozeroGeometry};

use crate::model::{Family, Geometry, GeometryType, Part, Path, Position};

/// A geometry as a value of one column type, which must be wide enough for it. A missing height is
/// 0.
#[derive(Clone, Copy)]
pub struct Typed<'a> {
    pub geometry: &'a Geometry,
    pub holds: GeometryType,
}

/// Where an element stands in the one around it.
#[derive(Clone, Copy)]
struct ElementSlot {
    index: usize,
    /// geozero's word for an element that names its own type: one that stands alone or in a
    /// collection of mixed types.
    tagged: bool,
}

impl ElementSlot {
    fn tagged(index: usize) -> Self {
        Self {
            index,
            tagged: true,
        }
    }

    fn untagged(index: usize) -> Self {
        Self {
            index,
            tagged: false,
        }
    }
}

impl Typed<'_> {
    /// Appends the geometry as PostGIS takes it. An `srid` of 0 is left out.
    pub fn write_ewkb(self, srid: i32, out: &mut Vec<u8>) -> Result<()> {
        let srid = (srid != 0).then_some(srid);
        let envelope = Vec::new();
        let mut writer = WkbWriter::with_opts(out, WkbDialect::Ewkb, self.dims(), srid, envelope);
        self.process_geom(&mut writer)
    }

    fn position(self, out: &mut impl GeomProcessor, at: Position, index: usize) -> Result<()> {
        if self.holds.heights {
            let height = at.z.unwrap_or(0.0);
            out.coordinate(at.x, at.y, Some(height), None, None, None, index)
        } else {
            out.xy(at.x, at.y, index)
        }
    }

    fn positions<'p>(
        self,
        out: &mut impl GeomProcessor,
        points: impl IntoIterator<Item = &'p Position>,
    ) -> Result<()> {
        for (index, at) in points.into_iter().enumerate() {
            self.position(out, *at, index)?;
        }
        Ok(())
    }

    fn line_string(
        self,
        out: &mut impl GeomProcessor,
        points: &[Position],
        slot: ElementSlot,
    ) -> Result<()> {
        out.linestring_begin(slot.tagged, points.len(), slot.index)?;
        self.positions(out, points)?;
        out.linestring_end(slot.tagged, slot.index)
    }

    fn compound_curve(
        self,
        out: &mut impl GeomProcessor,
        path: &Path,
        slot: ElementSlot,
    ) -> Result<()> {
        let pieces = path.pieces();
        out.compoundcurve_begin(pieces.len(), slot.index)?;
        for (index, (is_arc, points)) in pieces.into_iter().enumerate() {
            if is_arc {
                out.circularstring_begin(points.len(), index)?;
                self.positions(out, points)?;
                out.circularstring_end(index)?;
            } else {
                self.line_string(out, points, ElementSlot::untagged(index))?;
            }
        }
        out.compoundcurve_end(slot.index)
    }

    fn path(self, out: &mut impl GeomProcessor, path: &Path, slot: ElementSlot) -> Result<()> {
        if path.arcs.is_empty() {
            self.line_string(out, &path.points, slot)
        } else {
            self.compound_curve(out, path, slot)
        }
    }

    fn polygon(
        self,
        out: &mut impl GeomProcessor,
        rings: &[Path],
        slot: ElementSlot,
    ) -> Result<()> {
        out.polygon_begin(slot.tagged, rings.len(), slot.index)?;
        for (index, ring) in rings.iter().enumerate() {
            self.line_string(out, &ring.points, ElementSlot::untagged(index))?;
        }
        out.polygon_end(slot.tagged, slot.index)
    }

    fn curve_polygon(
        self,
        out: &mut impl GeomProcessor,
        rings: &[Path],
        slot: ElementSlot,
    ) -> Result<()> {
        out.curvepolygon_begin(rings.len(), slot.index)?;
        for (index, ring) in rings.iter().enumerate() {
            self.path(out, ring, ElementSlot::untagged(index))?;
        }
        out.curvepolygon_end(slot.index)
    }

    fn part(self, out: &mut impl GeomProcessor, part: &Part, slot: ElementSlot) -> Result<()> {
        // A `MultiCurve` may hold a `LineString`, but a `CompoundCurve` column takes nothing else.
        let must_be_curved = self.holds.curved && !self.holds.multiple;
        match part {
            Part::Point(at) => {
                out.point_begin(slot.index)?;
                self.position(out, *at, 0)?;
                out.point_end(slot.index)
            }
            Part::Line(path) if must_be_curved => self.compound_curve(out, path, slot),
            Part::Line(path) => self.path(out, path, slot),
            Part::Area(rings) => {
                if must_be_curved || rings.iter().any(|ring| !ring.arcs.is_empty()) {
                    self.curve_polygon(out, rings, slot)
                } else {
                    self.polygon(out, rings, slot)
                }
            }
        }
    }

    /// Every part, each in the slot that `slot_at` makes of its index.
    fn parts(
        self,
        out: &mut impl GeomProcessor,
        slot_at: impl Fn(usize) -> ElementSlot,
    ) -> Result<()> {
        for (index, part) in self.geometry.parts.iter().enumerate() {
            self.part(out, part, slot_at(index))?;
        }
        Ok(())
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
        // A column of mixed geometries takes each as its own type.
        let holds = match self.geometry.column_type() {
            Some(own) if self.holds.family == Family::Mixed => own,
            _ => self.holds,
        };
        let count = self.geometry.parts.len();
        if !holds.multiple && count == 1 {
            return self.parts(out, ElementSlot::tagged);
        }
        match holds.family {
            Family::Point => {
                out.multipoint_begin(count, 0)?;
                self.positions(out, self.geometry.positions())?;
                out.multipoint_end(0)
            }
            Family::Line if !holds.curved => {
                out.multilinestring_begin(count, 0)?;
                self.parts(out, ElementSlot::untagged)?;
                out.multilinestring_end(0)
            }
            Family::Line => {
                out.multicurve_begin(count, 0)?;
                self.parts(out, ElementSlot::untagged)?;
                out.multicurve_end(0)
            }
            Family::Area if !holds.curved => {
                out.multipolygon_begin(count, 0)?;
                self.parts(out, ElementSlot::untagged)?;
                out.multipolygon_end(0)
            }
            Family::Area => {
                out.multisurface_begin(count, 0)?;
                self.parts(out, ElementSlot::untagged)?;
                out.multisurface_end(0)
            }
            Family::Mixed => {
                out.geometrycollection_begin(count, 0)?;
                self.parts(out, ElementSlot::tagged)?;
                out.geometrycollection_end(0)
            }
        }
    }
}
