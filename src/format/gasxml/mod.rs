//! The exchange XML of the Czech gas utilities.

mod angle;
mod annotation;
mod curves;
mod draw;
mod emitter;
mod escape;
mod feature;
mod geometry;
mod markup;
mod parser;
mod problems;
mod reader;
mod sector;
#[cfg(test)]
mod tests;
mod tokens;
mod writer;

use super::{
    Conventions, Format, Identifiers, Language, Setting, Settings, TableScheme, TextReading,
};
use crate::model::Spelling;

/// The names of a key and of a geometry that come without one.
const DEFAULT_KEY: &str = "ID";
const DEFAULT_SHAPE: &str = "geom";

/// Whether the writer keeps to one arc in a sector and none in a ring.
const ARCS: Setting = Setting {
    name: "arcs",
    values: &["keep", "split"],
};
/// What `c2` of an arc is.
const ARC_POINT: Setting = Setting {
    name: "arc_point",
    values: &["on-arc", "centre"],
};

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
        settings: &[ARCS, ARC_POINT],
        ..Conventions::PLAIN
    },
    reading: Some(&TextReading {
        recognises: markup::starts_with_root,
        is_complete: markup::ends_with_root,
        language: Language::Czech,
        encodings: &[
            &encoding_rs::WINDOWS_1250_INIT,
            &encoding_rs::ISO_8859_2_INIT,
        ],
        declared_encoding: markup::declared_encoding,
        is_utf8_line: |_| false,
        open: reader::open,
    }),
    problems: Some(&problems::SECTION),
    create: Some(writer::create),
};

/// Whether a setting of two values has the one that is not its default.
fn is_switched(setting: &Setting, settings: &Settings) -> bool {
    settings
        .get(setting.name)
        .is_some_and(|value| value == setting.values[1])
}
