//! Check-ins.

use super::section;

section! {
    "Check-ins";

    CHECKOUT_UNKNOWN = Error(
        "checkout-unknown",
        "Neither the file's name nor its keys point to one check-out.",
    ) {}

    CHECKIN_PARTIAL = Warning(
        "checkin-partial",
        "An SWDE file lacks most of the check-out, and counts as changes only.",
    ) {}

    CHECKIN_DELETES_MOST = Error(
        "checkin-deletes-most",
        "A file that counts as whole lacks most of the check-out.",
    ) {}

    CHECKOUT_RETURNED = Error(
        "checkout-returned",
        "The check-out has ended with an earlier check-in.",
    ) {}

    CONFLICT = Error(
        "conflict",
        "The office and the holder changed the same thing.",
    ) {}

    OUTSIDE_CHECKOUT = Error(
        "outside-checkout",
        "The file changes a feature that is read-only, or not checked out.",
    ) {
        fn outside_checkout() {
            message: "the file changes a feature that the check-out does not let it change",
            remedy: "Return only changes to the features of the writable file, and new features.",
        }
    }
}
