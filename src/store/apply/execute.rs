//! Applies a stage: plans, counts, reports, and changes the table.
//!
//! The changes are made even if some rows are at fault, so that the database's own objections come
//! out in the same pass. The caller commits only if the outcome has no error.

use super::column::StagedColumn;
use super::plan::{Verdict, make_plan};
use super::rejected_rows::{in_savepoint, name_rejected_rows};
use super::{Op, Stage, edits, guards, report, side_table, statements};
use crate::failure::{Failure, Result};
use crate::model::catalogue::database;
use crate::model::{Position, Problems, Text};
use crate::store::Tx;
use crate::store::sql::{self, Literal, Sql, sql, statement};

/// Which of the staged rows to apply. A row that others refer to is deleted after they have
/// changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deletes {
    Included,
    Later,
    Only,
}

impl Deletes {
    fn filter(self) -> Sql {
        let deleting = sql!(
            "{delete}, {discard}",
            delete = Op::Delete,
            discard = Op::Discard
        );
        match self {
            Self::Included => sql!("true"),
            Self::Later => sql!("op not in ({deleting})", deleting),
            Self::Only => sql!("op in ({deleting})", deleting),
        }
    }
}

/// What a stage did to its table.
#[derive(Debug, Default)]
pub struct StageOutcome {
    pub inserted: u64,
    pub updated: u64,
    pub deleted: u64,
    /// Deletions of features that do not exist.
    pub absent: u64,
    /// Records older than the stored ones.
    pub stale: u64,
    /// Unchanged rows of a user's table that no file had named before.
    pub claimed: u64,
    /// Records whose official identifier is another than the stored one.
    pub renamed: u64,
    /// Records with an official identifier where none is stored.
    pub newly_identified: u64,
    pub moved_points: Vec<MovedPoint>,
    /// The database rejected rows, which the problems name.
    pub is_rejected: bool,
    pub problems: Problems,
}

/// The outcome of a stage that did nothing, for these reasons.
impl From<Problems> for StageOutcome {
    fn from(problems: Problems) -> Self {
        Self {
            problems,
            ..Self::default()
        }
    }
}

#[derive(Debug, Clone)]
pub struct MovedPoint {
    pub class: Text,
    pub id: Text,
    pub from: Position,
    pub to: Position,
}

/// Applies the rows. If the database rejects any, the outcome's problems name their lines. With
/// `watch_points`, it lists the points that moved.
pub fn execute(
    tx: &mut Tx<'_>,
    stage: &Stage,
    deletes: Deletes,
    watch_points: bool,
) -> Result<StageOutcome> {
    let watched_points = if watch_points {
        point_column(stage)
    } else {
        None
    };
    let filter = deletes.filter();
    let mut outcome = in_savepoint(tx, |tx| execute_rows(tx, stage, &filter, watched_points));
    if matches!(outcome, Err(Failure::Refused(_))) && catch_up_sequences(tx, stage)? {
        outcome = in_savepoint(tx, |tx| execute_rows(tx, stage, &filter, watched_points));
    }
    let Err(Failure::Refused(rejection)) = outcome else {
        return outcome;
    };
    let problems = name_rejected_rows(tx, stage.name(), &filter, *rejection, |tx, filter| {
        Ok(execute_rows(tx, stage, filter, watched_points)?.problems)
    })?;
    Ok(StageOutcome {
        is_rejected: true,
        ..problems.into()
    })
}

/// A row may have been rejected because people gave its number to another by hand. Tells whether
/// the table numbers its rows at all.
fn catch_up_sequences(tx: &mut Tx<'_>, stage: &Stage) -> Result<bool> {
    let query = "select geobridge.catch_up_sequences($1::oid)";
    Ok(tx.query_one(query, &[&stage.table.catalog.oid])?.get(0))
}

/// Stores the earlier versions among the rows.
pub fn archive(tx: &mut Tx<'_>, stage: &Stage, delivery: i64) -> Result<()> {
    if stage.contents.has_archive {
        tx.batch_execute(&statements::archive(stage, delivery))?;
    }
    Ok(())
}

/// The first geometry column that can hold points.
fn point_column(stage: &Stage) -> Option<&StagedColumn> {
    stage
        .layout
        .geometry_columns()
        .map(|place| &stage.columns[place])
        .find(|column| column.target.holds.takes_points())
}

fn execute_rows(
    tx: &mut Tx<'_>,
    stage: &Stage,
    filter: &Sql,
    watched_points: Option<&StagedColumn>,
) -> Result<StageOutcome> {
    make_plan(tx, stage, filter, watched_points)?;
    let mut outcome = count_verdicts(tx, stage)?;
    guards::check(tx, stage, &mut outcome)?;
    edits::check(tx, stage, filter, &mut outcome)?;
    report::rounded_values(tx, stage, filter, &mut outcome.problems)?;
    if let Some(column) = watched_points
        && outcome.updated > 0
    {
        outcome.moved_points = moved_points(tx, stage, column)?;
    }

    // Deletions go first, so that a new row may have a unique value that a deleted one had.
    change_rows(tx, stage, outcome.deleted, statements::delete)?;
    change_rows(tx, stage, outcome.updated, statements::update)?;
    change_rows(tx, stage, outcome.inserted, statements::insert)?;
    if !stage.table.table.owned {
        side_table::write(tx, stage, &outcome)?;
    }
    if stage.table.catalog.may_have_triggers && outcome.inserted > 0 {
        side_table::require_inserted_found(tx, stage)?;
    }
    Ok(outcome)
}

fn count_verdicts(tx: &mut Tx<'_>, stage: &Stage) -> Result<StageOutcome> {
    let plan = stage.plan();
    let mut outcome = StageOutcome::default();
    for row in tx.query_typed(&statement!("apply/count_verdicts", plan), &[])? {
        let name: &str = row.get(0);
        let count = sql::count(&row, 1)?;
        let verdict = Verdict::named(name)
            .ok_or_else(|| Failure::Fault(format!("the plan has the unknown verdict {name}")))?;
        match verdict {
            Verdict::Insert => outcome.inserted = count,
            Verdict::Update => outcome.updated = count,
            Verdict::Delete => outcome.deleted = count,
            Verdict::Claim => outcome.claimed = count,
            Verdict::Absent => outcome.absent = count,
            Verdict::Stale => outcome.stale = count,
            Verdict::Unknown | Verdict::Exists | Verdict::Clash => {}
        }
        outcome.renamed += sql::count(&row, 2)?;
        outcome.newly_identified += sql::count(&row, 3)?;
        if let Some(problem) = verdict.problem() {
            let rows = sql!("{plan} where verdict = {name}", plan, name = Literal(name));
            report::counted_rows(tx, &rows, count, &problem, &mut outcome.problems)?;
        }
    }
    Ok(outcome)
}

/// Runs a statement that must change exactly the `planned` number of rows.
fn change_rows(
    tx: &mut Tx<'_>,
    stage: &Stage,
    planned: u64,
    statement: fn(&Stage) -> Sql,
) -> Result<()> {
    if planned == 0 || tx.execute_typed(&statement(stage), &[])? == planned {
        return Ok(());
    }
    let problem = database::change_not_taken(stage.table.table.present_name());
    if stage.table.table.owned {
        // In a table of geobridge's making, the likely cause is the one that passes.
        Err(Failure::Fault(problem.message))
    } else {
        Err(problem.into())
    }
}

fn moved_points(tx: &mut Tx<'_>, stage: &Stage, column: &StagedColumn) -> Result<Vec<MovedPoint>> {
    let query = statement!(
        "apply/moved_points",
        plan = stage.plan(),
        new_point = column.sent(),
        srid = stage.srid,
    );
    let rows = tx.query(&query, &[])?;
    let points = rows.iter().map(|row| MovedPoint {
        class: row.get::<_, &str>(0).into(),
        id: row.get::<_, &str>(1).into(),
        from: position_at(row, 2),
        to: position_at(row, 5),
    });
    Ok(points.collect())
}

fn position_at(row: &postgres::Row, first_column: usize) -> Position {
    Position {
        x: row.get(first_column),
        y: row.get(first_column + 1),
        z: row.get(first_column + 2),
    }
}
