//! Reasons to refuse a delivery whose every record is sound.

use super::{ChangeKind, Permit};
use crate::failure::Result;
use crate::job::receipt::TableCounts;
use crate::job::text::plural;
use crate::mapping::spec::Codes;
use crate::model::{Problem, Problems};
use crate::store::apply::{Outcome, Stage};

/// How the official identifiers of a delivery compare with the stored ones.
#[derive(Debug, Default)]
pub(super) struct Identifiers {
    /// The features that have one both in the file and in the table.
    matched: u64,
    changed: u64,
}

impl Identifiers {
    pub fn note(&mut self, stage: &Stage, outcome: &Outcome) {
        self.matched += stage
            .contents
            .identified
            .saturating_sub(outcome.newly_identified);
        self.changed += outcome.renamed;
    }

    /// Some suppliers number objects from 1 in every export, so another district's file matches by
    /// key.
    pub fn require_same_objects(&self) -> Result<()> {
        let Self { matched, changed } = *self;
        if changed * 2 <= matched {
            return Ok(());
        }
        let message = format!(
            "the file would change the official identifier of {changed} of the {matched} objects that it matches by key"
        );
        let remedy = "It seems to hold other objects under the same keys: give it a --source of its own. \
            If the change is meant, use --force.";
        Err(Problem::error("other-objects", message, remedy).into())
    }
}

impl Permit {
    /// `cause` says what would change the table.
    pub(super) fn require_table(&self, table: &str, cause: &str) -> Result<()> {
        let is_listed =
            |tables: &Vec<String>| !tables.is_empty() && Codes(tables.clone()).matches(table);
        if self.tables.as_ref().is_none_or(is_listed) {
            return Ok(());
        }
        Err(not_permitted(&format!("{cause} would change table {table}")).into())
    }

    pub(super) fn require_changes(&self, tables: &[TableCounts]) -> Result<()> {
        let Some(allowed) = &self.changes else {
            return Ok(());
        };
        let mut problems = Problems::default();
        for TableCounts {
            table,
            inserted,
            updated,
            deleted,
            ..
        } in tables
        {
            let changes = [
                (ChangeKind::Insert, "insert", *inserted),
                (ChangeKind::Update, "update", *updated),
                (ChangeKind::Delete, "delete", *deleted),
            ];
            for (kind, verb, count) in changes {
                if count > 0 && !allowed.contains(&kind) {
                    let features = plural(count, "feature");
                    problems.push(not_permitted(&format!(
                        "the file would {verb} {features} of table {table}"
                    )));
                }
            }
        }
        if problems.has_errors() {
            Err(problems.into())
        } else {
            Ok(())
        }
    }
}

fn not_permitted(what: &str) -> Problem {
    let remedy = "Leave those changes out, or ask the administrator to allow them.";
    Problem::error(
        "not-permitted",
        format!("{what}, which this sender may not"),
        remedy,
    )
}
