//! Finds the rows behind an error of a statement that had thousands.
//!
//! The database says what is wrong, but not with which row. So the statement is tried again on each
//! half of the rows, and on each half of a half that fails, until single rows are left. Halves that
//! pass stay applied, so that a clash between two rows shows too.

use super::report::about_row;
use crate::failure::{Failure, Result};
use crate::model::{Problems, Severity};
use crate::store::Tx;
use crate::store::sql::{Sql, sql};

/// The problems of each row that is at fault, given that the database rejected `work` on all that
/// meet `filter`. Their `table` has the columns `seq`, `line`, `class` and `source_id`.
pub(super) fn name_rejected_rows(
    tx: &mut Tx<'_>,
    table: &Sql,
    filter: &Sql,
    of_all_rows: Problems,
    work: impl Fn(&mut Tx<'_>, &Sql) -> Result<Problems>,
) -> Result<Problems> {
    tx.batch_execute(&sql!(
        "create index on {table} (seq); analyze {table} (seq)",
        table
    ))?;

    let mut problems = Problems::default();
    let bounds = sql!(
        "select coalesce(min(seq), 0), coalesce(max(seq), 0) from {table}",
        table
    );
    let bounds = tx.query_one(&bounds, &[])?;
    let mut ranges: Vec<(i64, i64)> = vec![(bounds.get(0), bounds.get(1))];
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
            Ok(found) => problems.absorb(found, None),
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
    Ok(problems)
}

/// Runs `work` so that the transaction survives its failure.
pub(super) fn in_savepoint<T>(
    tx: &mut Tx<'_>,
    work: impl FnOnce(&mut Tx<'_>) -> Result<T>,
) -> Result<T> {
    let mut savepoint = tx.transaction()?;
    let done = work(&mut savepoint)?;
    savepoint.commit()?;
    Ok(done)
}
