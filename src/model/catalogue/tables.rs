//! The problems of creating and widening tables, and of those that people have altered.
//!
//! The file is sound in each case. It meets something that people did in the database.

use super::section;
use crate::model::wording::{Argument, phrases};

const TELL_THE_OFFICE: &str = "Nothing is wrong with the file. Tell the administrator.";

section! {
    "Creating and widening tables";

    VIEW_IN_THE_WAY = Error(
        "view-in-the-way",
        "A column must widen, and the named views depend on it. A view that geobridge made is in \
         the way only if another depends on it.",
    ) {
        /// `columns` is a list of [`column_to_type`].
        fn view_in_the_way(table: &str, columns: Argument, views: Argument) {
            message: "table {table} must widen {columns}, but these views depend on it: {views}",
            remedy: "Have the administrator drop the views, apply the file, and create them again.",
        }
    }

    NAME_TAKEN = Error(
        "name-taken",
        "A view, index or sequence has the name of a new table.",
    ) {
        fn name_taken(table: &str) {
            message: "{table} cannot be created, because a view, index or sequence has its name",
            remedy: "Name another table in a conversion table.",
        }
    }

    NAME_REUSED = Warning(
        "name-reused",
        "A table or column was renamed, and a new one has its old name.",
    ) {
        fn column_name_reused(name: &str, table: &str, renamed_to: &str) {
            message: "column {name} of table {table} was renamed to {renamed_to}; from now on the \
                new column {name} gets the files' values",
            remedy: TELL_THE_OFFICE,
        }
        fn table_name_reused(name: &str, renamed_to: &str) {
            message: "table {name} was renamed to {renamed_to}; from now on the new table {name} \
                gets the files",
            remedy: TELL_THE_OFFICE,
        }
        fn renamed_table_keeps_files(name: &str, renamed_to: &str) {
            message: "the conversion table names {name}, which is now {renamed_to} and gets the \
                file; the table that is called {name} now is another",
            remedy: "Have the administrator write the present name into the conversion table, or \
                have geobridge forget the renamed table.",
        }
    }

    TABLE_TAKEN_UP = Warning(
        "table-taken-up",
        "A table was replaced or lacked its triggers. Its changes are recorded again from now on.",
    ) {
        fn table_taken_up(table: &str) {
            message: "table {table} was replaced or lacked its triggers, and has been taken up \
                again by its keys",
            remedy: TELL_THE_OFFICE,
        }
    }
}

phrases! {
    fn column_to_type(column: &str, sql_type: &str) = "{column} to {sql_type}";
}
