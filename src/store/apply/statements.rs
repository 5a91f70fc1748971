//! The statements that carry a stage's plan out.
//!
//! Each takes all the planned rows with one verdict. The plan has the key of every stored row, so
//! none of them compares identities again.

use super::column::StagedColumn;
use super::{Op, SENT, STORED, Stage};
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Alias, Ident, Sql, sql, statement};
use crate::table::SOURCE_AND_ID;

/// The key of the stored row that the plan found, part by part.
pub(super) fn planned_key() -> impl Iterator<Item = Sql> {
    (0..).map(|place| sql!("{SENT}.{column}", SENT, column = Stage::plan_key(place)))
}

pub(super) fn is_planned_row(stage: &Stage, row: Alias) -> Sql {
    IdentitySql::of_row(&stage.table).equals(row, planned_key())
}

pub(super) fn delete(stage: &Stage) -> Sql {
    statement!(
        "apply/delete",
        table = stage.table.name(),
        plan = stage.plan(),
        is_planned_row = is_planned_row(stage, STORED),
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
            "{source} = {SENT}.source, {source_id} = {SENT}.source_id, {detail} = {merged}",
            SENT,
            source = stage.table.ident("source"),
            source_id = stage.table.ident("source_id"),
            detail = stage.table.ident("detail"),
            merged = stage.merged_detail(&stage.table.value(STORED, "detail")),
        ));
    } else if assignments.is_empty()
        && let Some(any) = stage
            .table
            .columns()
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
        is_planned_row = is_planned_row(stage, STORED),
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
    for column in stage.writable_columns() {
        values.push((column.name(), sent_or_default(column)));
    }
    let table = &stage.table;
    if table.has_source_columns() {
        values.extend(SOURCE_AND_ID.map(|name| (table.present_name(name), SENT.column(name))));
    }
    if stage.table.table.owned {
        values.push((table.present_name("detail"), SENT.column("detail")));
    }
    // Without any, every column gets its default.
    let mut columns = Sql::default();
    if !values.is_empty() {
        let names = sql::list(values.iter().map(|(name, _)| Ident(name)));
        columns = sql!("({names})", names);
    }
    statement!(
        "apply/insert",
        table = stage.table.name(),
        columns,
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

/// Stores the earlier versions among the rows.
pub(super) fn archive(stage: &Stage, delivery: i64) -> Sql {
    statement!(
        "apply/archive",
        delivery,
        table_id = stage.table.id(),
        detail = stage.table.ident("detail"),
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
