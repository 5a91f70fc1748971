//! A layer's geometry column.
//!
//! It encodes each geometry as GeoPackage's blob: a short header with the extent, then WKB. On the
//! way it notes what the file must declare in the end, which is the extent of them all and whether
//! there are curves.

use geozero::GeozeroGeometry;
use geozero::wkb::{WkbDialect, WkbWriter};
use rusqlite::{Connection, Error, Result, params};

use super::index::SpatialIndex;
use super::triggers;
use crate::format::rows::UniqueNames;
use crate::model::wkb::Typed;
use crate::model::{Extent, Family, GeometryType, ShapeField};

const INDEX_EXTENSION: &str = "http://www.geopackage.org/spec130/#extension_rtree";
const CURVE_EXTENSION: &str = "http://www.geopackage.org/spec130/#extension_geometry_types";

pub struct GpkgGeometryColumn {
    pub name: String,
    pub srs_id: i32,
    /// The box around all geometries so far.
    pub extent: Option<Extent>,
    pub index: SpatialIndex,
    holds: GeometryType,
    has_arcs: bool,
    /// The latest geometry. The next one reuses its memory.
    blob: Vec<u8>,
}

impl GpkgGeometryColumn {
    /// Claims a name among the layer's `column_names`, and creates the column's index.
    pub fn create(
        database: &Connection,
        layer: &str,
        shape: &ShapeField,
        column_names: &mut UniqueNames,
        srs_id: i32,
    ) -> Result<Self> {
        let wanted = if shape.name.is_empty() {
            "geom"
        } else {
            &shape.name
        };
        let name = column_names.claim(wanted);
        let index = SpatialIndex::create(database, format!("rtree_{layer}_{name}"))?;
        Ok(Self {
            name,
            srs_id,
            extent: None,
            index,
            holds: shape.holds,
            has_arcs: false,
            blob: Vec::new(),
        })
    }

    pub fn sql_type(&self) -> String {
        self.holds.name().to_uppercase()
    }

    /// The blob of a geometry with this extent.
    pub fn encode(&mut self, typed: Typed<'_>, extent: Extent) -> Result<&[u8]> {
        self.extent = Some(self.extent.map_or(extent, |so_far| so_far.union(extent)));
        self.has_arcs |= self.holds.curved && typed.geometry.has_arcs();
        let is_point = self.holds.family == Family::Point && !self.holds.multiple;
        let envelope = if is_point {
            Vec::new()
        } else {
            vec![extent.west, extent.east, extent.south, extent.north]
        };
        self.blob.clear();
        let mut out = WkbWriter::with_opts(
            &mut self.blob,
            WkbDialect::Geopackage,
            typed.dims(),
            Some(self.srs_id),
            envelope,
        );
        typed
            .process_geom(&mut out)
            .map_err(|error| Error::ToSqlConversionFailure(error.to_string().into()))?;
        Ok(&self.blob)
    }

    /// Lists the column and the extensions that it uses, and completes its index. `key` is the
    /// layer's primary key.
    pub fn finish(self, database: &Connection, layer: &str, key: &str) -> Result<()> {
        let column = &self.name;
        let has_heights = self.holds.heights;
        database.execute(
            "INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, 0)",
            params![layer, column, self.sql_type(), self.srs_id, has_heights],
        )?;

        let mut extensions =
            database.prepare("INSERT INTO gpkg_extensions VALUES (?, ?, ?, ?, ?)")?;
        let name = "gpkg_rtree_index";
        extensions.execute([layer, column, name, INDEX_EXTENSION, "write-only"])?;
        for curve in self.curve_types() {
            let name = format!("gpkg_geom_{curve}");
            extensions.execute([layer, column, &name, CURVE_EXTENSION, "read-write"])?;
        }

        let index = self.index.name.clone();
        self.index.finish(database)?;
        triggers::create(database, &index, layer, key, column)
    }

    /// The types beyond the core that the column declares or holds.
    fn curve_types(&self) -> &'static [&'static str] {
        match self.holds.family {
            Family::Line if self.holds.curved => &["CIRCULARSTRING", "COMPOUNDCURVE", "MULTICURVE"],
            Family::Area if self.holds.curved => &[
                "CIRCULARSTRING",
                "COMPOUNDCURVE",
                "CURVEPOLYGON",
                "MULTISURFACE",
            ],
            _ if self.has_arcs => &[
                "CIRCULARSTRING",
                "COMPOUNDCURVE",
                "CURVEPOLYGON",
                "MULTICURVE",
                "MULTISURFACE",
            ],
            _ => &[],
        }
    }
}
