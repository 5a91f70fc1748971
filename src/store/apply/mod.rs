//! Rows into a table: by COPY to a stage, then by a few statements, whatever their number.

mod blame;
mod change;
mod checkin;
mod compare;
mod execute;
mod first_load;
mod plan;
mod report;
mod shared_keys;
mod sieve;
mod stage;
mod sync;

pub use execute::{Deletes, MovedPoint, Outcome};
pub use first_load::first_load;
pub use report::already_absent;
pub use stage::{Origin, Room, Stage};
pub use sync::Leftovers;

use crate::failure::Result;
use crate::model::Problem;
use crate::table::Row;

/// What a staged row asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Op {
    /// Insert or update.
    Put,
    /// Insert; the key may exist only with the same content.
    Insert,
    /// Update; the key must exist.
    Update,
    /// Delete, with a warning if the key is unknown.
    Delete,
    /// Delete if it exists.
    Discard,
    /// The condition of `Update`, without its effect.
    MustExist,
    /// The condition of `Insert`, without its effect.
    MustMatch,
    /// Nothing, but a sync leaves the feature alone.
    Mention,
    /// Keep it as an earlier version.
    Archive,
}

impl std::fmt::Display for Op {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (*self as i16).fmt(out)
    }
}

/// Takes rows. It answers with a problem if one does not fit its table.
pub type RowSink<'a> = dyn FnMut(Op, &Row) -> Result<Option<Problem>> + 'a;

fn unfit(row: &Row, column: &str) -> Problem {
    let message = format!("column {column} cannot hold this value");
    Problem::error(
        "value-type",
        message,
        "Correct the value, or have the column's type changed.",
    )
    .at(row.line)
    .of(row.name())
}
