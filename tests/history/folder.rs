//! A returned file in a drop folder.

use std::process::{Child, Stdio};

use crate::support::files::{feature, valves};
use crate::support::{Bridge, wait};
use crate::{WEST, bores, network};

struct Daemon(Child);

impl Daemon {
    /// It watches the folder `drop`.
    fn start(bridge: &Bridge) -> Self {
        let folders = "folders: [{ name: survey, path: drop, schema: gasxml, settle: 50ms }]";
        bridge.file("geobridge.yaml", folders);
        let mut command = bridge.command("run --config geobridge.yaml");
        Self(command.stderr(Stdio::null()).spawn().unwrap())
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A file that gives one valve a new bore.
fn edit(key: i32, bore: &str) -> String {
    valves(&[feature("u", key, &format!("DN={bore}"), "")])
}

#[test]
fn a_dropped_file_is_matched_by_its_name_or_by_its_mark_and_keys() {
    let bridge = network();
    bridge.run(&format!("checkout west --schema gasxml {WEST} --output ."));
    bridge.run("checkout east --schema gasxml --where 'fid = 6' --output .");
    bridge.file("drop/1-unmarked.xml", edit(6, "unmarked"));
    bridge.file("drop/2-back.xml", edit(6, "marked").replace("ec>", "ecw>"));
    bridge.file("drop/west-done.xml", edit(1, "named"));
    let _daemon = Daemon::start(&bridge);
    for name in [
        "failed/1-unmarked.xml",
        "processed/2-back.xml",
        "processed/west-done.xml",
    ] {
        wait(name, || bridge.path(&format!("drop/{name}")).exists());
    }
    assert_eq!(bores(&bridge), "1:named 2:80 3:80 4:80 5:80 6:marked");
    assert_eq!(bridge.run("checkouts"), "");
}

#[test]
fn a_conflict_does_not_tell_the_holder_the_offices_value() {
    let bridge = network();
    bridge.run(&format!("checkout west --schema gasxml {WEST} --output ."));
    bridge.run("release west");
    bridge.sql("update gasxml.ventil set dn = 'confidential' where fid = 1");
    bridge.file("drop/west.ecw.xml", edit(1, "theirs"));
    let _daemon = Daemon::start(&bridge);
    let name = "drop/failed/west.ecw.xml.receipt.json";
    wait(name, || bridge.path(name).exists());
    let receipt = bridge.read(name, "utf-8");
    assert!(receipt.contains("theirs: theirs"), "{receipt}");
    assert!(!receipt.contains("confidential"), "{receipt}");
}

#[test]
fn a_folder_takes_only_what_may_return_through_it() {
    let bridge = network();
    let checkout = "--schema gasxml --output . --where";
    bridge.run(&format!(
        "checkout brno {checkout} fid=1 --return-to survey"
    ));
    bridge.run(&format!("checkout zlin {checkout} fid=2 --return-to novak"));
    bridge.file("drop/brno-week-12.xml", edit(6, "ordinary"));
    bridge.file("drop/zlin.ecw.xml", edit(2, "stray"));
    let daemon = Daemon::start(&bridge);
    let name = "drop/failed/zlin.ecw.xml.receipt.json";
    wait(name, || bridge.path(name).exists());
    assert!(bridge.read(name, "utf-8").contains("checkout-wrong-folder"));
    wait("the other file", || bores(&bridge).contains("ordinary"));
    assert_eq!(bridge.run("checkouts").lines().count(), 2);

    bridge.file("drop/brno-done.xml", edit(1, "returned"));
    wait("the check-in", || bores(&bridge).contains("returned"));
    drop(daemon);
    bridge.run("checkin zlin.ecw.xml");
    assert_eq!(bridge.run("checkouts"), "");
}
