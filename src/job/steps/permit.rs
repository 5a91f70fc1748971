//! What a sender may do.
//!
//! A table is checked before anything is written to it. The kinds of change are checked by the
//! store, since only the comparison with the stored rows tells an insert from an update.

use serde::Deserialize;

use crate::mapping::spec::Codes;
use crate::store::apply::Forbidden;
use crate::table::Table;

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
    /// A table that has been renamed is allowed under any of its names.
    pub(in crate::job) fn allows_table(&self, table: &Table) -> bool {
        let mut names = table.other_names.former.iter().chain([&table.name]);
        self.allows_name(table.present_name()) || names.any(|name| self.allows_name(name))
    }

    pub(in crate::job) fn allows_name(&self, table: &str) -> bool {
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

    pub(in crate::job) fn forbidden(&self) -> Forbidden {
        Forbidden {
            inserts: self.forbids(ChangeKind::Insert),
            updates: self.forbids(ChangeKind::Update),
            deletions: self.forbids(ChangeKind::Delete),
        }
    }
}
