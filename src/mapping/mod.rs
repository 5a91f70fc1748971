//! Conversion tables: features to rows and back.
//!
//! A [`Mapping`] is the YAML. Each of its table rules, bound to the table as it exists, is a
//! `Route`. [`Importer`] sends features along the routes, and [`Exporter`] brings rows back.

pub mod check;
mod coordinates;
mod detail;
mod export;
mod import;
mod inherit;
mod load;
mod names;
pub mod propose;
mod route;
pub mod spec;
mod value;
mod yaml;

pub use coordinates::Placement;
pub use detail::{Detail, point_refs, stored_geometry};
pub use export::{Exporter, adopt_tables};
pub use import::Importer;
pub use load::{Document, load, shipped};
pub use spec::Mapping;
pub use yaml::{Comments, json_schema, write as to_yaml};
