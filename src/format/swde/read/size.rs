//! How much a record or the header holds so far.
//!
//! Both are gathered in memory, so the reader counts what each line adds, and compares the counts
//! with the limits before it reads on.

use super::LineResult;
use crate::format::Limits;
use crate::model::catalogue::files::limit_exceeded;
use crate::model::wording::Phrase;

#[derive(Default)]
pub(super) struct SizeSoFar {
    pub bytes: usize,
    /// Values, links, comments, contours and declarations.
    pub entries: usize,
    pub vertices: usize,
}

impl SizeSoFar {
    #[inline]
    pub fn add_entry(&mut self, text: &str) {
        self.entries += 1;
        self.bytes += text.len();
    }

    /// `subject` names what is measured. It is only called for an error.
    #[inline]
    pub fn check(&self, limits: &Limits, subject: fn() -> Phrase) -> LineResult {
        let (name, limit) = if self.vertices > limits.vertices {
            ("vertices", limits.vertices)
        } else if self.entries > limits.attributes {
            ("attributes", limits.attributes)
        } else if self.bytes > limits.feature_size {
            ("feature_size", limits.feature_size)
        } else {
            return Ok(());
        };
        Err(limit_exceeded(subject(), name, limit).into())
    }
}
