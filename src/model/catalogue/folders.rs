//! The problems of files that a drop folder cannot take.
//!
//! The daemon finds these before it reads a file, so they have no line.

use super::section;

section! {
    "Drop folders";

    HARD_LINK = Error(
        "hard-link",
        "The file has another name elsewhere, and not everybody may read it.",
    ) {
        fn hard_link() {
            message: "this is a hard link to a file that not everybody may read",
            remedy: "Send a copy of the file.",
        }
    }

    UNREADABLE = Error(
        "unreadable",
        "The file's permissions kept geobridge out for longer than the folder's `patience`.",
    ) {
        fn unreadable() {
            message: "the file's permissions do not let geobridge read it",
            remedy: "Give the daemon's user the right to read it, and send it again.",
        }
    }

    SET_ASIDE = Error(
        "set-aside",
        "The process died, as when memory runs out, or met an internal error with this file in \
         hand, as often as the folder's `tries` allows. A stop or a lost connection does not \
         count, but SIGKILL does.",
    ) {
        fn set_aside(crashes: u64) {
            message: "geobridge crashed or was killed {crashes:time/times} while it worked on \
                      this file",
            remedy: "Ask the administrator to look at the log and the memory. To try again, move \
                     the file back into the folder.",
        }
    }
}
