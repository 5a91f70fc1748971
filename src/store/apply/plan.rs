//! Decides what each staged row does.
//!
//! One statement, `plan.sql`, joins the staged rows to the stored ones and gives each a
//! [`Verdict`]. The rows that have one go to the stage's plan, from which the changes are then
//! counted, reported and carried out.

use super::column::StagedColumn;
use super::{Op, STORED, Stage};
use crate::failure::Result;
use crate::model::Problem;
use crate::model::catalogue::keys;
use crate::store::sql::{self, Sql, sql, statement};
use crate::store::{Tx, feature_rows};

/// What a staged row does, or why it may not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Insert,
    Update,
    Delete,
    /// It equals a row of a user's table that no file had named before.
    Claim,
    /// It deletes a feature that does not exist.
    Absent,
    /// It is older than the stored state.
    Stale,
    /// It updates a feature that does not exist.
    Unknown,
    /// It inserts a feature that exists with other content.
    Exists,
    /// A feature of another class has its key.
    Clash,
}

impl Verdict {
    /// From its name in `plan.sql`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "insert" => Self::Insert,
            "update" => Self::Update,
            "delete" => Self::Delete,
            "claim" => Self::Claim,
            "absent" => Self::Absent,
            "stale" => Self::Stale,
            "unknown" => Self::Unknown,
            "exists" => Self::Exists,
            "clash" => Self::Clash,
            _ => return None,
        })
    }

    /// What the sender is told of a row with this verdict.
    pub fn problem(self) -> Option<Problem> {
        match self {
            Self::Insert | Self::Update | Self::Delete | Self::Claim => None,
            Self::Absent => Some(keys::already_absent()),
            Self::Stale => Some(keys::older_than_stored()),
            Self::Unknown => Some(keys::update_of_unknown_feature()),
            Self::Exists => Some(keys::insert_of_stored_feature()),
            Self::Clash => Some(keys::stored_under_another_code()),
        }
    }
}

/// Fills the plan from the rows that meet `filter`. It also gets the old value of `watched_points`.
pub(super) fn make_plan(
    tx: &mut Tx<'_>,
    stage: &Stage,
    filter: &Sql,
    watched_points: Option<&StagedColumn>,
) -> Result<()> {
    let layout = &stage.layout;
    let class = layout.class.map(|place| &stage.columns[place]);
    let verified_at = layout
        .verified_at
        .filter(|_| !stage.guards.is_latest)
        .map(|place| &stage.columns[place]);
    let identifier = layout
        .official_identifier
        .map(|place| &stage.columns[place]);
    let acting_rows = sql!(
        "{filter} and op not in ({mention}, {archive}, {as_sent})",
        filter,
        mention = Op::Mention,
        archive = Op::Archive,
        as_sent = Op::AsSent,
    );
    // The update of a table that has its own `detail` column reads that directly.
    let stored_detail = if stage.table.table.owned {
        sql!("null::jsonb")
    } else {
        STORED.column(feature_rows::DETAIL)
    };
    let statement = statement!(
        "apply/plan",
        plan = stage.plan(),
        sent = stage.sent_rows(&acting_rows),
        stored = stage.stored_rows(),
        row_key = stage.row_key_for_plan(),
        differs = anything_differs(stage),
        is_other_class = sent_against_stored(class, "<>"),
        is_older = sent_against_stored(verified_at, "<"),
        sent_identifier = text_unless_empty(identifier.map(StagedColumn::sent)),
        stored_identifier = text_unless_empty(identifier.map(|column| column.of(STORED))),
        old_point = watched_points.map_or_else(|| sql!("null"), |column| column.of(STORED)),
        stored_detail,
        put = Op::Put,
        insert = Op::Insert,
        update = Op::Update,
        delete = Op::Delete,
        discard = Op::Discard,
        must_exist = Op::MustExist,
        must_match = Op::MustMatch,
    );
    stage.run_join(tx, &statement)
}

/// Compares the sent value with the stored one, or is false for a column that the layout lacks.
fn sent_against_stored(column: Option<&StagedColumn>, operator: &'static str) -> Sql {
    match column {
        Some(column) => sql!(
            "{sent} {operator} {stored}",
            sent = column.sent(),
            operator = Sql::constant(operator),
            stored = column.of(STORED),
        ),
        None => sql!("false"),
    }
}

fn text_unless_empty(value: Option<Sql>) -> Sql {
    match value {
        Some(value) => sql!("nullif({value}::text, '')", value),
        None => sql!("null::text"),
    }
}

fn anything_differs(stage: &Stage) -> Sql {
    let stored = STORED.column(feature_rows::DETAIL);
    let merged = stage.merged_detail(&stored);
    let detail_differs = statement!("apply/detail_differs", stored, merged);
    let column_differs = stage
        .writable_columns()
        .map(|column| column.changes(STORED));
    sql::any(column_differs.chain([detail_differs]))
}
