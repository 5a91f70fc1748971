//! SWDE 2.00, the exchange format of the Polish cadastre.
//!
//! A file is lines of comma-separated fields, in four sections: the context (`SN`), the declared
//! attributes and relations (`SP`), the record types (`ST`) and the objects (`SO`). Each object is
//! a record of several lines, whose vertices may refer to point records anywhere in the file. A
//! record, a section and the file may each end in a checksum.
//!
//! [`read`] turns records into features, and [`write`](mod@write) does the reverse. The other
//! modules hold what both need; start with [`syntax`].

mod arc;
mod cadastre;
mod checksum;
mod crs;
mod declarations;
mod label;
mod name_hash;
mod native;
mod problems;
mod read;
mod syntax;
#[cfg(test)]
mod tests;
mod write;

use encoding_rs::{ISO_8859_2, WINDOWS_1250};

use super::{Conventions, Format, Identifiers, Language, TableScheme, TextReading};
use crate::model::Spelling;

pub(super) static FORMAT: Format = Format {
    name: "swde",
    title: "SWDE",
    extension: "swd",
    conventions: Conventions {
        tables: TableScheme::TablePerClass,
        identifiers: Identifiers::PerClass,
        spelling: Spelling {
            date: "YYYY.MM.DD",
            before_time: "-",
            no_and_yes: ["0", "1"],
        },
        deletions: true,
        auxiliary_records: true,
        canonical_name: cadastre::canonical_name,
        holds_key: write::fits_field,
        verified_at: Some("G5DTW"),
        official_identifiers: &[
            "G5IDD", "G5IDB", "G5IDL", "G5NRO", "G5IDJ", "G5IDT", "G5IDK",
        ],
        settings: &[arc::POSITIVE_RADIUS],
        ..Conventions::PLAIN
    },
    reading: Some(&TextReading {
        recognises: syntax::starts_file,
        is_complete: syntax::ends_file,
        comment_in: |line| line.strip_prefix("C;"),
        language: Language::Polish,
        encodings: &[ISO_8859_2, WINDOWS_1250],
        declared_encoding: |_| None,
        is_utf8_line: |_| false,
        open: read::open,
    }),
    problems: Some(&problems::SECTION),
    create: Some(write::create),
};
