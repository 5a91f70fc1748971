//! One feature as a row: a cell for each column of a layout, and JSON for what has no column.
//!
//! Values stay text until the store encodes them, so a row does not depend on a column's type,
//! which may still widen while the file is read.

use serde::{Deserialize, Serialize};

use super::generated_id;
use crate::model::{Change, Geometry, Problem, Target, Text};

/// One feature as a row of a [`Layout`](super::Layout).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub line: u64,
    pub change: Change,
    pub class: Text,
    /// Known for a stored row. A file's rows have the file's.
    pub source: Option<Text>,
    /// The `source_id`; empty until a feature without a key has been given one.
    pub id: Text,
    /// The record's name within its file.
    pub record: Option<Text>,
    /// By column. Missing ones at the end are absent.
    pub cells: Vec<Cell>,
    /// What has no column, as JSON.
    pub detail: Option<String>,
    pub pending_links: Vec<PendingLink>,
    /// In a check-in, which of the check-out's features it is.
    #[serde(skip)]
    pub checked_out: Option<usize>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Absent)
    }

    pub fn cell_mut(&mut self, column: usize) -> &mut Cell {
        if self.cells.len() <= column {
            self.cells.resize_with(column + 1, Cell::default);
        }
        &mut self.cells[column]
    }

    /// How a problem names the feature.
    pub fn name(&self) -> String {
        feature_name(&self.class, &self.id)
    }

    /// Gives a problem the row's line and feature.
    pub fn locate(&self, problem: Problem) -> Problem {
        problem.at(self.line).of(self.name())
    }
}

/// How a problem names a feature: by its class and the key that it was sent with.
pub fn feature_name(class: &str, source_id: &str) -> String {
    let name = format!("{class} {}", generated_id::sent_key(source_id));
    name.trim().to_owned()
}

/// A value of a typed column is any text that [`ValueType::parse`](crate::model::ValueType::parse)
/// reads.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum Cell {
    /// The record does not mention it.
    #[default]
    Absent,
    /// The record does not mention it, and a new row gets this.
    Default(Text),
    Null,
    One(Text),
    Many(Vec<Option<Text>>),
    Geometry(Geometry),
}

impl Cell {
    /// Adds a value; a second one makes it a list.
    pub fn push(&mut self, value: Option<Text>) {
        *self = match (std::mem::take(self), value) {
            (Self::Many(mut values), value) => {
                values.push(value);
                Self::Many(values)
            }
            (Self::One(first), value) => Self::Many(vec![Some(first), value]),
            (Self::Null, value) => Self::Many(vec![None, value]),
            (_, value) => value.map_or(Self::Null, Self::One),
        };
    }

    pub fn values(&self) -> impl Iterator<Item = Option<&Text>> {
        let (one, many) = match self {
            Self::One(value) | Self::Default(value) => (Some(Some(value)), &[][..]),
            Self::Many(values) => (None, values.as_slice()),
            _ => (None, &[][..]),
        };
        one.into_iter().chain(many.iter().map(Option::as_ref))
    }

    pub fn first(&self) -> Option<&Text> {
        self.values().next().flatten()
    }

    /// Replaces the value at this place of the list.
    pub fn set(&mut self, place: usize, value: Option<Text>) {
        match self {
            Self::Many(values) => {
                if let Some(slot) = values.get_mut(place) {
                    *slot = value;
                }
            }
            _ => *self = value.map_or(Self::Null, Self::One),
        }
    }

    pub fn is_mentioned(&self) -> bool {
        !matches!(self, Self::Absent | Self::Default(_))
    }
}

/// A link whose target is known, or known to be missing, only once the whole file has been read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PendingLink {
    pub name: Text,
    pub column: usize,
    pub type_column: Option<usize>,
    /// Its place in the columns' lists.
    pub place: usize,
    pub target: Target,
    /// The target's table, where its class tells.
    pub table: Option<Text>,
}
