//! Writes down that a table's alterations have been seen, and gives it back what it has lost.
//!
//! The work on what is stored is done by the functions of `sql/migrations/0007_following.sql`.

use super::comparison::{needs_triggers, renumbered_features};
use super::{Alteration, Need, Obstacle, repairs};
use crate::failure::{Failure, Result};
use crate::store::{ManagedTable, Relation, Tx, tables};

/// Whether the table has alterations that can and must be written down.
pub(super) fn is_due(relation: &Relation) -> bool {
    let findings = &relation.findings;
    // That one is written down by the first file to fill the new column, which is warned of it.
    let mut alterations = findings.alterations.iter();
    alterations.any(|alteration| !matches!(alteration, Alteration::NameLeftToNewColumn { .. }))
        && findings.obstacle_to(Need::History).is_none()
}

/// Follows the table, or leaves all as it was and says why. Other tables do not suffer from that.
pub(super) fn follow(tx: &mut Tx<'_>, table: &ManagedTable) -> Result<Option<Obstacle>> {
    let mut savepoint = tx.transaction()?;
    match write_down(&mut savepoint, table) {
        Ok(None) => {
            savepoint.commit()?;
            Ok(None)
        }
        outcome @ (Ok(Some(_)) | Err(Failure::Fault(_))) => outcome,
        Err(failure) => Ok(Some(Obstacle::FollowingFailed {
            why: failure.to_string(),
        })),
    }
}

fn write_down(tx: &mut Tx<'_>, table: &ManagedTable) -> Result<Option<Obstacle>> {
    let (findings, table_id) = (&table.findings, table.id());
    repairs::carry_out(tx, table)?;
    if findings.has_gap() {
        let take_up = "select geobridge.take_up($1, $2::oid)";
        tx.execute(take_up, &[&table_id, &table.catalog.oid])?;
        tables::outdate_views(tx, table)?;
        return Ok(None);
    }
    tx.execute("select geobridge.follow($1)", &[&table_id])?;
    let mut alterations = findings.alterations.iter();
    if alterations.any(|alteration| matches!(alteration, Alteration::NameLeftToNewTable { .. })) {
        let leave = "update geobridge.managed_table set home = last_schema, known_as = last_name
            where id = $1";
        tx.execute(leave, &[&table_id])?;
    }
    if needs_triggers(findings) {
        tx.execute("select geobridge.add_triggers($1)", &[&table_id])?;
    }
    if findings.has_retyped_column() {
        // The change of type may have been one of the key's values too.
        return renumbered_features(tx, table, table_id);
    }
    Ok(None)
}
