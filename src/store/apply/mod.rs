//! Rows into a table: by COPY to a stage, then by a few statements, whatever their number.
//!
//! A [`Stage`] is a temporary table of the rows that a file sends to one table. The steps, in
//! order:
//!
//! | Step | Does |
//! |---|---|
//! | [`Stage::create`] | makes the temporary tables |
//! | [`StoredFingerprints::read`] | hashes the stored rows, to skip those sent unchanged |
//! | [`fill()`] | copies the rows in |
//! | [`pair_shared_keys`] | pairs objects that share a key with the stored ones |
//! | [`recognise_drawn`] | finds the office's own features among the rows |
//! | [`merge_with_checkout`] | in a check-in, finds what the office has changed too |
//! | [`execute()`] | gives each row a verdict, asks the [`Guards`], and changes the table |
//! | [`archive`] | stores the earlier versions among the rows |
//! | [`Leftovers`] | in a sync, deletes what no stage had |
//!
//! A table that is new needs none of that, and gets its rows by [`first_load()`].

mod column;
mod drawn;
mod edits;
mod execute;
mod fill;
mod fingerprints;
mod first_load;
mod guards;
mod merge;
mod plan;
mod rejected_rows;
mod report;
mod shared_keys;
mod side_table;
mod stage;
mod statements;
mod sync;

pub use drawn::recognise_drawn;
pub use edits::EditGuard;
pub use execute::{Deletes, MovedPoint, StageOutcome, archive, execute};
pub use fill::{Unchanged, fill, fill_with};
pub use fingerprints::StoredFingerprints;
pub use first_load::first_load;
pub use guards::{Forbidden, Guards};
pub use merge::merge_with_checkout;
pub use shared_keys::{pair_shared_keys, report_keys_in_other_tables};
pub use stage::{RowOrigin, Stage, StageTables};
pub use sync::{Constants, Leftovers, begin_sync, note_seen};

use std::fmt::{self, Display};

use super::sql::{Alias, Fragment};
use crate::failure::Result;
use crate::model::Problem;
use crate::table::Row;

/// What every statement here calls a row of the file.
const SENT: Alias = Alias("sent");
/// What every statement here calls the table's row for the same feature.
const STORED: Alias = Alias("stored");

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
    /// Store it as an earlier version.
    Archive,
    /// In a check-in, the values that the stored row must still have.
    AsSent,
}

/// The number that stands for it in a stage.
impl Display for Op {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (*self as i16).fmt(out)
    }
}

impl Fragment for Op {}

/// Takes rows. It answers with a problem if one does not fit its table.
pub type RowSink<'a> = dyn FnMut(Op, &Row) -> Result<Option<Problem>> + 'a;
