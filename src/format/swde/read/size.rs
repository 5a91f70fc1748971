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
        match limits.passed_by_feature(self.vertices as u64, self.entries, self.bytes) {
            Some((name, limit)) => Err(limit_exceeded(subject(), name, limit).into()),
            None => Ok(()),
        }
    }
}
