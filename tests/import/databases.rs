//! Databases as administrators have them, and imports that meet in one.

use std::process::{Child, Stdio};

use crate::support::files::{gas, valve, valves};
use crate::support::{Bridge, counts};

/// Starts to import the features, in an order that is this racer's own.
fn start_import(bridge: &Bridge, racer: usize, features: &[String]) -> Child {
    let mut own = features.to_vec();
    own.rotate_left(racer * 10);
    let name = format!("{racer}.xml");
    bridge.file(&name, valves(&own));
    bridge
        .command(&format!("import {name} --json"))
        .stdout(Stdio::piped())
        .spawn()
        .unwrap()
}

#[test]
fn imports_that_race_on_a_fresh_database_double_nothing() {
    let bridge = Bridge::new();
    let features: Vec<String> = (1..=50).map(|key| valve("", key, "DN=50")).collect();
    let racers: Vec<_> = (0..4)
        .map(|racer| start_import(&bridge, racer, &features))
        .collect();
    let mut inserted = 0;
    for racer in racers {
        let output = racer.wait_with_output().unwrap();
        assert!(output.status.success());
        inserted += counts(&serde_json::from_slice(&output.stdout).unwrap())[0];
    }
    assert_eq!(inserted, 50);
    assert_eq!(bridge.sql("select count(*) from gasxml.ventil"), ["50"]);
}

#[test]
fn postgis_may_be_in_a_schema_of_its_own() {
    let bridge = Bridge::new();
    bridge.sql(
        "drop extension if exists postgis; create schema gis; create extension postgis schema gis",
    );
    bridge.load(valves(&[valve("", 1, "DN=50")]), "");
    assert_eq!(
        counts(&bridge.load(valves(&[valve("", 1, "DN=80"), valve("", 2, "")]), "")),
        [1, 1, 0]
    );
    assert_eq!(
        bridge.sql("delete from gasxml.ventil where dn = '80' returning gis.st_x(poloha)"),
        ["-699900"]
    );
}

#[test]
fn a_database_in_latin2_takes_its_own_letters_and_logs_a_refusal_of_others() {
    let bridge = Bridge::created_with("template template0 encoding 'LATIN2' locale 'C'");
    bridge.load(valves(&[valve("", 1, "Obec=Křížov")]), "");
    assert_eq!(bridge.sql("select obec from gasxml.ventil"), ["Křížov"]);
    assert_eq!(
        bridge.refused(gas("Задвижка", &[valve("", 1, "")]), ""),
        ["database-encoding"]
    );
    assert_eq!(
        bridge.sql("select status from geobridge.delivery order by id"),
        ["applied", "refused"]
    );
}
