//! Rows and tables, as the mapping and the store both see them.

use serde::{Deserialize, Serialize};

use crate::model::{Change, Family, Geometry, GeometryType, Target, Text, ValueType};

/// One feature as a row of a [`Layout`].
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
        format!("{} {}", self.class, super::made_up::original(&self.id))
            .trim()
            .to_owned()
    }
}

/// A value of a typed column is any text that [`ValueType::parse`] reads.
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

/// A table as it exists.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    pub name: String,
    pub comment: Option<String>,
    /// It has geobridge's own columns, so geobridge may add and widen others.
    pub owned: bool,
    /// Without `fid`, `source`, `source_id` and `detail` of an owned table.
    pub columns: Vec<Column>,
    pub primary_key: Vec<String>,
}

impl Table {
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub name: String,
    pub holds: Holds,
    pub comment: Option<String>,
    /// Its type is the user's choice, and stands.
    pub fixed: bool,
    /// The database computes it, so it cannot take a file's values.
    pub is_generated: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    Value {
        of: ValueType,
        array: bool,
    },
    /// An existing column without a type takes anything. In a layout, a column that is not fixed
    /// has the type that this file needs, and none while it has brought no geometry.
    Geometry {
        of: Option<GeometryType>,
        srid: Option<i32>,
    },
}

impl Holds {
    pub const TEXT: Self = Self::Value {
        of: ValueType::Text,
        array: false,
    };

    /// Whether the column has a type that takes points.
    pub fn takes_points(self) -> bool {
        matches!(self, Self::Geometry { of: Some(of), .. } if matches!(of.family, Family::Point | Family::Mixed))
    }

    pub fn is_geometry(self) -> bool {
        matches!(self, Self::Geometry { .. })
    }
}

/// The columns that one table rule fills, and what they mean.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layout {
    pub table: String,
    pub comment: Option<String>,
    pub columns: Vec<Column>,
    /// The columns that identify a feature. Without any, its source and `source_id` do.
    pub key: Vec<usize>,
    /// Columns with the value that all rows of this rule have.
    pub constants: Vec<(usize, Text)>,
    /// Constants of other rules for this table, whose rows are theirs to export.
    pub unless: Vec<Vec<(String, String)>>,
    /// The column that tells classes apart, if several with identifiers of their own share the
    /// table.
    pub class: Option<usize>,
    /// The column that dates a row's state.
    pub verified_at: Option<usize>,
    /// The column that identifies a feature officially.
    pub official_identifier: Option<usize>,
    /// Geometry columns, each with the column of its first label's text.
    pub label_texts: Vec<(usize, usize)>,
    pub has_labels: bool,
    pub has_dimensions: bool,
}

impl Layout {
    pub fn geometry_columns(&self) -> impl Iterator<Item = usize> {
        self.columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.holds.is_geometry())
            .map(|(index, _)| index)
    }

    /// The key and the geometries alone, as the table has them: all that it takes to move a row.
    /// A rule that names no geometry means the table's.
    pub fn reduced_to_geometry(&self, table: &Table) -> Self {
        let stored = |column: usize| table.column(&self.columns[column].name).cloned();
        let mut columns: Vec<Column> = self.key.iter().copied().filter_map(stored).collect();
        let key = (0..columns.len()).collect();
        columns.extend(self.geometry_columns().filter_map(stored));
        if self.geometry_columns().next().is_none() {
            columns.extend(
                table
                    .columns
                    .iter()
                    .filter(|column| column.holds.is_geometry())
                    .cloned(),
            );
        }
        Self {
            table: self.table.clone(),
            columns,
            key,
            ..Self::default()
        }
    }

    /// The text that is equal for two rows of a file exactly if they are one feature.
    pub fn identity(&self, row: &Row) -> Text {
        if self.key.is_empty() {
            return row.id.clone();
        }
        super::names::join_key(
            self.key
                .iter()
                .map(|column| row.cell(*column).first().map_or("", Text::as_str)),
        )
    }
}
