//! One table of a GeoPackage, with at most one geometry column.

use geozero::GeozeroGeometry;
use geozero::wkb::{WkbDialect, WkbWriter};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Error, Result, params, params_from_iter};

use super::index::Index;
use super::quoted;
use crate::format::rows::{self, Cell, Names};
use crate::model::wkb::Typed;
use crate::model::{Class, Extent, Family, Field, GeometryType, ShapeField, ValueType};

/// The time of every layer's last change, so that the same data gives the same bytes.
const LAST_CHANGE: &str = "1970-01-01T00:00:00.000Z";

pub struct Layer {
    name: String,
    key: String,
    insert: String,
    geometry: Option<GeometryColumn>,
    srs_id: i32,
    /// Whether a column has another name than in the database.
    pub has_renamed: bool,
}

struct GeometryColumn {
    name: String,
    holds: GeometryType,
    index: Index,
    extent: Option<Extent>,
    has_arcs: bool,
    blob: Vec<u8>,
}

fn sql_type(field: &Field) -> &'static str {
    match rows::value_type(field) {
        _ if field.repeats => "TEXT",
        ValueType::Integer => "INTEGER",
        ValueType::Numeric | ValueType::Real => "REAL",
        ValueType::Boolean => "BOOLEAN",
        ValueType::Date => "DATE",
        ValueType::Timestamp => "DATETIME",
        ValueType::Text | ValueType::Time => "TEXT",
    }
}

/// For a cell that [`Cell::scalar`] gave.
fn sql_value<'a>(cell: &'a Cell<'_>) -> ValueRef<'a> {
    match cell {
        Cell::Text(text) => ValueRef::Text(text.as_bytes()),
        Cell::Integer(value) => ValueRef::Integer(*value),
        Cell::Real(value) => ValueRef::Real(*value),
        Cell::Boolean(value) => ValueRef::Integer((*value).into()),
        Cell::Null | Cell::Numeric(_) | Cell::Array(_) => ValueRef::Null,
    }
}

impl Layer {
    pub fn create(
        database: &Connection,
        name: String,
        class: &Class,
        shape: Option<&ShapeField>,
        srs_id: i32,
    ) -> Result<Self> {
        let mut names = Names::default();
        let mut columns: Vec<_> = class
            .fields
            .iter()
            .map(|it| (names.claim(&it.name), sql_type(it).into()))
            .collect();
        let has_renamed = columns
            .iter()
            .zip(&class.fields)
            .any(|((name, _), field)| *name != field.name);
        let key = rows::row_number(class)
            .map_or_else(|| names.claim("fid"), |index| columns[index].0.clone());
        let geometry = shape
            .map(|shape| GeometryColumn::create(database, &name, shape, &mut names))
            .transpose()?;
        columns.extend(
            geometry
                .iter()
                .map(|column| (column.name.clone(), column.holds.name().to_uppercase())),
        );

        let others = columns.iter().filter(|(name, _)| *name != key);
        let mut definitions = vec![format!("{} INTEGER PRIMARY KEY NOT NULL", quoted(&key))];
        definitions
            .extend(others.map(|(name, holds): &(_, String)| format!("{} {holds}", quoted(name))));
        database.execute(
            &format!(
                "CREATE TABLE {} ({})",
                quoted(&name),
                definitions.join(", ")
            ),
            [],
        )?;

        let list = columns
            .iter()
            .map(|(name, _)| quoted(name))
            .collect::<Vec<_>>()
            .join(", ");
        let values = format!("({list}) VALUES ({})", vec!["?"; columns.len()].join(", "));
        let insert = format!(
            "INSERT INTO {} {}",
            quoted(&name),
            if list.is_empty() {
                "DEFAULT VALUES"
            } else {
                &values
            }
        );
        Ok(Self {
            name,
            key,
            insert,
            geometry,
            srs_id,
            has_renamed,
        })
    }

    /// Returns the row's number.
    pub fn insert(
        &mut self,
        database: &Connection,
        cells: &[Cell<'_>],
        geometry: Option<Typed<'_>>,
    ) -> Result<i64> {
        let extent = geometry.and_then(|typed| rows::extent(typed.geometry));
        let blob = match (&mut self.geometry, geometry.zip(extent)) {
            (Some(column), Some((typed, extent))) => {
                Some(ValueRef::Blob(column.encode(typed, extent, self.srs_id)?))
            }
            (column, _) => column.as_ref().map(|_| ValueRef::Null),
        };
        let values = cells.iter().map(sql_value).chain(blob);
        let id = database
            .prepare_cached(&self.insert)?
            .insert(params_from_iter(values))?;
        if let Some((column, extent)) = self.geometry.as_mut().zip(extent) {
            column.index.add(database, id, extent)?;
        }
        Ok(id)
    }

    /// Lists the layer in the GeoPackage's own tables.
    pub fn finish(self, database: &Connection) -> Result<()> {
        let extent = self.geometry.as_ref().and_then(|column| column.extent);
        let [west, south, east, north] = extent.map_or([None; 4], |it| {
            [it.west, it.south, it.east, it.north].map(Some)
        });
        let (data_type, srs_id) = if self.geometry.is_some() {
            ("features", Some(self.srs_id))
        } else {
            ("attributes", None)
        };
        database.execute(
            "INSERT INTO gpkg_contents VALUES (?1, ?2, ?1, '', ?3, ?4, ?5, ?6, ?7, ?8)",
            params![
                self.name,
                data_type,
                LAST_CHANGE,
                west,
                south,
                east,
                north,
                srs_id
            ],
        )?;
        let Some(column) = self.geometry else {
            return Ok(());
        };
        database.execute(
            "INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, 0)",
            params![
                self.name,
                column.name,
                column.holds.name().to_uppercase(),
                self.srs_id,
                column.holds.heights
            ],
        )?;
        let mut extension =
            database.prepare("INSERT INTO gpkg_extensions VALUES (?, ?, ?, ?, ?)")?;
        let mut register = |name: &str, anchor: &str, scope: &str| {
            let definition = format!("http://www.geopackage.org/spec130/#extension_{anchor}");
            extension.execute([&self.name, &column.name, name, &definition, scope])
        };
        register("gpkg_rtree_index", "rtree", "write-only")?;
        for curve in column.curve_types() {
            register(
                &format!("gpkg_geom_{curve}"),
                "geometry_types",
                "read-write",
            )?;
        }
        column
            .index
            .finish(database, &self.name, &self.key, &column.name)
    }
}

impl GeometryColumn {
    fn create(
        database: &Connection,
        table: &str,
        shape: &ShapeField,
        names: &mut Names,
    ) -> Result<Self> {
        let name = names.claim(if shape.name.is_empty() {
            "geom"
        } else {
            &shape.name
        });
        let index = Index::create(database, format!("rtree_{table}_{name}"))?;
        Ok(Self {
            name,
            holds: shape.holds,
            index,
            extent: None,
            has_arcs: false,
            blob: Vec::new(),
        })
    }

    fn encode(&mut self, typed: Typed<'_>, extent: Extent, srs_id: i32) -> Result<&[u8]> {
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
            Some(srs_id),
            envelope,
        );
        typed
            .process_geom(&mut out)
            .map_err(|error| Error::ToSqlConversionFailure(error.to_string().into()))?;
        Ok(&self.blob)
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
