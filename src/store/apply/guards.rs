//! What a delivery may not do to stored features, or must at least be told of.
//!
//! Each guard looks at a stage's plan before it is carried out, and names the rows that it objects
//! to.

use super::report::{self, about_row};
use super::statements::is_planned_row;
use super::{Stage, StageOutcome};
use crate::failure::Result;
use crate::model::Problems;
use crate::model::catalogue::keys;
use crate::store::Tx;
use crate::store::history::{self, STATE_ROW};
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Literal, sql, statement};
use crate::table::generated_id::SOURCE_PATTERN;

#[derive(Debug, Clone, Copy, Default)]
pub struct Guards {
    pub forbidden: Forbidden,
    /// In a user's keyed table, a feature can be changed only by the source that sent it.
    pub keeps_sources_apart: bool,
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

/// What becomes of an update that overwrites a value which people have edited.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum EditGuard {
    #[default]
    Off,
    Warn,
    Refuse,
}

/// Adds the objections to a plan whose verdicts `outcome` has counted.
pub(super) fn check(tx: &mut Tx<'_>, stage: &Stage, outcome: &mut StageOutcome) -> Result<()> {
    let guards = stage.guards;
    report_forbidden(tx, stage, outcome)?;
    let is_users_keyed_table = !stage.table.table.owned && !stage.layout.identity.is_source_id();
    if guards.keeps_sources_apart && is_users_keyed_table && outcome.updated + outcome.deleted > 0 {
        report_other_sources(tx, stage, &mut outcome.problems)?;
    }
    if guards.edits != EditGuard::Off && outcome.updated > 0 && has_been_edited(tx, stage)? {
        report_overwritten_edits(tx, stage, &mut outcome.problems)?;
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

/// In most tables nobody has, and this spares them the long statement.
fn has_been_edited(tx: &mut Tx<'_>, stage: &Stage) -> Result<bool> {
    let query = sql!(
        "select from geobridge.history where table_id = {table_id} and delivery is null
        order by key limit 1",
        table_id = stage.table.id()
    );
    Ok(tx.query_typed_opt(&query, &[])?.is_some())
}

fn report_overwritten_edits(tx: &mut Tx<'_>, stage: &Stage, problems: &mut Problems) -> Result<()> {
    let changed_columns = stage.writable_columns().map(|column| {
        sql!(
            "case when {changes} then {name} end",
            changes = column.changes_visibly(STATE_ROW),
            name = Literal(column.name())
        )
    });
    let query = statement!(
        "apply/overwritten_edits",
        plan = stage.plan(),
        table = stage.table.name(),
        table_id = stage.table.id(),
        row = STATE_ROW,
        is_planned_row = is_planned_row(stage, STATE_ROW),
        key = IdentitySql::of_table(&stage.table).history_key(STATE_ROW),
        changed_columns = sql::list(changed_columns),
        state = history::state_sql(tx, stage.table.id())?,
        limit = Problems::LISTED_PER_CODE,
    );
    let problem = match stage.guards.edits {
        EditGuard::Refuse => keys::protected_edit_overwritten,
        _ => keys::edit_overwritten,
    };
    let rows = tx.query_typed(&query, &[])?;
    for row in &rows {
        problems.push(about_row(problem(row.get(3)), row));
    }
    if let Some(first) = rows.first() {
        problems.count_more(&problem(""), sql::count(first, 4)? - rows.len() as u64);
    }
    Ok(())
}
