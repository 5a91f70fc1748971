//! The format's native data: what a file says that the model has no field for.
//!
//! The reader stores it under the names below, so that the writer can return an object as it was
//! sent. The names are in users' databases and never change. Users can edit both the feature and
//! this data, so the writer takes nothing here on trust.

use serde_json::Value;

use crate::model::Native;

/// Of the header: the comments that open the file.
pub(super) const COMMENTS: &str = "comments";
/// Of the header: every line of its unknown sections.
pub(super) const SECTIONS: &str = "sections";
/// Of a feature: its records of unknown types. Of the header: those that belong to no object.
pub(super) const RECORDS: &str = "records";

/// Of a feature or a label: the fields of its record that are beyond the specification's.
pub(super) const EXTRA: &str = "extra";
/// Of a feature: its symbol's width in metres.
pub(super) const WIDTH: &str = "width";
/// Of a feature: it came without the C or D record that its type requires.
pub(super) const LACKS_RECORD: &str = "bare";
/// Of a feature: it came with blanks in attribute names, which the specification forbids.
pub(super) const SPACED_NAMES: &str = "spaced_names";

/// Of a shape: its B records.
pub(super) const POINTS: &str = "points";
/// Of a shape: only the statuses of its B records, where the rest follows from the geometry.
pub(super) const STATUSES: &str = "statuses";
/// Of a shape or a label: a rotation that is outside one turn, or a label's that is empty.
pub(super) const ROTATION: &str = "rotation";

/// Of a label: a status other than 1.
pub(super) const STATUS: &str = "status";
/// Of a label: a justification that names no alignment.
pub(super) const JUSTIFICATION: &str = "justification";
/// Of a label: the break after each line, `|` or `||`, if any line is underlined.
pub(super) const BREAKS: &str = "breaks";
/// Of a label: it came without a position, and stands on its object's first point.
pub(super) const UNPLACED: &str = "unplaced";

/// Of a feature: the name for the further fields of its E records with this target and relation.
pub(super) fn link_extra(id: &str, relation: &str) -> String {
    format!("E,{id},{relation}")
}

pub(super) fn text<'a>(native: &'a Native, name: &str) -> Option<&'a str> {
    native.get(name)?.as_str()
}

pub(super) fn set_text(native: &mut Native, name: &str, text: &str) {
    native.insert(name.into(), text.into());
}

/// The texts of a list. Whatever else has been put in its place is ignored.
pub(super) fn list<'a>(native: &'a Native, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let items = match native.get(name) {
        Some(Value::Array(items)) => items.as_slice(),
        _ => &[],
    };
    items.iter().filter_map(Value::as_str)
}

pub(super) fn push_to_list(native: &mut Native, name: &str, text: &str) {
    let list = native.entry(name).or_insert(Value::Array(Vec::new()));
    if let Value::Array(items) = list {
        items.push(text.into());
    }
}
