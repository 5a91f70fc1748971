//! What a writer has written in place of the names that its format cannot hold.
//!
//! Text SXF knows classes and attributes only by number, and the other formats respell some names.
//! Which substitute a name gets depends on the names that came before it. So a feed or a check-out
//! stores them, to have them written again in later files, or to read them back.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::model::Text;

/// By the original name, what stands for it.
pub(crate) type WrittenAs = BTreeMap<Text, Text>;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Substitutes {
    pub classes: WrittenAs,
    /// Of attributes and links.
    pub fields: WrittenAs,
}
