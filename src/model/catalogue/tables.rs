//! The problems of creating and widening tables.
//!
//! The file is sound in each case. Something that people made in the database is in its way.

use super::section;
use crate::model::wording::{Argument, phrases};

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
}

phrases! {
    fn column_to_type(column: &str, sql_type: &str) = "{column} to {sql_type}";
}
