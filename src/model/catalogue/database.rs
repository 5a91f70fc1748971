//! The database.

use super::section;

section! {
    "The database";

    LOCKED = Error(
        "locked",
        "A check-out holds the feature. The message names it and its holder.",
    ) {}

    DATABASE_ENCODING = Error(
        "database-encoding",
        "The file has a letter that the database's encoding lacks.",
    ) {}

    DATABASE_REJECTS = Error(
        "database-rejects",
        "A constraint, trigger, type or size limit rejects the feature. The server's words are in \
         `value`.",
    ) {}
}
