//! geobridge keeps PostGIS in step with files in four exchange formats.
//!
//! The library's public part is the feature [`model`] and the readers and writers in [`format`].

pub mod format;
pub mod model;
mod store;
