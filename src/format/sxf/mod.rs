//! Text SXF, the Russian exchange format for topographic maps.
//!
//! A file is one map sheet. It starts with a *passport* of numbered fields, which describe the
//! sheet and its coordinate system. The objects follow, each from `.OBJ` to the next. An object
//! has a *metric*, which is its list of points, a further metric for each *subobject*, and
//! *semantics*, which are its numbered attributes.
//!
//! [`read`] turns objects into features, and [`write`](mod@write) does the reverse. The other
//! modules hold what both need; start with [`syntax`].

mod crs;
mod native;
mod passport;
mod problems;
mod read;
mod rings;
mod stand_ins;
mod syntax;
#[cfg(test)]
mod tests;
mod write;

use encoding_rs::{IBM866, KOI8_R, WINDOWS_1251};

use super::{Conventions, Format, Identifiers, Language, Setting, TableScheme, TextReading};
use crate::model::Spelling;
use syntax::{SxfKeyword, SxfLine};

pub(super) static FORMAT: Format = Format {
    name: "sxf",
    title: "text SXF",
    extension: "txf",
    conventions: Conventions {
        tables: TableScheme::TablePerKind,
        identifiers: Identifiers::PerFile,
        spelling: Spelling {
            date: "YYYYMMDD",
            before_time: " ",
            no_and_yes: ["0", "1"],
        },
        column_prefix: "sem_",
        holds_key: |key| syntax::regular_key(key).is_some(),
        replaced_key: Some(stand_ins::KEY),
        restore: stand_ins::restore,
        settings: &[Setting {
            name: crs::ROTATIONS,
            values: &["auto", "position-vector", "coordinate-frame"],
        }],
        ..Conventions::PLAIN
    },
    reading: Some(&TextReading {
        recognises,
        is_complete,
        comment_in: |line| line.strip_prefix("//"),
        language: Language::Russian,
        encodings: &[WINDOWS_1251, IBM866, KOI8_R],
        declared_encoding: |_| None,
        is_utf8_line: passport::is_utf8_line,
        open: read::open,
    }),
    problems: Some(&problems::SECTION),
    create: Some(write::create),
};

fn lines(text: &str) -> impl Iterator<Item = SxfLine<'_>> {
    text.trim_start_matches('\u{feff}')
        .split(['\r', '\n', '\x1a'])
        .filter_map(SxfLine::of)
}

/// Whether a file that starts with this text is text SXF.
fn recognises(head: &str) -> bool {
    matches!(
        lines(head).next(),
        Some(SxfLine::Record(SxfKeyword::Sxf | SxfKeyword::Sit, _))
    )
}

/// Whether a file that ends in this text has its end mark.
fn is_complete(tail: &str) -> bool {
    lines(tail).any(|line| matches!(line, SxfLine::Record(SxfKeyword::End, _)))
}
