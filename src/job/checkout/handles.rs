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
use crate::table::generated_id;

/// Gives each feature its handle and stores it. Returns how the files must rename rows for that.
pub(super) fn assign(
    tx: &mut Tx<'_>,
    checkout: i32,
    plan: &Plan,
    sources: &[Text],
    has_surroundings: bool,
) -> Result<Renaming> {
    let per_file = plan.format.conventions.identifiers == Identifiers::PerFile;
    // The surroundings may have further sources than the writable features.
    let may_be_shared = has_surroundings || sources.len() > 1 || per_file && plan.tables.len() > 1;
    let features = checkouts::with_doubtful_handles(tx, checkout, may_be_shared, per_file)?;
    let mut renamed = without_fit_keys(&features, plan, sources)?;
    let new_keys = checkouts::new_keys(tx, renamed.len())?;
    for (feature, key) in renamed.iter_mut().zip(new_keys) {
        feature.handle = key;
    }
    checkouts::rename_features(tx, checkout, &renamed)?;
    Ok(renaming(&renamed, plan))
}

/// Returns the features whose own key will not do. The writable ones come first, and so win a key
/// that they share with a read-only one.
fn without_fit_keys(
    features: &[CheckoutFeature],
    plan: &Plan,
    sources: &[Text],
) -> Result<Vec<CheckoutFeature>> {
    let conventions = &plan.format.conventions;
    let per_file = conventions.identifiers == Identifiers::PerFile;
    let mut used = HashSet::default();
    let mut unfit = Vec::new();
    for feature in features
        .iter()
        .filter(|it| unkeyed_table_of(plan, it).is_some())
    {
        let id = &feature.source_id;
        let is_generated = generated_id::sent_key(id) != id;
        let is_fit = !is_generated && (conventions.holds_key)(id);
        let namespace = if per_file { 0 } else { feature.table_id };
        if is_fit && used.insert((namespace, id)) {
            continue;
        }
        if is_fit && !per_file && feature.writable {
            // Such identifiers mean something to the holder, so they are not replaced.
            return Err(shared_by_sources(id, sources));
        }
        unfit.push(feature.clone());
    }
    Ok(unfit)
}

/// How the files must rename rows to give these features their handles.
pub(super) fn renaming(features: &[CheckoutFeature], plan: &Plan) -> Renaming {
    let mut handles = HashMap::default();
    for feature in features.iter().filter(|it| it.handle != it.source_id) {
        if let Some(table) = unkeyed_table_of(plan, feature) {
            let stored = (
                table.name().into(),
                feature.source.clone(),
                feature.source_id.clone(),
            );
            handles.insert(stored, feature.handle.clone());
        }
    }
    Renaming::Listed(handles)
}

/// A feature that has key columns always goes by those.
fn unkeyed_table_of<'a>(plan: &'a Plan, feature: &CheckoutFeature) -> Option<&'a ExportedTable> {
    let mut tables = plan.tables.iter();
    let table = tables.find(|table| table.relation.id == Some(feature.table_id));
    table.filter(|table| !table.exporter.is_keyed())
}
