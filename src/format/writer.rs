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
pub struct Conversions(BTreeMap<&'static str, Conversion>);

impl Conversions {
    /// Counts one use of a rule. `rule` says in a sentence what was done.
    pub fn count(&mut self, code: &'static str, rule: &str, feature: &Feature) {
        let first = || Conversion { code: code.to_owned(), rule: rule.to_owned(), count: 0, first: feature.name() };
        self.0.entry(code).or_insert_with(first).count += 1;
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Conversion> {
        self.0.values()
    }
}
