//! What the keys of a returned file stand for: features of the check-out, or new ones.
//!
//! The holder's files call each checked-out feature by a *handle*. A row with such a key is that
//! feature, whatever its source and identifier are in the table. Any other row is a new feature,
//! unless an earlier part has added it. The holder cannot know which keys the office has used
//! since, so a new feature whose key is taken gets another, and the receipt says which.

use foldhash::HashSet;

use super::candidates::{TableFeatures, handle_in};
use super::new_features::{AddedFeature, NewRow, mark_taken_keys};
use super::returned::ReturnedCheckout;
use super::sent::SentFiles;
use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::load::{ResolvedKey, ResolvedKeys, RowAddress};
use crate::job::receipt::{NewKey, Receipt};
use crate::job::steps::MappedFile;
use crate::model::catalogue::checkins::{key_of_earlier_part, outside_checkout};
use crate::model::{Change, Problems, Target, Text};
use crate::store::{Tx, checkouts};
use crate::table::{Layout, Row, generated_id};

/// Resolves the keys of a check-in's files, and remembers which features they had.
pub(super) struct KeyResolver<'a> {
    checkout: &'a ReturnedCheckout,
    /// The places of the features that a file has had.
    returned: HashSet<usize>,
    flags_changes: bool,
    added: Vec<AddedFeature>,
}

impl<'a> KeyResolver<'a> {
    pub fn new(checkout: &'a ReturnedCheckout) -> Self {
        Self {
            checkout,
            returned: HashSet::default(),
            flags_changes: false,
            added: Vec::new(),
        }
    }

    pub fn checkout(&self) -> &'a ReturnedCheckout {
        self.checkout
    }

    pub fn added(&self) -> &[AddedFeature] {
        &self.added
    }

    /// Whether a file has said what changed, and so need not be whole.
    pub fn flags_changes(&self) -> bool {
        self.flags_changes
    }

    /// Whether a file has had the feature at this place.
    pub fn is_returned(&self, place: usize) -> bool {
        self.returned.contains(&place)
    }

    /// Whether a file has had any feature that is writable or new.
    pub fn has_features(&self) -> bool {
        let mut returned = self.returned.iter();
        returned.any(|place| self.checkout.features[*place].writable) || !self.added.is_empty()
    }

    /// Finds out what each key of the file stands for.
    pub fn resolve(
        &mut self,
        tx: &mut Tx<'_>,
        file: &MappedFile,
        sent: &SentFiles<'_>,
        receipt: &mut Receipt,
        problems: &mut Problems,
    ) -> Result<ResolvedKeys> {
        // A link may point at a feature of the check-out that the file does not hold.
        let mut resolved = by_handles(self.checkout);
        for route in file.loaded.routes() {
            let layout = file.loaded.importer.layout(route);
            let mut new_rows = self.match_rows((file, route), sent, &mut resolved, problems)?;
            mark_taken_keys(tx, file, layout, &mut new_rows)?;
            let relation = file.target.relation(&layout.table);
            let table = relation.map_or(&*layout.table, |it| it.table.present_name());
            self.add_features(tx, (layout, table), new_rows, &mut resolved, receipt)?;
        }
        Ok(resolved)
    }

    /// Matches a route's rows with the check-out's features, and returns the others.
    fn match_rows(
        &mut self,
        (file, route): (&MappedFile, usize),
        sent: &SentFiles<'_>,
        resolved: &mut ResolvedKeys,
        problems: &mut Problems,
    ) -> Result<Vec<NewRow>> {
        let features = TableFeatures::new(self.checkout, file, route);
        let layout = features.layout;
        let mut new_rows = Vec::new();
        let mut seen = HashSet::default();
        let mut copies = Vec::new();
        file.loaded.each_row(route, |row| {
            let is_flagged = needs_feature(&row) || row.change == Change::Insert;
            self.flags_changes |= features.conventions.deletions && is_flagged;
            if row.change == Change::Auxiliary
                || sent.has_stray(layout, &row)
                || !seen.insert(layout.identity_of(&row))
            {
                return Ok(());
            }
            if features.is_likely_copy(&row, sent)? {
                copies.push(row);
            } else {
                new_rows.extend(self.match_row(row, &features, resolved, problems));
            }
            Ok(())
        })?;
        for row in copies {
            new_rows.extend(self.match_row(row, &features, resolved, problems));
        }
        Ok(new_rows)
    }

    /// Notes which feature a row stands for, or returns it as a new one.
    fn match_row(
        &mut self,
        row: Row,
        features: &TableFeatures<'_>,
        resolved: &mut ResolvedKeys,
        problems: &mut Problems,
    ) -> Option<NewRow> {
        let layout = features.layout;
        let identity = layout.identity_of(&row);
        let handle = handle_in(&identity);
        // Where objects may share a key, a second one with it is a copy, and so a new feature.
        let per_file = features.conventions.identifiers == Identifiers::PerFile;
        let mut candidates = features.candidates(&row, handle).into_iter().flatten();
        if let Some(place) = candidates.find(|place| !per_file || !self.is_returned(*place)) {
            self.returned.insert(place);
            let mut key = key_of(self.checkout, place);
            key.was_sent_before |= !features.inserts(&row);
            resolved
                .keys
                .insert(RowAddress::new(&layout.table, identity), key);
            return None;
        }
        if needs_feature(&row) {
            problems.push(row.locate(outside_checkout()));
            return None;
        }
        if features.was_added(handle) {
            problems.push(row.locate(key_of_earlier_part()));
        }
        Some(NewRow::of(row, identity, layout))
    }

    /// Gives new features their identifiers: their own keys, unless those are taken. `table` is
    /// the present name of the layout's.
    fn add_features(
        &mut self,
        tx: &mut Tx<'_>,
        (layout, table): (&Layout, &str),
        new_rows: Vec<NewRow>,
        resolved: &mut ResolvedKeys,
        receipt: &mut Receipt,
    ) -> Result<()> {
        let wanted = new_rows.iter().filter(|row| row.needs_other_key).count();
        let mut free_keys = checkouts::new_keys(tx, wanted)?.into_iter();
        for row in new_rows {
            let source_id = if row.needs_other_key {
                free_keys.next().unwrap_or(row.source_id)
            } else {
                row.source_id
            };
            receipt.new_keys.push(NewKey {
                table: table.to_owned(),
                sent: generated_id::sent_key(&row.handle).to_owned(),
                assigned: source_id.to_string(),
            });
            let key = ResolvedKey {
                source: self.checkout.source.as_str().into(),
                source_id: source_id.clone(),
                is_reassigned: row.needs_other_key,
                was_sent_before: false,
                checked_out: None,
            };
            resolved
                .keys
                .insert(RowAddress::new(&layout.table, row.identity), key);
            self.added.push(AddedFeature {
                table: Text::new(&layout.table),
                handle: row.handle,
                source_id,
                hashes: row.hashes,
            });
        }
        Ok(())
    }
}

fn needs_feature(row: &Row) -> bool {
    matches!(
        row.change,
        Change::Update | Change::Delete | Change::Earlier
    )
}

fn key_of(checkout: &ReturnedCheckout, place: usize) -> ResolvedKey {
    let feature = &checkout.features[place];
    ResolvedKey {
        source: feature.source.clone(),
        source_id: feature.source_id.clone(),
        is_reassigned: feature.added && feature.handle != feature.source_id,
        was_sent_before: feature.added,
        checked_out: Some(place),
    }
}

/// What each handle stands for. A checked-out feature has it before one that a part has added.
pub(super) fn by_handles(checkout: &ReturnedCheckout) -> ResolvedKeys {
    let mut resolved = ResolvedKeys::default();
    for (place, feature) in checkout.features.iter().enumerate() {
        let Some(relation) = checkout.table_of(feature) else {
            continue;
        };
        let address = RowAddress::new(&relation.table.name, feature.handle.clone());
        if feature.added && resolved.keys.contains_key(&address) {
            continue;
        }
        let target = Target::Object {
            class: None,
            id: feature.handle.clone(),
        };
        resolved.link_targets.insert(target, address.clone());
        resolved.keys.insert(address, key_of(checkout, place));
    }
    resolved
}

/// Whether the file has a row with the handle of a read-only feature, in any table.
pub(super) fn has_read_only(checkout: &ReturnedCheckout, file: &MappedFile) -> Result<bool> {
    let read_only = checkout.features.iter().filter(|feature| !feature.writable);
    let handles: HashSet<&str> = read_only.map(|feature| feature.handle.as_str()).collect();
    if handles.is_empty() {
        return Ok(false);
    }
    let mut is_found = false;
    for route in file.loaded.routes() {
        let layout = file.loaded.importer.layout(route);
        file.loaded.each_row(route, |row| {
            let identity = layout.identity_of(&row);
            is_found |= row.change != Change::Auxiliary && handles.contains(handle_in(&identity));
            Ok(())
        })?;
    }
    Ok(is_found)
}
