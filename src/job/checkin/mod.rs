//! Taking a check-out back. A check-in is an import whose keys are the check-out's, and whose rows
//! are reduced to what the holder changed.

mod claims;
mod find;

pub use find::Request;

use foldhash::HashSet;

use super::import::ImportOptions;
use crate::failure::Result;
use crate::format::Conventions;
use crate::mapping::Mapping;
use crate::model::{Change, Feature, KeyPart, Problem, Text};
use crate::store::checkouts::{self, Checkout, CheckoutFeature};
use crate::store::{Tx, catalog};

/// A check-in under way.
pub struct Return {
    pub id: i32,
    pub schema: String,
    /// The source of the features that it adds.
    pub source: String,
    pub mapping: Mapping,
    keep: bool,
    force: bool,
    /// Its state when the file came.
    state: String,
    held: Vec<CheckoutFeature>,
    /// Places in `held` of the features that the file has.
    claimed: HashSet<usize>,
    /// Whether the file says what changed, and so need not be whole.
    flags_changes: bool,
    added: Vec<Added>,
}

struct Added {
    table: Text,
    handle: Text,
    id: Text,
}

impl Return {
    /// Lifts the check-out's locks for this transaction, which holds its schema's lock.
    pub fn begin(tx: &mut Tx<'_>, checkout: &Checkout, options: &ImportOptions) -> Result<Self> {
        // Another check-in may have ended it while this one waited for the schema.
        let state = checkouts::list(tx, true)?
            .into_iter()
            .find(|now| now.id == checkout.id)
            .map(|now| now.state)
            .unwrap_or_default();
        if state == "returned" {
            let message = format!("check-out {} has been returned already", checkout.name);
            return Err(Problem::error(
                "checkout-returned",
                message,
                "Check the area out again to make further changes.",
            )
            .into());
        }
        checkouts::unlock(tx, checkout.id)?;
        if state != "open" {
            for relation in catalog::relations(tx, &checkout.schema)?
                .iter()
                .filter(|relation| relation.id.is_some())
            {
                crate::store::checkins::hold_rows(tx, checkout.id, relation)?;
            }
        }
        let (mapping, source) = checkouts::terms(tx, checkout.id)?;
        Ok(Self {
            id: checkout.id,
            schema: checkout.schema.clone(),
            source,
            mapping,
            keep: options.checkin.keep,
            force: options.force,
            state,
            held: checkouts::features(tx, checkout.id)?,
            claimed: HashSet::default(),
            flags_changes: false,
            added: Vec::new(),
        })
    }

    /// Ends the check-out or, if only a part was delivered, takes the new features into it.
    pub fn finish(self, tx: &mut Tx<'_>) -> Result<()> {
        if !self.keep {
            return checkouts::close(tx, self.id, "returned");
        }
        for relation in catalog::relations(tx, &self.schema)? {
            let Some(table_id) = relation.id else {
                continue;
            };
            let added: foldhash::HashMap<&str, &Text> = self
                .added
                .iter()
                .filter(|added| added.table == relation.table.name)
                .map(|added| (added.id.as_str(), &added.handle))
                .collect();
            let stored = crate::store::checkins::keys_of(
                tx,
                &relation,
                &self.source,
                &added.keys().copied().collect::<Vec<_>>(),
            )?;
            let held = stored.into_iter().filter_map(|(source_id, key)| {
                let handle = (*added.get(source_id.as_str())?).clone();
                Some(CheckoutFeature {
                    table_id,
                    key,
                    source: self.source.as_str().into(),
                    source_id,
                    handle,
                    writable: true,
                    added: true,
                    deleted: false,
                })
            });
            checkouts::name_features(tx, self.id, &held.collect::<Vec<_>>())?;
            crate::store::checkins::carry_on(tx, self.id, &relation, self.state == "open")?;
        }
        Ok(())
    }
}

/// Where identifiers do not survive the holder's software, an attribute has the key, and a feature
/// without it is new. The file's own identifier still names the record for links.
pub fn read_carried_key(feature: &mut Feature, conventions: &Conventions) {
    let Some(name) = conventions.carried_key else {
        return;
    };
    feature.record = feature.id();
    let carried = feature
        .attributes
        .extract_if(.., |attribute| attribute.name.eq_ignore_ascii_case(name))
        .last();
    match carried
        .and_then(|attribute| attribute.value)
        .filter(|key| !key.trim().is_empty())
    {
        Some(key) => feature.key = [KeyPart::unnamed(key.trim())].into(),
        None => feature.change = Change::Insert,
    }
}
