//! The steps of the tests that check features out and in.

use serde_json::Value;

use crate::support::{Bridge, problems};
use crate::{WEST, network};

/// Checks features out as `job`, and returns the text of the writable file.
#[track_caller]
pub fn check_out(bridge: &Bridge, flags: &str) -> String {
    let report = bridge.json(0, &format!("checkout job --output . {flags}"));
    bridge.read(report["writable"]["file"].as_str().unwrap(), "windows-1250")
}

pub fn west_checked_out() -> (Bridge, String) {
    let bridge = network();
    let text = check_out(&bridge, &format!("--schema gasxml {WEST}"));
    (bridge, text)
}

/// Returns a file in UTF-8, under a name that tells nothing.
#[track_caller]
pub fn check_in(bridge: &Bridge, status: i32, text: &str, flags: &str) -> Value {
    let file = bridge.file("back", text.replace("windows-1250", "utf-8"));
    bridge.json(status, &format!("checkin {file} {flags}"))
}

/// The errors of a check-in that must be refused.
#[track_caller]
pub fn refused(bridge: &Bridge, text: &str, flags: &str) -> Vec<String> {
    problems(&check_in(bridge, 1, text, flags), "error")
}

pub fn without_lines(text: &str, part: &str) -> String {
    text.split_inclusive('\n')
        .filter(|line| !line.contains(part))
        .collect()
}

/// The text with its first `old` replaced. SWDE loses its checksums, which would no longer hold.
#[track_caller]
pub fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no {old} in {text}");
    let lines = text.lines().map(|line| match line.split_once("XC,") {
        Some((start @ ("" | "S" | "SWDE"), _)) => format!("{start}X;\n"),
        _ => format!("{line}\n"),
    });
    lines.collect::<String>().replacen(old, new, 1)
}
