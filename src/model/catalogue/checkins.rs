//! The problems of a file that returns a check-out.
//!
//! They say that the file cannot be matched to its check-out, that it seems incomplete, or that its
//! changes cannot be merged with the office's.

use super::section;

const AGREE: &str = "Agree on one value, and send the file again with it.";

section! {
    "Check-ins";

    CHECKOUT_UNKNOWN = Error(
        "checkout-unknown",
        "Neither the file's name nor its keys point to one check-out.",
    ) {
        fn checkout_unknown() {
            message: "neither the file's name nor its keys point to one check-out",
            remedy: "Name the check-out with --checkout.",
        }
    }

    CHECKIN_PARTIAL = Warning(
        "checkin-partial",
        "An SWDE file lacks most of the check-out, and counts as changes only.",
    ) {
        fn counts_as_changes(lacking: usize, all: usize) {
            message: "the file lacks {lacking} of the {all} checked-out features, so it counts \
                as changes only",
            remedy: "Nothing, unless those features were to be deleted; they are as they were.",
        }
    }

    CHECKIN_DELETES_MOST = Error(
        "checkin-deletes-most",
        "A file that counts as whole lacks most of the check-out.",
    ) {
        fn deletes_most(lacking: usize, all: usize) {
            message: "the file flags no changes, so it counts as whole, and it lacks {lacking} \
                of the {all} checked-out features",
            remedy: "Return the whole file, or deliver this part with --keep. If the deletion \
                is meant, use --force.",
        }
    }

    CHECKOUT_RETURNED = Error(
        "checkout-returned",
        "The check-out has ended with an earlier check-in.",
    ) {
        fn already_returned(checkout: &str) {
            message: "check-out {checkout} has been returned already",
            remedy: "Check the area out again to make further changes.",
        }
    }

    CONFLICT = Error(
        "conflict",
        "The office and the holder changed the same thing.",
    ) {
        fn office_deleted_feature() {
            message: "the file changes a feature that has been deleted since",
            remedy: AGREE,
        }
        fn holder_deletes_changed_feature(field: &str) {
            message: "{field} has changed since the check-out, and the file deletes the feature",
            remedy: AGREE,
        }
        fn both_changed_field(field: &str) {
            message: "{field} has changed since the check-out, and the file changes it too",
            remedy: AGREE,
        }
    }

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
