//! The problems of exports.

use super::section;

section! {
    "Exports";

    NOT_EXPRESSIBLE = Error(
        "not-expressible",
        "`--strict` was given, and a conversion was needed.",
    ) {}

    NOT_EXPORTABLE = Error(
        "not-exportable",
        "No rule fits a row: a coordinate is no number, or a geometry cannot be reprojected.",
    ) {}
}
