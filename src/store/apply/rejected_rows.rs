//! Finds the rows behind an error of a statement that had thousands.
//!
//! The database says what is wrong, but not with which row. So the statement is tried again on each
//! half of the rows, and on each half of a half that fails, until single rows are left. Halves that
//! pass stay applied, so that a clash between two rows shows too.

use super::report::about_row;
use super::{Stage, StageOutcome};
use crate::failure::{Failure, Result};
use crate::model::{Problems, Severity};
use crate::store::Tx;
use crate::store::sql::{Sql, sql};

/// Runs `work` on the rows that meet `filter`. If the database rejects them, the outcome has a
/// problem for each row that is at fault.
pub(super) fn naming_rejected_rows(
    tx: &mut Tx<'_>,
    stage: &Stage,
    filter: &Sql,
    work: impl Fn(&mut Tx<'_>, &Sql) -> Result<StageOutcome>,
) -> Result<StageOutcome> {
    let of_all_rows = match in_savepoint(tx, |tx| work(tx, filter)) {
        Err(Failure::Refused(problems)) => *problems,
        other => return other,
    };
    let table = stage.name();
    tx.batch_execute(&sql!(
        "create index on {table} (seq); analyze {table} (seq)",
        table
    ))?;

    let mut problems = Problems::default();
    let mut ranges = vec![(1, stage.contents.rows)];
    while problems.count(Severity::Error) < Problems::LISTED_PER_CODE
        && let Some((first, last)) = ranges.pop()
    {
        let in_range = sql!(
            "{filter} and seq between {first} and {last}",
            filter,
            first,
            last
        );
        match in_savepoint(tx, |tx| work(tx, &in_range)) {
            Ok(outcome) => problems.absorb(outcome.problems, None),
            Err(Failure::Refused(_)) if first < last => {
                let middle = first.midpoint(last);
                ranges.extend([(middle + 1, last), (first, middle)]);
            }
            Err(Failure::Refused(found)) => {
                let query = sql!(
                    "select line, class, source_id from {table} where seq = {first}",
                    table,
                    first
                );
                let row = tx.query_one(&query, &[])?;
                for problem in found.listed() {
                    problems.push(about_row(problem.clone(), &row));
                }
            }
            Err(other) => return Err(other),
        }
    }
    if !problems.has_errors() {
        // Only all the rows together are at fault.
        problems.absorb(of_all_rows, None);
    }
    Ok(problems.into())
}

/// Runs `work` so that the transaction survives its failure.
fn in_savepoint<T>(tx: &mut Tx<'_>, work: impl FnOnce(&mut Tx<'_>) -> Result<T>) -> Result<T> {
    let mut savepoint = tx.transaction()?;
    let done = work(&mut savepoint)?;
    savepoint.commit()?;
    Ok(done)
}
