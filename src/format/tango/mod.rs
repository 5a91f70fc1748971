//! TANGO 1.00, the text format of Polish survey documentation centres.
//!
//! A file has a section of options, `[OPCJE]`, and one of objects, `[OBIEKTY]`. An object is a run
//! of records, each one line that starts with a letter:
//!
//! ```text
//! A,GPE,3,12,,                  the heading: code, type, identifier, rotation, width
//! B,1,1100.00,1100.00,,1        a point: name, X (the northing), Y, height, status
//! C,NUMER=123/2                 an attribute
//! D,1,"123/2",1250,1200,100,7   a label: name, text, X, Y, rotation, justification and more
//! E,13,part                     a relation: the other object's identifier, and a name
//! ```
//!
//! `read` turns a file into features and `write` does the reverse. The other modules hold what the
//! two share. Most of that is geometry, since an object is only a list of points, whose statuses
//! mark arcs and invisible links: `outline` and `rings` make a geometry of such a list, and
//! `point_list` makes a list of a geometry.

mod angle;
mod detect;
mod fields;
mod justification;
mod native;
mod options;
mod outline;
mod point_list;
mod problems;
mod read;
mod rings;
mod section;
#[cfg(test)]
mod tests;
mod vertex;
mod write;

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
        holds_key: is_object_number,
        carried_key: Some("GEOBRIDGE_KEY"),
        ..Conventions::PLAIN
    },
    reading: Some(&TextReading {
        recognises: detect::starts_with_sections,
        is_complete: detect::ends_with_whole_line,
        comment_in: |line| line.strip_prefix(';'),
        language: Language::Polish,
        encodings: &[
            &encoding_rs::WINDOWS_1250_INIT,
            &encoding_rs::ISO_8859_2_INIT,
        ],
        declared_encoding: |_| None,
        is_utf8_line: |_| false,
        open: read::open,
    }),
    problems: Some(&problems::SECTION),
    create: Some(write::create),
};

/// The format allows any identifier, but the programs that read it number their objects.
fn is_object_number(key: &str) -> bool {
    key.parse::<i32>()
        .is_ok_and(|number| number > 0 && number.to_string() == key)
}
