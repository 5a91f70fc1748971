//! A returned file in a drop folder.

use std::process::{Child, Stdio};

use crate::support::files::{feature, valves};
use crate::support::wait;
use crate::{WEST, bores, network};

struct Daemon(Child);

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
    bridge.file(
        "geobridge.yaml",
        "folders: [{ name: survey, path: drop, schema: gasxml, settle: 50ms }]",
    );
    let _daemon = Daemon(
        bridge
            .command("run --config geobridge.yaml")
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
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
