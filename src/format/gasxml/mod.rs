//! The exchange XML of the Czech gas utilities.
//!
//! A file holds collections of features. A feature has keys, properties and named geometries:
//!
//! ```xml
//! <ec>
//!   <fc k="valve">
//!     <f c="i">
//!       <k n="ID" v="7"/>
//!       <p n="material" v="steel"/>
//!       <g n="position"><po c="-600000.5;-1100000.25" o="0"/></g>
//!     </f>
//!   </fc>
//! </ec>
//! ```
//!
//! `tag` lists the elements. `read` turns a file into features and `write` does the reverse. The
//! other modules hold what the two must agree on, such as angles, escapes and native data.

mod angle;
mod arc_centre;
mod detect;
mod escape;
mod justification;
mod markup;
mod native;
mod problems;
mod read;
mod settings;
mod tag;
#[cfg(test)]
mod tests;
mod write;

use super::{Conventions, Format, Identifiers, Language, TableScheme, TextReading};
use crate::model::Spelling;

/// The name of a key that comes without one.
const DEFAULT_KEY: &str = "ID";
/// The name of a geometry that comes without one.
const DEFAULT_SHAPE: &str = "geom";

/// The type of a dimension whose points are each measured from the one before.
const CHAINED: &str = "1";
/// The type of a dimension whose points are all measured from the same one.
const FROM_ORIGIN: &str = "4";

pub(super) static FORMAT: Format = Format {
    name: "gasxml",
    title: "gas XML",
    extension: "xml",
    conventions: Conventions {
        tables: TableScheme::TablePerClass,
        identifiers: Identifiers::PerClass,
        spelling: Spelling {
            date: "DD.MM.YYYY",
            before_time: " ",
            no_and_yes: ["0", "1"],
        },
        named_shapes: true,
        named_keys: true,
        deletions: true,
        marks_checkouts: true,
        assumed_srid: Some(5514),
        settings: &[settings::ARCS, settings::ARC_POINT],
        ..Conventions::PLAIN
    },
    reading: Some(&TextReading {
        recognises: detect::starts_with_root,
        is_complete: detect::ends_with_root,
        comment_in: detect::comment_in,
        language: Language::Czech,
        encodings: &[
            &encoding_rs::WINDOWS_1250_INIT,
            &encoding_rs::ISO_8859_2_INIT,
        ],
        declared_encoding: detect::declared_encoding,
        is_utf8_line: |_| false,
        open: read::open,
    }),
    problems: Some(&problems::SECTION),
    create: Some(write::create),
};
