//! Folders and files that are not as they should be.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::fs::{CWD, Mode};
use rustix::process::{Resource, Rlimit, prlimit};

use crate::harness::{
    Daemon, Gate, count_receipts, dated, folder, link_of_chain, log_of, names, one_valve, receipt,
    unknown_update,
};
use crate::support::cluster::Cluster;
use crate::support::{Bridge, problems, wait};

#[test]
fn links_and_special_files_are_never_read() {
    let bridge = Bridge::new();
    bridge.file("drop/inner/1.xml", one_valve(8));
    let private = bridge.path(bridge.file("private.xml", one_valve(9)));
    fs::set_permissions(&private, Permissions::from_mode(0o600)).unwrap();
    symlink(&private, bridge.path("drop/soft.xml")).unwrap();
    fs::hard_link(&private, bridge.path("drop/hard.xml")).unwrap();
    rustix::fs::mkfifoat(CWD, bridge.path("drop/pipe.xml"), Mode::RWXU).unwrap();
    bridge.file("drop/plain.xml", one_valve(1));
    let _daemon = Daemon::start(&bridge, &folder(""));
    receipt(&bridge, "drop/processed/plain.xml");
    assert_eq!(
        problems(&receipt(&bridge, "drop/failed/hard.xml"), "error"),
        ["hard-link"]
    );
    assert_eq!(bridge.sql("select source_id from gasxml.ventil"), ["1"]);
    assert_eq!(
        names(&bridge, "drop"),
        ["failed", "inner", "pipe.xml", "processed", "soft.xml"]
    );
}

#[test]
fn a_link_in_place_of_processed_or_of_a_receipt_gains_nothing() {
    let bridge = Bridge::new();
    bridge.file("elsewhere/precious", "kept");
    bridge.file("drop/good.xml", one_valve(1));
    bridge.file("drop/failed/other", "");
    symlink(bridge.path("elsewhere"), bridge.path("drop/processed")).unwrap();
    symlink(
        bridge.path("elsewhere/precious"),
        bridge.path("drop/failed/bad.xml.receipt.txt"),
    )
    .unwrap();
    dated(&bridge, "drop/bad.xml", 1, &unknown_update());
    let _daemon = Daemon::start(&bridge, &folder(""));
    receipt(&bridge, "drop/processed/good.xml");
    assert_eq!(count_receipts(&bridge, "drop/failed"), 1);
    assert_eq!(names(&bridge, "elsewhere"), ["precious"]);
    assert_eq!(bridge.read("elsewhere/precious", "utf-8"), "kept");
}

#[test]
fn any_name_gets_its_receipts() {
    let bridge = Bridge::new();
    bridge.file(&format!("drop/{}a.xml", "ž".repeat(125)), one_valve(1));
    bridge.file("drop/two\nlines.xml", one_valve(2));
    fs::write(
        bridge
            .path("drop")
            .join(OsStr::from_bytes(b"p\xf8\xedpojka.xml")),
        one_valve(3),
    )
    .unwrap();
    let daemon = Daemon::start(&bridge, &folder(""));
    wait("all three are done", || {
        count_receipts(&bridge, "drop/processed") == 3
    });
    assert!(
        bridge
            .path("drop/processed")
            .join(OsStr::from_bytes(b"p\xf8\xedpojka.xml.receipt.txt"))
            .exists()
    );
    assert_eq!(names(&bridge, "drop/processed").len(), 9);
    assert!(!daemon.log().contains("two\nlines"));
}

#[test]
fn a_missing_folder_is_awaited_and_stops_no_other() {
    let bridge = Bridge::new();
    bridge.file("other/1.xml", one_valve(1));
    let daemon = Daemon::start(
        &bridge,
        &(folder("") + "  - { name: other, path: other, settle: 100ms }"),
    );
    daemon.logs("No such file or directory");
    receipt(&bridge, "other/processed/1.xml");
    for key in [2, 3] {
        bridge.file("drop/next.xml", one_valve(key));
        assert_eq!(receipt(&bridge, "drop/processed/next.xml")["inserted"], 1);
        fs::rename(bridge.path("drop"), bridge.path(&format!("gone-{key}"))).unwrap();
    }
}

#[test]
fn an_import_that_waits_stops_no_other_folder() {
    let bridge = Bridge::new();
    let mut gate = Gate::close(&bridge);
    bridge.file("drop/1.xml", one_valve(1));
    let _daemon = Daemon::start(
        &bridge,
        &(folder("") + "  - { name: b, path: other, schema: b, settle: 100ms }"),
    );
    gate.await_import();
    bridge.file("other/2.xml", one_valve(2));
    receipt(&bridge, "other/processed/2.xml");
    drop(gate);
    receipt(&bridge, "drop/processed/1.xml");
}

#[test]
fn a_locked_row_stops_no_other_folder_of_its_schema() {
    let bridge = Bridge::new();
    bridge.load(one_valve(1), "");
    let mut editor = bridge.connect();
    editor
        .batch_execute("begin; update gasxml.ventil set stav = 'edited'")
        .unwrap();
    bridge.file("drop/1.xml", link_of_chain(2));
    let _daemon = Daemon::start(
        &bridge,
        &(folder("") + "  - { name: b, path: other, settle: 100ms }"),
    );
    let waiting = "select pid from pg_stat_activity
        where datname = current_database() and wait_event_type = 'Lock'";
    wait("the import waits for the row", || {
        !bridge.sql(waiting).is_empty()
    });
    bridge.file("other/3.xml", one_valve(3));
    receipt(&bridge, "other/processed/3.xml");
    editor.batch_execute("commit").unwrap();
    assert_eq!(receipt(&bridge, "drop/processed/1.xml")["updated"], 1);
}

fn limit_file_size(daemon: &Daemon, bytes: Option<u64>) {
    let limit = Rlimit {
        current: bytes,
        maximum: None,
    };
    prlimit(Some(daemon.pid()), Resource::Fsize, limit).unwrap();
}

#[test]
fn a_full_disk_only_delays_a_file() {
    let bridge = Bridge::new();
    let daemon = Daemon::start(&bridge, &folder(""));
    daemon.logs("connected");
    limit_file_size(&daemon, Some(0));
    bridge.file("drop/1.xml", one_valve(1));
    let last_try = "select last_value from geobridge.delivery_id_seq where is_called";
    wait("the daemon has tried", || !bridge.sql(last_try).is_empty());
    assert_eq!(count_receipts(&bridge, "drop/processed"), 0);
    limit_file_size(&daemon, None);
    assert_eq!(
        receipt(&bridge, "drop/processed/1.xml")["status"],
        "applied"
    );
    assert_eq!(log_of(&bridge), ["1.xml|applied"]);
    assert_eq!(names(&bridge, "drop"), ["processed"]);
}

/// Root reads everything, so it runs the daemon as `nobody`, with a copy of the binary within that
/// user's reach.
fn unprivileged(bridge: &Bridge) -> Command {
    const NOBODY: u32 = 65534;
    if !rustix::process::geteuid().is_root() {
        return bridge.command("run");
    }
    assert!(
        Command::new("cp")
            .arg(env!("CARGO_BIN_EXE_geobridge"))
            .arg(bridge.folder())
            .status()
            .unwrap()
            .success()
    );
    for folder in ["", "drop"] {
        chown(bridge.path(folder), Some(NOBODY), None).unwrap();
    }
    let mut command = Command::new(bridge.path("geobridge"));
    command
        .arg("run")
        .current_dir(bridge.folder())
        .env_clear()
        .env("GEOBRIDGE_DATABASE", &bridge.url);
    command.uid(NOBODY).gid(NOBODY);
    command
}

#[test]
fn an_unreadable_file_is_awaited_and_then_refused_by_name() {
    let cluster = Cluster::create();
    cluster.admit(&["host all postgres 127.0.0.1/32 trust"]);
    cluster.start();
    let bridge = Bridge::at(&format!(
        "postgresql://postgres@127.0.0.1:{}/postgres",
        cluster.port()
    ));
    dated(&bridge, "drop/1.xml", 1, &one_valve(1));
    dated(&bridge, "drop/2.xml", 2, &one_valve(2));
    fs::set_permissions(bridge.path("drop/1.xml"), Permissions::from_mode(0o000)).unwrap();
    let _daemon = Daemon::start_with(&bridge, &folder(", patience: 1s"), unprivileged(&bridge));
    receipt(&bridge, "drop/processed/2.xml");
    assert_eq!(
        problems(&receipt(&bridge, "drop/failed/1.xml"), "error"),
        ["unreadable"]
    );
    assert_eq!(log_of(&bridge), ["1.xml|refused", "2.xml|applied"]);
}

/// Lets a sender act on `drop/a.xml` after it was read and before it is moved, and waits for a
/// second delivery.
fn change_before_move(act: impl Fn(&Bridge)) -> Bridge {
    let bridge = Bridge::new();
    let mut gate = Gate::close(&bridge);
    bridge.file("drop/a.xml", one_valve(1));
    let _daemon = Daemon::start(&bridge, &folder(""));
    gate.await_import();
    act(&bridge);
    drop(gate);
    wait("there are two receipts", || {
        count_receipts(&bridge, "drop/processed") == 2
    });
    assert_eq!(
        bridge.sql("select source_id from gasxml.ventil order by 1"),
        ["1", "100", "2"]
    );
    bridge
}

#[test]
fn a_file_that_is_replaced_before_its_move_is_kept_and_so_is_the_new_one() {
    let bridge = change_before_move(|bridge| {
        let replacement = bridge.path(bridge.file("new", one_valve(2)));
        fs::rename(replacement, bridge.path("drop/a.xml")).unwrap();
    });
    assert_eq!(bridge.read("drop/processed/a.xml", "utf-8"), one_valve(1));
    assert_eq!(bridge.read("drop/processed/a_3.xml", "utf-8"), one_valve(2));
}

#[test]
fn a_file_that_is_written_over_before_its_move_gets_another_turn() {
    let bridge = change_before_move(|bridge| dated(bridge, "drop/a.xml", 1, &one_valve(2)));
    assert_eq!(bridge.read("drop/processed/a_3.xml", "utf-8"), one_valve(2));
}

#[test]
fn a_file_whose_permissions_change_before_its_move_is_still_the_same() {
    let bridge = change_before_move(|bridge| {
        fs::set_permissions(bridge.path("drop/a.xml"), Permissions::from_mode(0o640)).unwrap();
        bridge.file("drop/b.xml", one_valve(2));
    });
    assert_eq!(
        log_of(&bridge),
        ["sent|applied", "a.xml|applied", "b.xml|applied"]
    );
}
