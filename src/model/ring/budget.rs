//! A limit on the work that sorting one area's rings may take.
//!
//! A step is about one look at a segment. The limit grows with the number of vertices, so the time
//! stays linear however the rings are entangled. Whoever spends steps stops once the budget is
//! exceeded, and whoever set the limit then discards the result.

/// Enough for thousands of holes in one outer ring.
const STEPS_PER_VERTEX: usize = 4000;

pub(super) struct StepBudget {
    limit: Option<usize>,
    spent: usize,
}

impl StepBudget {
    pub fn unlimited() -> Self {
        Self {
            limit: None,
            spent: 0,
        }
    }

    pub fn for_vertices(count: usize) -> Self {
        Self {
            limit: Some(count.saturating_mul(STEPS_PER_VERTEX)),
            spent: 0,
        }
    }

    pub fn is_limited(&self) -> bool {
        self.limit.is_some()
    }

    pub fn spend(&mut self, steps: usize) {
        self.spent = self.spent.saturating_add(steps);
    }

    pub fn is_exceeded(&self) -> bool {
        self.limit.is_some_and(|limit| self.spent > limit)
    }
}
