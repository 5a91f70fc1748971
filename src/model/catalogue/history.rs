//! The problems of undoing a delivery and reading the history.

use super::section;

section! {
    "Undo and history";

    NOTHING_TO_UNDO = Error(
        "nothing-to-undo",
        "The delivery was refused, was a duplicate, or has been undone.",
    ) {}

    CHANGED_SINCE = Error(
        "changed-since",
        "A later change to a feature stands in the way of an undo.",
    ) {}

    HISTORY_PRUNED = Error(
        "history-pruned",
        "The delivery is older than the history.",
    ) {}
}
