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

    CHECKOUT_MISMATCH = Error(
        "checkout-mismatch",
        "The file states a check-out, and is not delivered as the return of that one.",
    ) {
        fn of_another_checkout(stated: &str, named: &str) {
            message: "the file belongs to check-out {stated}, not to {named}",
            remedy: "Leave out --checkout, or take the right file.",
        }
        fn of_several_checkouts(one: &str, other: &str) {
            message: "the archive has files of two check-outs, {one} and {other}",
            remedy: "Send those of each check-out on their own.",
        }
        fn issued_elsewhere(stated: &str) {
            message: "the file belongs to a check-out {stated} of another database",
            remedy: "Check it in there. To take it for one here, give --checkout and --force.",
        }
        fn imported_by_issuer(checkout: &str) {
            message: "the file belongs to check-out {checkout}, so it is no ordinary delivery",
            remedy: "Apply it with `geobridge checkin`.",
        }
    }

    CHECKOUT_READ_ONLY = Error(
        "checkout-read-only",
        "The file holds the surroundings of a check-out, which are never applied.",
    ) {
        fn read_only_file(checkout: &str) {
            message: "this is the read-only file of check-out {checkout}",
            remedy: "Return the other file, which has .ecw in its name.",
        }
    }

    SURROUNDINGS_SKIPPED = Warning(
        "surroundings-skipped",
        "An archive has a check-out's read-only file beside the writable one.",
    ) {
        fn read_only_member_skipped() {
            message: "this is the read-only file of the check-out, so it was left out",
            remedy: "Nothing, unless you have made changes in it; those are not applied.",
        }
    }

    CHECKOUT_WRONG_FOLDER = Error(
        "checkout-wrong-folder",
        "The check-out must return through another drop folder.",
    ) {
        fn wrong_folder(checkout: &str) {
            message: "check-out {checkout} cannot come back through this folder",
            remedy: "Put the file into the folder that you were given for it.",
        }
    }

    CHECKIN_KEY_REUSED = Warning(
        "checkin-key-reused",
        "Two parts of a check-in give one key to new features in different places.",
    ) {
        fn key_of_earlier_part() {
            message: "an earlier part added a feature with this key in another place, so this one \
                is added beside it",
            remedy: "Nothing, unless it is the same one moved; then have the earlier one deleted.",
        }
    }

    CHECKIN_PIECES_DIFFER = Error(
        "checkin-pieces-differ",
        "A feature went out as several objects, and they come back with different edits.",
    ) {
        fn pieces_disagree() {
            message: "the objects with this key are one feature, and their attributes have been \
                changed in different ways",
            remedy: "Give them all the same code and attributes.",
        }
    }

    CHECKIN_PARTIAL = Warning(
        "checkin-partial",
        "The file lacks features of the check-out, and they are not deleted for that.",
    ) {
        fn lacks_earlier_parts(lacking: usize) {
            message: "the file lacks {lacking:feature/features} that earlier parts added",
            remedy: "Nothing, unless those were to be deleted; they are as they were.",
        }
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
        fn field_may_have_changed(field: &str) {
            message: "{field} is not as it was sent, the table's history has a gap, and the file \
                changes it",
            remedy: "Compare the two values. If the file's is to stand, check in with --force.",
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
