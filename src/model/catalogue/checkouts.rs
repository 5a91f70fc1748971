//! The problems of checking an area out.
//!
//! Each refuses the check-out, so nothing is locked and no file is written. Those of returning one
//! are in [`checkins`](super::checkins).

use super::database::LOCKED;
use super::section;

section! {
    "Check-outs";

    NOTHING_SELECTED = Error(
        "nothing-selected",
        "The check-out would be empty.",
    ) {
        fn nothing_selected() {
            message: "no feature is selected, so there is nothing to check out",
            remedy: "Check the selection: --bbox and --within are in the tables' own system.",
        }
    }

    CHECKOUT_EXISTS = Error(
        "checkout-exists",
        "An open check-out has this name.",
    ) {
        fn checkout_exists(name: &str) {
            message: "check-out {name} is still open",
            remedy: "Choose another name, or release it.",
        }
    }

    LOCKED {
        fn locked_by_another(feature: &str, table: &str, checkout: &str, holder: &str) {
            message: "feature {feature} of table {table} is locked by check-out {checkout}, held \
                by {holder}",
            remedy: "Choose another area, or wait until that one is returned.",
        }
    }
}
