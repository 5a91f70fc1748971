//! GeoPackage, which is written only.

mod index;
mod layer;
#[cfg(test)]
mod tests;
mod writer;

use super::{Conventions, Format};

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
