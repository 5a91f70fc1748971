//! The counts that a file declares.
//!
//! Objects, subobjects, points and semantics are each announced by their number. The reader does
//! not rely on that number: it reads what comes, counts it, and compares the two afterwards.

use crate::model::Problem;

/// The most entries that memory is reserved for before they have come.
const MOST_RESERVED: u64 = 64;

/// A declared number of things, and how many have come.
#[derive(Debug, Clone, Copy)]
pub struct DeclaredCount {
    pub declared: u64,
    pub found: u64,
    /// The line that declares it.
    pub line: u64,
}

impl DeclaredCount {
    pub fn new(declared: u64, line: u64) -> Self {
        Self {
            declared,
            found: 0,
            line,
        }
    }

    /// Whether more are due.
    pub fn is_short(self) -> bool {
        self.found < self.declared
    }

    /// How many entries to reserve memory for.
    pub fn capacity(self) -> usize {
        usize::try_from(self.declared.min(MOST_RESERVED)).unwrap_or(0)
    }

    /// Adds the `mismatch` of the declared and the found number to the problems, if they differ.
    #[inline]
    pub fn check(self, mismatch: fn(u64, u64) -> Problem, problems: &mut Vec<Problem>) {
        if self.declared != self.found {
            problems.push(mismatch(self.declared, self.found).at(self.line));
        }
    }
}
