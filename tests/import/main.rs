//! Files into tables: `import` and `check`, by the real binary on a real PostGIS.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

#[path = "../support/mod.rs"]
mod support;

mod archives;
mod check;
mod database_errors;
mod databases;
mod gas;
mod large;
mod model;
mod readme;
mod refusals;
mod sheets;
mod swde;
mod tables;

use serde_json::Value;

/// A receipt's counts that are not 0, such as `inserted=2 absent=1`.
fn tally(receipt: &Value) -> String {
    let names = "inserted updated deleted unchanged superseded auxiliary \
        earlier absent stale skipped moved";
    let counted = names.split(' ').filter(|name| receipt[name] != 0);
    counted
        .map(|name| format!("{name}={}", receipt[name]))
        .collect::<Vec<_>>()
        .join(" ")
}

/// A named gas geometry.
fn geometry(name: &str, content: &str) -> String {
    format!("<g n=\"{name}\">{content}</g>")
}
