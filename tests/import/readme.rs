//! The README's commands, receipt and conversion table are what the program takes and prints.

use crate::support::Bridge;
use crate::support::files::{feature, gas};

const README: &str = include_str!("../../README.md");
const NETWORK: &[u8] = include_bytes!("../../deploy/example/network.xml");

/// The first code block that holds this text.
fn block(with: &str) -> &'static str {
    let mut blocks = README.split("```").skip(1).step_by(2);
    let block = blocks.find(|block| block.contains(with)).unwrap();
    let (_language, code) = block.split_once('\n').unwrap();
    code
}

#[test]
fn its_commands_run_and_print_its_receipt() {
    let bridge = Bridge::new();
    bridge.file("week-12.xml", NETWORK);
    let commands: Vec<&str> = block("geobridge check")
        .lines()
        .filter_map(|line| line.strip_prefix("geobridge "))
        .collect();
    assert!(commands.len() > 5);
    for command in commands {
        bridge.run(command.split('#').next().unwrap());
    }
    bridge.file(
        "week-13.xml",
        gas("valve", &[feature("u", "V99", "State=shut", "")]),
    );
    assert_eq!(
        bridge.exits(1, "import week-13.xml --schema gas").out,
        block("week-13.xml")
    );
}

#[test]
fn its_conversion_table_works() {
    let bridge = Bridge::new();
    bridge.file("valves.yaml", block("format: gasxml"));
    bridge.load(NETWORK, "--mapping valves.yaml");
    assert_eq!(
        bridge.sql("select valve_no, is_open from net.valves order by 1 limit 1"),
        ["V1|t"]
    );
}
