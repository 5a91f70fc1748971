//! FlatGeobuf, which is written only.
//!
//! The `flatgeobuf` crate gives the schema. Its writer is not used: it keeps every row's box in
//! memory, runs the pieces of a curve together, and has no null geometry.

mod buffer;
mod geometry;
#[cfg(test)]
mod tests;
mod writer;

use super::{Conventions, Format};

pub(super) static FORMAT: Format = Format {
    name: "fgb",
    title: "FlatGeobuf",
    extension: "fgb",
    conventions: Conventions {
        single_table: true,
        ..Conventions::PLAIN
    },
    reading: None,
    problems: None,
    create: Some(writer::create),
};
