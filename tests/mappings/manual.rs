//! The examples of the reference page.

use crate::support::Bridge;
use crate::support::files::{tango, tango_point};
use crate::{assert_has, pipe, pipes, project_file, shipped_names, without_database};

const PAGE: &str = "docs/conversion-tables.md";

/// The page's blocks in this language.
pub fn blocks(language: &str) -> Vec<String> {
    let page = project_file(PAGE);
    let blocks = page
        .split("```")
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    blocks.map(str::to_owned).collect()
}

#[test]
fn every_table_on_the_page_passes_the_check() {
    let bridge = Bridge::new();
    let tables = blocks("yaml");
    assert!(tables.len() >= 5);
    for table in tables {
        bridge.file("t.yaml", table);
        assert_has(&bridge.run("mapping check t.yaml"), &["0 mistakes"]);
    }
}

#[test]
fn the_commands_on_the_page_run() {
    let bridge = Bridge::new();
    bridge.file("pipes.yaml", &blocks("yaml")[0]);
    bridge.file(
        "week-12.xml",
        pipes(&[pipe("", 7, "DN=110;Date=1.2.2005;Material=PE")]),
    );
    bridge.file("survey.tng", tango(&[tango_point("DLI", 1, 0, "")]));
    for line in blocks("sh").concat().lines() {
        let (command, output) = line.split_once(" > ").unwrap_or((line, "printed"));
        let arguments = command.strip_prefix("geobridge ").unwrap();
        bridge.file(output, bridge.run(arguments));
    }
    assert_eq!(
        bridge.sql("select pipe_no, bore, built, material, network from net.pipes"),
        ["7|0.11|2005-02-01|plastic|gas"]
    );
    assert_has(
        &bridge.read("city.xml", "windows-1250"),
        &[r#"n="DN" v="110""#, r#"n="Material" v="PE""#],
    );
    assert_has(&bridge.read("survey.xml", "windows-1250"), &["listnatý"]);
}

#[test]
fn the_sample_report_is_what_check_prints() {
    let bridge = without_database();
    bridge.file("pipes.yaml", blocks("yaml")[0].replace("columns", "colums"));
    assert_has(
        &bridge.exits(2, "mapping check pipes.yaml").err,
        &[&blocks("text")[0]],
    );
}

#[test]
fn the_page_names_every_key_and_every_shipped_table() {
    let schema: serde_json::Value =
        serde_json::from_str(&project_file("mappings/schema.json")).unwrap();
    let parts = schema["definitions"]
        .as_object()
        .unwrap()
        .values()
        .chain([&schema]);
    let keys = parts
        .filter_map(|part| part["properties"].as_object())
        .flat_map(|keys| keys.keys().cloned());
    let page = project_file(PAGE);
    for name in keys.chain(shipped_names()) {
        assert!(page.contains(&format!("`{name}`")), "{name}");
    }
}
