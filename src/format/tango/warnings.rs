//! The words for what a reader assumes, repairs or keeps without understanding it.

use super::outline::Remark;
use crate::model::Problem;

/// What a dialect has beyond the specification.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Extra {
    Record,
    Fields,
    StatusBits,
    Justification,
    SpacedName,
}

impl Extra {
    /// The warning for its first use in a record with this letter.
    pub fn warning(self, letter: char) -> Problem {
        let kept = |what: &str| {
            format!("{letter} records {what}; here and further on, that is kept for export")
        };
        let remedy =
            "Nothing, if the sender's software writes a dialect. Otherwise correct the record.";
        match self {
            Self::Record => {
                Problem::warning("record-unknown", kept("are not in the format"), remedy)
            }
            Self::Fields => Problem::warning(
                "field-unknown",
                kept("have more fields than the format"),
                remedy,
            ),
            Self::StatusBits => Problem::warning(
                "status-unknown",
                kept("have status bits above bit 5"),
                remedy,
            ),
            Self::Justification => Problem::warning(
                "justification-unknown",
                kept("have a justification that is not 1 to 9"),
                remedy,
            ),
            Self::SpacedName => {
                Problem::warning("name-spaced", kept("have blanks in their names"), remedy)
            }
        }
    }
}

impl Remark {
    pub fn warning(self) -> Problem {
        match self {
            Self::RingClosed => Problem::warning(
                "ring-closed",
                "an area's outline does not return to its first point",
                "It is closed with a straight edge. Repeat the first point at the end.",
            ),
            Self::TooFewPoints => Problem::warning(
                "too-few-points",
                "a line or outline has too few points",
                "Its last point is repeated. Add the missing ones.",
            ),
            Self::ArcStraight => Problem::warning(
                "arc-straight",
                "the points of an arc are in a straight line, so the link is straight",
                "Clear bit 5 of the status, or correct the points.",
            ),
            Self::ArcIncomplete => Problem::warning(
                "arc-incomplete",
                "an arc starts at the last point but one, so the link is straight",
                "An arc needs two more points. Add one, or clear bit 5 of the status.",
            ),
            Self::PointHidden => Problem::warning(
                "point-hidden",
                "a point has only invisible links, so it is kept for export and is not in the geometry",
                "Set bit 0 of the status on links that are part of the object.",
            ),
        }
    }
}

/// The error for a last line that has no ending, and shows by `sign` that it is not whole.
pub(super) fn truncated(sign: &str) -> Problem {
    let message = format!("the file ends in the middle of an object: {sign}");
    Problem::error(
        "truncated",
        message,
        "It was cut short. Send the whole file again.",
    )
}
