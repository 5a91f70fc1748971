//! FlatGeobuf, which is written only.
//!
//! A file is a magic number, a header, and a record for each row. The header and the records are
//! flat buffers, built with the types that the `flatgeobuf` crate generates from the format's
//! schema. That crate's own writer is not used: it keeps every row's box in memory, runs the pieces
//! of a curve together, and has no null geometry.

mod geometry;
mod header;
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
