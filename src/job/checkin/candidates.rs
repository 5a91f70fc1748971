//! Which of a check-out's features a returned row may stand for.
//!
//! Mostly its key tells. Where the holder's software numbers each file anew, or two parts use one
//! key, the row's place and content must tell too.

use foldhash::HashMap;

use super::returned::ReturnedCheckout;
use super::sent::SentFiles;
use crate::failure::Result;
use crate::format::{Conventions, Identifiers};
use crate::job::load::{content_hash, place_hash};
use crate::job::steps::MappedFile;
use crate::model::Change;
use crate::store::checkouts::CheckoutFeature;
use crate::table::{Layout, Row, generated_id};

/// The check-out's features in one table, and what a file's keys mean there.
pub(super) struct TableFeatures<'a> {
    pub layout: &'a Layout,
    pub conventions: &'a Conventions,
    all: &'a [CheckoutFeature],
    /// Places by handle.
    checked_out: HashMap<&'a str, usize>,
    /// The places of those that parts have added, by handle, the latest last.
    added: HashMap<&'a str, Vec<usize>>,
    added_by_id: HashMap<&'a str, usize>,
    added_by_content: HashMap<i64, usize>,
}

impl<'a> TableFeatures<'a> {
    pub fn new(checkout: &'a ReturnedCheckout, file: &'a MappedFile, route: usize) -> Self {
        let layout = file.loaded.importer.layout(route);
        let table_id = file.target.relation(&layout.table).and_then(|it| it.id);
        let mut features = Self {
            layout,
            conventions: &file.loaded.format.conventions,
            all: &checkout.features,
            checked_out: HashMap::default(),
            added: HashMap::default(),
            added_by_id: HashMap::default(),
            added_by_content: HashMap::default(),
        };
        let all = checkout.features.iter().enumerate();
        for (place, feature) in all.filter(|(_, it)| Some(it.table_id) == table_id) {
            if feature.added {
                features
                    .added
                    .entry(&feature.handle)
                    .or_default()
                    .push(place);
                features.added_by_id.insert(&feature.source_id, place);
                features
                    .added_by_content
                    .extend(feature.content_hash.zip(Some(place)));
            } else {
                features.checked_out.insert(&feature.handle, place);
            }
        }
        features
    }

    /// Whether the holder's software numbers the objects of each file anew.
    fn keys_hold_in_one_file(&self) -> bool {
        self.conventions.identifiers == Identifiers::PerFile && self.layout.identity.is_source_id()
    }

    /// Whether the row says that it is new: by a flag, or by lacking a carried key.
    pub fn inserts(&self, row: &Row) -> bool {
        row.change == Change::Insert && (self.conventions.deletions || self.keys_hold_in_one_file())
    }

    /// The places of the features that a row may stand for, the likeliest first.
    pub fn candidates(&self, row: &Row, handle: &str) -> [Option<usize>; 2] {
        let checked_out = self.checked_out.get(handle).copied();
        let carries_keys = self.conventions.carried_key.is_some();
        match (self.keys_hold_in_one_file(), self.inserts(row)) {
            // The holder may have copied an assigned key from a receipt.
            (true, false) if carries_keys => [checked_out, self.added_by_id.get(handle).copied()],
            (true, false) => [self.added_in_same_place(row, handle), checked_out],
            (true, true) => [self.added_in_same_place(row, handle), None],
            // The holder may give a new feature the key of one that was only there to be seen.
            (false, true) => {
                let writable = checked_out.filter(|place| self.all[*place].writable);
                [self.added_in_same_place(row, handle), writable]
            }
            (false, false) => {
                let latest_added = self.added.get(handle).and_then(|places| places.last());
                [latest_added.copied(), checked_out]
            }
        }
    }

    /// The feature that an earlier part added, if the row is that one again. Its key alone does not
    /// tell: another part may have given the same to another feature.
    fn added_in_same_place(&self, row: &Row, handle: &str) -> Option<usize> {
        if self.added.is_empty() {
            return None;
        }
        let hashes = RowHashes::of(row, self.layout);
        let mut with_handle = self.added.get(handle).into_iter().flatten().copied();
        let in_same_place = with_handle.rfind(|place| {
            let feature = &self.all[*place];
            feature.place_hash.is_none_or(|hash| hash == hashes.place)
        });
        let renumbered = self.added_by_content.get(&hashes.content).copied();
        in_same_place.or(renumbered.filter(|_| self.keys_hold_in_one_file()))
    }

    /// Whether an earlier part has added a feature under this key.
    pub fn was_added(&self, handle: &str) -> bool {
        self.added.contains_key(handle)
    }

    /// Whether a row shares its key with another, and is not where that feature was. The one that
    /// is there should have it.
    pub fn is_likely_copy(&self, row: &Row, sent: &SentFiles<'_>) -> Result<bool> {
        if !self.keys_hold_in_one_file() || !generated_id::is_shared(&row.id) {
            return Ok(false);
        }
        let Some(place) = self.checked_out.get(handle_in(&row.id)) else {
            return Ok(false);
        };
        let own = RowHashes::of(row, self.layout);
        let as_sent = sent.hashes(*place)?;
        Ok(as_sent.is_some_and(|sent| sent.place != own.place))
    }
}

/// By these a row is known again where its key cannot tell.
#[derive(Clone, Copy)]
pub(super) struct RowHashes {
    pub place: i64,
    pub content: i64,
}

impl RowHashes {
    pub fn of(row: &Row, layout: &Layout) -> Self {
        let content = content_hash(row, layout);
        Self {
            place: place_hash(row).unwrap_or(content).cast_signed(),
            content: content.cast_signed(),
        }
    }
}

/// The key that a row was sent with or, if it had none, the identifier that was generated for it.
pub(super) fn handle_in(identity: &str) -> &str {
    match generated_id::sent_key(identity) {
        "" => identity,
        key => key,
    }
}
