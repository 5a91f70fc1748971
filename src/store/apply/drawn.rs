//! Features that were drawn in the office, went out in a file, and now come back.
//!
//! A drawn feature has the source `default`, but a file has one source for all its features, such
//! as its map sheet. So the feature is known again by its identifier alone, which no other office
//! and no sender gives out.

use super::{STORED, Stage};
use crate::failure::Result;
use crate::store::sql::{sql, statement};
use crate::store::{Tx, feature_rows};

/// Where `geobridge.choose_key_range` starts.
const FIRST_OWN_NUMBER: u64 = 2_001_000_000;

/// Whether geobridge may have given this identifier to a row that people inserted.
pub(super) fn may_be_drawn(id: &str) -> bool {
    id.len() == 10 && id.starts_with('2') || id.starts_with("local-")
}

/// Makes the staged rows with such identifiers the stored features that have them.
pub fn recognise_drawn(tx: &mut Tx<'_>, stage: &Stage) -> Result<()> {
    if !stage.contents.may_have_drawn || !stage.layout.identity.is_source_id() {
        return Ok(());
    }
    if !stage.table.has_source_columns() {
        return Ok(tx.batch_execute(&statement!("apply/find_local_rows", stage = stage.name()))?);
    }
    let is_elsewhere = match stage.layout.geometry_columns().next() {
        Some(place) => stage.columns[place].changes(STORED),
        None => sql!("false"),
    };
    Ok(tx.batch_execute(&statement!(
        "apply/find_drawn_rows",
        stage = stage.name(),
        sent = stage.sent_rows(&sql!("source_id like '2_________'")),
        rows = feature_rows::all(&stage.table),
        table_id = stage.table.id(),
        first_own = FIRST_OWN_NUMBER,
        is_elsewhere,
    ))?)
}
