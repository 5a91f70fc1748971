//! The problems of files that a drop folder cannot take.

use super::section;

section! {
    "Drop folders";

    HARD_LINK = Error(
        "hard-link",
        "The file has another name elsewhere, and not everybody may read it.",
    ) {}

    UNREADABLE = Error(
        "unreadable",
        "The file's permissions kept geobridge out for longer than `patience`.",
    ) {}

    SET_ASIDE = Error(
        "set-aside",
        "The process died `tries` times with this file in hand, as when memory runs out. A stop \
         or a lost connection does not count, but SIGKILL does.",
    ) {}
}
