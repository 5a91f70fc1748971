//! The problems that the parts of the reader report.

use super::points::Unplaced;
use crate::format::Limits;
use crate::format::swde::syntax::Place;
use crate::model::Problem;

pub(super) fn syntax(message: impl Into<String>) -> Problem {
    Problem::error(
        "syntax",
        message,
        "Correct the line, or export the file again.",
    )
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
    Problem::error(
        "number-invalid",
        format!("{what} is not a number"),
        "Write it in digits, with a decimal point.",
    )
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

#[cold]
pub(super) fn unplaced(place: Place<'_>, fault: Unplaced) -> Problem {
    let point = match place {
        Place::Object { class, id } => format!("the point {class} {id}"),
        Place::Record(name) => format!("the point record {name}"),
        Place::At(_) => "the point".to_owned(),
    };
    match fault {
        Unplaced::Missing | Unplaced::Broken => Problem::error(
            "point-missing",
            format!("{point} is missing, or has no position"),
            "Include the point's record in the file; an auxiliary one, with status 21, will do.",
        ),
        Unplaced::Cyclic => Problem::error(
            "point-cycle",
            format!("{point} takes its position from points that refer to each other in a circle"),
            "Give one of them its coordinates with P,G.",
        ),
        Unplaced::Ambiguous => Problem::error(
            "point-ambiguous",
            format!("{point} leads to several records with one record identifier, IDR"),
            "Give each record an identifier of its own.",
        ),
    }
}
