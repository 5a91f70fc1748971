//! Geometry to and from well-known binary, by way of the geozero crate.
//!
//! geozero passes a geometry as a stream of events, such as "a polygon begins". [`Typed`] sends
//! that stream, for PostGIS's EWKB and for GeoPackage blobs, and [`read_ewkb`] receives it.

mod read;
mod write;

pub use read::read_ewkb;
pub use write::Typed;
