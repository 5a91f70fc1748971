//! A check-out while it is being returned.
//!
//! Its locks would stop its own check-in, so they are lifted first. That happens within the
//! transaction: others see the locks until it commits, and a refusal leaves them as they were.

use foldhash::HashMap;

use super::keys::AddedFeature;
use crate::failure::Result;
use crate::mapping::Mapping;
use crate::model::Problems;
use crate::model::catalogue::checkins::already_returned;
use crate::store::alterations::{self, Need};
use crate::store::checkouts::{self, Checkout, CheckoutFeature};
use crate::store::{ManagedTable, Tx, checkins};

pub(super) struct ReturnedCheckout {
    pub id: i32,
    pub schema: String,
    /// The source of the features that the holder adds.
    pub source: String,
    /// The conversion table that its files were written by.
    pub mapping: Mapping,
    pub features: Vec<CheckoutFeature>,
    /// It had neither expired nor been released when the file came.
    had_locks: bool,
}

impl ReturnedCheckout {
    /// Lifts the check-out's locks for this transaction, which holds its schema's lock.
    pub fn unlock(tx: &mut Tx<'_>, checkout: &Checkout, problems: &mut Problems) -> Result<Self> {
        // Another check-in may have ended it while this one waited for the schema.
        let latest = checkouts::list(tx, true)?
            .into_iter()
            .find(|now| now.id == checkout.id);
        let state = latest.map(|now| now.state).unwrap_or_default();
        if state == "returned" {
            return Err(already_returned(&checkout.name).into());
        }
        checkouts::unlock(tx, checkout.id)?;
        let had_locks = state == "open";
        let relations = alterations::follow_schema(tx, &checkout.schema, problems)?;
        let features = checkouts::features(tx, checkout.id)?;
        for table in ManagedTable::among(&relations) {
            if features
                .iter()
                .any(|it| it.writable && it.table_id == table.id())
            {
                table.require(Need::Writing)?;
                if !had_locks {
                    checkins::lock_rows(tx, checkout.id, &table)?;
                }
            }
        }
        let (mapping, source) = checkouts::terms(tx, checkout.id)?;
        Ok(Self {
            id: checkout.id,
            schema: checkout.schema.clone(),
            source,
            mapping,
            features,
            had_locks,
        })
    }

    /// Ends the check-out.
    pub fn close(&self, tx: &mut Tx<'_>) -> Result<()> {
        checkouts::close(tx, self.id, "returned")
    }

    /// Lets the check-out go on after a part has been delivered, with the new features in it.
    pub fn carry_on(&self, tx: &mut Tx<'_>, added: &[AddedFeature]) -> Result<()> {
        let mut relations = alterations::read_schema(tx, &self.schema, &[])?;
        // The part cannot have changed any other.
        relations.retain(|relation| relation.require(Need::Writing).is_ok());
        for table in ManagedTable::among(&relations) {
            let features = self.as_stored(tx, &table, added)?;
            checkouts::name_features(tx, self.id, &features)?;
            checkins::advance_base(tx, self.id, &table, self.had_locks)?;
        }
        Ok(())
    }

    /// Those of the added features that are in the table, as features of the check-out.
    fn as_stored(
        &self,
        tx: &mut Tx<'_>,
        table: &ManagedTable,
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
                    writable: true,
                    added: true,
                    deleted: false,
                });
            }
        }
        Ok(features)
    }
}
