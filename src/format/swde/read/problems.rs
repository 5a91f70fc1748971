//! The problems that several parts of the reader report.

use crate::format::Limits;
use crate::model::Problem;

pub(super) fn syntax(message: impl Into<String>) -> Problem {
    Problem::error("syntax", message, "Correct the line, or export the file again.")
}

/// A line whose fields are not those of its `form`.
pub(super) fn malformed(form: &str) -> Problem {
    Problem::error(
        "syntax",
        format!("the line does not have the form {form}"),
        "Correct the line. Commas separate fields, so names have none, and numbers have a decimal point.",
    )
}

pub(super) fn not_a_number(what: &str) -> Problem {
    Problem::error("number-invalid", format!("{what} is not a number"), "Write it in digits, with a decimal point.")
}

pub(super) fn truncated() -> Problem {
    Problem::error(
        "truncated",
        "the file ends before its end mark, SWDEX; or SWDEXC",
        "It was cut short while being written or copied. Send it again.",
    )
}

/// How much a record, or the header, holds so far.
#[derive(Default)]
pub(super) struct Size {
    pub bytes: usize,
    pub entries: usize,
    pub vertices: usize,
}

impl Size {
    #[inline]
    pub fn check(&self, limits: &Limits, what: &str) -> Result<(), Box<Problem>> {
        let (name, limit) = if self.vertices > limits.vertices {
            ("vertices", limits.vertices)
        } else if self.entries > limits.attributes {
            ("attributes", limits.attributes)
        } else if self.bytes > limits.feature_size {
            ("feature_size", limits.feature_size)
        } else {
            return Ok(());
        };
        Err(Box::new(Limits::exceeded(name, limit, what)))
    }
}
