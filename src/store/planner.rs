//! Joins whose time the planner must not decide.
//!
//! It has no statistics on rows that a transaction has just written, and takes them for very few.
//! Its nested loops then take time in the square of their number.

use super::Tx;
use super::sql::{Sql, sql};
use crate::failure::Result;

const ONLY_HASH_JOINS: &str = "set local enable_nestloop = off; set local enable_mergejoin = off";
const ANY_JOINS: &str = "set local enable_nestloop = default; set local enable_mergejoin = default";

/// Runs a statement whose joins take linear time, in one exchange with the server.
pub(super) fn run_by_hashing(tx: &mut Tx<'_>, statement: &Sql) -> Result<()> {
    Ok(tx.batch_execute(&sql!(
        "{before}; {statement}; {after}",
        before = Sql::constant(ONLY_HASH_JOINS),
        statement,
        after = Sql::constant(ANY_JOINS),
    ))?)
}

/// The same for statements that have parameters or results.
pub(super) fn by_hashing<T>(
    tx: &mut Tx<'_>,
    work: impl FnOnce(&mut Tx<'_>) -> Result<T, postgres::Error>,
) -> Result<T> {
    tx.batch_execute(ONLY_HASH_JOINS)?;
    let done = work(tx)?;
    tx.batch_execute(ANY_JOINS)?;
    Ok(done)
}
