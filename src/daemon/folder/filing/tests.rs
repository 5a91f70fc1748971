use std::time::Instant;

use super::super::queue::Queue;
use super::*;

fn sorted(directory: &Directory) -> Vec<OsString> {
    let mut names = directory.names().unwrap();
    names.sort();
    names
}

#[test]
fn a_death_after_any_step_leaves_one_pair_of_receipts() {
    for steps in 1..=5 {
        let place = tempfile::tempdir().unwrap();
        let (folder, name) = (Directory::open(place.path()).unwrap(), OsStr::new("a.xml"));
        folder.create(name, &b"sent"[..]).unwrap();
        let mut queue = Queue::default();
        queue.observe(
            vec![(name.into(), folder.stamp(name).unwrap().unwrap())],
            Instant::now(),
        );
        let receipt = Receipt::new("a.xml");
        let finished = Finished {
            waiting: queue.next(None).unwrap(),
            file: None,
            receipt: &receipt,
            text: "no".into(),
        };
        let (shelf, drafts) = (
            Shelf::Failed.open(&folder).unwrap(),
            Drafts {
                shelf: Shelf::Failed,
                name_hash: hash(name),
                writer: 1,
            },
        );
        let all_steps: [&dyn Fn() -> io::Result<()>; 5] = [
            &|| folder.create(&drafts.name(TEXT_DRAFT), &b"no"[..]),
            &|| folder.create(&drafts.name(JSON_DRAFT), &b"{\"fi"[..]),
            &|| {
                drafts
                    .discard(&folder)
                    .and_then(|()| drafts.write(&folder, &finished))
            },
            &|| folder.rename(name, &shelf, name),
            &|| {
                folder.rename(
                    &drafts.name(TEXT_DRAFT),
                    &shelf,
                    "a.xml.receipt.txt".as_ref(),
                )
            },
        ];
        all_steps[..steps]
            .iter()
            .try_for_each(|step| step())
            .unwrap();

        assert_eq!(
            sorted(&folder).iter().find_map(|entry| Drafts::of(entry)),
            Some(drafts)
        );
        let recovered = recover(&folder, &drafts, true).unwrap();
        assert_eq!(recovered.is_some(), steps > 3);
        if recovered.is_none() {
            put_away(&folder, &finished).unwrap().unwrap();
        }
        assert_eq!(recover(&folder, &drafts, false).unwrap(), None);
        assert_eq!(sorted(&folder), ["failed"]);
        assert_eq!(
            sorted(&shelf),
            ["a.xml", "a.xml.receipt.json", "a.xml.receipt.txt"]
        );
    }
}
