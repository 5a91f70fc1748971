//! What a check-out's files call its features.
//!
//! A *handle* is a key that no other feature in the check-out has, and that the format can hold.
//! The check-in finds each feature again by it. It is the feature's own key where that will do, and
//! otherwise a new number.

use foldhash::{HashMap, HashSet};

use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::export::{ExportedTable, Plan, Renaming, shared_by_sources};
use crate::model::Text;
use crate::store::Tx;
use crate::store::checkouts::{self, CheckoutFeature};
use crate::table::{generated_id, join_key};

/// Gives each feature its handle and stores it. Returns how the files must rename rows for that.
pub(super) fn assign(
    tx: &mut Tx<'_>,
    checkout: i32,
    plan: &Plan,
    sources: &[Text],
) -> Result<Renaming> {
    let mut features = checkouts::features(tx, checkout)?;
    let unnamed = name_by_own_keys(&mut features, plan, sources)?;
    let new_keys = checkouts::new_keys(tx, unnamed.len())?;
    for (feature, key) in unnamed.into_iter().zip(new_keys) {
        feature.handle = key;
    }
    checkouts::name_features(tx, checkout, &features)?;
    Ok(renaming(features, plan))
}

/// Returns the features whose own key will not do. The writable ones come first, and so win a key
/// that they share with a read-only one.
fn name_by_own_keys<'a>(
    features: &'a mut [CheckoutFeature],
    plan: &Plan,
    sources: &[Text],
) -> Result<Vec<&'a mut CheckoutFeature>> {
    let per_file = plan.format.conventions.identifiers == Identifiers::PerFile;
    let mut used = HashSet::default();
    let mut unnamed = Vec::new();
    for feature in features {
        if table_of(plan, feature).is_some_and(|table| table.exporter.is_keyed()) {
            feature.handle = join_key(feature.key.iter().map(String::as_str));
            continue;
        }
        let id = &feature.source_id;
        let is_generated = generated_id::sent_key(id) != id;
        let is_fit = !is_generated && (!per_file || is_object_number(id));
        let namespace = if per_file { 0 } else { feature.table_id };
        if is_fit && used.insert((namespace, id.clone())) {
            feature.handle = id.clone();
        } else if is_fit && !per_file && feature.writable {
            // Such identifiers mean something to the holder, so they are not replaced.
            return Err(shared_by_sources(id, sources));
        } else {
            unnamed.push(feature);
        }
    }
    Ok(unnamed)
}

/// Whether a format that numbers the objects of a file would write it just so.
fn is_object_number(id: &str) -> bool {
    id.parse::<i32>()
        .is_ok_and(|number| number > 0 && number.to_string() == id)
}

fn renaming(features: Vec<CheckoutFeature>, plan: &Plan) -> Renaming {
    let mut handles = HashMap::default();
    for feature in features {
        if feature.handle != feature.source_id
            && let Some(table) = table_of(plan, &feature)
            && !table.exporter.is_keyed()
        {
            let stored = (table.name().into(), feature.source, feature.source_id);
            handles.insert(stored, feature.handle);
        }
    }
    Renaming::Handles(handles)
}

fn table_of<'a>(plan: &'a Plan, feature: &CheckoutFeature) -> Option<&'a ExportedTable> {
    let mut tables = plan.tables.iter();
    tables.find(|table| table.relation.id == Some(feature.table_id))
}
