//! Problems of staged rows, each with its line and feature.
//!
//! A file may have a million rows with one fault. Only as many are fetched as a receipt lists, and
//! the rest are counted.

use super::Stage;
use crate::failure::Result;
use crate::model::catalogue::database;
use crate::model::{Problem, Problems};
use crate::store::Tx;
use crate::store::catalog::SqlColumn;
use crate::store::sql::{self, Sql, sql};
use crate::table::{Holds, Row, feature_name};

/// For a row that could not be staged at all.
pub(super) fn value_does_not_fit(row: &Row, column: &SqlColumn) -> Problem {
    row.locate(database::value_does_not_fit(&column.name))
}

/// Warns of the values that a column's type has rounded.
pub(super) fn rounded_values(
    tx: &mut Tx<'_>,
    stage: &Stage,
    filter: &Sql,
    problems: &mut Problems,
) -> Result<()> {
    for column in stage.columns.iter().filter(|column| column.target.rounds) {
        let cast = &column.target.cast;
        let rounded = sql!(
            "{stage} where {filter} and {raw}{exact} <> {raw}::{cast}",
            stage = stage.name(),
            filter,
            raw = column.raw(),
            exact = exact_cast(&column.target),
            cast,
        );
        let problem = database::value_rounded(column.name(), cast.as_str());
        each_row(tx, &rounded, &problem, problems)?;
    }
    Ok(())
}

/// What makes a staged value one of the column's type, without rounding it.
fn exact_cast(column: &SqlColumn) -> Sql {
    Sql::constant(match column.holds {
        Holds::Value { array: true, .. } if column.has_zone => "::timestamptz[]",
        _ if column.has_zone => "::timestamptz",
        _ => "",
    })
}

/// Gives a problem the staged row whose `line`, `class` and `source_id` come first in `row`.
pub(super) fn about_row(problem: Problem, row: &postgres::Row) -> Problem {
    let line = row.get::<_, i64>(0).unsigned_abs();
    problem.at(line).of(feature_name(row.get(1), row.get(2)))
}

/// Reports a problem of each staged row that `rows` selects. That is what follows `from`.
pub(super) fn each_row(
    tx: &mut Tx<'_>,
    rows: &Sql,
    problem: &Problem,
    problems: &mut Problems,
) -> Result<()> {
    let counted = tx.query_one(&sql!("select count(*) from {rows}", rows), &[])?;
    counted_rows(tx, rows, sql::count(&counted, 0)?, problem, problems)
}

/// Like [`each_row`], for rows whose number is known.
pub(super) fn counted_rows(
    tx: &mut Tx<'_>,
    rows: &Sql,
    count: u64,
    problem: &Problem,
    problems: &mut Problems,
) -> Result<()> {
    if count == 0 {
        return Ok(());
    }
    let listed = Problems::LISTED_PER_CODE;
    let first = sql!(
        "select line, class, source_id from {rows} order by line limit {listed}",
        rows,
        listed
    );
    for row in tx.query(&first, &[])? {
        problems.push(about_row(problem.clone(), &row));
    }
    if count > listed {
        problems.count_more(problem, count - listed);
    }
    Ok(())
}
