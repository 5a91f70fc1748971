//! TANGO 1.00, the text format of Polish survey documentation centres.

mod angle;
mod fields;
mod header;
mod label;
mod listing;
mod names;
mod object;
mod outline;
mod plan;
mod problems;
mod reader;
mod record;
mod rings;
#[cfg(test)]
mod tests;
mod vertex;
mod warnings;
mod writer;

use super::{Conventions, Format, Identifiers, Language, TableScheme, TextReading};
use crate::model::{Kind, Spelling};

/// The kinds of object, by their type in an A record.
const TYPES: [(&str, Kind); 5] = [
    ("1", Kind::Point),
    ("2", Kind::Line),
    ("3", Kind::Area),
    ("4", Kind::Text),
    ("5", Kind::Info),
];

pub(super) static FORMAT: Format = Format {
    name: "tango",
    title: "TANGO",
    extension: "tng",
    conventions: Conventions {
        tables: TableScheme::TablePerKind,
        identifiers: Identifiers::PerFile,
        spelling: Spelling {
            date: "YYYY-MM-DD",
            before_time: " ",
            no_and_yes: ["0", "1"],
        },
        carried_key: Some("GEOBRIDGE_KEY"),
        ..Conventions::PLAIN
    },
    reading: Some(&TextReading {
        recognises: header::recognises,
        // There is no end mark.
        is_complete: |tail| {
            tail.trim_end_matches([' ', '\t'])
                .ends_with(['\n', '\r', '\x1a'])
        },
        language: Language::Polish,
        encodings: &[
            &encoding_rs::WINDOWS_1250_INIT,
            &encoding_rs::ISO_8859_2_INIT,
        ],
        declared_encoding: |_| None,
        is_utf8_line: |_| false,
        open: reader::open,
    }),
    problems: Some(&problems::SECTION),
    create: Some(writer::create),
};
