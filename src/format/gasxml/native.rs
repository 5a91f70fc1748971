//! The format's native data: what a file says that the model has no field for.
//!
//! The reader stores it under the names below, so that the writer can return a feature as it was
//! sent. The names are in users' databases and never change. The feature may have been edited
//! since, so the writer uses an entry only where it still agrees with the feature.

use crate::model::Native;

/// Of a shape: every point's `o`, where the shape's one orientation cannot stand for them.
pub(super) const ORIENTATIONS: &str = "o";
/// Of a shape: its sender writes heights, and so can read them.
pub(super) const HEIGHTS: &str = "heights";

/// Of a label: an angle outside one turn.
pub(super) const ANGLE: &str = "o";
/// Of a label: a justification that is unknown, or that has a more usual code.
pub(super) const JUSTIFICATION: &str = "j";

/// Of a dimension: an axis outside one turn.
pub(super) const AXIS: &str = "axis";
/// Of a dimension: a type other than the usual codes for chained and from the origin.
pub(super) const TYPE: &str = "type";
/// Of a dimension: the text of the `<d>` itself.
pub(super) const OWN_TEXT: &str = "t";
/// Of a dimension: the text of its first point, which belongs to no segment.
pub(super) const FIRST_TEXT: &str = "first_t";
/// Of a dimension: the text of its last point, which belongs to no segment.
pub(super) const LAST_TEXT: &str = "last_t";

pub(super) fn text<'a>(native: &'a Native, name: &str) -> Option<&'a str> {
    native.get(name)?.as_str()
}

/// Stores a text, unless it is empty.
pub(super) fn set_text(native: &mut Native, name: &str, text: &str) {
    if !text.is_empty() {
        native.insert(name.to_owned(), text.into());
    }
}
