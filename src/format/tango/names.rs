//! Codes, attribute names and identifiers that the format can hold, distinct where the originals
//! are.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::record::{NAME_RESPELT, Records};
use crate::model::Text;

const UNNAMED: &str = "unnamed";

/// The written forms of one sort of name. There are as many as a database has codes or columns.
pub(super) struct Names {
    /// The characters that become `_`.
    separators: &'static [char],
    written: HashMap<Text, Text>,
    taken: HashSet<Text>,
}

impl Names {
    /// Those of the `expected` names that need no change keep their spelling, whichever comes
    /// first.
    pub fn new<'a>(separators: &'static [char], expected: impl Iterator<Item = &'a Text>) -> Self {
        let is_sound = |name: &&Text| {
            !name.is_empty()
                && name.trim_ascii().len() == name.len()
                && !name
                    .contains(|letter: char| letter.is_control() || separators.contains(&letter))
                && crate::format::output::fits(name, encoding_rs::WINDOWS_1250)
        };
        let taken: HashSet<Text> = expected.filter(is_sound).cloned().collect();
        Self {
            separators,
            written: taken
                .iter()
                .map(|name| (name.clone(), name.clone()))
                .collect(),
            taken,
        }
    }

    #[inline]
    pub fn get(&mut self, out: &mut Records<'_>, name: &Text) -> Text {
        let written = self
            .written
            .get(name)
            .cloned()
            .unwrap_or_else(|| self.add(out, name));
        if written != *name {
            out.count("name-respelt", NAME_RESPELT);
        }
        written
    }

    #[cold]
    fn add(&mut self, out: &mut Records<'_>, name: &Text) -> Text {
        let stem = out
            .writable(name)
            .trim_ascii()
            .replace(self.separators, "_");
        let stem = if stem.is_empty() { UNNAMED } else { &stem };
        let mut written = Text::new(stem);
        for suffix in 2_usize.. {
            if self.taken.insert(written.clone()) {
                break;
            }
            written = format!("{stem}_{suffix}").into();
        }
        self.written.insert(name.clone(), written.clone());
        written
    }
}

/// An identifier as a field. They are too many to remember, so a changed one gets a hash of its
/// original.
#[inline]
pub(super) fn identifier<'a>(out: &mut Records<'_>, id: &'a str) -> Cow<'a, str> {
    let written = out.as_field(id);
    if written == id {
        written
    } else {
        format!("{written}~{:x}", xxhash_rust::xxh3::xxh3_64(id.as_bytes())).into()
    }
}
