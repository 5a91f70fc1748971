//! Leaves out the problems that a file had already when it was sent.
//!
//! A table may hold what an import would not take, such as a value that its list lacks. That goes
//! out in a check-out, and is no fault of the holder who returns it.

use foldhash::HashSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::model::Problem;

#[derive(Debug, Clone)]
pub enum ProblemSieve {
    /// For the file that was sent: it notes each problem.
    Learning(HashSet<u64>),
    /// For the file that returns.
    Sifting(HashSet<u64>),
}

impl ProblemSieve {
    pub fn learning() -> Self {
        Self::Learning(HashSet::default())
    }

    /// The sieve that holds back what this one has learnt.
    pub fn sifting(&self) -> Self {
        let (Self::Learning(known) | Self::Sifting(known)) = self;
        Self::Sifting(known.clone())
    }

    pub(super) fn lets_through(&mut self, problem: &Problem) -> bool {
        // All but the line, which an edit moves.
        let facts = (&problem.feature, &problem.message, &problem.value);
        let hash = xxh3_64(format!("{facts:?}").as_bytes());
        match self {
            Self::Learning(known) => {
                known.insert(hash);
                false
            }
            Self::Sifting(known) => !known.contains(&hash),
        }
    }
}
