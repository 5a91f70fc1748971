//! `doctor`, `run --check` and `mapping check` look, and change nothing.

use serde_json::Value;

use crate::support::Bridge;
use crate::{KEYED, OWN, assert_stops, bore, network, own_table, rows, three_valves};

/// A text that any write to the database changes.
fn fingerprint(bridge: &Bridge) -> String {
    let catalogues = ["namespace", "class", "attribute", "proc", "trigger"];
    let mut tables = catalogues.map(|name| format!("pg_{name}")).to_vec();
    tables.extend(bridge.sql(
        "select 'geobridge.' || tablename from pg_tables where schemaname = 'geobridge' order by 1",
    ));
    let queries: Vec<String> = tables
        .iter()
        .map(|table| format!("select count(*), max(xmin::text::bigint) from {table}"))
        .collect();
    rows(bridge, &queries.join(";"))
}

#[test]
fn doctor_lists_what_the_next_job_follows() {
    let bridge = network();
    assert_eq!(
        bridge
            .run("doctor --json")
            .lines()
            .filter(|line| line.contains("ventil"))
            .count(),
        0
    );
    bridge.sql(
        "alter table gasxml.ventil rename dn to bore; alter table gasxml.ventil add note text;
        alter table gasxml.ventil disable trigger user; alter table gasxml.ventil rename to valves",
    );
    let before = fingerprint(&bridge);
    let report = bridge.run("doctor");
    for line in [
        "gasxml.valves: followed: it was gasxml.ventil",
        "gasxml.valves: followed: column dn is now bore",
        "gasxml.valves: followed: column note is new",
        "gasxml.valves: followed: changes may have gone unrecorded",
        "1 managed table: 4 to follow, 0 to refuse",
    ] {
        assert!(report.contains(line), "{report}");
    }
    assert_eq!(fingerprint(&bridge), before);

    bridge.load(bore(1, "90"), "");
    assert!(bridge.run("doctor").contains("0 to follow, 0 to refuse"));
}

#[test]
fn doctor_and_run_check_fail_for_a_table_that_jobs_refuse() {
    let bridge = network();
    bridge.sql("create table gasxml.child () inherits (gasxml.ventil)");
    let printed = bridge.exits(2, "doctor --json").out;
    let finding: Value = serde_json::from_str(printed.lines().last().unwrap()).unwrap();
    assert_eq!(finding["table"], "gasxml.ventil");
    assert_eq!(finding["action"], "refuse");
    assert!(finding["remedy"].as_str().unwrap().contains("no inherit"));

    std::fs::create_dir(bridge.path("drop")).unwrap();
    bridge.file("daemon.yaml", "folders: [{ name: drop, path: drop }]");
    let check = "run --check --config daemon.yaml";
    assert_stops(&bridge, check, &["gasxml.ventil", "no inherit"]);
    bridge.sql("drop table gasxml.child");
    bridge.run(check);
}

#[test]
fn looking_sets_up_nothing_in_a_new_or_restored_database() {
    let new = own_table("no int primary key, bore text", KEYED);
    let before = fingerprint(&new);
    new.run("mapping check own.yaml");
    assert!(new.run("doctor").contains("0 managed tables"));
    assert_eq!(fingerprint(&new), before);

    new.load(three_valves(), OWN);
    let restored = new.restored();
    restored.file("own.yaml", KEYED);
    let before = fingerprint(&restored);
    restored.run("mapping check own.yaml");
    assert!(
        restored
            .run("doctor")
            .contains("1 managed table: 1 to follow")
    );
    assert_eq!(fingerprint(&restored), before);
}
