//! The records that an object came with and that geobridge does not interpret, such as `.GEN`.
//!
//! They are native data, which anyone may have edited. So each is checked again before it is
//! written, lest it end the object or forge another.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1251;

use crate::format::Conversions;
use crate::format::output::encodable;
use crate::format::sxf::native;
use crate::format::sxf::syntax::{self, SxfKeyword, SxfLine};
use crate::model::Feature;

/// The feature's records that can be written. The others are counted as left out.
pub fn sound_records<'a>(feature: &'a Feature, conversions: &mut Conversions) -> Vec<Cow<'a, str>> {
    let mut records = Vec::new();
    for record in native::list(&feature.native, native::RECORDS) {
        if let Some(text) = record.as_str() {
            let text = encodable(text, WINDOWS_1251, feature, conversions);
            if is_sound(&text) {
                records.push(text);
                continue;
            }
        }
        let rule = "A kept record that is malformed was left out.";
        conversions.count("record-left-out", rule, feature);
    }
    records
}

/// Whether the text is read back as one such record and nothing else.
fn is_sound(record: &str) -> bool {
    let mut lines = record.split('\n').map(SxfLine::of);
    let most_data_lines = match lines.next().flatten() {
        Some(SxfLine::Record(SxfKeyword::Style, _)) => 0,
        Some(SxfLine::Record(SxfKeyword::Alg, rest)) if syntax::alignment(rest).is_some() => 0,
        Some(SxfLine::Record(SxfKeyword::V3d, _)) => 1,
        Some(SxfLine::Record(SxfKeyword::Img | SxfKeyword::Unknown, _)) => usize::MAX,
        _ => return false,
    };
    if record.contains(['\r', '\0', '\x1a']) {
        return false;
    }
    lines
        .enumerate()
        .all(|(index, line)| index < most_data_lines && matches!(line, Some(SxfLine::Data(_))))
}
