//! Keys that hold within one file only: several objects may share one, in one table or across
//! tables.
//!
//! Objects that share a key in one table are stored under generated identifiers, which depend on
//! their content. So when one is sent again with a change, it has to be paired with the stored one
//! that it replaces. Across tables nothing is paired, and the sender gets a warning.

use super::column::StagedColumn;
use super::{STORED, Stage, report};
use crate::failure::Result;
use crate::model::Problems;
use crate::model::catalogue::keys;
use crate::store::Relation;
use crate::store::identity::{self, IdentitySql};
use crate::store::planner::run_by_hashing;
use crate::store::sql::{self, Literal, Sql, sql, statement};
use crate::store::{Tx, feature_rows};
use crate::table::generated_id;

/// Gives changed objects that share a key the identifiers of the stored ones that they replace.
/// `is_whole_source` says that the file is all of its source.
pub fn pair_shared_keys(tx: &mut Tx<'_>, stage: &Stage, is_whole_source: bool) -> Result<()> {
    if !stage.layout.identity.is_source_id() {
        return Ok(());
    }
    if !stage.contents.has_shared_keys && !table_has_shared_keys(tx, stage)? {
        return Ok(());
    }
    let geometry = stage
        .layout
        .geometry_columns()
        .next()
        .map(|place| &stage.columns[place]);
    let statement = statement!(
        "apply/pair_shared_keys",
        stage = stage.name(),
        sent = stage.all_sent_rows(),
        stored = feature_rows::all(&stage.table),
        source = Literal(&stage.source),
        suffix = Literal(generated_id::SUFFIX_PATTERN),
        order = sql::list(IdentitySql::of_row(&stage.table).values(STORED)),
        sent_place = place_hash(geometry.map(StagedColumn::sent)),
        stored_place = place_hash(geometry.map(|column| column.of(STORED))),
        is_whole_source,
    );
    run_by_hashing(tx, &statement)
}

/// A text that is equal for objects at the same place, and for those without one.
fn place_hash(geometry: Option<Sql>) -> Sql {
    match geometry {
        Some(geometry) => sql!(
            "coalesce(md5(st_asewkb({geometry}::geometry)), '')",
            geometry
        ),
        None => sql!("''"),
    }
}

fn table_has_shared_keys(tx: &mut Tx<'_>, stage: &Stage) -> Result<bool> {
    if let Some(known) = stage.contents.table_has_shared_keys {
        return Ok(known);
    }
    let query = sql!(
        r#"select from {rows} as stored where "$source" = $1 and "$id" like '_%~%' limit 1"#,
        rows = feature_rows::all(&stage.table),
    );
    Ok(tx.query_opt(&query, &[&stage.source])?.is_some())
}

/// Warns of the features that the stage inserted while an older one with their key is in another of
/// these tables.
pub fn report_keys_in_other_tables(
    tx: &mut Tx<'_>,
    stage: &Stage,
    tables: &[&Relation],
    delivery: i64,
    problems: &mut Problems,
) -> Result<()> {
    for other in tables {
        let is_older = other.table.owned && other.created_by != Some(delivery);
        if !is_older || other.id == Some(stage.table.id()) {
            continue;
        }
        let rows = statement!(
            "apply/key_in_other_table",
            plan = stage.plan(),
            other_rows = feature_rows::all(other),
            same_feature =
                IdentitySql::by_source(other).equals(STORED, Stage::sent_source_and_id()),
            history_key = identity::as_history_key(Stage::sent_source_and_id()),
            other_id = other.id.map_or_else(|| sql!("null"), |id| sql!("{id}", id)),
            delivery,
        );
        let problem =
            keys::key_in_other_table(stage.table.table.present_name(), other.table.present_name());
        report::each_row(tx, &rows, &problem, problems)?;
    }
    Ok(())
}
