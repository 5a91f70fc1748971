//! Codes, attribute names and identifiers that the format can hold, distinct where the originals
//! are.
//!
//! Replacing a separator or a foreign letter can make two names equal. Codes and attribute names
//! are few, so they are remembered, and the later of two gets a number. Identifiers are too many
//! for that, so a changed one gets a hash of its original.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1250;
use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::emitter::RecordEmitter;
use crate::format::{WrittenAs, output};
use crate::model::Text;

/// Stands in for an empty name.
const UNNAMED: &str = "unnamed";

/// The written forms of one sort of name.
pub(super) struct NameSpellings {
    /// The characters that become `_`.
    separators: &'static [char],
    by_original: HashMap<Text, Text>,
    taken: HashSet<Text>,
}

impl NameSpellings {
    /// Those of the `expected` names that need no change keep their spelling, even if a changed
    /// name comes first and would be spelt the same. Only an `earlier` file's goes before them.
    pub fn new<'a>(
        separators: &'static [char],
        earlier: &WrittenAs,
        expected: impl Iterator<Item = &'a Text>,
    ) -> Self {
        let mut by_original: HashMap<Text, Text> = earlier.clone().into_iter().collect();
        let mut taken: HashSet<Text> = earlier.values().cloned().collect();
        for name in expected {
            if needs_no_change(name, separators) && taken.insert(name.clone()) {
                by_original.insert(name.clone(), name.clone());
            }
        }
        Self {
            separators,
            by_original,
            taken,
        }
    }

    pub fn substitutes(&self) -> WrittenAs {
        let spellings = self.by_original.clone().into_iter();
        spellings
            .filter(|(name, written)| name != written)
            .collect()
    }

    #[inline]
    pub fn spell(&mut self, out: &mut RecordEmitter<'_>, name: &Text) -> Text {
        let spelling = match self.by_original.get(name) {
            Some(known) => known.clone(),
            None => self.add(out, name),
        };
        if spelling != *name {
            out.count_respelt_name();
        }
        spelling
    }

    #[cold]
    fn add(&mut self, out: &mut RecordEmitter<'_>, name: &Text) -> Text {
        let writable = out.writable(name);
        let stem = writable.trim_ascii().replace(self.separators, "_");
        let stem = if stem.is_empty() { UNNAMED } else { &stem };
        let mut spelling = Text::new(stem);
        let mut suffix = 1_usize;
        while self.taken.contains(&spelling) {
            suffix += 1;
            spelling = format!("{stem}_{suffix}").into();
        }
        self.taken.insert(spelling.clone());
        self.by_original.insert(name.clone(), spelling.clone());
        spelling
    }
}

fn needs_no_change(name: &str, separators: &[char]) -> bool {
    !name.is_empty()
        && name.trim_ascii().len() == name.len()
        && !name.contains(char::is_control)
        && !name.contains(separators)
        && output::fits(name, WINDOWS_1250)
}

/// An identifier, or the name of a relation, as a field.
#[inline]
pub(super) fn identifier<'a>(out: &mut RecordEmitter<'_>, id: &'a str) -> Cow<'a, str> {
    let written = out.as_field(id);
    if written == id {
        return written;
    }
    let hash = xxh3_64(id.as_bytes());
    Cow::Owned(format!("{written}~{hash:x}"))
}
