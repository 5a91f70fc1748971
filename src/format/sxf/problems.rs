//! The problems of text SXF files.

use crate::model::catalogue::section;

section! {
    "Text SXF";

    CRS_UNDEFINED = Warning(
        "crs-undefined",
        "The passport names a system and does not define it.",
    ) {}

    ROTATIONS_ASSUMED = Warning(
        "rotations-assumed",
        "The sign of the datum's rotations was taken by `auto`.",
    ) {}

    UNIT_ASSUMED = Warning(
        "unit-assumed",
        "P004 is geographic and no unit is given; the first point decides.",
    ) {}

    HEX_INVALID = Error(
        "hex-invalid",
        "Hexadecimal text is not UTF-16. A semantic is kept as it is; a label is an error.",
    ) {}

    COUNT_MISMATCH = Error(
        "count-mismatch",
        "More or fewer points, subobjects or semantics follow than are declared.",
    ) {}

    KEYWORD_UNKNOWN = Warning(
        "keyword-unknown",
        "A keyword or passport field is kept without being understood.",
    ) {}

    OBJECT_COUNT = Warning(
        "object-count",
        "`.DAT` is missing or wrong.",
    ) {}

    NO_POINTS = Warning(
        "no-points",
        "A metric has 0 points.",
    ) {}

    VECTOR_TOO_LONG = Warning(
        "vector-too-long",
        "A `VEC` has more than two points.",
    ) {}

    RINGS_UNSORTED = Warning(
        "rings-unsorted",
        "An area has too many rings to sort in linear time; all subobjects are holes.",
    ) {}

    EDITION_UNKNOWN = Warning(
        "edition-unknown",
        "The edition is neither 3.0 nor 4.0.",
    ) {}
}
