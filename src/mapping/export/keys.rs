//! A row's `source_id` to a key and a record's name.
//!
//! Import joins the parts of a key into one text, and puts their names in the detail. It generates
//! an identifier for a feature that has no key or shares one. Both are undone here, as far as the
//! target format allows.

use smallvec::{SmallVec, smallvec};

use super::ExportRule;
use crate::mapping::detail::{self, Detail};
use crate::mapping::spec::USUAL_KEY_NAME;
use crate::model::{KeyPart, Text};
use crate::table::{generated_id, split_key};

/// How a generated identifier is written. Any other is the same in all three ways.
#[derive(Clone, Copy)]
pub enum IdSpelling {
    /// As the key that was sent, which may be empty or shared.
    SentKey,
    /// Whole if a key was sent, so that features which share one stay apart. Otherwise empty.
    WholeIfSent,
    /// Whole.
    Whole,
}

impl IdSpelling {
    /// The key that a `source_id` is written as. It is empty for a feature that gets none.
    pub fn written(self, source_id: &str) -> &str {
        match self {
            Self::SentKey => generated_id::sent_key(source_id),
            Self::WholeIfSent if generated_id::sent_key(source_id).is_empty() => "",
            Self::WholeIfSent | Self::Whole => source_id,
        }
    }
}

/// The record's name. Links can find a feature without a key only by that, so its `source_id`
/// serves.
pub fn record_name(
    rule: &ExportRule,
    source_id: &Text,
    written_id: &str,
    detail: &Detail<'_>,
) -> Option<Text> {
    if !written_id.is_empty() || rule.target.conventions.named_keys {
        detail.get(detail::RECORD)
    } else if source_id.is_empty() {
        None
    } else {
        Some(source_id.clone())
    }
}

/// The key that an identifier stands for, with the names that it was sent under.
pub fn key(rule: &ExportRule, written_id: &str, detail: &Detail<'_>) -> SmallVec<[KeyPart; 1]> {
    if written_id.is_empty() {
        return SmallVec::new();
    }
    let names: Vec<Text> = detail.get(detail::KEYS).unwrap_or_default();
    if names.len() > 1 {
        let values = split_key(written_id);
        if values.len() == names.len() {
            return composite_key(&names, values);
        }
    }
    let first_name = names.into_iter().next();
    smallvec![KeyPart {
        name: first_name.unwrap_or_else(|| usual_key_name(rule).into()),
        value: written_id.into(),
    }]
}

/// `names` are in the order of the file, and `values` in the alphabetical order of their names.
fn composite_key(names: &[Text], values: Vec<Text>) -> SmallVec<[KeyPart; 1]> {
    let mut alphabetical = names.to_vec();
    alphabetical.sort_by_key(Text::to_lowercase);
    let mut key: SmallVec<[KeyPart; 1]> = alphabetical
        .into_iter()
        .zip(values)
        .map(|(name, value)| KeyPart { name, value })
        .collect();
    key.sort_by_key(|part| names.iter().position(|name| *name == part.name));
    key
}

fn usual_key_name(rule: &ExportRule) -> &str {
    match &rule.spec.key_name {
        Some(name) => name,
        None if rule.origin.conventions.named_keys => USUAL_KEY_NAME,
        None => "",
    }
}
