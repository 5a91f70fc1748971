//! Keys and changes.

use super::section;

section! {
    "Keys and changes";

    KEY_CLASH = Error(
        "key-clash",
        "Features of two codes have one key in one table, or two objects share a value of a \
         table's own `key`.",
    ) {}

    UNKNOWN_KEY = Error(
        "unknown-key",
        "The file updates a feature that does not exist, or that it has just deleted.",
    ) {}

    KEY_EXISTS = Error(
        "key-exists",
        "The file inserts a feature whose key exists with other content.",
    ) {}

    KEY_REPEATED = Warning(
        "key-repeated",
        "Two current records have one key. The later holds.",
    ) {}

    WRONG_FORMAT = Error(
        "wrong-format",
        "The conversion table is for another format.",
    ) {}

    LINK_DANGLING = Warning(
        "link-dangling",
        "A link's target is neither in the file nor in the database.",
    ) {}

    OTHER_OBJECTS = Error(
        "other-objects",
        "The file would change the official identifier of most of the land objects that it \
         matches.",
    ) {}

    NOT_PERMITTED = Error(
        "not-permitted",
        "The file would change a table, or make a kind of change, that its sender may not.",
    ) {}

    SOURCE_MADE_UP = Warning(
        "source-made-up",
        "The file's identifiers hold only within it, so it became a source of its own.",
    ) {}

    SOURCE_MISSING = Error(
        "source-missing",
        "The source is taken from a header field or file name, and that is empty.",
    ) {}

    SYNC_DELETES_MOST = Error(
        "sync-deletes-most",
        "A sync would delete more than half of the source's features.",
    ) {}

    ALREADY_ABSENT = Warning(
        "already-absent",
        "The file deletes a feature that does not exist.",
    ) {}

    OLDER_THAN_STORED = Warning(
        "older-than-stored",
        "The record's G5DTW is earlier than the stored one, so it was not applied.",
    ) {}

    KEY_IN_OTHER_TABLE = Warning(
        "key-in-other-table",
        "A new TANGO or SXF object has the key of a stored one in another table. Both are kept.",
    ) {}
}
