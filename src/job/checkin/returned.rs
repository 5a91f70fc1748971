//! A check-out while it is being returned, or while its return is undone.
//!
//! Its locks would stop its own check-in, so they are lifted first. That happens within the
//! transaction: others see the locks until it commits, and a refusal leaves them as they were.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::new_features::AddedFeature;
use crate::failure::Result;
use crate::format::Substitutes;
use crate::job::checkout::rewrite_files;
use crate::job::steps::{Delivery, MappedFile};
use crate::mapping::{Mapping, additions};
use crate::model::Problems;
use crate::model::catalogue::checkins::already_returned;
use crate::store::alterations::{self, Need};
use crate::store::checkouts::{self, CheckoutFeature, IssuedCheckout};
use crate::store::{ManagedTable, Relation, Tx, checkins, mappings, relation};

pub(super) struct ReturnedCheckout {
    /// As it was when the file came.
    pub issued: IssuedCheckout,
    /// The source of the features that the holder adds.
    pub source: String,
    /// The conversion table that its files were written by.
    pub mapping: Mapping,
    pub substitutes: Substitutes,
    /// A feature's *place* is its index here.
    pub features: Vec<CheckoutFeature>,
    /// By a feature's place, the columns and slots that earlier parts have changed.
    pub delivered: HashMap<usize, BTreeSet<String>>,
    /// The schema's tables before the check-in.
    pub relations: Vec<Relation>,
}

impl ReturnedCheckout {
    /// Lifts the check-out's locks for this transaction, which holds its schema's lock.
    pub fn unlock(
        tx: &mut Tx<'_>,
        delivery: Delivery<'_>,
        id: i32,
        problems: &mut Problems,
    ) -> Result<Self> {
        // Another check-in may have ended it while this one waited for the schema.
        let issued = IssuedCheckout::numbered(tx, id)?;
        if issued.is_returned() {
            return Err(already_returned(&issued.name).into());
        }
        issued.unlock(tx)?;
        let relations = alterations::follow_schema(tx, &issued.schema, problems)?;
        let features = checkouts::features(tx, id)?;
        let terms = issued.terms::<Mapping, Substitutes>(tx)?;
        let substitutes = match terms.substitutes {
            Some(stored) => stored,
            None => rewrite_files(tx, &issued, &terms.mapping, (&features, &relations))?,
        };
        let mut checkout = Self {
            issued,
            source: terms.source,
            mapping: terms.mapping,
            substitutes,
            features,
            delivered: HashMap::default(),
            relations,
        };
        for table in ManagedTable::among(&checkout.relations) {
            let mut features = checkout.features.iter();
            if features.any(|it| it.writable && it.table_id == table.id()) {
                checkout.take_table(tx, &table)?;
            }
        }
        let is_final = !delivery.options.checkin.keep;
        checkout.issued.note_checkin(tx, delivery.id, is_final)?;
        Ok(checkout)
    }

    /// Keeps others from the table's writable features, and finds what earlier parts did to them.
    fn take_table(&mut self, tx: &mut Tx<'_>, table: &ManagedTable) -> Result<()> {
        table.require(Need::Writing)?;
        if !self.issued.has_locks() {
            checkins::lock_rows(tx, self.issued.id, table)?;
        }
        let delivered = checkins::delivered(tx, self.issued.id, table)?.into_iter();
        let mut by_key: HashMap<_, _> = delivered.map(|it| (it.key.clone(), it)).collect();
        for (place, feature) in self.features.iter_mut().enumerate() {
            if feature.table_id == table.id()
                && let Some(delivered) = by_key.remove(&feature.key)
            {
                feature.deleted = delivered.is_deleted;
                self.delivered.insert(place, delivered.fields);
            }
        }
        Ok(())
    }

    pub fn table_of(&self, feature: &CheckoutFeature) -> Option<&Relation> {
        let mut relations = self.relations.iter();
        relations.find(|relation| relation.id == Some(feature.table_id))
    }

    /// Stores the rules for the tables and columns that a file has brought, for later exports.
    pub fn store_inferred(&self, tx: &mut Tx<'_>, file: &MappedFile) -> Result<()> {
        let tables = relation::tables(&file.target.relations);
        let added = additions::since(&self.mapping, file.loaded.importer.mapping(), &tables);
        if added.is_empty() {
            return Ok(());
        }
        let IssuedCheckout { schema, format, .. } = &self.issued;
        let mut stored = mappings::of_checkins::<Mapping>(tx, schema)?;
        stored.retain(|mapping| mapping.format == *format);
        let mut mapping = stored.pop().unwrap_or_else(|| Mapping::empty(format));
        for rule in added {
            match mapping.tables.iter_mut().find(|old| old.routes_like(&rule)) {
                Some(old) => old.inherit_columns(&rule),
                None => mapping.tables.push(rule),
            }
        }
        mappings::store_for_checkins(tx, schema, format, &mapping)
    }

    /// Lets the check-out go on after a part has been delivered, with the new features in it.
    pub fn carry_on(&self, tx: &mut Tx<'_>, delivery: i64, added: &[AddedFeature]) -> Result<()> {
        let relations = alterations::read_schema(tx, &self.issued.schema, &[])?;
        for table in ManagedTable::among(&relations) {
            if added.iter().any(|added| added.table == table.table.name) {
                let features = self.as_stored(tx, &table, delivery, added)?;
                checkouts::join_features(tx, self.issued.id, &features)?;
            }
        }
        if self.issued.has_locks() && !self.issued.lock(tx)? {
            self.issued.close(tx, "released")?;
        }
        Ok(())
    }

    /// Those of the added features that are in the table, as features of the check-out.
    fn as_stored(
        &self,
        tx: &mut Tx<'_>,
        table: &ManagedTable,
        delivery: i64,
        added: &[AddedFeature],
    ) -> Result<Vec<CheckoutFeature>> {
        let by_id: HashMap<&str, &AddedFeature> = added
            .iter()
            .filter(|added| added.table == table.table.name)
            .map(|added| (added.source_id.as_str(), added))
            .collect();
        let ids: Vec<&str> = by_id.keys().copied().collect();
        let mut features = Vec::new();
        for (source_id, key) in checkins::history_keys(tx, table, &self.source, &ids)? {
            if let Some(added) = by_id.get(source_id.as_str()) {
                features.push(CheckoutFeature {
                    table_id: table.id(),
                    key,
                    source: self.source.as_str().into(),
                    source_id,
                    handle: added.handle.clone(),
                    added_by: Some(delivery),
                    place_hash: Some(added.hashes.place),
                    content_hash: Some(added.hashes.content),
                    ..CheckoutFeature::default()
                });
            }
        }
        Ok(features)
    }
}

/// Brings a check-out in line with an undo of one of its check-ins, for which it was unlocked.
/// `checkout` is as it was before the undo, and `had_locks` as it was before that check-in.
pub fn follow_undo(tx: &mut Tx<'_>, checkout: &IssuedCheckout, had_locks: bool) -> Result<()> {
    if checkout.has_final_checkin(tx)? {
        if !checkout.is_returned() {
            checkout.close(tx, "returned")?;
        }
        return Ok(());
    }
    let is_open = if checkout.is_returned() {
        checkouts::release_expired(tx)?;
        had_locks && checkout.reopen(tx)?
    } else if checkout.has_locks() {
        true
    } else {
        return Ok(());
    };
    // Another check-out may have got its name or its features meanwhile.
    if !is_open || !checkout.lock(tx)? {
        checkout.close(tx, "released")?;
    }
    Ok(())
}
