//! The problems of undoing a delivery and reading the history.
//!
//! They concern no file, so none has a line.

use super::section;

const SEE_THE_LOG: &str = "`geobridge log` lists the deliveries.";

section! {
    "Undo and history";

    NOTHING_TO_UNDO = Error(
        "nothing-to-undo",
        "The delivery was refused, was a duplicate, or has been undone.",
    ) {
        fn undone_already(delivery: i64, undo: i64) {
            message: "delivery {delivery} was undone by delivery {undo}",
            remedy: SEE_THE_LOG,
        }

        fn changed_nothing(delivery: i64) {
            message: "delivery {delivery} changed nothing",
            remedy: SEE_THE_LOG,
        }
    }

    CHANGED_SINCE = Error(
        "changed-since",
        "A later change to a feature stands in the way of an undo.",
    ) {
        fn changed_since() {
            message: "the feature has changed since the delivery",
            remedy: "Undo the later delivery first, or put the edit back.",
        }
    }

    UNDO_CASCADES = Error(
        "undo-cascades",
        "A foreign key would carry an undo over to rows that the delivery did not touch.",
    ) {
        fn undo_cascades(table: &str) {
            message: "rows of {table} refer to the feature, and would be deleted or changed too",
            remedy: "Delete those rows or have them refer to another feature, and undo again.",
        }
    }

    HISTORY_PRUNED = Error(
        "history-pruned",
        "`show` or `undo` names a delivery that is older than what pruning has left of the \
         history.",
    ) {
        fn history_pruned(delivery: i64) {
            message: "the history of delivery {delivery} has been pruned",
            remedy: "Its file is still in its folder; a backup has the earlier state.",
        }
    }
}
