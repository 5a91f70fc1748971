//! The problems of checking an area out.

use super::section;

section! {
    "Check-outs";

    NOTHING_SELECTED = Error(
        "nothing-selected",
        "The check-out would be empty.",
    ) {}

    CHECKOUT_EXISTS = Error(
        "checkout-exists",
        "An open check-out has this name.",
    ) {}
}
