//! Problems of staged rows, each with its line and feature.

use super::Stage;
use crate::failure::Result;
use crate::model::{Problem, Problems};
use crate::store::{Tx, untyped as sql};
use crate::table::generated_id;

impl Stage {
    /// Warns of the values that a column's type has rounded.
    pub(super) fn report_rounding(
        &self,
        tx: &mut Tx<'_>,
        filter: &str,
        problems: &mut Problems,
    ) -> Result<()> {
        for (n, column) in self
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.rounds)
        {
            let rounded = format!(
                "{} where {filter} and c{n} <> c{n}::{}",
                self.name, column.cast
            );
            let message = format!(
                "column {} is {}, so the value was rounded",
                column.name, column.cast
            );
            let problem = Problem::warning(
                "column-too-narrow",
                message,
                "Widen the column's type if that matters.",
            );
            count_and_report(tx, &rounded, &problem, problems)?;
        }
        Ok(())
    }
}

pub fn already_absent() -> Problem {
    let remedy = "Nothing, if it was deleted before. Otherwise check the key and --source.";
    Problem::warning(
        "already-absent",
        "the file deletes a feature that does not exist",
        remedy,
    )
}

/// What is wrong with a row that has this verdict in `plan.sql`.
pub(super) fn problem_of(verdict: &str) -> Option<Problem> {
    Some(match verdict {
        "unknown" => Problem::error(
            "unknown-key",
            "the file updates a feature that does not exist",
            "Send the file that inserts it first, or check the key and --source.",
        ),
        "exists" => Problem::error(
            "key-exists",
            "the file inserts a feature whose key exists with other content",
            "Send it as an update, or give the new feature a key of its own.",
        ),
        "clash" => Problem::error(
            "key-clash",
            "a feature of another code has this key in the same table",
            "Make `$code` a part of the table's `key`, or give each code its own table.",
        ),
        "absent" => already_absent(),
        "stale" => Problem::warning(
            "older-than-stored",
            "the record was verified earlier than the stored one, and did not replace it",
            "Send a current export. To go back to an earlier state, undo the later delivery.",
        ),
        _ => return None,
    })
}

/// How a problem names the staged row whose `line`, `class` and `source_id` come first in `row`.
pub(super) fn locate(problem: Problem, row: &postgres::Row) -> Problem {
    let name = format!(
        "{} {}",
        row.get::<_, &str>(1),
        generated_id::sent_key(row.get(2))
    );
    problem
        .at(row.get::<_, i64>(0).unsigned_abs())
        .of(name.trim())
}

/// Reports a problem of each of the `count` rows that `from` selects.
pub(super) fn report(
    tx: &mut Tx<'_>,
    from: &str,
    count: u64,
    problem: &Problem,
    problems: &mut Problems,
) -> Result<()> {
    if count == 0 {
        return Ok(());
    }
    let first = format!(
        "select line, class, source_id from {from} order by line limit {}",
        Problems::LISTED_PER_CODE
    );
    for row in tx.query(&first, &[])? {
        problems.push(locate(problem.clone(), &row));
    }
    if count > Problems::LISTED_PER_CODE {
        problems.count_more(problem, count - Problems::LISTED_PER_CODE);
    }
    Ok(())
}

/// Reports a problem of each row that `from` selects.
pub(super) fn count_and_report(
    tx: &mut Tx<'_>,
    from: &str,
    problem: &Problem,
    problems: &mut Problems,
) -> Result<()> {
    let count = sql::count(
        &tx.query_one(&format!("select count(*) from {from}"), &[])?,
        0,
    )?;
    report(tx, from, count, problem, problems)
}
