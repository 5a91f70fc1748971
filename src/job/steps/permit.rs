//! What a sender may do.
//!
//! A table is checked before anything is written to it. The kinds of change are checked at the end,
//! by the counts, since only the comparison with the stored rows tells an insert from an update.

use serde::Deserialize;

use crate::failure::Result;
use crate::job::receipt::TableCounts;
use crate::mapping::spec::Codes;
use crate::model::Problems;
use crate::model::catalogue::keys;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ChangeKind {
    Insert,
    Update,
    Delete,
}

/// The tables that a sender may change, and how. `None` allows all.
#[derive(Debug, Clone, Default)]
pub struct Permit {
    /// Table names, with wildcards.
    pub tables: Option<Vec<String>>,
    pub changes: Option<Vec<ChangeKind>>,
}

impl Permit {
    pub(in crate::job) fn allows_table(&self, table: &str) -> bool {
        match &self.tables {
            None => true,
            Some(patterns) => !patterns.is_empty() && Codes(patterns.clone()).matches(table),
        }
    }

    fn forbids(&self, kind: ChangeKind) -> bool {
        self.changes
            .as_ref()
            .is_some_and(|allowed| !allowed.contains(&kind))
    }

    /// Refuses a delivery that made a kind of change which is not allowed.
    pub(in crate::job) fn require_changes(&self, tables: &[TableCounts]) -> Result<()> {
        let mut problems = Problems::default();
        for counts in tables {
            if counts.inserted > 0 && self.forbids(ChangeKind::Insert) {
                problems.push(keys::insert_forbidden(counts.inserted, &counts.table));
            }
            if counts.updated > 0 && self.forbids(ChangeKind::Update) {
                problems.push(keys::update_forbidden(counts.updated, &counts.table));
            }
            if counts.deleted > 0 && self.forbids(ChangeKind::Delete) {
                problems.push(keys::delete_forbidden(counts.deleted, &counts.table));
            }
        }
        if problems.has_errors() {
            Err(problems.into())
        } else {
            Ok(())
        }
    }
}
