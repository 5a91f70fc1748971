//! GeoJSON as RFC 7946 has it, which is written only.
//!
//! A file is one table as a feature collection. The RFC allows only WGS 84, so the conventions have
//! an export reproject its rows before the writer gets them.

mod geometry;
#[cfg(test)]
mod tests;
mod writer;

use super::{Conventions, Format};

const WGS_84: i32 = 4326;

pub(super) static FORMAT: Format = Format {
    name: "geojson",
    title: "GeoJSON",
    extension: "geojson",
    conventions: Conventions {
        single_table: true,
        required_srid: Some(WGS_84),
        ..Conventions::PLAIN
    },
    reading: None,
    problems: None,
    create: Some(writer::create),
};
