//! The stages that a delivery has applied.
//!
//! They outlive their file, because a later member of the archive uses their temporary tables
//! again, and because a sync reads from them which features the delivery had.

use crate::failure::Result;
use crate::format::intake::Package;
use crate::store::apply::{self, Deletes, Stage, StageOutcome, StageTables};
use crate::store::{ManagedTable, Tx};

/// For up to this many rows, making temporary tables takes longer than applying the rows.
const FEW_ROWS: u64 = 500;

pub struct Stages {
    applied: Vec<Stage>,
    has_one_member: bool,
}

impl Stages {
    pub fn new(package: &Package) -> Self {
        Self {
            applied: Vec::new(),
            has_one_member: package.members.len() == 1,
        }
    }

    /// Temporary tables for a route's rows: the session's for a small file, or an earlier member's.
    pub fn tables_for(&mut self, table: &ManagedTable, route: usize, rows: u64) -> StageTables {
        if self.has_one_member && rows <= FEW_ROWS {
            return StageTables::OfSession { number: route };
        }
        match self
            .applied
            .iter()
            .position(|stage| stage.table.id() == table.id())
        {
            Some(place) => StageTables::OfEarlierStage(Box::new(self.applied.remove(place))),
            None => StageTables::New,
        }
    }

    pub fn add(&mut self, stages: Vec<Stage>) {
        self.applied.extend(stages);
    }

    /// Those that have not been used again.
    pub fn remaining(&self) -> &[Stage] {
        &self.applied
    }
}

/// Applies a stage. Deletions from a table that foreign keys refer to wait until the file's other
/// tables have changed. With `watch_points`, the outcome lists the points that moved.
pub fn apply_stage(tx: &mut Tx<'_>, stage: &Stage, watch_points: bool) -> Result<StageOutcome> {
    let deletes = if stage.table.is_parent() {
        Deletes::Later
    } else {
        Deletes::Included
    };
    apply::execute(tx, stage, deletes, watch_points)
}
