//! What a feature says of itself, to the detail: its class, code and kind, its native data, and the
//! names of its record and its key.
//!
//! Only what neither the rule nor a column will tell on export is stored, so most rows get nothing.

use super::{Destination, RowDraft};
use crate::mapping::detail::{self, FeatureSlot, NativeByFormat};
use crate::mapping::spec::USUAL_KEY_NAME;
use crate::model::{Feature, KeyPart, Text};

pub fn take(feature: &mut Feature, destination: &mut Destination<'_>, draft: &mut RowDraft<'_>) {
    let slot = feature_slot(feature, destination);
    if slot != FeatureSlot::default() {
        draft.detail.put(detail::FEATURE, &slot);
    }
    if let Some(record) = &draft.row.record {
        draft.detail.put(detail::RECORD, record);
    }
    if destination.route.conventions.named_keys {
        take_key_names(&feature.key, destination, draft);
    }
}

fn feature_slot(feature: &mut Feature, destination: &Destination<'_>) -> FeatureSlot {
    let rule = destination.rule();
    let native = std::mem::take(&mut feature.native);
    let mut slot = FeatureSlot {
        native: NativeByFormat::new(destination.format_name(), native),
        ..FeatureSlot::default()
    };
    if feature.code.as_ref() != Some(&feature.class) {
        slot.code.clone_from(&feature.code);
    }
    // The code column holds the class only if the feature has no other code.
    let class_is_told = slot.code.is_none()
        && (destination.route.code_column.is_some() || rule.codes.single().is_some());
    if !class_is_told {
        slot.class = Some(feature.class.clone());
    }
    if let Some(kind) = feature.kind
        && rule.kind.is_none()
        && kind != feature.implied_kind()
    {
        slot.kind = Some(kind);
    }
    slot
}

/// Stores the names of the key's parts, unless export would give the key this name anyway.
fn take_key_names(key: &[KeyPart], destination: &mut Destination<'_>, draft: &mut RowDraft<'_>) {
    let Some(first) = key.first() else {
        return;
    };
    let is_usual = key.len() == 1 && first.name == USUAL_KEY_NAME;
    let table_is_new = destination.route.table.is_none();
    let rule = destination.rule_mut();
    // Rows that people add to the table will be exported with the name that its first file used.
    if !is_usual && table_is_new && rule.key.is_empty() && rule.key_name.is_none() {
        rule.key_name = Some(first.name.to_string());
    }
    if !is_usual || rule.key_name.is_some() {
        let names: Vec<&Text> = key.iter().map(|part| &part.name).collect();
        draft.detail.put(detail::KEYS, &names);
    }
}
