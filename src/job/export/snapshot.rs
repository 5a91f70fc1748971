//! One consistent view of the tables, for as long as a file is written.
//!
//! A snapshot shields a reader from edits, but not from `truncate` or a rewrite of the table. So
//! the tables are locked against those before it is taken. Which tables the plan will read is known
//! only within the snapshot, though. If it has one that is newer than the locks, all starts again.

use super::{Plan, Selection};
use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::model::Problem;
use crate::model::catalogue::database::DATABASE_REJECTS;
use crate::model::catalogue::exports::row_not_selectable;
use crate::store::relation::{self, Relation};
use crate::store::{Session, Tx, alterations, scan};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SnapshotAccess {
    ReadOnly,
    ReadWrite,
}

/// Plans and runs `job` in one snapshot, and commits.
pub fn in_snapshot<T>(
    session: &mut Session,
    selection: &Selection,
    format: &'static Format,
    access: SnapshotAccess,
    job: impl FnOnce(&mut Tx<'_>, &mut Plan) -> Result<T>,
) -> Result<T> {
    let schema = selection.schema_for(Some(format))?;
    let views = selection.named_tables();
    let mut known = alterations::read_schema(&mut session.begin()?, &schema, &views)?;
    loop {
        let mut tx = session.begin_snapshot(access == SnapshotAccess::ReadOnly)?;
        scan::hold_still(&mut tx, &may_be_read(&known, selection))?;
        let mut plan = Plan::new(&mut tx, selection, Some(format))?;
        let has_new_table = plan
            .tables
            .iter()
            .any(|table| relation::find(&known, table.name()).is_none());
        if has_new_table {
            known = alterations::read_schema(&mut tx, &schema, &views)?;
            continue;
        }
        let done =
            job(&mut tx, &mut plan).map_err(|failure| as_failure_to_read(failure, selection))?;
        tx.commit()?;
        return Ok(done);
    }
}

/// The tables that are asked for, and the managed ones, where links may lead.
fn may_be_read<'a>(relations: &'a [Relation], selection: &Selection) -> Vec<&'a Relation> {
    relations
        .iter()
        .filter(|relation| relation.id.is_some() || selection.asks_for(relation))
        .collect()
}

/// The server's errors are worded for rows that are being stored.
fn as_failure_to_read(failure: Failure, selection: &Selection) -> Failure {
    let rejection = rejection(&failure);
    let fails_on_a_row = rejection.is_some() || matches!(failure, Failure::Unforeseen(_));
    if fails_on_a_row && selection.filter.condition.is_some() {
        return Failure::Usage(
            "--where fails on some row, as a cast or a division can; psql will show why".to_owned(),
        );
    }
    let Some(rejection) = rejection else {
        return failure;
    };
    let servers_words = rejection.value.clone().unwrap_or_default();
    row_not_selectable().with_value(servers_words).into()
}

/// The server's objection to a value, if that is the failure.
fn rejection(failure: &Failure) -> Option<&Problem> {
    let Failure::Refused(problems) = failure else {
        return None;
    };
    let mut listed = problems.listed().iter();
    listed.find(|problem| problem.has_code(&DATABASE_REJECTS))
}
