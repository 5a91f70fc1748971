//! The ways in which a table can differ from what geobridge relies on, and their words.
//!
//! An [`Alteration`] is followed. An [`Obstacle`] refuses the jobs that need the table, and only an
//! administrator can remove it. Both are worded for an administrator, so they are no problems of a
//! file, and have no codes.

use std::fmt::{self, Display};

use crate::failure::Failure;
use crate::store::catalog::CatalogTable;
use crate::store::sql::Literal;

/// What a job relies on a table for. Each includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// To read all its rows.
    Rows,
    /// To have each of its changes on record, and held to the locks.
    History,
    /// To write rows that last.
    Writing,
}

#[derive(Debug, Clone, Default)]
pub struct Findings {
    pub alterations: Vec<Alteration>,
    pub obstacles: Vec<Obstacle>,
}

impl Findings {
    pub(in crate::store) fn obstacle_to(&self, need: Need) -> Option<&Obstacle> {
        let mut obstacles = self.obstacles.iter();
        obstacles.find(|obstacle| obstacle.least_need() <= need)
    }

    /// Whether rows may have changed without an entry in the history.
    pub fn has_gap(&self) -> bool {
        self.alterations.iter().any(Alteration::is_gap)
    }

    pub(in crate::store) fn has_retyped_column(&self) -> bool {
        let mut alterations = self.alterations.iter();
        alterations.any(|alteration| matches!(alteration, Alteration::ColumnRetyped { .. }))
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Alteration {
    TableRenamed {
        from: String,
    },
    /// It was renamed, and a new, empty table has its name.
    NameLeftToNewTable {
        name: String,
    },
    ColumnAdded {
        column: String,
    },
    ColumnDropped {
        column: String,
    },
    ColumnRenamed {
        from: String,
        to: String,
    },
    ColumnRetyped {
        column: String,
    },
    /// A new column has the name that a conversion table knows another one by.
    NameLeftToNewColumn {
        name: String,
        renamed_to: String,
    },
    Replaced,
    /// Triggers were off, or a column of the key was replaced.
    ChangesUnrecorded,
    /// Those of an empty partition, or those that give new rows their identifiers.
    TriggersMissing,
    /// A table of geobridge's making lacks an index, a type or a default that it was made with.
    LayoutChanged,
}

impl Alteration {
    fn is_gap(&self) -> bool {
        matches!(self, Self::Replaced | Self::ChangesUnrecorded)
    }
}

const ACROSS_A_GAP: &str = "feeds send it whole once more, and its history starts again";

impl Display for Alteration {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TableRenamed { from } => {
                write!(out, "it was {from}, and gets that table's files")
            }
            Self::NameLeftToNewTable { name } => {
                write!(
                    out,
                    "it was {name}; the new table of that name gets the files"
                )
            }
            Self::ColumnAdded { column } => write!(out, "column {column} is new"),
            Self::ColumnDropped { column } => write!(out, "column {column} was dropped"),
            Self::ColumnRenamed { from, to } => write!(out, "column {from} is now {to}"),
            Self::ColumnRetyped { column } => write!(
                out,
                "column {column} has another type; its history is converted, and feeds send the \
                 table whole once more"
            ),
            Self::NameLeftToNewColumn { name, renamed_to } => write!(
                out,
                "the new column {name} gets the files' values in place of {renamed_to}"
            ),
            Self::Replaced => write!(
                out,
                "it was replaced, and is taken up by its keys; {ACROSS_A_GAP}"
            ),
            Self::ChangesUnrecorded => write!(
                out,
                "changes may have gone unrecorded, so it gets its triggers again; {ACROSS_A_GAP}"
            ),
            Self::TriggersMissing => out.write_str("it gets the triggers that it lacks"),
            Self::LayoutChanged => out.write_str(
                "fid, source, source_id and detail get their types, default and indexes again",
            ),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Obstacle {
    RowSecurity,
    View,
    Inherits {
        parent: String,
    },
    Inherited {
        child: String,
    },
    ForeignPartition {
        partition: String,
    },
    Unlogged,
    KeyMissing {
        key: String,
    },
    OwnColumnMissing {
        column: &'static str,
    },
    KeyRepeated {
        key: String,
    },
    FeaturesRenumbered {
        count: u64,
        table_id: i32,
    },
    NoRightToAddTriggers {
        part: String,
    },
    NotOwner,
    /// The server refused what following takes.
    FollowingFailed {
        why: String,
    },
}

impl Obstacle {
    /// It stands in the way of this need, and of the greater ones.
    fn least_need(&self) -> Need {
        match self {
            Self::RowSecurity
            | Self::KeyMissing { .. }
            | Self::OwnColumnMissing { .. }
            | Self::FeaturesRenumbered { .. } => Need::Rows,
            Self::Unlogged => Need::Writing,
            _ => Need::History,
        }
    }

    pub(in crate::store) fn refusal(&self, table: &CatalogTable) -> Failure {
        Failure::Usage(format!(
            "table {}: {self}\nNo file is at fault. An administrator must {}.",
            table.full_name(),
            self.remedy(table)
        ))
    }

    /// What follows "An administrator must".
    pub(in crate::store) fn remedy(&self, table: &CatalogTable) -> String {
        let name = table.sql_name();
        let forget = format!(
            "or have geobridge start afresh with `select geobridge.forget({}, {})`",
            Literal(&table.schema),
            Literal(&table.name)
        );
        match self {
            Self::RowSecurity => format!(
                "let geobridge's role see every row, as with `create policy geobridge on {name} \
                 to geobridge using (true)`, and exempt it from restrictive policies"
            ),
            Self::View => "name the table behind it".to_owned(),
            Self::Inherits { parent } => {
                format!("detach it from {parent}, or have geobridge use that table")
            }
            Self::Inherited { child } => format!("run `alter table {child} no inherit {name}`"),
            Self::ForeignPartition { partition } => format!("detach {partition}"),
            Self::Unlogged => format!("run `alter table {name} set logged`"),
            Self::KeyMissing { .. } => format!("bring the key back with its values, {forget}"),
            Self::OwnColumnMissing { column } => format!(
                "bring the column {column} back, with its values if they can be had, {forget}"
            ),
            Self::KeyRepeated { .. } => {
                "delete the copies, or give each a key of its own".to_owned()
            }
            Self::FeaturesRenumbered { table_id, .. } => format!(
                "give those rows their keys back or, if they are really gone, run \
                 `select geobridge.take_up({table_id}, {})`",
                Literal(name.as_str())
            ),
            Self::NoRightToAddTriggers { part } => {
                format!(
                    "grant geobridge's role `select, insert, update, delete, trigger` on {part}"
                )
            }
            Self::NotOwner => "make geobridge's role its owner again".to_owned(),
            Self::FollowingFailed { .. } => format!("remove the cause, {forget}"),
        }
    }
}

impl Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RowSecurity => {
                out.write_str("row security may hide rows, which would pass for deleted")
            }
            Self::View => out.write_str("it is a view, whose changes cannot be recorded"),
            Self::Inherits { parent } => write!(
                out,
                "it is a part of {parent}, through which edits would pass unrecorded"
            ),
            Self::Inherited { child } => write!(
                out,
                "{child} inherits from it, and edits there would pass unrecorded"
            ),
            Self::ForeignPartition { partition } => write!(
                out,
                "its partition {partition} is a foreign table, whose changes cannot be recorded"
            ),
            Self::Unlogged => out.write_str("it is unlogged, so a crash would empty it"),
            Self::KeyMissing { key } => write!(
                out,
                "it lacks a column of the key that its features are known by ({key})"
            ),
            Self::OwnColumnMissing { column } => {
                write!(out, "it lacks geobridge's column {column}")
            }
            Self::KeyRepeated { key } => write!(out, "several rows have the key {key}"),
            Self::FeaturesRenumbered { count, .. } => write!(
                out,
                "{count} of its features are no longer under their keys, and it has rows that are \
                 unknown, so the next file might add them again"
            ),
            Self::NoRightToAddTriggers { part } => {
                write!(out, "geobridge may not give {part} its triggers")
            }
            Self::NotOwner => out.write_str(
                "it has lost indexes, types or a default that geobridge made it with, and only \
                 its owner can restore them",
            ),
            Self::FollowingFailed { why } => write!(out, "its changes cannot be followed: {why}"),
        }
    }
}
