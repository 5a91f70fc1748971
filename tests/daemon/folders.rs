//! Files that come and go in the ordinary way.

use std::fs;
use std::io::Write;

use crate::harness::{
    Daemon, dated, drop_chain, folder, link_of_chain, log_of, names, one_valve, receipt,
    unknown_update,
};
use crate::support::files::{feature, gas, valves};
use crate::support::{Bridge, counts, problems, wait};

#[test]
fn waiting_files_go_oldest_first_and_a_bad_one_stops_nothing() {
    let bridge = Bridge::new();
    dated(&bridge, "drop/z.xml", 1, &link_of_chain(1));
    dated(&bridge, "drop/bad.xml", 2, &unknown_update());
    dated(&bridge, "drop/a.xml", 3, &link_of_chain(2));
    dated(&bridge, "drop/b.xml", 3, &link_of_chain(3));
    let daemon = Daemon::start(&bridge, &folder(", schema: gas"));
    assert_eq!(counts(&receipt(&bridge, "drop/processed/b.xml")), [1, 1, 0]);
    assert_eq!(
        log_of(&bridge),
        [
            "z.xml|applied",
            "bad.xml|refused",
            "a.xml|applied",
            "b.xml|applied"
        ]
    );
    assert_eq!(
        names(&bridge, "drop/failed"),
        ["bad.xml", "bad.xml.receipt.json", "bad.xml.receipt.txt"]
    );
    assert!(
        bridge
            .read("drop/failed/bad.xml.receipt.txt", "utf-8")
            .starts_with("bad.xml:4: error[")
    );
    assert_eq!(
        bridge.sql("select distinct sender, schema_name from geobridge.delivery"),
        ["survey|gas"]
    );
    daemon.stop();
}

#[test]
fn a_second_copy_is_a_duplicate_under_a_name_of_its_own() {
    let bridge = Bridge::new();
    dated(&bridge, "drop/a.xml", 1, &one_valve(1));
    let _daemon = Daemon::start(&bridge, &folder(""));
    receipt(&bridge, "drop/processed/a.xml");
    dated(&bridge, "drop/a.xml", 1, &one_valve(1));
    assert_eq!(
        receipt(&bridge, "drop/processed/a_2.xml")["status"],
        "duplicate"
    );
    assert_eq!(
        receipt(&bridge, "drop/processed/a.xml")["status"],
        "applied"
    );
}

#[test]
fn a_refused_file_that_is_moved_back_is_tried_again() {
    let bridge = Bridge::new();
    bridge.file("drop/2.xml", link_of_chain(2));
    let _daemon = Daemon::start(&bridge, &folder(""));
    receipt(&bridge, "drop/failed/2.xml");
    bridge.load(link_of_chain(1), "");
    fs::rename(bridge.path("drop/failed/2.xml"), bridge.path("drop/2.xml")).unwrap();
    assert_eq!(
        receipt(&bridge, "drop/processed/2.xml")["status"],
        "applied"
    );
}

#[test]
fn an_event_wakes_the_folder_and_temporary_names_are_left_alone() {
    let bridge = Bridge::new();
    let ignored = [
        ".hidden.xml",
        "Thumbs.db",
        "a.xml.filepart",
        "notes.PDF",
        "~$a.xml",
    ];
    for name in ignored {
        dated(&bridge, &format!("drop/{name}"), 1, &one_valve(1));
    }
    bridge.file("drop/first.xml", one_valve(2));
    let config = "folders: [{ name: survey, path: drop, settle: 100ms, scan: 1h, \
        patience: 1h, ignore: '*.pdf' }]";
    let _daemon = Daemon::start(&bridge, config);
    receipt(&bridge, "drop/processed/first.xml");
    fs::copy(
        bridge.path("drop/a.xml.filepart"),
        bridge.path("drop/a.xml"),
    )
    .unwrap();
    receipt(&bridge, "drop/processed/a.xml");
    assert_eq!(log_of(&bridge), ["first.xml|applied", "a.xml|applied"]);
    assert!(
        ignored
            .iter()
            .all(|name| bridge.path("drop").join(name).exists())
    );
}

#[test]
fn a_later_file_does_not_overtake_one_that_is_still_arriving() {
    let bridge = Bridge::new();
    let first = link_of_chain(1);
    dated(&bridge, "drop/0.xml", 0, &one_valve(100));
    dated(&bridge, "drop/1.xml", 1, &first[..70]);
    dated(&bridge, "drop/2.xml", 2, &link_of_chain(2));
    let _daemon = Daemon::start(&bridge, &folder(", patience: 1h"));
    receipt(&bridge, "drop/processed/0.xml");
    let mut upload = fs::File::options()
        .append(true)
        .open(bridge.path("drop/1.xml"))
        .unwrap();
    upload.write_all(&first.as_bytes()[70..]).unwrap();
    receipt(&bridge, "drop/processed/2.xml");
    assert_eq!(
        log_of(&bridge),
        ["0.xml|applied", "1.xml|applied", "2.xml|applied"]
    );
}

#[test]
fn an_abandoned_upload_is_refused_in_the_end() {
    let bridge = Bridge::new();
    dated(&bridge, "drop/cut.xml", 1, &one_valve(1)[..70]);
    dated(&bridge, "drop/empty.xml", 2, "");
    dated(&bridge, "drop/whole.xml", 3, &one_valve(2));
    let _daemon = Daemon::start(&bridge, &folder(", patience: 500ms"));
    receipt(&bridge, "drop/processed/whole.xml");
    assert_eq!(
        log_of(&bridge),
        ["cut.xml|refused", "empty.xml|refused", "whole.xml|applied"]
    );
}

/// Returns once a daemon has refused `1.xml` and stopped, with `2.xml` still waiting.
fn held_folder() -> Bridge {
    let bridge = Bridge::new();
    dated(&bridge, "drop/1.xml", 1, &unknown_update());
    dated(&bridge, "drop/2.xml", 2, &link_of_chain(2));
    let daemon = Daemon::start(&bridge, &folder(", hold: true"));
    receipt(&bridge, "drop/failed/1.xml");
    daemon.stop();
    bridge
}

#[test]
fn a_hold_outlasts_the_daemon_and_ends_with_the_corrected_file() {
    let bridge = held_folder();
    assert!(
        bridge
            .read("drop/failed/1.xml.receipt.txt", "utf-8")
            .contains("Later files wait")
    );
    bridge.file("drop/1.xml", link_of_chain(1));
    let _daemon = Daemon::start(&bridge, &folder(", hold: true"));
    receipt(&bridge, "drop/processed/2.xml");
    assert_eq!(
        log_of(&bridge),
        ["1.xml|refused", "1.xml|applied", "2.xml|applied"]
    );
}

#[test]
fn the_administrator_can_end_a_hold() {
    let bridge = held_folder();
    let _daemon = Daemon::start(&bridge, &folder(", hold: true"));
    bridge.load(link_of_chain(1), "");
    assert_eq!(bridge.run("run --resume survey"), "folder survey goes on\n");
    assert_eq!(
        receipt(&bridge, "drop/processed/2.xml")["status"],
        "applied"
    );
    assert_eq!(
        bridge.run("run --resume survey"),
        "folder survey was not held\n"
    );
}

#[test]
fn a_folder_is_limited_to_its_tables_and_kinds_of_change() {
    let bridge = Bridge::new();
    dated(&bridge, "drop/1.xml", 1, &one_valve(1));
    dated(
        &bridge,
        "drop/2.xml",
        2,
        &valves(&[feature("d", 1, "", "")]),
    );
    dated(
        &bridge,
        "drop/3.xml",
        3,
        &gas("strom", &[feature("", 1, "Typ=lípa", "")]),
    );
    let _daemon = Daemon::start(&bridge, &folder(", tables: vent*, allow: [insert, update]"));
    for file in ["drop/failed/2.xml", "drop/failed/3.xml"] {
        assert!(problems(&receipt(&bridge, file), "error")[0].starts_with("not-permitted"));
    }
    assert_eq!(bridge.sql("select source_id from gasxml.ventil"), ["1"]);
}

#[test]
fn a_returned_file_ends_its_check_out() {
    let bridge = Bridge::new();
    bridge.load(one_valve(1), "");
    bridge.run("checkout job7 --schema gasxml --output out");
    bridge.file(
        "drop/job7.ecw.xml",
        valves(&[feature("u", 1, "Stav=mended", "")]),
    );
    let _daemon = Daemon::start(&bridge, &folder(""));
    assert_eq!(
        receipt(&bridge, "drop/processed/job7.ecw.xml")["checkout"],
        "job7"
    );
    assert_eq!(
        bridge.sql("delete from gasxml.ventil returning stav"),
        ["mended"]
    );
}

#[test]
fn the_command_gets_each_receipt_and_no_name_reaches_its_shell() {
    let bridge = Bridge::new();
    dated(&bridge, "drop/$(touch run).xml", 1, &one_valve(1));
    dated(&bridge, "drop/bad.xml", 2, &unknown_update());
    let command =
        "command: 'cat >>heard; test -f \"$GEOBRIDGE_FILE\" && echo $GEOBRIDGE_STATUS >>found'\n";
    let _daemon = Daemon::start(&bridge, &(folder("") + command));
    wait("both are heard of", || {
        fs::read(bridge.path("found")).is_ok_and(|found| found == b"applied\nrefused\n")
    });
    let receipts = ["processed/$(touch run).xml", "failed/bad.xml"];
    let receipts = receipts.map(|file| bridge.read(&format!("drop/{file}.receipt.json"), "utf-8"));
    assert_eq!(bridge.read("heard", "utf-8"), receipts.concat());
    assert!(!bridge.path("run").exists());
}

#[test]
fn a_command_that_hangs_is_ended_and_holds_no_file_up() {
    let bridge = Bridge::new();
    drop_chain(&bridge, 2);
    let daemon = Daemon::start(
        &bridge,
        &(folder(", command: [sleep, '600']") + "command_timeout: 300ms"),
    );
    receipt(&bridge, "drop/processed/0002.xml");
    daemon.logs("it was ended after 300ms");
    daemon.stop();
}

#[test]
fn a_file_waits_while_its_table_cannot_be_used() {
    let bridge = Bridge::new();
    bridge.load(one_valve(1), "");
    bridge.sql("alter table gasxml.ventil set unlogged; update gasxml.ventil set stav = 'edited'");
    dated(
        &bridge,
        "drop/a.xml",
        1,
        &one_valve(1).replace("new", "sent"),
    );
    let daemon = Daemon::start(&bridge, &folder(", protect_edits: true"));
    daemon.logs("set logged");
    assert!(bridge.path("drop/a.xml").exists());

    bridge.sql("alter table gasxml.ventil set logged");
    let refusal = receipt(&bridge, "drop/failed/a.xml");
    assert_eq!(refusal["problems"][0]["code"], "edit-overwritten");
}
