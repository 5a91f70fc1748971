//! The semantics that stand in for what an object has no other place for.
//!
//! The writer gives each a number, like any other name. An ordinary reader takes them for
//! attributes. A check-in knows the numbers, and puts the values back where they came from.

use crate::model::{Feature, KeyPart, Label, Text, number};

/// A key that is no number.
pub const KEY: &str = "$id";
/// A code beside the class.
pub const CODE: &str = "$code";
/// A symbol's rotation.
pub const ANGLE: &str = "$angle";
/// The text of a label on an object that is no text.
pub const LABEL: &str = "$label";

/// For a feature whose semantics have their names again.
pub fn restore(feature: &mut Feature) {
    if let Some(key) = take(feature, KEY).pop() {
        feature.key = [KeyPart::unnamed(key)].into();
    }
    if let Some(code) = take(feature, CODE).pop() {
        feature.code = Some(code);
    }
    if feature.shapes.is_empty() {
        return;
    }
    let angles = feature.attributes.iter().filter(|it| it.name == ANGLE);
    // What is no angle stays an attribute, so that it is not lost.
    let angle = angles
        .filter_map(|it| number::parse(it.value.as_ref()?))
        .next_back();
    if angle.is_some() {
        take(feature, ANGLE);
        feature.shapes[0].orientation = angle;
    }
    let first_vertex = feature.shapes[0].geometry.positions().next().copied();
    if let Some(position) = first_vertex {
        for text in take(feature, LABEL) {
            let label = Label::new(text.as_str(), position);
            feature.shapes[0].labels.push(label);
        }
    }
}

/// Removes the attributes of this name, and returns their values.
fn take(feature: &mut Feature, name: &str) -> Vec<Text> {
    let taken = feature.attributes.extract_if(.., |it| it.name == name);
    taken.filter_map(|attribute| attribute.value).collect()
}
