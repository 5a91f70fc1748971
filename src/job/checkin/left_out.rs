//! The checked-out features that a holder deletes by leaving them out.
//!
//! A file that flags no changes counts as the whole check-out, so what it lacks of the file that
//! was sent is deleted. That is dangerous if the holder meant to send only a part, so a file that
//! lacks most of the check-out deletes nothing unless it is forced.

use foldhash::HashMap;

use super::keys::KeyResolver;
use super::sent::SentFiles;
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
    sent: &SentFiles<'_>,
    file: &mut MappedFile,
    force: bool,
    problems: &mut Problems,
) -> Result<HashMap<usize, Vec<Row>>> {
    let mut deletions: HashMap<usize, Vec<Row>> = HashMap::default();
    if keys.flags_changes() {
        return Ok(deletions);
    }
    let checkout = keys.checkout();
    let (mut all, mut lacking, mut lacking_added) = (0, Vec::new(), 0);
    for (place, feature) in checkout.features.iter().enumerate() {
        if !feature.writable || feature.deleted {
            continue;
        }
        if feature.added {
            lacking_added += usize::from(!keys.is_returned(place));
        } else if sent.has_feature(place) {
            all += 1;
            lacking.extend((!keys.is_returned(place)).then_some(feature));
        }
    }
    let conventions = &file.loaded.format.conventions;
    if !force && !is_whole(keys, (lacking.len(), all), conventions, problems)? {
        return Ok(deletions);
    }
    // Each part may have been a file of its own, so this one need not repeat what they added.
    if lacking_added > 0 {
        problems.push(checkins::lacks_earlier_parts(lacking_added));
    }
    for feature in lacking {
        if let Some(relation) = checkout.table_of(feature)
            && let Some(route) = file.loaded.importer.route_to(&relation.table.name)?
        {
            let row = deletion_of(feature, file.loaded.importer.layout(route));
            deletions.entry(route).or_default().push(row);
        }
    }
    Ok(deletions)
}

/// Whether a file that lacks so many of all the features can be taken for the whole check-out.
fn is_whole(
    keys: &KeyResolver<'_>,
    (lacking, all): (usize, usize),
    conventions: &Conventions,
    problems: &mut Problems,
) -> Result<bool> {
    let lacks_few = lacking * 2 <= all || lacking <= 2 && lacking < all;
    if lacks_few {
        return Ok(true);
    }
    // In a format that flags deletions alone, this is what a file of changes looks like.
    let flags_only_deletions = conventions.deletions && !conventions.marks_checkouts;
    if flags_only_deletions && keys.has_features() {
        problems.push(checkins::counts_as_changes(lacking, all));
        return Ok(false);
    }
    Err(checkins::deletes_most(lacking, all).into())
}

fn deletion_of(feature: &CheckoutFeature, layout: &Layout) -> Row {
    let mut row = Row {
        change: Change::Delete,
        class: Text::new(&layout.table),
        source: Some(feature.source.clone()),
        id: feature.source_id.clone(),
        ..Row::default()
    };
    for (column, value) in layout.identity.key().iter().zip(&feature.key) {
        *row.cell_mut(*column) = Cell::One(value.into());
    }
    row
}
