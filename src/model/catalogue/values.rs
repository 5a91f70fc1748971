//! The problems of a feature on its way into a row.
//!
//! Each is a disagreement between what a file sends and what the conversion table or the column
//! allows. Mistakes in a conversion table itself are findings of `mapping check`, and have no code.

use super::section;
use crate::model::wording::{Argument, Phrase, phrases};

const MAKE_AN_ARRAY: &str = "Make the column an array.";
const WIDEN_THE_COLUMN: &str = "Widen the column's type if that matters.";

section! {
    "Values and conversion tables";

    VALUE_MISSING = Error(
        "value-missing",
        "A key or a `required` column has no value. A `k` or `p` of gas XML without `v` is read \
         as empty, with a warning.",
    ) {
        fn required_value_missing(name: &str) {
            message: "{name} is required, but has no value",
            remedy: "Fill it in and send the file again.",
        }
    }

    VALUE_TYPE = Error(
        "value-type",
        "A value is not of its column's type.",
    ) {
        fn value_not_of_type(name: &str, value_type: &str, column: &str) {
            message: "the value of {name} is no {value_type}, as column {column} needs",
            remedy: "Correct the value. A date needs a four-digit year and a clear order, as in \
                2024-03-01 or 1.3.2024.",
        }
    }

    VALUE_UNLISTED = Error(
        "value-unlisted",
        "A value is not in the column's `values`. With `unlisted: keep`, it is stored as it came, \
         with a warning.",
    ) {
        fn unlisted_value_refused(name: &str, listed: Argument) {
            message: "the value of {name} is not in its list",
            remedy: "Use one of: {listed}.",
        }

        fn unlisted_value_stored(name: &str, listed: Argument) {
            severity: Warning,
            message: "the value of {name} is not in its list, and is stored as it came",
            remedy: "The list has: {listed}.",
        }
    }

    TYPE_WIDENED = Warning(
        "type-widened",
        "A value does not fit the type that the file declares or the column had, or would lose a \
         leading zero. Nobody chose that type, so the column became `numeric` or `text`.",
    ) {
        fn type_widened(name: &str, declared: &str, column: &str, widened: &str) {
            message: "{name} is declared {declared}, which would lose this value; column \
                {column} is {widened}",
            remedy: "Check the value.",
        }
    }

    COLUMN_TOO_NARROW = Warning(
        "column-too-narrow",
        "A column whose type geobridge may not change cannot hold an arc, a height, a second \
         value or all the digits. For a second link, an error.",
    ) {
        fn column_holds_one_value(name: &str, column: &str) {
            message: "{name} repeats, but column {column} holds one value; the others are kept \
                for export only",
            remedy: MAKE_AN_ARRAY,
        }

        fn column_holds_one_link(name: &str, column: &str) {
            severity: Error,
            message: "link {name} repeats, but column {column} holds one",
            remedy: MAKE_AN_ARRAY,
        }

        fn column_holds_no_arcs(column: &str) {
            message: "column {column} holds no arcs, so they became straight segments; the \
                original is kept for export only",
            remedy: WIDEN_THE_COLUMN,
        }

        fn column_holds_no_heights(column: &str) {
            message: "column {column} holds no heights; the original is kept for export only",
            remedy: WIDEN_THE_COLUMN,
        }
    }

    GEOMETRY_TYPE = Error(
        "geometry-type",
        "A column whose type geobridge may not change holds another sort of geometry, or only \
         one part.",
    ) {
        fn geometry_not_of_type(column: &str, column_type: &str, sent: &str) {
            message: "column {column} holds a {column_type}, and this is a {sent}",
            remedy: "Correct the geometry, or have the column's type or the conversion table \
                changed.",
        }
    }

    GEOMETRY_REPEATED = Error(
        "geometry-repeated",
        "Two geometries of a feature go to one column. Two `g` of gas XML with one name become \
         one geometry, with a warning.",
    ) {
        fn geometry_given_twice(name: &str) {
            message: "geometry {name} is given twice",
            remedy: "Give each geometry of a feature its own name.",
        }
    }

    GEOMETRY_UNMAPPED = Warning(
        "geometry-unmapped",
        "The rule names geometries, but none that the feature has. So the feature's are stored \
         for export only.",
    ) {
        fn geometry_without_column(name: &str) {
            message: "geometry {name} has no column, so it is kept for export only",
            remedy: "Name it under `geometry` in the table's rule.",
        }
    }

    KEY_TOO_LONG = Error(
        "key-too-long",
        "A key has more than 2,000 bytes.",
    ) {
        fn key_too_long(length: usize, longest: usize) {
            message: "the key has {length} bytes, and an index holds {longest} at most",
            remedy: "Give the feature a shorter key.",
        }
    }

    UNMAPPED = Error(
        "unmapped",
        "Under `unmapped: refuse`, no rule names a code, attribute, link or geometry.",
    ) {
        fn unmapped_refused(what: Phrase, name: &str) {
            message: "{what} {name} is not in the conversion table",
            remedy: "Use the agreed codes and names, or have a rule added for it.",
        }
    }

    UNMAPPED_SKIPPED = Warning(
        "unmapped-skipped",
        "Under `unmapped: skip`, a code, attribute, link or geometry that no rule names was left \
         out. The message counts how often.",
    ) {
        fn unmapped_skipped(what: Phrase, name: Argument, count: u64) {
            message: "{what} {name} is not in the conversion table, and was skipped {count} times",
            remedy: "Add a rule for it if it matters.",
        }
    }
}

// What a conversion table may leave unnamed.
phrases! {
    fn code() = "code";
    fn attribute() = "attribute";
    fn link() = "link";
    fn geometry() = "geometry";
    /// In place of a name, once too many have been listed.
    fn other_names() = "(others)";
}

// What may pass a limit while features become rows.
phrases! {
    fn number_of_tables() = "the number of tables";
    fn number_of_classes_referred_to() = "the number of classes referred to";
    fn number_of_columns(table: &str) = "the number of columns in table {table}";
}
