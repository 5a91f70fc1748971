//! Native data in the detail: what only one format understands.
//!
//! It is stored under the name of the format that it came from, and only that format's writer gets
//! it back.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::model::Native;

/// Native data, under its format's name.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NativeByFormat(BTreeMap<String, Native>);

impl NativeByFormat {
    pub fn new(format: &str, native: Native) -> Self {
        if native.is_empty() {
            Self::default()
        } else {
            Self([(format.to_owned(), native)].into())
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Lets one format's native data through, and notes whether it met another's.
pub struct NativeFilter {
    format: &'static str,
    has_left_out: bool,
}

impl NativeFilter {
    pub fn new(format: &'static str) -> Self {
        Self {
            format,
            has_left_out: false,
        }
    }

    pub fn pass(&mut self, NativeByFormat(mut stored): NativeByFormat) -> Native {
        let own = stored.remove(self.format);
        self.has_left_out |= !stored.is_empty();
        own.unwrap_or_default()
    }

    pub fn has_left_out(&self) -> bool {
        self.has_left_out
    }
}
