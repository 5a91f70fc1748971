//! Tables to files, in every format.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

#[path = "../support/mod.rs"]
mod support;

mod edits;
mod generated;
mod own_tables;
mod selection;

use serde_json::Value;
use support::Bridge;

const EXCHANGE_FORMATS: [&str; 4] = ["gasxml", "swde", "tango", "sxf"];
const GIS_FORMATS: [&str; 3] = ["gpkg", "geojson", "fgb"];

/// Exports to the file `out`, and returns the report.
#[track_caller]
fn export(bridge: &Bridge, flags: &str) -> Value {
    bridge.json(0, &format!("export --output out {flags}"))
}

/// The text of a file that [`export`] writes with these flags, in a Central European code page.
#[track_caller]
fn exported(bridge: &Bridge, flags: &str) -> String {
    export(bridge, flags);
    bridge.read("out", "windows-1250")
}

/// The bytes of a file that [`export`] writes with these flags.
#[track_caller]
fn exported_bytes(bridge: &Bridge, flags: &str) -> Vec<u8> {
    export(bridge, flags);
    bridge.bytes("out")
}

/// What an export that ends with this status says on standard error.
#[track_caller]
fn complaint(bridge: &Bridge, status: i32, flags: &str) -> String {
    let command = format!("export --output out {flags}");
    bridge.exits(status, &command).err
}

/// The codes of a report's conversions.
fn conversions(report: &Value) -> Vec<&str> {
    let conversions = report["conversions"].as_array().unwrap();
    conversions
        .iter()
        .map(|conversion| conversion["code"].as_str().unwrap())
        .collect()
}
