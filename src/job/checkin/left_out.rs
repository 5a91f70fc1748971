//! The checked-out features that a holder deletes by leaving them out.
//!
//! A file that flags no changes counts as the whole check-out, so what it lacks is deleted. That is
//! dangerous if the holder meant to send only a part, so a file that lacks most of the check-out
//! deletes nothing unless it is forced.

use foldhash::HashMap;

use super::keys::{KeyResolver, table_of};
use crate::failure::Result;
use crate::format::Conventions;
use crate::job::steps::MappedFile;
use crate::model::catalogue::checkins;
use crate::model::{Change, Problems, Text};
use crate::store::checkouts::CheckoutFeature;
use crate::table::{Cell, Layout, Row};

/// The deletions that the delivery implies, by route. Ask after its last file.
pub(super) fn deletions(
    keys: &KeyResolver<'_>,
    file: &mut MappedFile,
    force: bool,
    problems: &mut Problems,
) -> Result<HashMap<usize, Vec<Row>>> {
    let mut deletions: HashMap<usize, Vec<Row>> = HashMap::default();
    if keys.flags_changes() {
        return Ok(deletions);
    }
    let lacking: Vec<&CheckoutFeature> = keys
        .writable()
        .filter(|(_, is_returned)| !is_returned)
        .map(|(feature, _)| feature)
        .collect();
    if !force
        && !is_whole(
            keys,
            lacking.len(),
            &file.loaded.format.conventions,
            problems,
        )?
    {
        return Ok(deletions);
    }
    for feature in lacking {
        if let Some(relation) = table_of(feature, &file.target.relations)
            && let Some(route) = file.loaded.importer.route_to(&relation.table.name)?
        {
            let row = deletion_of(
                feature,
                &relation.table.name,
                file.loaded.importer.layout(route),
            );
            deletions.entry(route).or_default().push(row);
        }
    }
    Ok(deletions)
}

/// Whether a file that lacks so many features can be taken for the whole check-out.
fn is_whole(
    keys: &KeyResolver<'_>,
    lacking: usize,
    conventions: &Conventions,
    problems: &mut Problems,
) -> Result<bool> {
    let all = keys.writable().count();
    let lacks_few = lacking * 2 <= all || lacking <= 2 && lacking < all;
    if lacks_few {
        return Ok(true);
    }
    // In a format that flags deletions alone, this is what a file of changes looks like.
    let flags_only_deletions = conventions.deletions && !conventions.marks_checkouts;
    let has_features = lacking < all || !keys.added().is_empty();
    if flags_only_deletions && has_features {
        problems.push(checkins::counts_as_changes(lacking, all));
        return Ok(false);
    }
    Err(checkins::deletes_most(lacking, all).into())
}

fn deletion_of(feature: &CheckoutFeature, table: &str, layout: &Layout) -> Row {
    let mut row = Row {
        change: Change::Delete,
        class: Text::new(table),
        source: Some(feature.source.clone()),
        id: feature.source_id.clone(),
        ..Row::default()
    };
    for (column, value) in layout.identity.key().iter().zip(&feature.key) {
        *row.cell_mut(*column) = Cell::One(value.into());
    }
    row
}
