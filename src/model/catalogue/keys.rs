//! The problems of a file's keys and changes, and of what its sender may do.
//!
//! Some show within the file, and some only against what is stored. A code that can show in both
//! ways has a message for each.

use super::section;

const USE_CODE_IN_KEY: &str =
    "Make `$code` a part of the table's `key`, or give each code its own table.";
const UPDATE_OR_NEW_KEY: &str = "Send it as an update, or give the new feature a key of its own.";
const LEAVE_OUT_OR_ASK: &str = "Leave those changes out, or ask the administrator to allow them.";

section! {
    "Keys and changes";

    KEY_CLASH = Error(
        "key-clash",
        "Features of two codes have one key in one table, or two objects share a value of a \
         table's own `key`.",
    ) {
        fn stored_under_another_code() {
            message: "a feature of another code has this key in the same table",
            remedy: USE_CODE_IN_KEY,
        }
        fn sent_under_another_code(line: u64) {
            message: "a feature of another code has this key in the same table, on line {line}",
            remedy: USE_CODE_IN_KEY,
        }
        fn objects_share_table_key(table: &str) {
            message: "another object has the same key, and table {table} can hold only one",
            remedy: "Give each object a key of its own.",
        }
    }

    UNKNOWN_KEY = Error(
        "unknown-key",
        "The file updates a feature that does not exist, or that it has just deleted.",
    ) {
        fn update_of_unknown_feature() {
            message: "the file updates a feature that does not exist",
            remedy: "Send the file that inserts it first, or check the key and --source.",
        }
        fn update_after_deletion(line: u64) {
            message: "the file updates a feature that it deleted on line {line}",
            remedy: "Insert it again, or leave the deletion out.",
        }
    }

    KEY_EXISTS = Error(
        "key-exists",
        "The file inserts a feature whose key exists with other content.",
    ) {
        fn insert_of_stored_feature() {
            message: "the file inserts a feature whose key exists with other content",
            remedy: UPDATE_OR_NEW_KEY,
        }
        fn insert_of_sent_feature(line: u64) {
            message: "the file inserts a feature whose key it used on line {line}",
            remedy: UPDATE_OR_NEW_KEY,
        }
    }

    KEY_REPEATED = Warning(
        "key-repeated",
        "Two current records have one key. The later holds.",
    ) {
        fn key_repeated(line: u64) {
            message: "the record replaces the one with the same key on line {line}",
            remedy: "Send one current record for each object.",
        }
    }

    WRONG_FORMAT = Error(
        "wrong-format",
        "The conversion table is for another format.",
    ) {
        fn wrong_format(format: &str, expected: &str) {
            message: "the file is {format}, and the conversion table is for {expected}",
            remedy: "Send it in the agreed format.",
        }
    }

    LINK_DANGLING = Warning(
        "link-dangling",
        "A link's target is neither in the file nor in the database.",
    ) {
        fn link_to_missing_feature(link: &str, class: &str, id: &str) {
            message: "link {link} points at {class} {id}, which is not there",
            remedy: "It is stored as sent. Send its target too, unless the file is an extract.",
        }
        fn link_to_missing_object(link: &str, id: &str) {
            message: "link {link} points at object {id}, which is not there",
            remedy: "It is stored as sent. Send its target too, unless the file is an extract.",
        }
        fn link_to_missing_record(link: &str, record: &str) {
            message: "link {link} points at record {record}, which is not there",
            remedy: "Its column is null, since a record's name holds only in its file. Send its \
                target too, unless the file is an extract.",
        }
    }

    OTHER_OBJECTS = Error(
        "other-objects",
        "The file would change the official identifier of most of the land objects that it \
         matches.",
    ) {
        fn other_objects(changed: u64, matched: u64) {
            message: "the file would change the official identifier of {changed} of the \
                {matched} objects that it matches by key",
            remedy: "It seems to hold other objects under the same keys: give it a --source of \
                its own. If the change is meant, use --force.",
        }
    }

    NOT_PERMITTED = Error(
        "not-permitted",
        "The file would change a table, or make a kind of change, that its sender may not. \
         `--tables` and `--allow` say what it may.",
    ) {
        fn file_changes_forbidden_table(table: &str) {
            message: "the file would change table {table}, which this sender may not",
            remedy: LEAVE_OUT_OR_ASK,
        }
        fn sync_changes_forbidden_table(table: &str) {
            message: "a sync would change table {table}, which this sender may not",
            remedy: LEAVE_OUT_OR_ASK,
        }
        fn moved_point_changes_forbidden_table(table: &str) {
            message: "a moved point would change table {table}, which this sender may not",
            remedy: LEAVE_OUT_OR_ASK,
        }
        fn insert_forbidden(table: &str) {
            message: "the file would insert a feature of table {table}, which this sender may not",
            remedy: LEAVE_OUT_OR_ASK,
        }
        fn update_forbidden(table: &str) {
            message: "the file would update a feature of table {table}, which this sender may not",
            remedy: LEAVE_OUT_OR_ASK,
        }
        fn delete_forbidden(table: &str) {
            message: "the file would delete a feature of table {table}, which this sender may not",
            remedy: LEAVE_OUT_OR_ASK,
        }
    }

    OTHER_SOURCE = Error(
        "other-source",
        "In one of your own tables with a `key`, the file would change or delete a feature that \
         another source sent.",
    ) {
        fn feature_of_other_source(table: &str) {
            message: "table {table} has a feature with this key from another source",
            remedy: "Give the feature a key of its own, or check --source. If it is the same \
                feature, use --force.",
        }
    }

    EDIT_OVERWRITTEN = Warning(
        "edit-overwritten",
        "The file changes a value that people have edited since a file last gave it. Under \
         `--protect-edits` that is an error.",
    ) {
        fn edit_overwritten(columns: &str) {
            message: "the file overwrites what the office has edited in {columns}",
            remedy: "Tell the office, which can see its value with `geobridge show`.",
        }
        fn protected_edit_overwritten(columns: &str) {
            severity: Error,
            message: "the file would overwrite what the office has edited in {columns}",
            remedy: "Ask the office for its value, and send that or leave the value out.",
        }
    }

    DUPLICATE_OUTDATED = Warning(
        "duplicate-outdated",
        "The file was applied before, but its features have changed since. It stays a duplicate, \
         and changes nothing.",
    ) {
        fn duplicate_outdated(delivery: i64) {
            message: "the file is a duplicate of delivery {delivery} and was not applied, though \
                its features have changed since",
            remedy: "To have it applied again, change anything in it, such as a comment, or use \
                --force.",
        }
    }

    SOURCE_MADE_UP = Warning(
        "source-made-up",
        "The file's identifiers hold only within it, so it became a source of its own.",
    ) {
        fn source_generated(source: &str) {
            message: "the file's identifiers hold only within it, so it is a source of its own: \
                {source}",
            remedy: "To make later files update these features, give them all one --source.",
        }
    }

    SOURCE_MISSING = Error(
        "source-missing",
        "The source is taken from a header field or file name, and that is empty.",
    ) {
        fn source_missing(placeholder: &str) {
            message: "the source is taken from {placeholder}, which is empty",
            remedy: "Fill it in and send the file again.",
        }
    }

    SYNC_DELETES_MOST = Error(
        "sync-deletes-most",
        "A sync would delete more than half of the source's features.",
    ) {
        fn sync_deletes_most(lacking: u64, stored: u64, source: &str) {
            message: "the file lacks {lacking} of the {stored} features of source {source}, \
                which a sync would delete",
            remedy: "Check that the file is whole and its --source right. If the deletion is \
                meant, use --force.",
        }
    }

    ALREADY_ABSENT = Warning(
        "already-absent",
        "The file deletes a feature that does not exist.",
    ) {
        fn already_absent() {
            message: "the file deletes a feature that does not exist",
            remedy: "Nothing, if it was deleted before. Otherwise check the key and --source.",
        }
    }

    OLDER_THAN_STORED = Warning(
        "older-than-stored",
        "The record's G5DTW is earlier than the stored one, so it was not applied.",
    ) {
        fn older_than_stored() {
            message: "the record was verified earlier than the stored one, and did not replace \
                it",
            remedy: "Send a current export. To go back to an earlier state, undo the later \
                delivery.",
        }
    }

    KEY_IN_OTHER_TABLE = Warning(
        "key-in-other-table",
        "A new TANGO or SXF object has the key of a stored one in another table. Both stay.",
    ) {
        fn key_in_other_table(table: &str, other_table: &str) {
            message: "the feature is new in table {table}, and table {other_table} has one with \
                its key",
            remedy: "If it has changed its kind or code, --mode sync removes the old one.",
        }
    }
}
