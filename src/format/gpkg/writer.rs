//! The writer of a whole GeoPackage.
//!
//! It creates the file with its coordinate system and a [`GpkgTable`] for each class, hands each
//! row to its table, and commits when it is finished.

use std::fs::File;
use std::io;
use std::path::Path;

use rusqlite::{Connection, params};

use super::io_error;
use super::table::{GeoPackage, GpkgTable};
use crate::format::rows::{self, UniqueNames};
use crate::format::{Conversions, Mark, WriteOptions, Writer};
use crate::model::{Crs, Feature, Header};

/// The number of the system that GeoPackage has for a plane that is tied to nothing.
const UNDEFINED_CARTESIAN: i32 = -1;
/// The number of a system that has no EPSG code.
const OWN_SYSTEM: i32 = 100_000;
/// How the names start that SQLite and GeoPackage reserve for themselves.
const RESERVED_PREFIXES: [&str; 3] = ["gpkg", "sqlite_", "rtree_"];

struct GpkgWriter {
    file: GeoPackage,
    tables: Vec<GpkgTable>,
    /// The place of the latest row's table, which is usually the next row's too.
    current: usize,
}

pub fn create(path: &Path, header: &Header, options: &WriteOptions) -> io::Result<Box<dyn Writer>> {
    // SQLite would add to what the file holds.
    File::create(path)?;
    // SQLite would take a relative path that starts with `file:` for an address.
    let path = std::path::absolute(path)?;
    let writer = GpkgWriter::create(&path, header, options).map_err(io_error)?;
    Ok(Box::new(writer))
}

impl GpkgWriter {
    fn create(path: &Path, header: &Header, options: &WriteOptions) -> rusqlite::Result<Self> {
        let database = Connection::open(path)?;
        database.execute_batch(include_str!("schema.sql"))?;
        let srs_id = add_system(&database, &header.crs, options)?;
        if let Some(mark) = &options.mark {
            add_mark(&database, mark)?;
        }
        let mut file = GeoPackage {
            database,
            srs_id,
            layer_names: UniqueNames::default(),
            options: options.clone(),
        };
        // Tables get their names before the layers that are named after them.
        let mut names = Vec::new();
        for class in &header.classes {
            names.push(file.layer_names.claim(&unreserved(&class.name)));
        }
        let mut tables = Vec::new();
        for (class, name) in header.classes.iter().zip(names) {
            tables.push(GpkgTable::create(&mut file, class, name)?);
        }
        Ok(Self {
            file,
            tables,
            current: 0,
        })
    }

    /// The place of the table that a row belongs to.
    fn place_of(&self, feature: &Feature) -> io::Result<usize> {
        if let Some(current) = self.tables.get(self.current)
            && current.takes(feature)
        {
            return Ok(self.current);
        }
        let place = self.tables.iter().position(|table| table.takes(feature));
        place.ok_or_else(|| rows::invalid(format!("table {} is not declared", feature.class)))
    }
}

impl Writer for GpkgWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        self.current = self.place_of(feature)?;
        self.tables[self.current].write(&mut self.file, feature, conversions)
    }

    fn finish(self: Box<Self>, conversions: &mut Conversions) -> io::Result<()> {
        let database = self.file.database;
        for table in self.tables {
            table.finish(&database, conversions).map_err(io_error)?;
        }
        database.execute_batch("COMMIT").map_err(io_error)?;
        database.close().map_err(|(_, error)| io_error(error))
    }
}

/// Lists the coordinate system in the file, and returns its number there.
fn add_system(database: &Connection, crs: &Crs, options: &WriteOptions) -> rusqlite::Result<i32> {
    let insert = "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?1, ?2, ?3, ?2, ?4, NULL)";
    match crs {
        Crs::Epsg(code) => {
            let wkt = options.crs_wkt.as_deref().unwrap_or("undefined");
            database.execute(insert, params![format!("EPSG:{code}"), code, "EPSG", wkt])?;
            Ok(*code)
        }
        Crs::Defined { name, wkt, .. } => {
            database.execute(insert, params![name, OWN_SYSTEM, "NONE", wkt])?;
            Ok(OWN_SYSTEM)
        }
        Crs::Local | Crs::Unstated => Ok(UNDEFINED_CARTESIAN),
    }
}

/// States the mark as metadata of the whole file.
fn add_mark(database: &Connection, mark: &Mark) -> rusqlite::Result<()> {
    database.execute_batch(include_str!("metadata.sql"))?;
    let insert = "INSERT INTO gpkg_metadata VALUES (1, 'dataset', 'geobridge', 'text/plain', ?1)";
    database.execute(insert, [mark.to_string()])?;
    Ok(())
}

/// The table's name, out of the way of the reserved ones.
fn unreserved(name: &str) -> String {
    // The names of its further layers go on with an underscore.
    let start_of_layers = format!("{}_", name.to_ascii_lowercase());
    let is_reserved = RESERVED_PREFIXES
        .iter()
        .any(|prefix| start_of_layers.starts_with(prefix));
    if is_reserved || name.is_empty() {
        format!("table_{name}")
    } else {
        name.to_owned()
    }
}
