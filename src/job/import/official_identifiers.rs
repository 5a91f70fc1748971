//! The guard against a file that holds other objects under the stored keys.
//!
//! Some suppliers number objects from 1 in every export, so another district's file matches by key
//! and would overwrite this one's parcels. It gives itself away by changing most of their official
//! identifiers, which a real change hardly ever does.

use crate::failure::Result;
use crate::model::catalogue::keys;
use crate::store::apply::{Stage, StageOutcome};

/// How the official identifiers of a delivery compare with the stored ones.
#[derive(Debug, Default)]
pub(super) struct OfficialIdentifiers {
    /// The features that have one both in the file and in the table.
    matched: u64,
    changed: u64,
}

impl OfficialIdentifiers {
    pub fn note(&mut self, stage: &Stage, outcome: &StageOutcome) {
        self.matched += stage
            .contents
            .identified
            .saturating_sub(outcome.newly_identified);
        self.changed += outcome.renamed;
    }

    pub fn require_same_objects(&self) -> Result<()> {
        if self.changed * 2 > self.matched {
            return Err(keys::other_objects(self.changed, self.matched).into());
        }
        Ok(())
    }
}
