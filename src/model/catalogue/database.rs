//! The database's objections to a file's rows.
//!
//! The server's own words may quote a value, so they go into a problem's `value`, and the message
//! says only which rule was broken.

use super::section;
use super::values::{COLUMN_TOO_NARROW, VALUE_TYPE};

const CORRECT_IT: &str = "Correct the feature and send the file again.";

section! {
    "The database";

    LOCKED = Error(
        "locked",
        "A check-out holds the feature. The message names it and its holder.",
    ) {
        fn locked(trigger_message: &str) {
            message: "{trigger_message}",
            remedy: "Wait until the check-out is returned or released. Its holder returns it \
                with `geobridge checkin`.",
        }
    }

    DATABASE_ENCODING = Error(
        "database-encoding",
        "The file has a letter that the database's encoding lacks.",
    ) {
        fn letter_not_in_encoding() {
            message: "the file has a letter that the database's encoding lacks",
            remedy: "Use a database in UTF8, or have the letter replaced.",
        }
    }

    DATABASE_REJECTS = Error(
        "database-rejects",
        "A constraint, trigger, type or size limit rejects the feature. The server's words are in \
         `value`.",
    ) {
        fn value_needed(column: &str, table: &str) {
            message: "column {column} of {table} needs a value",
            remedy: CORRECT_IT,
        }
        fn check_broken(rule: &str, table: &str) {
            message: "a value breaks the rule {rule} of {table}",
            remedy: CORRECT_IT,
        }
        fn value_not_unique(rule: &str, table: &str) {
            message: "another row has the same value, against the rule {rule} of {table}",
            remedy: CORRECT_IT,
        }
        fn reference_broken(rule: &str, table: &str) {
            message: "a reference would lead nowhere, against the rule {rule} of {table}",
            remedy: CORRECT_IT,
        }
        fn rows_exclude_each_other(rule: &str, table: &str) {
            message: "it conflicts with another row, against the rule {rule} of {table}",
            remedy: CORRECT_IT,
        }
        fn text_too_long() {
            message: "a text is too long for its column",
            remedy: CORRECT_IT,
        }
        fn number_too_large() {
            message: "a number is too large for its column",
            remedy: CORRECT_IT,
        }
        fn trigger_rejects() {
            message: "a trigger of the table rejects it",
            remedy: CORRECT_IT,
        }
        fn row_too_large() {
            message: "a key or a row is too large for the database",
            remedy: CORRECT_IT,
        }
        fn too_many_columns() {
            message: "a table would have more columns than the database allows",
            remedy: CORRECT_IT,
        }
        fn value_not_stored(state: &str) {
            message: "the database cannot store a value (SQLSTATE {state})",
            remedy: CORRECT_IT,
        }
        fn change_not_taken(table: &str) {
            message: "table {table} did not take the change once: a trigger or policy skipped \
                it, the key is not unique, or somebody has just deleted the row",
            remedy: "Have the administrator look at the table.",
        }
    }

    VALUE_TYPE {
        fn value_does_not_fit(column: &str) {
            message: "column {column} cannot hold this value",
            remedy: "Correct the value, or have the column's type changed.",
        }
    }

    COLUMN_TOO_NARROW {
        fn value_rounded(column: &str, column_type: &str) {
            message: "column {column} is {column_type}, so the value was rounded",
            remedy: "Widen the column's type if that matters.",
        }
    }
}
