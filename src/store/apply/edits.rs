//! Files that meet values which people have edited.
//!
//! An edit is an entry of the history without a delivery. It stands until a file gives the column
//! a value. If that is another value, the sender is warned or refused. If it is the same, the edit
//! is *confirmed*: the sender knows it, and may change it later.

use std::collections::HashSet;

use super::column::StagedColumn;
use super::report::about_row;
use super::statements::is_planned_row;
use super::{Op, STORED, Stage, StageOutcome};
use crate::failure::Result;
use crate::model::catalogue::keys;
use crate::model::{Problems, Text};
use crate::store::Tx;
use crate::store::copy::copy_out;
use crate::store::history::{self, STATE_ROW};
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Literal, Sql, sql, statement};

/// What becomes of an update that overwrites a value which people have edited.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum EditGuard {
    #[default]
    Off,
    Warn,
    Refuse,
}

/// Looks at the staged rows that meet `filter`, whose plan has yet to be carried out.
pub(super) fn check(
    tx: &mut Tx<'_>,
    stage: &Stage,
    filter: &Sql,
    outcome: &mut StageOutcome,
) -> Result<()> {
    if stage.guards.edits == EditGuard::Off || !has_been_edited(tx, stage)? {
        return Ok(());
    }
    if outcome.updated > 0 {
        report_overwritten_edits(tx, stage, &mut outcome.problems)?;
    }
    confirm_edits(tx, stage, filter)
}

/// The identifiers of the features that no file has agreed with since their last edit. The stage's
/// table must have geobridge's columns.
pub(super) fn freshly_edited(tx: &mut Tx<'_>, stage: &Stage) -> Result<HashSet<Text>> {
    let identity = IdentitySql::of_table(&stage.table);
    let query = statement!(
        "apply/freshly_edited",
        table = stage.table.name(),
        table_id = stage.table.id(),
        row = STORED,
        source_id = stage.table.value(STORED, "source_id"),
        has_edited_key = identity.has_history_key(STORED, &sql!("edit.key")),
    );
    let mut identifiers = HashSet::new();
    copy_out(tx, &query, |mut fields| {
        identifiers.extend(fields.text()?.map(Text::from));
        Ok(())
    })?;
    Ok(identifiers)
}

/// In most tables nobody has, and this spares them the long statements.
fn has_been_edited(tx: &mut Tx<'_>, stage: &Stage) -> Result<bool> {
    let query = sql!(
        "select from geobridge.history where table_id = {table_id} and delivery is null
        order by key limit 1",
        table_id = stage.table.id()
    );
    Ok(tx.query_typed_opt(&query, &[])?.is_some())
}

fn report_overwritten_edits(tx: &mut Tx<'_>, stage: &Stage, problems: &mut Problems) -> Result<()> {
    let changed_columns = stage
        .writable_columns()
        .map(|column| column.name_if_changed(STATE_ROW));
    let query = statement!(
        "apply/overwritten_edits",
        plan = stage.plan(),
        table = stage.table.name(),
        table_id = stage.table.id(),
        row = STATE_ROW,
        is_planned_row = is_planned_row(stage, STATE_ROW),
        key = IdentitySql::of_table(&stage.table).history_key(STATE_ROW),
        changed_columns = sql::list(changed_columns),
        names = sql::text_array(stage.columns.iter().map(StagedColumn::name)),
        slots = stage.slots(),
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

fn confirm_edits(tx: &mut Tx<'_>, stage: &Stage, filter: &Sql) -> Result<()> {
    let agreeing_slots = stage.writable_columns().map(|column| {
        sql!(
            "case when {is_mentioned} and not {changes} then {slot} end",
            is_mentioned = column.is_mentioned(),
            changes = column.changes_visibly(STORED),
            slot = Literal(column.slot())
        )
    });
    let confirm = statement!(
        "apply/confirm_edits",
        table_id = stage.table.id(),
        sent = stage.sent_rows(filter),
        stored = stage.stored_rows(),
        key = IdentitySql::of_table(&stage.table).history_key(STORED),
        agreeing_slots = sql::list(agreeing_slots),
        put = Op::Put,
        insert = Op::Insert,
        update = Op::Update,
    );
    stage.run_join(tx, &confirm)
}
