//! The records that the reader kept. They are checked again, because anyone may have edited them.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1251;

use crate::format::Conversions;
use crate::format::output::encodable;
use crate::format::sxf::native;
use crate::format::sxf::syntax::{self, Keyword, Line};
use crate::model::Feature;

pub fn records<'a>(feature: &'a Feature, conversions: &mut Conversions) -> Vec<Cow<'a, str>> {
    let mut records = Vec::new();
    for record in native::list(&feature.native, native::RECORDS) {
        match record
            .as_str()
            .map(|text| encodable(text, WINDOWS_1251, feature, conversions))
        {
            Some(text) if is_sound(&text) => records.push(text),
            _ => conversions.count(
                "record-left-out",
                "A kept record that is malformed was left out.",
                feature,
            ),
        }
    }
    records
}

/// Whether the text is read back as one kept record and nothing else.
fn is_sound(record: &str) -> bool {
    let mut lines = record.split('\n').map(Line::of);
    let most_lines = match lines.next().flatten() {
        Some(Line::Record(Keyword::Style, _)) => 0,
        Some(Line::Record(Keyword::Alg, rest)) if syntax::alignment(rest).is_some() => 0,
        Some(Line::Record(Keyword::V3d, _)) => 1,
        Some(Line::Record(Keyword::Img | Keyword::Unknown, _)) => usize::MAX,
        _ => return false,
    };
    !record.contains(['\r', '\0', '\x1a'])
        && lines
            .enumerate()
            .all(|(index, line)| index < most_lines && matches!(line, Some(Line::Data(_))))
}
