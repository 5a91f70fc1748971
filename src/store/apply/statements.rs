//! The statements that carry a stage's plan out.
//!
//! Each takes all the planned rows with one verdict. The plan has the key of every stored row, so
//! none of them compares identities again.

use super::column::StagedColumn;
use super::{Op, SENT, STORED, Stage};
use crate::store::identity::{self, IdentitySql};
use crate::store::sql::{self, Ident, Sql, sql, statement};
use crate::table::SOURCE_AND_ID;

/// A key column of a user's table that no file fills, and the database does.
pub(super) struct GeneratedKey<'a> {
    pub name: &'a str,
    pub default: &'a Sql,
    /// Where the plan has its value.
    pub plan_column: Sql,
}

pub(super) fn generated_keys(stage: &Stage) -> Vec<GeneratedKey<'_>> {
    let mut keys = Vec::new();
    if stage.table.has_source_columns() {
        return keys;
    }
    for (place, name) in IdentitySql::of_row(&stage.table).names().enumerate() {
        if stage.column_named(name).is_none()
            && let Some(column) = stage.table.column(name)
            && let Some(default) = &column.default_sql
        {
            keys.push(GeneratedKey {
                name: &column.name,
                default,
                plan_column: Stage::plan_key(place),
            });
        }
    }
    keys
}

/// The key of the stored row that the plan found, part by part.
fn planned_key() -> impl Iterator<Item = Sql> {
    (0..).map(|place| sql!("{SENT}.{column}", SENT, column = Stage::plan_key(place)))
}

fn is_planned_row(stage: &Stage) -> Sql {
    IdentitySql::of_row(&stage.table).equals(STORED, planned_key())
}

pub(super) fn delete(stage: &Stage) -> Sql {
    statement!(
        "apply/delete",
        table = stage.table.name(),
        plan = stage.plan(),
        is_planned_row = is_planned_row(stage),
    )
}

pub(super) fn update(stage: &Stage) -> Sql {
    let key = stage.layout.identity.key();
    let mut assignments: Vec<Sql> = stage
        .columns
        .iter()
        .filter(|column| !key.contains(&column.place) && !column.target.is_read_only)
        .map(assign_if_changed)
        .collect();
    if stage.table.table.owned {
        assignments.push(sql!(
            "source = {SENT}.source, source_id = {SENT}.source_id, detail = {detail}",
            SENT,
            detail = stage.merged_detail(&STORED.column("detail")),
        ));
    } else if assignments.is_empty()
        && let Some(any) = stage
            .table
            .columns
            .iter()
            .find(|column| !column.is_read_only)
    {
        // Only the side table changes, and the triggers must still hear of it.
        assignments.push(sql!(
            "{name} = {STORED}.{name}",
            name = Ident(&any.name),
            STORED
        ));
    }
    statement!(
        "apply/update",
        table = stage.table.name(),
        assignments = sql::list(assignments),
        plan = stage.plan(),
        is_planned_row = is_planned_row(stage),
    )
}

/// A value that counts as the same stays as it is stored, to the last digit.
fn assign_if_changed(column: &StagedColumn) -> Sql {
    sql!(
        "{name} = case when {changes} then {sent} else {stored} end",
        name = Ident(column.name()),
        changes = column.changes(STORED),
        sent = column.sent(),
        stored = column.of(STORED),
    )
}

pub(super) fn insert(stage: &Stage) -> Sql {
    let mut values: Vec<(&str, Sql)> = Vec::new();
    for column in stage
        .columns
        .iter()
        .filter(|column| !column.target.is_generated)
    {
        values.push((column.name(), sent_or_default(column)));
    }
    for key in generated_keys(stage) {
        values.push((
            key.name,
            sql!("{SENT}.{column}", SENT, column = key.plan_column),
        ));
    }
    if stage.table.has_source_columns() {
        values.extend(SOURCE_AND_ID.map(|name| (name, SENT.column(name))));
    }
    if stage.table.table.owned {
        values.push(("detail", SENT.column("detail")));
    }
    statement!(
        "apply/insert",
        table = stage.table.name(),
        columns = sql::list(values.iter().map(|(name, _)| Ident(name))),
        values = sql::list(values.iter().map(|(_, value)| value)),
        plan = stage.plan(),
    )
}

/// The conversion table's default comes as a value that is not mentioned, and goes before the
/// column's own.
fn sent_or_default(column: &StagedColumn) -> Sql {
    match &column.target.default_sql {
        Some(default) => sql!(
            "case when {is_mentioned} then {sent} else coalesce({sent}, {default}) end",
            is_mentioned = column.is_mentioned(),
            sent = column.sent(),
            default,
        ),
        None => column.sent(),
    }
}

/// Writes what a user's own table has no columns for.
pub(super) fn write_side_table(stage: &Stage) -> Sql {
    let mut key = Vec::new();
    for (name, planned) in IdentitySql::of_table(&stage.table)
        .names()
        .zip(planned_key())
    {
        key.push(match stage.column_named(name) {
            _ if stage.table.has_source_columns() => SENT.column(name),
            Some(column) => sql!("coalesce({sent}, {planned})", sent = column.sent(), planned),
            None => planned,
        });
    }
    statement!(
        "apply/write_side_table",
        table_id = stage.table.id(),
        key = identity::as_history_key(key),
        detail = stage.merged_detail(&SENT.column("stored_detail")),
        plan = stage.plan(),
    )
}

/// Stores the earlier versions among the rows.
pub(super) fn archive(stage: &Stage, delivery: i64) -> Sql {
    statement!(
        "apply/archive",
        delivery,
        table_id = stage.table.id(),
        fields = sql::further(stage.columns.iter().map(archived_field)),
        stage = stage.name(),
        archive = Op::Archive,
    )
}

fn archived_field(column: &StagedColumn) -> Sql {
    let (raw, name) = (column.raw(), Ident(column.name()));
    if column.target.holds.is_geometry() {
        // As JSON it would lose its arcs.
        sql!("{raw}::text as {name}", raw, name)
    } else {
        sql!("{raw} as {name}", raw, name)
    }
}
