//! Deaths and broken connections at chosen moments.

use std::fs;

use crate::harness::{Daemon, Gate, dated, folder, log_of, names, one_valve, receipt};
use crate::support::{Bridge, problems};

#[test]
fn a_file_that_was_committed_but_not_moved_gets_its_own_receipt() {
    let bridge = Bridge::new();
    bridge.file("drop/processed", "in the way");
    bridge.file("drop/1.xml", one_valve(1));
    Daemon::start(&bridge, &folder(", force: true")).logs("processed/: Not a directory");
    fs::remove_file(bridge.path("drop/processed")).unwrap();
    let _daemon = Daemon::start(&bridge, &folder(", force: true"));
    assert_eq!(receipt(&bridge, "drop/processed/1.xml")["inserted"], 1);
    assert_eq!(log_of(&bridge), ["1.xml|applied"]);
}

#[test]
fn a_file_that_keeps_killing_the_daemon_is_set_aside() {
    let bridge = Bridge::new();
    let mut gate = Gate::close(&bridge);
    dated(&bridge, "drop/1.xml", 1, &one_valve(1));
    dated(&bridge, "drop/2.xml", 2, &one_valve(2));
    for _ in 0..2 {
        let daemon = Daemon::start(&bridge, &folder(", tries: 2"));
        gate.await_import();
        drop(daemon);
        gate.cut_connection();
    }
    drop(gate);
    let _daemon = Daemon::start(&bridge, &folder(", tries: 2"));
    assert_eq!(
        problems(&receipt(&bridge, "drop/failed/1.xml"), "error"),
        ["set-aside"]
    );
    assert_eq!(
        receipt(&bridge, "drop/processed/2.xml")["status"],
        "applied"
    );
}

#[test]
fn a_stop_or_a_broken_connection_does_not_count_against_a_file() {
    let bridge = Bridge::new();
    let mut gate = Gate::close(&bridge);
    bridge.file("drop/1.xml", one_valve(1));
    let daemon = Daemon::start(&bridge, &folder(", tries: 1"));
    for _ in 0..2 {
        gate.await_import();
        gate.cut_connection();
    }
    gate.await_import();
    daemon.stop();
    assert_eq!(names(&bridge, "drop"), ["1.xml"]);
    drop(gate);
    let _daemon = Daemon::start(&bridge, &folder(", tries: 1"));
    assert_eq!(receipt(&bridge, "drop/processed/1.xml")["inserted"], 1);
}
