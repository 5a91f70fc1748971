//! GeoPackage, which is written only.
//!
//! A GeoPackage is an SQLite database, whose own tables (`schema.sql`) list its layers. A layer has
//! at most one geometry column, so an exported table may become several: see [`table`]. The whole
//! file is written in one transaction, and the same data gives the same bytes.

mod geometry;
mod index;
mod layer;
mod table;
#[cfg(test)]
mod tests;
mod triggers;
mod writer;

use std::io;

use rusqlite::ErrorCode;

use super::{Conventions, Format, rows};

pub(super) static FORMAT: Format = Format {
    name: "gpkg",
    title: "GeoPackage",
    extension: "gpkg",
    conventions: Conventions::PLAIN,
    reading: None,
    problems: None,
    create: Some(writer::create),
};

/// A name as an SQL identifier.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Tells a fault of the machine from data that SQLite cannot take.
fn io_error(error: rusqlite::Error) -> io::Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => io::Error::new(io::ErrorKind::StorageFull, error),
        Some(ErrorCode::ConstraintViolation | ErrorCode::TooBig | ErrorCode::Unknown) | None => {
            rows::invalid(error)
        }
        Some(_) => io::Error::other(error),
    }
}
