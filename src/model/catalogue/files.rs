//! The problems of what a file is, how it is packed and encoded, and how large it is.

use super::section;
use crate::model::wording::{Argument, Phrase};

section! {
    "Files, archives and encodings";

    FORMAT_NOT_READABLE = Error(
        "format-not-readable",
        "The named format is only written.",
    ) {}

    LIMIT_EXCEEDED = Error(
        "limit-exceeded",
        "The file is past the limit that the message names.",
    ) {
        fn limit_exceeded(what: Phrase, name: &str, value: impl Into<Argument>) {
            message: "{what} is past the limit {name} of {value}",
            remedy: "If the file is sound, raise it with --limit {name}=N, or under `limits` in \
                the configuration.",
        }
    }

    ENCODING_INVALID = Error(
        "encoding-invalid",
        "A line is not valid in the file's encoding.",
    ) {}

    CONTROL_CHARACTER = Error(
        "control-character",
        "There is a NUL or end-of-file byte inside the text.",
    ) {}

    FORMAT_MISMATCH = Error(
        "format-mismatch",
        "The file is in another format than the one named.",
    ) {}

    FILE_EMPTY = Error(
        "file-empty",
        "The file has no bytes, or only blanks.",
    ) {}

    FORMAT_UNKNOWN = Error(
        "format-unknown",
        "The file starts like nothing that geobridge knows.",
    ) {}

    FORMAT_FOREIGN = Error(
        "format-foreign",
        "The file is of a known kind that geobridge does not read.",
    ) {}

    ENCODING_MARKED = Warning(
        "encoding-marked",
        "A byte-order mark overrules `--encoding`.",
    ) {}

    ENCODING_DOUBTFUL = Warning(
        "encoding-doubtful",
        "The file reads better in another encoding than the one named.",
    ) {}

    ENCODING_MISDECLARED = Warning(
        "encoding-misdeclared",
        "The file declares another encoding than it is in.",
    ) {}

    ENCODING_GUESSED = Warning(
        "encoding-guessed",
        "The code page is not the expected one, or another would fit nearly as well.",
    ) {}

    ENCODING_GARBLED = Warning(
        "encoding-garbled",
        "A word was encoded twice, is in another code page, or has U+FFFD or control characters.",
    ) {}

    ENCODING_MIXED = Error(
        "encoding-mixed",
        "A line is UTF-8 in a file that is not. With `--encoding`, a warning.",
    ) {}

    ENCODING_UNSUPPORTED = Error(
        "encoding-unsupported",
        "The text is in DOS code page 852 or Mazovia. With `--encoding`, a warning.",
    ) {}

    ARCHIVE_EMPTY = Error(
        "archive-empty",
        "No member is in a format that geobridge reads.",
    ) {}

    ARCHIVE_NESTED = Error(
        "archive-nested",
        "Archives are nested three deep.",
    ) {}

    ARCHIVE_DUPLICATE = Error(
        "archive-duplicate",
        "Two members have the same name.",
    ) {}

    MEMBER_SKIPPED = Warning(
        "member-skipped",
        "A member holds no data.",
    ) {}

    ARCHIVE_UNSUPPORTED = Error(
        "archive-unsupported",
        "A member is packed by another method than Deflate, or the archive is split.",
    ) {}

    ARCHIVE_DAMAGED = Error(
        "archive-damaged",
        "The archive is cut short, or fails its checksum.",
    ) {}

    ARCHIVE_ENCRYPTED = Error(
        "archive-encrypted",
        "A member needs a password.",
    ) {}
}
