//! Ignored names, the names of finished files, and the order of the queue.

use std::ffi::{OsStr, OsString};
use std::time::{Duration, Instant};

use rustix::fs::FileType;

use super::directory::FileStamp;
use super::names::{candidates, is_ignored};
use super::queue::FileQueue;

#[test]
fn only_helpers_of_other_programs_are_ignored() {
    for name in [
        ".a.xml.Xy12",
        "~$a.xml",
        "THUMBS.DB",
        "a.xml.filepart",
        "a.crdownload",
        "a.xml~",
        "a.receipt.txt",
    ] {
        assert!(is_ignored(name.as_ref(), &[]), "{name}");
    }
    for name in [
        "a.xml",
        "a",
        "part",
        "a.part.xml",
        "tmp.swd",
        "~a.txt",
        "receipt.txt",
    ] {
        assert!(!is_ignored(name.as_ref(), &[]), "{name}");
    }
}

fn first_candidates(name: &str, delivery: Option<i64>) -> Vec<OsString> {
    candidates(OsStr::new(name), delivery).take(3).collect()
}

#[test]
fn a_taken_name_gets_a_suffix_and_a_long_one_leaves_space_for_receipts() {
    assert_eq!(
        first_candidates("a.xml", Some(41)),
        ["a.xml", "a_41.xml", "a_41_2.xml"]
    );
    assert_eq!(first_candidates("a", None), ["a", "a_2", "a_3"]);
    assert_eq!(
        first_candidates(&format!("a{}.xml", "ž".repeat(125)), Some(41))[1],
        *format!("a{}_41.xml", "ž".repeat(117))
    );
}

fn seen(name: &str, size: u64, modified: i128) -> (OsString, FileStamp) {
    let kind = FileType::RegularFile;
    (
        name.into(),
        FileStamp {
            kind,
            inode: 1,
            size,
            modified,
            changed: modified,
            links: 1,
            is_public: true,
        },
    )
}

/// The name of the file whose turn it is, and how long it has been quiet.
fn head(queue: &FileQueue) -> (OsString, Duration) {
    let file = queue.next(None).unwrap();
    (file.name.clone(), file.quiet)
}

#[test]
fn a_growing_file_keeps_its_place_and_settles_only_by_observation() {
    let mut queue = FileQueue::default();
    let start = Instant::now();
    let second = Duration::from_secs(1);
    queue.observe(vec![seen("slow", 10, 1)], start);
    assert_eq!(head(&queue), ("slow".into(), Duration::ZERO));
    queue.observe(
        vec![seen("quick", 5, 2), seen("slow", 20, 3)],
        start + second,
    );
    assert_eq!(head(&queue), ("slow".into(), Duration::ZERO));
    queue.observe(
        vec![seen("quick", 5, 2), seen("slow", 20, 3)],
        start + second * 2,
    );
    assert_eq!(head(&queue), ("slow".into(), second));
    assert_eq!(queue.next(Some("quick")).unwrap().name, "quick");
}
