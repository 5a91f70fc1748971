//! Tables that people alter, and servers that are not set up as they come.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

#[path = "../support/mod.rs"]
mod support;

mod copies;
mod deliveries;
mod doctor;
mod gaps;
mod model;
mod own_tables;
mod renames;
mod restores;
mod server;
mod types;
mod upgrade;

use serde_json::Value;
use support::files::{valve, valves};
use support::{Bridge, problems};

/// A conversion table that fills `net.valves` by the key `no`.
const KEYED: &str = "format: gasxml
schema: net
file: { srid: 5514 }
tables:
  - table: valves
    match: ventil
    key: { no: ID }
    geometry: { place: poloha }
    columns: { bore: DN }
";

/// The flag for the conversion table that [`own_table`] writes.
const OWN: &str = "--mapping own.yaml";

/// Valves 1 to 3, with a bore of 80.
fn three_valves() -> String {
    valves(&[1, 2, 3].map(|key| valve("", key, "DN=80")))
}

/// [`three_valves`] in the table `gasxml.ventil`, which geobridge makes, as delivery 1.
fn network() -> Bridge {
    let bridge = Bridge::new();
    bridge.load(three_valves(), "");
    bridge
}

/// An empty table `net.valves` with these columns and `place`, and the conversion table for it.
fn own_table(columns: &str, mapping: &str) -> Bridge {
    let bridge = Bridge::new();
    add_own_table(&bridge, columns, mapping);
    bridge
}

fn add_own_table(bridge: &Bridge, columns: &str, mapping: &str) {
    bridge.sql(&format!(
        "create schema net; create table net.valves ({columns}, place geometry(Point, 5514))"
    ));
    bridge.file("own.yaml", mapping);
}

/// [`three_valves`] in the user's table `net.valves`, as delivery 1.
fn own_network() -> Bridge {
    let bridge = own_table("no int primary key, bore text", KEYED);
    bridge.load(three_valves(), OWN);
    bridge
}

/// A file that gives one valve this bore.
fn bore(key: i32, bore: &str) -> String {
    valves(&[valve("", key, &format!("DN={bore}"))])
}

/// The rows of a query, with blanks between them.
#[track_caller]
fn rows(bridge: &Bridge, query: &str) -> String {
    bridge.sql(query).join(" ")
}

fn now(bridge: &Bridge) -> String {
    rows(bridge, "select clock_timestamp()")
}

/// What follows `from` to give a table as it was.
fn as_of(table: &str, time: &str) -> String {
    format!("geobridge.as_of(null::{table}, '{time}')")
}

fn warnings(receipt: &Value) -> Vec<String> {
    problems(receipt, "warning")
}

/// The next file of the feed `city`.
#[track_caller]
fn feed(bridge: &Bridge, flags: &str) -> String {
    bridge.run(&format!(
        "export --format gasxml --feed city --output out {flags}"
    ));
    bridge.read("out", "windows-1250")
}

/// The change flags of a gas XML file's features, sorted. One without a flag, which its reader
/// inserts or updates, shows as `*`.
fn change_flags(text: &str) -> String {
    let mut flags = String::new();
    for (flag, start) in [
        ("*", "<f>"),
        ("d", r#"<f c="d""#),
        ("i", r#"<f c="i""#),
        ("u", r#"<f c="u""#),
    ] {
        flags += &flag.repeat(text.matches(start).count());
    }
    flags
}

/// Runs a command that must stop for the administrator, with all these words in its message.
#[track_caller]
fn assert_stops(bridge: &Bridge, line: &str, words: &[&str]) {
    let printed = bridge.exits(2, line);
    let said = printed.out + &printed.err;
    for word in words {
        assert!(said.contains(word), "{word:?} is not in:\n{said}");
    }
}

/// Like [`assert_stops`], for importing this content.
#[track_caller]
fn assert_import_stops(bridge: &Bridge, content: &str, flags: &str, words: &[&str]) {
    let line = format!("import {} {flags}", bridge.file("sent", content));
    assert_stops(bridge, &line, words);
}
