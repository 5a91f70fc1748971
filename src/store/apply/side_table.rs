//! Ties the rows of a user's own table to the identifiers that files know them by.
//!
//! The side table has an entry for each row, under the row's key. For a new row that key may be the
//! table's own choice, by a default or a trigger, and is then known only after the insert.

use super::statements::planned_key;
use super::{SENT, Stage, StageOutcome};
use crate::failure::{Failure, Result};
use crate::store::Tx;
use crate::store::identity::{self, IdentitySql};
use crate::store::sql::{Literal, Sql, sql, statement};
use crate::table::generated_id::SOURCE_PATTERN;

/// Call it right after the insert.
pub(super) fn write(tx: &mut Tx<'_>, stage: &Stage, outcome: &StageOutcome) -> Result<()> {
    if outcome.inserted > 0 {
        let rows = statement!(
            "apply/inserted_rows",
            plan = stage.plan(),
            table_id = stage.table.id(),
            count = outcome.inserted,
        );
        write_rows(tx, stage, &rows, &sql!("entry.key"))?;
    }
    if outcome.updated + outcome.claimed > 0 {
        let rows = sql!(
            "{plan} as {SENT} where verdict in ('update', 'claim')",
            plan = stage.plan(),
            SENT
        );
        let parts = IdentitySql::of_table(&stage.table).names().count();
        let key = identity::as_history_key(planned_key().take(parts).collect());
        write_rows(tx, stage, &rows, &key)?;
    }
    Ok(())
}

fn write_rows(tx: &mut Tx<'_>, stage: &Stage, rows: &Sql, key: &Sql) -> Result<()> {
    Ok(tx.batch_execute(&statement!(
        "apply/write_side_table",
        table_id = stage.table.id(),
        rows,
        key,
        generated = Literal(SOURCE_PATTERN),
        detail = stage.merged_detail(&SENT.column("stored_detail")),
    ))?)
}

/// Fails if a trigger has changed the key of a new row, since the next file would add it again.
pub(super) fn require_inserted_found(tx: &mut Tx<'_>, stage: &Stage) -> Result<()> {
    let plan = stage.plan();
    let mark = statement!("apply/mark_lost_rows", plan, stored = stage.stored_rows());
    stage.run_join(tx, &mark)?;
    let lost = sql!("select from {plan} where verdict = 'lost' limit 1", plan);
    if tx.query_typed_opt(&lost, &[])?.is_none() {
        return Ok(());
    }
    Err(Failure::Usage(format!(
        "table {}: one of its triggers changes the key of a new row, so the next file would not \
         find the feature\nNo file is at fault. An administrator must have the trigger leave that \
         key alone, or give the conversion table another `key`, or none.",
        stage.table.catalog.full_name()
    )))
}
