//! The problems of a file that belongs to another database's feed.
//!
//! They concern its place among the feed's files, so none has a line.

use super::section;

section! {
    "Files of a feed";

    FEED_GAP = Error(
        "feed-gap",
        "The file follows one of its feed that has not been applied here.",
    ) {
        fn feed_gap(feed: &str, follows: i64, latest: i64) {
            message: "the file follows file {follows} of feed {feed}, and the latest that was \
                applied here is {latest}",
            remedy: "Apply the missing files first, or have the sender export the feed with \
                --after {latest}. To do without their changes, use --force.",
        }
    }

    FEED_OUTDATED = Error(
        "feed-outdated",
        "A later file of its feed has been applied.",
    ) {
        fn feed_outdated(feed: &str, sequence: i64, latest: i64) {
            message: "this is file {sequence} of feed {feed}, and file {latest} has been applied \
                already",
            remedy: "Leave it out, since it would bring back older values. If that is meant, use \
                --force.",
        }
    }

    FEED_WENT_BACK = Warning(
        "feed-went-back",
        "A feed has used a number again, as it does when its database has been restored.",
    ) {
        fn feed_went_back(feed: &str, sequence: i64, latest: i64) {
            message: "feed {feed} has gone back to number {sequence}, so its sender may have lost \
                changes that came here in files {sequence} to {latest}",
            remedy: "Tell the sender. To have the same features again, ask for a whole export, \
                and import it with --mode sync.",
        }
    }
}
