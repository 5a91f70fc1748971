//! geobridge keeps PostGIS in step with files in four exchange formats.
//!
//! The library's public part is the feature [`model`] and the readers and writers in
//! [`format`](mod@format).

pub mod format;
pub mod model;

mod cli;
mod daemon;
mod failure;
mod job;
mod mapping;
mod reference;
mod store;
mod table;

/// The whole program, for the binary alone.
#[doc(hidden)]
pub use cli::main as run_program;
