//! Tables as layers: one for each geometry column, and one for the labels.

use std::fs::File;
use std::io;
use std::path::Path;

use rusqlite::{Connection, ErrorCode, params};

use super::layer::Layer;
use crate::format::rows::{self, Cell, Names};
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::wkb::Typed;
use crate::model::{
    Class, Crs, Feature, Field, FieldType, Geometry, GeometryType, Header, Part, Position,
    ShapeField, ValueType,
};

const UNDEFINED_CARTESIAN: i32 = -1;
/// The number of a system that has no EPSG code.
const OWN_SYSTEM: i32 = 100_000;

struct Table {
    class: Class,
    name: String,
    /// One for each geometry column, or one without geometry.
    layers: Vec<Layer>,
    /// Made for the first label.
    labels: Option<Layer>,
}

struct GpkgWriter {
    database: Connection,
    tables: Vec<Table>,
    /// The table of the latest row.
    current: usize,
    names: Names,
    srs_id: i32,
}

/// Tells a fault of the machine from data that SQLite cannot take.
fn failure(error: rusqlite::Error) -> io::Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => io::Error::new(io::ErrorKind::StorageFull, error),
        Some(ErrorCode::ConstraintViolation | ErrorCode::TooBig | ErrorCode::Unknown) | None => {
            rows::invalid(error)
        }
        Some(_) => io::Error::other(error),
    }
}

pub fn create(path: &Path, header: &Header, options: &WriteOptions) -> io::Result<Box<dyn Writer>> {
    File::create(path)?;
    // SQLite would take a relative path that starts with `file:` for an address.
    let writer =
        GpkgWriter::create(&std::path::absolute(path)?, header, options).map_err(failure)?;
    Ok(Box::new(writer))
}

fn add_system(database: &Connection, crs: &Crs, options: &WriteOptions) -> rusqlite::Result<i32> {
    let (id, organization, name, wkt) = match crs {
        Crs::Epsg(code) => (
            *code,
            "EPSG",
            format!("EPSG:{code}"),
            options.crs_wkt.as_deref().unwrap_or("undefined"),
        ),
        Crs::Defined { name, wkt, .. } => (OWN_SYSTEM, "NONE", name.clone(), wkt.as_str()),
        Crs::Local | Crs::Unstated => return Ok(UNDEFINED_CARTESIAN),
    };
    let insert = "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?1, ?2, ?3, ?2, ?4, NULL)";
    database.execute(insert, params![name, id, organization, wkt])?;
    Ok(id)
}

/// The name, out of the way of those that SQLite and GeoPackage keep for themselves.
fn unreserved(name: &str) -> String {
    let lower = format!("{}_", name.to_ascii_lowercase());
    let is_reserved = ["gpkg", "sqlite_", "rtree_"]
        .iter()
        .any(|prefix| lower.starts_with(prefix));
    if is_reserved || name.is_empty() {
        format!("table_{name}")
    } else {
        name.to_owned()
    }
}

/// A GeoPackage's timestamp has exactly three decimals, and a zone.
fn zoned<'a>(
    mut cell: Cell<'a>,
    field: &Field,
    feature: &Feature,
    conversions: &mut Conversions,
) -> Cell<'a> {
    if let (Cell::Text(text), ValueType::Timestamp) = (&mut cell, rows::value_type(field))
        && text
            .split_once('T')
            .is_some_and(|(_, time)| !time.contains(['Z', '+', '-']))
    {
        let decimals = text
            .split_once('.')
            .map_or(0, |(_, fraction)| 1 + fraction.len());
        if decimals > 4 && text.is_ascii() {
            conversions.count(
                "timestamp-cut",
                "A timestamp was cut to milliseconds.",
                feature,
            );
            let length = text.len() + 4 - decimals;
            text.to_mut().truncate(length);
        }
        text.to_mut()
            .extend([".000".get(decimals..).unwrap_or_default(), "Z"]);
    }
    cell
}

fn label_class() -> Class {
    let field = |(name, holds): (&str, _)| Field {
        name: name.into(),
        holds: FieldType::Value(holds),
        repeats: false,
    };
    let fields = [
        ("feature", ValueType::Integer),
        ("text", ValueType::Text),
        ("angle", ValueType::Real),
    ];
    let shapes = vec![ShapeField {
        name: "geom".into(),
        holds: GeometryType::POINT,
    }];
    Class {
        fields: fields.map(field).into(),
        shapes,
        ..Class::default()
    }
}

impl GpkgWriter {
    fn create(path: &Path, header: &Header, options: &WriteOptions) -> rusqlite::Result<Self> {
        let database = Connection::open(path)?;
        database.execute_batch(include_str!("schema.sql"))?;
        let srs_id = add_system(&database, &header.crs, options)?;
        let mut names = Names::default();
        // Tables get their names before the layers that are named after them.
        let own_names: Vec<_> = header
            .classes
            .iter()
            .map(|class| names.claim(&unreserved(&class.name)))
            .collect();
        let mut tables = Vec::new();
        for (class, name) in header.classes.iter().zip(own_names) {
            let mut layers = vec![Layer::create(
                &database,
                name.clone(),
                class,
                class.shapes.first(),
                srs_id,
            )?];
            for shape in class.shapes.iter().skip(1) {
                let name = names.claim(&format!("{name}_{}", shape.name));
                layers.push(Layer::create(&database, name, class, Some(shape), srs_id)?);
            }
            tables.push(Table {
                class: class.clone(),
                name,
                layers,
                labels: None,
            });
        }
        Ok(Self {
            database,
            tables,
            current: 0,
            names,
            srs_id,
        })
    }

    fn write_labels(&mut self, feature: &Feature, row: i64) -> rusqlite::Result<()> {
        let table = &mut self.tables[self.current];
        for label in feature.shapes.iter().flat_map(|shape| &shape.labels) {
            let layer = if let Some(layer) = &mut table.labels {
                layer
            } else {
                let (name, class) = (
                    self.names.claim(&format!("{}_labels", table.name)),
                    label_class(),
                );
                table.labels.insert(Layer::create(
                    &self.database,
                    name,
                    &class,
                    class.shapes.first(),
                    self.srs_id,
                )?)
            };
            let cells = [
                Cell::Integer(row),
                Cell::Text(label.text.as_str().into()),
                Cell::Real(label.angle),
            ];
            let geometry = &Geometry::from(Part::Point(Position {
                z: None,
                ..label.position
            }));
            layer.insert(
                &self.database,
                &cells,
                Some(Typed {
                    geometry,
                    holds: GeometryType::POINT,
                }),
            )?;
        }
        Ok(())
    }
}

impl Writer for GpkgWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let is_own = |table: &Table| table.class.name == feature.class;
        if !self.tables.get(self.current).is_some_and(is_own) {
            let found = self.tables.iter().position(is_own);
            self.current = found
                .ok_or_else(|| rows::invalid(format!("table {} is not declared", feature.class)))?;
        }
        let table = &mut self.tables[self.current];
        let cells = rows::cells(&table.class, feature, conversions)?.into_iter();
        let cells = cells.zip(&table.class.fields).map(|(cell, field)| {
            zoned(cell, field, feature, conversions).scalar(feature, conversions)
        });
        let cells = cells.collect::<io::Result<Vec<_>>>()?;
        let mut row = None;
        for (column, layer) in table.layers.iter_mut().enumerate() {
            let geometry = rows::geometry(&table.class, feature, column)?;
            if column == 0 || geometry.is_some() {
                row.get_or_insert(
                    layer
                        .insert(&self.database, &cells, geometry)
                        .map_err(failure)?,
                );
            }
        }
        let mut labels = feature.shapes.iter().flat_map(|shape| &shape.labels);
        if labels.any(|it| {
            it.alignment.is_some()
                || it.name.is_some()
                || it.height.is_some()
                || it.leader.is_some()
        }) {
            conversions.count(
                "label-style-left-out",
                "A label kept only its text, position and angle.",
                feature,
            );
        }
        self.write_labels(feature, row.unwrap_or_default())
            .map_err(failure)
    }

    fn finish(self: Box<Self>, conversions: &mut Conversions) -> io::Result<()> {
        for table in self.tables {
            if table.name != table.class.name || table.layers.iter().any(|layer| layer.has_renamed)
            {
                let rule =
                    "A name that is reserved, or differs from another only in case, was changed.";
                conversions.count("name-changed", rule, &Feature::new(table.class.name));
            }
            let mut layers = table.layers.into_iter().chain(table.labels);
            layers
                .try_for_each(|layer| layer.finish(&self.database))
                .map_err(failure)?;
        }
        self.database.execute_batch("COMMIT").map_err(failure)?;
        self.database.close().map_err(|(_, error)| failure(error))
    }
}
