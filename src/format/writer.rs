//! What every writer offers.

use std::collections::BTreeMap;
use std::io;

use serde::{Deserialize, Serialize};

use super::Settings;
use crate::model::Feature;

/// Writes features of any origin. What the format cannot say is converted by a rule, and counted.
pub trait Writer {
    /// An error of kind [`io::ErrorKind::InvalidData`] means that no rule fits; its text says why.
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()>;

    /// Ends the file, and hands all of it to the operating system.
    fn finish(self: Box<Self>, conversions: &mut Conversions) -> io::Result<()>;
}

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    pub settings: Settings,
    /// The coordinate system's definition, for formats that embed it.
    pub crs_wkt: Option<String>,
    pub crs_proj4: Option<String>,
    /// A comment for the head of the file, in a format that has them. It is one line of plain
    /// ASCII.
    pub(crate) remark: Option<String>,
}

/// One rule for what a format cannot say, and how often it was used.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conversion {
    pub code: String,
    pub rule: String,
    pub count: u64,
    /// The first feature that needed it.
    pub first: String,
}

#[derive(Debug, Clone, Default)]
pub struct Conversions {
    by_code: BTreeMap<&'static str, Conversion>,
    /// Texts as they were given and as they were written, if somebody asked for them.
    respelt: Option<Vec<(String, String)>>,
}

impl Conversions {
    /// Conversions that also remember each text that had to be written otherwise.
    pub(crate) fn remembering_texts() -> Self {
        Self {
            respelt: Some(Vec::new()),
            ..Self::default()
        }
    }

    pub(super) fn note_respelt(&mut self, given: &str, written: &str) {
        let Some(respelt) = &mut self.respelt else {
            return;
        };
        // One text can pass through several rules in a row.
        let first = respelt
            .last()
            .filter(|(_, last)| last == given)
            .map(|(first, _)| first.clone());
        respelt.push((given.to_owned(), written.to_owned()));
        respelt.extend(first.map(|first| (first, written.to_owned())));
    }

    pub(crate) fn respelt(&self) -> &[(String, String)] {
        self.respelt.as_deref().unwrap_or_default()
    }

    /// Counts one use of a rule. `rule` says in a sentence what was done.
    pub fn count(&mut self, code: &'static str, rule: &str, feature: &Feature) {
        let first = || Conversion {
            code: code.to_owned(),
            rule: rule.to_owned(),
            count: 0,
            first: feature.name(),
        };
        self.by_code.entry(code).or_insert_with(first).count += 1;
    }

    /// Adds the counts of others.
    pub(crate) fn absorb(&mut self, others: Self) {
        for (code, other) in others.by_code {
            self.by_code
                .entry(code)
                .and_modify(|own| own.count += other.count)
                .or_insert(other);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.by_code.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Conversion> {
        self.by_code.values()
    }
}
