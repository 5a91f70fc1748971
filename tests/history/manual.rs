//! The commands of the manual work as they are printed.

use std::path::Path;
use std::process::Command;

use crate::support::Bridge;

/// Runs the page's shell blocks in order, beside the example network. Returns what they print.
fn run_blocks(bridge: &Bridge, page: &str) -> String {
    let blocks = page
        .split("```sh\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap());
    let binaries = Path::new(env!("CARGO_BIN_EXE_geobridge")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let deploy = Path::new(env!("CARGO_MANIFEST_DIR")).join("deploy");
    std::os::unix::fs::symlink(deploy, bridge.path("deploy")).unwrap();
    let output = Command::new("bash")
        .args(["-euc", &blocks.collect::<String>()])
        .current_dir(bridge.folder())
        .env("PATH", path)
        .env("GEOBRIDGE_DATABASE", &bridge.url)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_walk_through_the_history_works() {
    let printed = run_blocks(&Bridge::new(), include_str!("../../docs/history.md"));
    assert!(printed.contains("undo of delivery 2: applied"), "{printed}");
}

#[test]
fn the_walk_through_a_feed_works() {
    let printed = run_blocks(&Bridge::new(), include_str!("../../docs/feeds.md"));
    for line in [
        "tuesday.xml: 1 feature of schema gas as gasxml, 1 updated",
        "catch-up.xml: 1 feature of schema gas as gasxml, 1 updated (file 3 of its feed)",
    ] {
        assert!(printed.contains(line), "{printed}");
    }
}

#[test]
fn the_walk_through_a_check_out_works() {
    let bridge = Bridge::new();
    run_blocks(&bridge, include_str!("../../docs/checkouts.md"));
    let states = "select name, state from geobridge.checkouts
        union all select source_id, state from gas.valve where source_id = 'V1'";
    assert_eq!(bridge.sql(states), ["job7|returned", "V1|shut"]);
}

#[test]
fn the_examples_of_exports_work() {
    let printed = run_blocks(&Bridge::new(), include_str!("../../docs/exporting.md"));
    assert_eq!(printed.matches("of schema gas as").count(), 3, "{printed}");
}
