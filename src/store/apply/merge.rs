//! Merges what a check-out's holder changed with what the office has, and finds the conflicts.
//!
//! It is a three-way merge, field by field. The *base* is a feature as it was checked out, with
//! what earlier parts have delivered. The holder's version is the staged row, and the office's is
//! the stored one. A field that both have changed, to different values, is a conflict.
//!
//! A staged row mentions only the fields that differ from the sent file. One of those may still
//! have the base's value in the column's type, as `1.50` has `1.5`. It is then taken out of the
//! row's mask, so that the office's value stands.

use super::column::StagedColumn;
use super::report::about_row;
use super::stage::temporary_name;
use super::{Op, SENT, STORED, Stage};
use crate::failure::Result;
use crate::model::catalogue::checkins;
use crate::model::{Problem, Problems};
use crate::store::checkins::bases;
use crate::store::identity::IdentitySql;
use crate::store::planner::run_by_hashing;
use crate::store::sql::{self, Alias, Literal, Sql, sql, statement};
use crate::store::{Tx, feature_rows, history};

/// As `checkin/compare.sql` calls the base, and the row of `geobridge.checkout_feature`.
const BASE: Alias = Alias("base");
const FEATURE: Alias = Alias("feature");

/// Merges the rows with what happened to them since they were checked out. Returns what stands
/// against applying them.
pub fn merge_with_checkout(tx: &mut Tx<'_>, stage: &Stage, checkout: i32) -> Result<Problems> {
    let compared = compare(tx, stage, checkout)?;
    let mut problems = Problems::default();
    for row in tx.query(&statement!("checkin/changed_rows", compared), &[])? {
        for problem in objections(stage, &row) {
            problems.push(about_row(problem, &row));
        }
    }
    if stage.contents.has_rows_as_sent && !problems.has_errors() {
        report_unrecorded_edits(tx, stage, &mut problems)?;
    }
    run_by_hashing(
        tx,
        &statement!(
            "checkin/merge",
            stage = stage.name(),
            compared,
            slots = stage.slots(),
            mention = Op::Mention,
        ),
    )?;
    Ok(problems)
}

/// Where the history has a gap, any value that is not as it was sent may be the office's.
fn report_unrecorded_edits(tx: &mut Tx<'_>, stage: &Stage, problems: &mut Problems) -> Result<()> {
    let changed = stage
        .columns
        .iter()
        .map(|column| column.name_if_changed(STORED));
    let query = statement!(
        "checkin/unrecorded_edits",
        changed = sql::list(changed),
        sent = stage.sent_rows(&sql!("op = {as_sent}", as_sent = Op::AsSent)),
        stored = stage.stored_rows(),
    );
    for row in tx.query(&query, &[])? {
        for field in row.get::<_, Vec<&str>>("fields") {
            problems.push(about_row(checkins::field_may_have_changed(field), &row));
        }
    }
    Ok(())
}

/// Compares the three versions of each row into a temporary table, and returns its name.
fn compare(tx: &mut Tx<'_>, stage: &Stage, checkout: i32) -> Result<Sql> {
    let mut fields: Vec<_> = stage
        .columns
        .iter()
        .map(FieldComparison::of_column)
        .collect();
    fields.push(FieldComparison::of_detail(stage));
    let compared = temporary_name("compared");
    let identity = IdentitySql::of_table(&stage.table);
    let create = statement!(
        "checkin/compare",
        compared,
        bases = bases(tx, checkout, &stage.table)?,
        state = history::state_sql(tx, stage.table.id())?,
        table = stage.table.name(),
        has_feature_key = identity.has_history_key(history::STATE_ROW, &FEATURE.column("key")),
        sent = stage.all_sent_rows(),
        stored = stage.stored_rows(),
        base = feature_rows::of_state(&stage.table, &sql!("known.state"), None),
        checkout,
        table_id = stage.table.id(),
        is_feature = stage
            .identity()
            .is_checkout_feature(FEATURE, stage.sent_identity()),
        holder_changed = sql::list(fields.iter().map(|field| &field.holder_changed)),
        office_changed = sql::list(fields.iter().map(|field| &field.office_changed)),
        disagree = sql::list(fields.iter().map(|field| &field.disagree)),
        base_values = sql::list(fields.iter().map(|field| &field.base_value)),
        office_values = sql::list(fields.iter().map(|field| &field.office_value)),
        holder_values = sql::list(fields.iter().map(|field| &field.holder_value)),
        put = Op::Put,
        update = Op::Update,
        delete = Op::Delete,
        discard = Op::Discard,
    );
    run_by_hashing(tx, &create)?;
    Ok(compared)
}

/// The SQL of one field, for each array in `checkin/compare.sql`.
struct FieldComparison {
    holder_changed: Sql,
    office_changed: Sql,
    /// Whether the holder's value differs from the office's.
    disagree: Sql,
    base_value: Sql,
    office_value: Sql,
    holder_value: Sql,
}

impl FieldComparison {
    fn of_column(column: &StagedColumn) -> Self {
        let (base, office) = (column.of(BASE), column.of(STORED));
        let show = if column.target.holds.is_geometry() {
            show_geometry
        } else {
            show_value
        };
        Self {
            holder_changed: sql!(
                "{is_mentioned} and {differs}",
                is_mentioned = column.is_mentioned(),
                differs = differs_from_base(column),
            ),
            office_changed: column.distinct(&office, &base),
            disagree: column.differs_from(STORED),
            base_value: show(&base),
            office_value: show(&office),
            holder_value: show(&column.sent()),
        }
    }

    /// The slots that belong to no column are shown as one field, and conflict one by one.
    fn of_detail(stage: &Stage) -> Self {
        let base_detail = BASE.column(feature_rows::DETAIL);
        let base = without_columns(stage, &base_detail);
        let office = without_columns(stage, &STORED.column(feature_rows::DETAIL));
        let holder = without_columns(stage, &stage.merged_detail(&base_detail));
        let has_conflict = statement!(
            "checkin/slots_differ",
            base,
            office,
            holder,
            delete = Op::Delete,
            discard = Op::Discard,
        );
        Self {
            holder_changed: sql!("{holder} is distinct from {base}", holder, base),
            office_changed: has_conflict,
            disagree: sql!("true"),
            base_value: show_value(&base),
            office_value: show_value(&office),
            holder_value: show_value(&holder),
        }
    }
}

fn differs_from_base(column: &StagedColumn) -> Sql {
    let differs = column.differs_from(BASE);
    if !column.target.holds.is_geometry() {
        return differs;
    }
    // A label that moved is a change, though the geometry is not.
    sql!(
        "({differs} or {FEATURE}.writable
            and {SENT}.detail->{slot} is distinct from {base_detail}->{slot})",
        differs,
        FEATURE,
        SENT,
        slot = Literal(column.slot()),
        base_detail = BASE.column(feature_rows::DETAIL),
    )
}

fn without_columns(stage: &Stage, detail: &Sql) -> Sql {
    sql!(
        "geobridge.essence({detail} - {columns})",
        detail,
        columns = stage.slots()
    )
}

fn show_value(value: &Sql) -> Sql {
    sql!("left({value}::text, 150)", value)
}

fn show_geometry(value: &Sql) -> Sql {
    show_value(&sql!("st_astext({value}::geometry)", value))
}

/// Why a compared row that changes something may not.
fn objections(stage: &Stage, row: &postgres::Row) -> Vec<Problem> {
    let is_checked_out: bool = row.get("checked_out");
    let is_writable: bool = row.get("writable");
    let is_present: bool = row.get("present");
    let deletes: bool = row.get("deletes");

    let is_new = !is_checked_out && !is_present;
    let is_deleted_by_both = is_writable && deletes && !is_present;
    if is_new || is_deleted_by_both {
        Vec::new()
    } else if !is_writable {
        vec![checkins::outside_checkout()]
    } else if !is_present {
        vec![checkins::office_deleted_feature()]
    } else {
        conflicts(stage, row, deletes)
    }
}

/// One for each field that the office has changed, and the holder has changed otherwise or deleted.
fn conflicts(stage: &Stage, row: &postgres::Row, deletes: bool) -> Vec<Problem> {
    let holder_changed: Vec<Option<bool>> = row.get("holder_changed");
    let office_changed: Vec<Option<bool>> = row.get("office_changed");
    let disagree: Vec<Option<bool>> = row.get("disagree");
    let base_values: Vec<Option<&str>> = row.get("base_values");
    let office_values: Vec<Option<&str>> = row.get("office_values");
    let holder_values: Vec<Option<&str>> = row.get("holder_values");

    let names = stage
        .columns
        .iter()
        .map(StagedColumn::name)
        .chain(["detail"]);
    let mut conflicts = Vec::new();
    for (field, name) in names.enumerate() {
        if office_changed[field] != Some(true) {
            continue;
        }
        let (problem, theirs) = if deletes {
            (
                checkins::holder_deletes_changed_feature(name),
                Some("deleted"),
            )
        } else if holder_changed[field] == Some(true) && disagree[field] == Some(true) {
            (checkins::both_changed_field(name), holder_values[field])
        } else {
            continue;
        };
        let ours = if stage.guards.hides_stored_values {
            "not shown"
        } else {
            office_values[field].unwrap_or("null")
        };
        conflicts.push(problem.with_value(format!(
            "base: {}; ours: {ours}; theirs: {}",
            base_values[field].unwrap_or("null"),
            theirs.unwrap_or("null"),
        )));
    }
    conflicts
}
