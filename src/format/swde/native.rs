//! Native data: what a record says that only SWDE understands.
//!
//! The reader stores these structures in the `native` map of a feature, a shape or a label, and
//! the writer loads them to give the record back as it came. They lie in the database as JSON in
//! between, so their field names cannot change, and anyone may have edited them.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::model::{Native, PointRef, Position, number};

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct RecordNative {
    /// A current status that is not spelt `11`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub comments: Vec<String>,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct ShapeNative {
    /// The code and name of each path's `IL` line; both are empty for a path without one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<[String; 2]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub vertices: Vec<VertexName>,
    /// The radii that the geometry does not give back, by the index of the arc's middle.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub radii: BTreeMap<String, String>,
    /// Each ring's place in the file, if holes did not follow their outer rings.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub order: Vec<usize>,
}

/// An `IP` line.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct VertexName {
    pub vertex: usize,
    /// The vertex's [`anchor`], by which it is known after an edit.
    pub at: String,
    pub name: [String; 2],
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct LabelNative {
    /// A justification that is none of the nine.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub justification: Option<u16>,
}

/// The point that a vertex stands on and moves with, or else its position.
pub(super) fn anchor(position: Position, point: Option<&PointRef>) -> String {
    match point {
        Some(PointRef { class, id, .. }) => format!("{class},{id}"),
        None => format!(
            "{} {}",
            number::to_text(position.x),
            number::to_text(position.y)
        ),
    }
}

/// The map is empty if there is nothing to say, as for most records.
#[inline]
pub(super) fn store<T: Serialize + Default + PartialEq>(data: &T) -> Native {
    if *data != T::default()
        && let Ok(serde_json::Value::Object(native)) = serde_json::to_value(data)
    {
        return native;
    }
    Native::new()
}

/// What someone has edited out of shape is not used.
#[inline]
pub(super) fn load<T: DeserializeOwned + Default>(native: &Native) -> T {
    if native.is_empty() {
        T::default()
    } else {
        T::deserialize(native).unwrap_or_default()
    }
}
