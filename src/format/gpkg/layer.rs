//! One layer of a GeoPackage: an SQLite table with at most one geometry column.
//!
//! A layer needs an integer primary key. That is the exported table's `fid` if it has a suitable
//! one, and otherwise an added column that SQLite numbers. A layer is listed in the GeoPackage's
//! own tables last, when its extent is known.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Result, params, params_from_iter};

use super::geometry::GpkgGeometryColumn;
use super::quoted;
use crate::format::rows::{self, FlatCell, UniqueNames};
use crate::model::wkb::Typed;
use crate::model::{Class, Field, ShapeField, ValueType};

/// The time of every layer's last change, so that the same data gives the same bytes.
const LAST_CHANGE: &str = "1970-01-01T00:00:00.000Z";

pub struct GpkgLayer {
    name: String,
    /// The name of the primary key's column.
    key: String,
    /// The statement that takes a row's cells, and then its geometry.
    insert: String,
    geometry: Option<GpkgGeometryColumn>,
    /// Whether a column has another name than in the exported table.
    pub has_renamed_column: bool,
}

/// A column that gets a value with each row.
struct GpkgColumn {
    name: String,
    sql_type: String,
}

impl GpkgLayer {
    /// Creates a table with the fields of the class, and this geometry column. `row_number` is the
    /// place of the field that serves as its key, if one does.
    pub fn create(
        database: &Connection,
        name: String,
        class: &Class,
        shape: Option<&ShapeField>,
        row_number: Option<usize>,
        srs_id: i32,
    ) -> Result<Self> {
        let mut names = UniqueNames::default();
        let mut columns = Vec::new();
        let mut has_renamed_column = false;
        for field in &class.fields {
            let column = GpkgColumn {
                name: names.claim(&field.name),
                sql_type: sql_type(field).to_owned(),
            };
            has_renamed_column |= column.name != field.name;
            columns.push(column);
        }
        let key = match row_number {
            Some(place) => columns[place].name.clone(),
            None => names.claim("fid"),
        };
        let mut geometry = None;
        if let Some(shape) = shape {
            let column = GpkgGeometryColumn::create(database, &name, shape, &mut names, srs_id)?;
            columns.push(GpkgColumn {
                name: column.name.clone(),
                sql_type: column.sql_type(),
            });
            geometry = Some(column);
        }

        database.execute(&create_statement(&name, &key, &columns), [])?;
        Ok(Self {
            insert: insert_statement(&name, &columns),
            name,
            key,
            geometry,
            has_renamed_column,
        })
    }

    /// Adds a row of cells that [`FlatCell::scalar`] gave, and returns its number.
    pub fn insert(
        &mut self,
        database: &Connection,
        cells: &[FlatCell<'_>],
        geometry: Option<Typed<'_>>,
    ) -> Result<i64> {
        let values = cells.iter().map(sql_value);
        let mut statement = database.prepare_cached(&self.insert)?;
        let Some(column) = &mut self.geometry else {
            return statement.insert(params_from_iter(values));
        };
        if let Some(typed) = geometry
            && let Some(extent) = rows::extent(typed.geometry)
        {
            let blob = ValueRef::Blob(column.encode(typed, extent)?);
            let row_number = statement.insert(params_from_iter(values.chain([blob])))?;
            column.index.add(database, row_number, extent)?;
            return Ok(row_number);
        }
        statement.insert(params_from_iter(values.chain([ValueRef::Null])))
    }

    /// Lists the layer in the GeoPackage's own tables.
    pub fn finish(self, database: &Connection) -> Result<()> {
        let column = self.geometry.as_ref();
        let extent = column.and_then(|column| column.extent);
        let data_type = match column {
            Some(_) => "features",
            None => "attributes",
        };
        database.execute(
            "INSERT INTO gpkg_contents VALUES (?1, ?2, ?1, '', ?3, ?4, ?5, ?6, ?7, ?8)",
            params![
                self.name,
                data_type,
                LAST_CHANGE,
                extent.map(|extent| extent.west),
                extent.map(|extent| extent.south),
                extent.map(|extent| extent.east),
                extent.map(|extent| extent.north),
                column.map(|column| column.srs_id),
            ],
        )?;
        match self.geometry {
            Some(column) => column.finish(database, &self.name, &self.key),
            None => Ok(()),
        }
    }
}

fn create_statement(table: &str, key: &str, columns: &[GpkgColumn]) -> String {
    let mut definitions = vec![format!("{} INTEGER PRIMARY KEY NOT NULL", quoted(key))];
    for column in columns {
        if column.name != key {
            definitions.push(format!("{} {}", quoted(&column.name), column.sql_type));
        }
    }
    let definitions = definitions.join(", ");
    format!("CREATE TABLE {} ({definitions})", quoted(table))
}

fn insert_statement(table: &str, columns: &[GpkgColumn]) -> String {
    let table = quoted(table);
    if columns.is_empty() {
        return format!("INSERT INTO {table} DEFAULT VALUES");
    }
    let names: Vec<_> = columns.iter().map(|column| quoted(&column.name)).collect();
    let names = names.join(", ");
    let parameters = vec!["?"; columns.len()].join(", ");
    format!("INSERT INTO {table} ({names}) VALUES ({parameters})")
}

fn sql_type(field: &Field) -> &'static str {
    // An array is written as JSON.
    if field.repeats {
        return "TEXT";
    }
    match rows::value_type(field) {
        ValueType::Integer => "INTEGER",
        ValueType::Numeric | ValueType::Real => "REAL",
        ValueType::Boolean => "BOOLEAN",
        ValueType::Date => "DATE",
        ValueType::Timestamp => "DATETIME",
        ValueType::Text | ValueType::Time => "TEXT",
    }
}

fn sql_value<'a>(cell: &'a FlatCell<'_>) -> ValueRef<'a> {
    match cell {
        FlatCell::Text(text) => ValueRef::Text(text.as_bytes()),
        FlatCell::Integer(value) => ValueRef::Integer(*value),
        FlatCell::Real(value) => ValueRef::Real(*value),
        FlatCell::Boolean(value) => ValueRef::Integer((*value).into()),
        // `FlatCell::scalar` leaves no decimals and no arrays.
        FlatCell::Null | FlatCell::Numeric(_) | FlatCell::Array(_) => ValueRef::Null,
    }
}
