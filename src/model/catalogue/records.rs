//! The codes that several formats' readers share.
//!
//! Their messages name a format's own records and keywords, so they are in that format's section.

use super::section;

section! {
    "Records of any format";

    SYNTAX = Error(
        "syntax",
        "A line or a tag is malformed, unknown or out of place, or a record lacks a part that it \
         must have.",
    ) {}

    NUMBER_INVALID = Error(
        "number-invalid",
        "A coordinate, radius, angle, measure, status or passport field is missing, is no number, \
         or has a decimal comma.",
    ) {}

    TRUNCATED = Error(
        "truncated",
        "The file ends before its end mark, or in the middle of a record.",
    ) {}

    VERSION_UNKNOWN = Warning(
        "version-unknown",
        "The file names another version than SWDE 2.00 or TANGO 1.00.",
    ) {}

    STATUS_UNKNOWN = Warning(
        "status-unknown",
        "One digit of an SWDE ST_OBJ has no meaning, and the other decides; or a TANGO point's \
         status has bits above bit 5.",
    ) {}

    GEOMETRY_EMPTY = Error(
        "geometry-empty",
        "A `sec`, `reg`, `lr` or `h` of gas XML has no points. For an SWDE spatial record, or one \
         of its `GL`, without positions it is a warning.",
    ) {}

    RING_CLOSED = Warning(
        "ring-closed",
        "A ring was open, and has been closed with a straight edge.",
    ) {}

    TOO_FEW_POINTS = Warning(
        "too-few-points",
        "A line or ring was too short, and its last point is repeated.",
    ) {}

    ARC_INVALID = Error(
        "arc-invalid",
        "In SWDE, the radius cannot span the arc's ends, they coincide, or there is no second \
         end. In gas XML with `arc_point` `centre`, `c2` is not equally far from both ends.",
    ) {}

    JUSTIFICATION_UNKNOWN = Warning(
        "justification-unknown",
        "A label's justification is not one that its format has, so it has no alignment.",
    ) {}

    ARC_STRAIGHT = Warning(
        "arc-straight",
        "An arc's points are in a line, and are read as segments.",
    ) {}
}
