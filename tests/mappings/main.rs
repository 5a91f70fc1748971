//! Conversion tables, as their authors and users meet them.

#![allow(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a failed set-up fails the test"
)]

#[path = "../support/mod.rs"]
mod support;

mod check;
mod infer;
mod json_schema;
mod manual;
mod own_tables;
mod shipped;
mod syntax;

use support::files::{feature, gas, segment};
use support::{Bridge, counts};

/// The flags that use the table of [`with_table`].
const MAPPED: &str = "--mapping t.yaml --source default";

/// A database with schema `net` and what `sql` makes, and `t.yaml` for that schema with `rest` from
/// line 3.
fn with_table(sql: &str, format: &str, rest: &str) -> Bridge {
    let bridge = Bridge::new();
    let postgis = if sql.is_empty() {
        ""
    } else {
        "create extension if not exists postgis; create schema net;"
    };
    bridge.sql(&format!("{postgis} {sql}"));
    bridge.file("t.yaml", format!("format: {format}\nschema: net\n{rest}\n"));
    bridge
}

/// Gas XML and one rule, for table `pipes`. `rule` is the rest of it, in the flow style.
fn with_pipes(sql: &str, rule: &str) -> Bridge {
    with_table(
        sql,
        "gasxml",
        &format!("tables:\n  - {{ table: pipes, match: pipe, {rule} }}"),
    )
}

/// A pipe of 50 m in geometry `route`.
fn pipe(change: &str, key: impl std::fmt::Display, properties: &str) -> String {
    let line = segment(&[(0, 0), (30, 40)]);
    let route = format!(r#"<g n="route"><sec>{line}</sec></g>"#);
    feature(change, key, properties, &route)
}

fn pipes(features: &[String]) -> String {
    gas("pipe", features)
}

/// Exports with these flags, and returns the text.
#[track_caller]
fn exported(bridge: &Bridge, format: &str, flags: &str) -> String {
    bridge.run(&format!("export --format {format} --output out {flags}"));
    let encoding = match format {
        "swde" => "iso-8859-2",
        "sxf" => "windows-1251",
        _ => "windows-1250",
    };
    bridge.read("out", encoding)
}

/// Exports with a table, makes sure that importing the export changes no row, and returns its text.
#[track_caller]
fn there_and_back_with(bridge: &Bridge, format: &str, mapping: &str) -> String {
    let text = exported(bridge, format, &format!("--mapping {mapping}"));
    let import = format!("import out --mapping {mapping} --source default --mode sync --force");
    let receipt = bridge.json(0, &import);
    assert_eq!(counts(&receipt), [0, 0, 0], "{text}");
    text
}

#[track_caller]
fn there_and_back(bridge: &Bridge, format: &str) -> String {
    there_and_back_with(bridge, format, "t.yaml")
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

#[track_caller]
fn assert_lacks(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(!text.contains(part), "{part:?} is in:\n{text}");
    }
}

/// The text of a file of the project.
fn project_file(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A folder and the binary, with a database that is not there.
fn without_database() -> Bridge {
    let mut bridge = Bridge::at("");
    bridge.url = format!("host={} dbname=none", bridge.folder().display());
    bridge
}

/// The names that `mapping list` prints.
fn shipped_names() -> Vec<String> {
    without_database()
        .run("mapping list")
        .lines()
        .map(|line| line.split(' ').next().unwrap().to_owned())
        .collect()
}
