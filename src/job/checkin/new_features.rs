//! The features that the holder has added, and whether the office has used their keys meanwhile.

use super::candidates::{RowHashes, handle_in};
use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::steps::MappedFile;
use crate::model::Text;
use crate::store::alterations::Need;
use crate::store::{Tx, checkins};
use crate::table::{Identity, Layout, Row};

/// A feature that the holder has added, under the identifier that it gets.
pub(super) struct AddedFeature {
    pub table: Text,
    pub handle: Text,
    pub source_id: Text,
    pub hashes: RowHashes,
}

/// A row that is none of the check-out's features.
pub(super) struct NewRow {
    pub identity: Text,
    pub handle: Text,
    pub source_id: Text,
    /// As [`checkins::are_taken`] wants it.
    key: Vec<String>,
    pub needs_other_key: bool,
    pub hashes: RowHashes,
}

impl NewRow {
    pub fn of(row: Row, identity: Text, layout: &Layout) -> Self {
        let key = match &layout.identity {
            Identity::SourceId => vec![row.id.to_string()],
            Identity::Key(columns) => columns
                .iter()
                .map(|column| {
                    row.cell(*column)
                        .first()
                        .map(Text::to_string)
                        .unwrap_or_default()
                })
                .collect(),
        };
        let handle = Text::new(handle_in(&identity));
        Self {
            hashes: RowHashes::of(&row, layout),
            // An object that shared its key in the file gets a plain one, so that it can be checked
            // out again.
            needs_other_key: handle != identity,
            identity,
            handle,
            source_id: row.id,
            key,
        }
    }
}

/// Marks the new rows whose key a stored feature has.
pub(super) fn mark_taken_keys(
    tx: &mut Tx<'_>,
    file: &MappedFile,
    layout: &Layout,
    new_rows: &mut [NewRow],
) -> Result<()> {
    if new_rows.is_empty() {
        return Ok(());
    }
    let holds_across_tables = file.loaded.format.conventions.identifiers == Identifiers::PerFile
        && layout.identity.is_source_id();
    let keys: Vec<Vec<String>> = new_rows.iter().map(|row| row.key.clone()).collect();
    for relation in &file.target.relations {
        if relation.table.name == layout.table || holds_across_tables && relation.table.owned {
            relation.require(Need::Rows)?;
            let taken = checkins::are_taken(tx, relation, layout, &keys)?;
            for (row, is_taken) in new_rows.iter_mut().zip(taken) {
                row.needs_other_key |= is_taken;
            }
        }
    }
    Ok(())
}
