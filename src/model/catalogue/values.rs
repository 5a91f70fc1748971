//! The problems of a feature on its way into a row.

use super::section;

section! {
    "Values and conversion tables";

    GEOMETRY_REPEATED = Error(
        "geometry-repeated",
        "Two geometries of a feature go to one column. Two `g` of gas XML with one name become \
         one geometry, with a warning.",
    ) {}

    VALUE_MISSING = Error(
        "value-missing",
        "A key or a `required` column has no value. A `k` or `p` of gas XML without `v` is read \
         as empty, with a warning.",
    ) {}

    COLUMN_TOO_NARROW = Warning(
        "column-too-narrow",
        "A column whose type stands cannot hold an arc, a height, a second value or all the \
         digits. For a second link, an error.",
    ) {}

    TYPE_WIDENED = Warning(
        "type-widened",
        "A value does not fit its declared type, so the column became `numeric` or `text`.",
    ) {}

    VALUE_UNLISTED = Error(
        "value-unlisted",
        "A value is not in the column's `values`. With `unlisted: keep`, a warning.",
    ) {}

    VALUE_TYPE = Error(
        "value-type",
        "A value is not of its column's type.",
    ) {}

    GEOMETRY_UNMAPPED = Warning(
        "geometry-unmapped",
        "None of a feature's geometries has a column, so they are kept for export only.",
    ) {}

    GEOMETRY_TYPE = Error(
        "geometry-type",
        "The column's type stands, and holds another sort of geometry or only one part.",
    ) {}

    UNMAPPED_SKIPPED = Warning(
        "unmapped-skipped",
        "Under `unmapped: skip`, something was left out. The message counts it.",
    ) {}

    KEY_TOO_LONG = Error(
        "key-too-long",
        "A key has more than 2,000 bytes.",
    ) {}

    UNMAPPED = Error(
        "unmapped",
        "Under `unmapped: refuse`, no rule names a code, attribute, link or geometry.",
    ) {}
}
