//! A check-out's locks hold against every client.

use std::process::{Child, Stdio};

use crate::support::files::{feature, valves};
use crate::support::{Bridge, wait};
use crate::{WEST, network};

const EDIT: &str = "update gasxml.ventil set dn = 'edited' where source_id = '1'";

fn check_out(bridge: &Bridge, flags: &str) {
    bridge.run(&format!(
        "checkout west --schema gasxml {WEST} --holder Novák --output . {flags}"
    ));
}

/// What a check-out of schema `gasxml` that ends with this status says on standard error.
#[track_caller]
fn complaint(bridge: &Bridge, status: i32, arguments: &str) -> String {
    let command = format!("checkout {arguments} --schema gasxml --output .");
    bridge.exits(status, &command).err
}

/// Starts a check-out of the western valves, and does not wait for it.
fn start_check_out(bridge: &Bridge, name: &str) -> Child {
    let line = format!("checkout {name} --schema gasxml {WEST} --output .");
    let mut command = bridge.command(&line);
    command.stdout(Stdio::null()).stderr(Stdio::null());
    command.spawn().unwrap()
}

#[test]
fn a_locked_feature_names_its_check_out_and_holder() {
    let bridge = network();
    check_out(&bridge, "");
    for level in ["read committed", "repeatable read", "serializable"] {
        for statement in [EDIT, "delete from gasxml.ventil", "truncate gasxml.ventil"] {
            let said = bridge
                .try_sql(&format!("begin isolation level {level}; {statement}"))
                .unwrap_err();
            assert!(said.contains("check-out west, held by Novák"), "{said}");
        }
        bridge.sql(&format!(
            "begin isolation level {level}; update gasxml.ventil set dn = '1' where fid > 2; commit"
        ));
    }
    assert!(bridge.refused(valves(&[feature("u", 1, "DN=1", "")]), "")[0].starts_with("locked"));
    let said = complaint(&bridge, 1, "all");
    assert!(said.contains("[locked]"), "{said}");
    assert!(said.contains("check-out west"), "{said}");
    let said = complaint(&bridge, 1, "west --where 'fid = 6'");
    assert!(said.contains("checkout-exists"), "{said}");
    assert!(!bridge.path("all.ecw.xml").exists());
}

#[test]
fn a_check_out_of_nothing_is_refused() {
    let bridge = network();
    let said = complaint(&bridge, 1, "west --bbox 0,0,1,1");
    assert!(said.contains("nothing-selected"), "{said}");
    assert_eq!(bridge.run("checkouts --all"), "");
}

#[test]
fn a_snapshot_from_before_the_check_out_is_no_way_round() {
    let bridge = network();
    let mut editor = bridge.connect();
    editor
        .batch_execute("begin isolation level repeatable read; select 1")
        .unwrap();
    check_out(&bridge, "");
    let error = editor.batch_execute(EDIT).unwrap_err();
    let said = error.as_db_error().unwrap().message();
    assert!(said.contains("check-out"), "{said}");
}

#[test]
fn an_edit_under_way_gets_into_the_file() {
    let bridge = network();
    let mut editor = bridge.connect();
    editor.batch_execute(&format!("begin; {EDIT}")).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| check_out(&bridge, ""));
        let waiting = "select 1 from pg_stat_activity
            where datname = current_database() and wait_event_type = 'Lock'";
        wait("the check-out waits", || !bridge.sql(waiting).is_empty());
        editor.batch_execute("commit").unwrap();
    });
    let writable = bridge.read("west.ecw.xml", "windows-1250");
    assert!(writable.contains("edited"), "{writable}");
}

#[test]
fn of_several_that_race_one_wins() {
    let bridge = network();
    let racers = ["a", "b", "c"].map(|name| start_check_out(&bridge, name));
    let mut statuses = racers.map(|mut racer| racer.wait().unwrap().code());
    statuses.sort_unstable();
    assert_eq!(statuses, [Some(0), Some(1), Some(1)]);
}

#[test]
fn locks_end_when_they_expire_or_are_released() {
    let bridge = network();
    check_out(&bridge, "--expires 1ms");
    bridge.sql(EDIT);
    assert_eq!(bridge.json(0, "checkouts --all")["state"], "expired");
    check_out(&bridge, "");
    bridge.try_sql(EDIT).unwrap_err();
    let held =
        "select holder, features, st_srid(area) from geobridge.checkouts where state = 'open'";
    assert_eq!(bridge.sql(held), ["Novák|2|4326"]);
    bridge.run("release west");
    bridge.sql(EDIT);
    assert_eq!(bridge.run("checkouts"), "");
}

#[test]
fn a_format_that_could_not_return_is_refused() {
    let bridge = network();
    for format in ["tango", "gpkg"] {
        let said = complaint(&bridge, 2, &format!("west --format {format}"));
        assert!(said.contains("checked in"), "{said}");
    }
}

#[test]
fn inside_leaves_what_crosses_the_edge_read_only() {
    let bridge = crate::cadastre();
    let area = "--bbox 6449990,5649990,6450030,5650030 --margin 0";
    let report = bridge.json(
        0,
        &format!("checkout job --schema swde {area} --inside -o ."),
    );
    assert_eq!(
        report["writable"]["tables"],
        serde_json::json!({"g5dze": 1, "g5pzg": 4})
    );
    assert_eq!(report["read_only"]["tables"]["g5dze"], 1);
    bridge.sql("delete from swde.g5dze where source_id = '2'");
    bridge.try_sql("delete from swde.g5dze").unwrap_err();
    bridge.exits(2, "checkout other --schema swde --inside -o .");
}
