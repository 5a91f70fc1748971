//! What a delivery may not do to stored features.
//!
//! Each guard looks at a stage's plan before it is carried out, and names the rows that it objects
//! to. The one for what people have edited is in [`edits`](super::edits).

use super::{EditGuard, Stage, StageOutcome, report};
use crate::failure::Result;
use crate::model::Problems;
use crate::model::catalogue::keys;
use crate::store::Tx;
use crate::store::sql::{Literal, sql};
use crate::table::generated_id::SOURCE_PATTERN;

#[derive(Debug, Clone, Copy, Default)]
pub struct Guards {
    pub forbidden: Forbidden,
    /// In a user's keyed table, a feature can be changed only by the source that sent it.
    pub keeps_sources_apart: bool,
    /// The file is known to be its sender's latest word, whatever dates its records have.
    pub is_latest: bool,
    pub edits: EditGuard,
    /// The receipt goes to somebody who may not know what is stored.
    pub hides_stored_values: bool,
}

/// The kinds of change that the sender may not make.
#[derive(Debug, Clone, Copy, Default)]
pub struct Forbidden {
    pub inserts: bool,
    pub updates: bool,
    pub deletions: bool,
}

/// Adds the objections to a plan whose verdicts `outcome` has counted.
pub(super) fn check(tx: &mut Tx<'_>, stage: &Stage, outcome: &mut StageOutcome) -> Result<()> {
    let guards = stage.guards;
    report_forbidden(tx, stage, outcome)?;
    let is_users_keyed_table = !stage.table.table.owned && !stage.layout.identity.is_source_id();
    if guards.keeps_sources_apart && is_users_keyed_table && outcome.updated + outcome.deleted > 0 {
        report_other_sources(tx, stage, &mut outcome.problems)?;
    }
    Ok(())
}

fn report_forbidden(tx: &mut Tx<'_>, stage: &Stage, outcome: &mut StageOutcome) -> Result<()> {
    let forbidden = stage.guards.forbidden;
    let table = stage.table.table.present_name();
    let mut offences = Vec::new();
    if forbidden.inserts {
        offences.push(("insert", outcome.inserted, keys::insert_forbidden(table)));
    }
    if forbidden.updates {
        offences.push(("update", outcome.updated, keys::update_forbidden(table)));
    }
    if forbidden.deletions {
        offences.push(("delete", outcome.deleted, keys::delete_forbidden(table)));
    }
    for (verdict, count, problem) in offences {
        let (plan, verdict) = (stage.plan(), Literal(verdict));
        let rows = sql!("{plan} where verdict = {verdict}", plan, verdict);
        report::counted_rows(tx, &rows, count, &problem, &mut outcome.problems)?;
    }
    Ok(())
}

/// A source that was generated for a file claims nothing, and is kept from nothing.
fn report_other_sources(tx: &mut Tx<'_>, stage: &Stage, problems: &mut Problems) -> Result<()> {
    let rows = sql!(
        "{plan} where verdict in ('update', 'delete') and stored_source <> source
            and stored_source !~ {generated} and source !~ {generated}",
        plan = stage.plan(),
        generated = Literal(SOURCE_PATTERN),
    );
    let problem = keys::feature_of_other_source(stage.table.table.present_name());
    report::each_row(tx, &rows, &problem, problems)
}
