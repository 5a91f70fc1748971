//! A filing that is cut off after each of its steps, and finished by another daemon.

use std::time::Instant;

use super::drafts::{JSON_DRAFT, TEXT_DRAFT};
use super::*;
use crate::daemon::folder::queue::FileQueue;

fn sorted(directory: &FolderHandle) -> Vec<OsString> {
    let mut names = directory.names().unwrap();
    names.sort();
    names
}

#[test]
fn a_death_after_any_step_leaves_one_pair_of_receipts() {
    for steps in 1..=5 {
        let place = tempfile::tempdir().unwrap();
        let folder = FolderHandle::open(place.path()).unwrap();
        let name = OsStr::new("a.xml");
        folder.create(name, &b"sent"[..]).unwrap();
        let mut queue = FileQueue::default();
        queue.observe(
            vec![(name.into(), folder.stamp(name).unwrap().unwrap())],
            Instant::now(),
        );
        let receipt = Receipt::new("a.xml");
        let finished = FinishedFile {
            queued: queue.next(None).unwrap(),
            file: None,
            receipt: &receipt,
            text: "no".into(),
        };
        let failed = Subfolder::Failed.open(&folder).unwrap();
        let drafts = Drafts::new(Subfolder::Failed, name);

        folder.create(&drafts.name(TEXT_DRAFT), &b"no"[..]).unwrap();
        if steps >= 2 {
            let half_written = &b"{\"fi"[..];
            folder
                .create(&drafts.name(JSON_DRAFT), half_written)
                .unwrap();
        }
        if steps >= 3 {
            drafts.discard(&folder).unwrap();
            drafts.write(&folder, &finished).unwrap();
        }
        if steps >= 4 {
            folder.rename(name, &failed, name).unwrap();
        }
        if steps >= 5 {
            let text_receipt = OsStr::new("a.xml.receipt.txt");
            folder
                .rename(&drafts.name(TEXT_DRAFT), &failed, text_receipt)
                .unwrap();
        }

        assert_eq!(
            sorted(&folder).iter().find_map(|entry| Drafts::of(entry)),
            Some(drafts)
        );
        let recovered = recover(&folder, &drafts, UnfinishedDrafts::Leave).unwrap();
        assert_eq!(recovered.is_some(), steps > 3);
        if recovered.is_none() {
            put_away(&folder, &finished).unwrap().unwrap();
        }
        assert_eq!(
            recover(&folder, &drafts, UnfinishedDrafts::Discard).unwrap(),
            None
        );
        assert_eq!(sorted(&folder), ["failed"]);
        assert_eq!(
            sorted(&failed),
            ["a.xml", "a.xml.receipt.json", "a.xml.receipt.txt"]
        );
    }
}
