//! The problems of creating and widening tables.

use super::section;

section! {
    "Creating and widening tables";

    VIEW_IN_THE_WAY = Error(
        "view-in-the-way",
        "A column must widen, and the named views depend on it.",
    ) {}

    NAME_TAKEN = Error(
        "name-taken",
        "A view, index or sequence has the name of a new table.",
    ) {}
}
