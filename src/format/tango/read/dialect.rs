//! What a sender's dialect adds to the specification.
//!
//! It is stored as native data, and exported again. A dialect has its additions in every object, so
//! a file gets one warning of each sort, at its first use.

use std::collections::BTreeSet;

use super::partial::PartialObject;
use crate::format::tango::problems;
use crate::model::{Problem, Problems};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum DialectAddition {
    /// Records with this letter.
    Records(char),
    /// Further fields in the records with this letter.
    Fields(char),
    StatusBits,
    Justification,
    SpacedName,
}

impl DialectAddition {
    fn warning(self) -> Problem {
        match self {
            Self::Records(letter) => problems::unknown_records(letter),
            Self::Fields(letter) => problems::further_fields(letter),
            Self::StatusBits => problems::unknown_status_bits(),
            Self::Justification => problems::unknown_justification(),
            Self::SpacedName => problems::blanks_in_names(),
        }
    }
}

/// The additions that a file has shown so far.
#[derive(Default)]
pub(super) struct TangoDialect {
    seen: BTreeSet<DialectAddition>,
}

impl TangoDialect {
    /// Warns of an addition on this line of an object, if it is the first of its sort.
    #[cold]
    pub fn note(
        &mut self,
        addition: DialectAddition,
        object: &PartialObject,
        line: u64,
        problems: &mut Problems,
    ) {
        if self.seen.insert(addition) {
            object.report(addition.warning(), line, problems);
        }
    }
}
