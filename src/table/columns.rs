//! Tables and their columns as they exist, and what they demand of a row.
//!
//! The store reads these from the server's catalogue. Conversion tables are bound to them, and
//! checked against them.
//!
//! People rename both. A `name` here is the one that geobridge *knows* a table or column by: what
//! it was called when a file first filled it. Conversion tables, the slots of a detail, links and
//! generated identifiers all use that name, so a rename disturbs none of them.

use indexmap::IndexMap;
use serde::Deserialize;

use crate::model::{Family, GeometryType, ValueType};

/// The columns that a table of geobridge's making has for itself.
pub const OWN_COLUMNS: [&str; 4] = ["fid", "source", "source_id", "detail"];

/// The columns of [`Identity::SourceId`](super::Identity::SourceId), in a table that has them.
pub const SOURCE_AND_ID: [&str; 2] = ["source", "source_id"];

/// What else a table or column is called, or has been.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct OtherNames {
    /// Its name in the database, unless that is the known one.
    pub present: Option<String>,
    pub former: Vec<String>,
}

/// A table as it exists.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    pub name: String,
    pub other_names: OtherNames,
    pub comment: Option<String>,
    /// It has geobridge's own columns, so geobridge may add and widen others.
    pub owned: bool,
    /// Without `fid`, `source`, `source_id` and `detail` of an owned table.
    pub columns: Vec<Column>,
    pub primary_key: Vec<String>,
}

impl Table {
    pub fn present_name(&self) -> &str {
        self.other_names.present.as_ref().unwrap_or(&self.name)
    }

    /// The table as the database shows it: under its present names, as if it had had no others.
    pub fn as_present(&self) -> Self {
        let mut table = self.clone();
        self.present_name().clone_into(&mut table.name);
        table.other_names = OtherNames::default();
        for name in &mut table.primary_key {
            if let Some(column) = self.column(name) {
                column.present_name().clone_into(name);
            }
        }
        for column in &mut table.columns {
            column.name = column.present_name().to_owned();
            column.other_names = OtherNames::default();
        }
        table
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.column(name).is_some()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub name: String,
    pub other_names: OtherNames,
    pub holds: Holds,
    pub comment: Option<String>,
    /// Its type is the user's choice, and stands.
    pub fixed: bool,
    /// The database computes it, so it cannot take a file's values.
    pub is_generated: bool,
    /// It is a `timestamptz`, so its values are instants.
    pub has_zone: bool,
}

impl Column {
    pub fn present_name(&self) -> &str {
        self.other_names.present.as_ref().unwrap_or(&self.name)
    }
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
        let Self::Geometry { of: Some(of), .. } = self else {
            return false;
        };
        matches!(of.family, Family::Point | Family::Mixed)
    }

    pub fn is_geometry(self) -> bool {
        matches!(self, Self::Geometry { .. })
    }
}

/// What a schema has.
pub struct ExistingSchema {
    pub tables: Vec<Table>,
    /// By name, for tables and for all else that takes up a table's name.
    pub constraints: IndexMap<String, Constraints>,
}

/// What a table demands of its rows.
#[derive(Debug, Default, Deserialize)]
pub struct Constraints {
    /// Or a materialized view, or a foreign table.
    pub is_view: bool,
    /// A trigger may fill columns in.
    pub has_trigger: bool,
    /// The columns of each unique index.
    pub unique: Vec<Vec<String>>,
    pub columns: IndexMap<String, ColumnConstraints>,
}

#[derive(Debug, Deserialize)]
pub struct ColumnConstraints {
    pub sql_type: String,
    /// It is `not null` and has no default.
    pub needs_value: bool,
    pub is_generated: bool,
    pub longest: Option<usize>,
    /// The values of an enum.
    pub labels: Vec<String>,
}
