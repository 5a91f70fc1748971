//! The problems of SWDE files.

use crate::model::catalogue::section;

section! {
    "SWDE";

    POINT_MISSING = Error(
        "point-missing",
        "A position refers to a point that is not there, or has no position.",
    ) {}

    POINT_CYCLE = Error(
        "point-cycle",
        "Points take their positions from each other.",
    ) {}

    POINT_AMBIGUOUS = Error(
        "point-ambiguous",
        "`P,K` names an identifier that several point records have.",
    ) {}

    VALUE_TYPE_UNKNOWN = Warning(
        "value-type-unknown",
        "An attribute of an unknown type is read as text.",
    ) {}

    DECLARED_TWICE = Warning(
        "declared-twice",
        "An attribute or type is declared in two ways; the first holds.",
    ) {}

    STATUS_INVALID = Error(
        "status-invalid",
        "ST_OBJ fits no row of the table above.",
    ) {}

    LINK_EMPTY = Warning(
        "link-empty",
        "A link names no target, and is left out.",
    ) {}

    CHECKSUM_MISMATCH = Error(
        "checksum-mismatch",
        "A record, a section or the file was changed after it was exported.",
    ) {}

    RECORD_SKIPPED = Warning(
        "record-skipped",
        "An `RM` record is counted as skipped.",
    ) {}

    HOLE_OUTSIDE = Warning(
        "hole-outside",
        "A hole lies in no outer ring. It goes to the one before it, or becomes one if there is \
         none.",
    ) {}
}
