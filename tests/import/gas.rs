//! Gas XML files as diffs.

use serde_json::Value;

use crate::support::files::{feature, gas, valve, valves};
use crate::support::{Bridge, problems};
use crate::{geometry, tally};

fn with_three_valves() -> Bridge {
    let bridge = Bridge::new();
    bridge.load(
        valves(&[
            valve("", 1, "DN=80;Číslo=007"),
            valve("", 2, "DN=80"),
            valve("", 3, "DN=80"),
        ]),
        "",
    );
    bridge
}

#[test]
fn flags_change_only_what_they_name() {
    let bridge = with_three_valves();
    let diff = [
        feature("u", 1, "DN=100", ""),
        feature("d", 2, "", ""),
        feature("u", 3, "DN=", &geometry("poloha", "")),
        valve("i", 4, ""),
        feature("d", 9, "", ""),
    ];
    let receipt = bridge.load(valves(&diff), "");
    assert_eq!(tally(&receipt), "inserted=1 updated=2 deleted=1 absent=1");
    assert_eq!(problems(&receipt, "warning"), ["already-absent@8"]);
    let rows =
        bridge.sql("select source_id, dn, cislo, st_x(poloha) from gasxml.ventil order by 1");
    assert_eq!(rows, ["1|100|007|-699900", "3|||", "4|||-699600"]);
}

#[test]
fn every_wrong_key_is_named_and_nothing_changes() {
    let bridge = with_three_valves();
    let before = bridge.contents("gasxml");
    let wrong = [
        feature("u", 1, "DN=1;New=1", ""),
        valve("i", 2, "DN=90"),
        feature("u", 9, "DN=1", ""),
    ];
    assert_eq!(
        bridge.refused(valves(&wrong), ""),
        ["key-exists@5", "unknown-key@6"]
    );
    let unreadable = [
        feature("", 5, "", &geometry("poloha", "<po c=\"x;y\"/>")),
        feature("u", 9, "DN=1", ""),
    ];
    assert_eq!(
        bridge.refused(valves(&unreadable), ""),
        ["number-invalid@4", "unknown-key@5"]
    );
    assert_eq!(bridge.contents("gasxml"), before);
    assert_eq!(
        bridge.sql("select status from geobridge.delivery order by id"),
        ["applied", "refused", "refused"]
    );
}

#[test]
fn changes_to_one_key_apply_in_file_order() {
    let bridge = with_three_valves();
    let again = [
        feature("d", 1, "", ""),
        valve("i", 1, "DN=50"),
        feature("u", 1, "Tlak=4", ""),
    ];
    assert_eq!(
        tally(&bridge.load(valves(&again), "")),
        "updated=1 superseded=2"
    );
    assert_eq!(
        bridge.sql("select dn, cislo, tlak from gasxml.ventil where source_id = '1'"),
        ["50||4"]
    );
    let update = feature("u", 2, "DN=90", "");
    assert_eq!(
        bridge.refused(valves(&[feature("d", 2, "", ""), update.clone()]), ""),
        ["unknown-key@5"]
    );
    assert_eq!(
        bridge.refused(valves(&[update.clone(), feature("i", 2, "DN=90", "")]), ""),
        ["key-exists@5"]
    );
    assert_eq!(
        tally(&bridge.load(valves(&[update, valve("i", 2, "DN=90")]), "")),
        "updated=1 superseded=1"
    );
}

fn pipe(keys: &str, dn: u8) -> String {
    format!("<f>{keys}<p n=\"DN\" v=\"{dn}\"/></f>")
}

#[test]
fn a_composite_key_is_the_same_in_any_order() {
    let bridge = Bridge::new();
    let first = [
        pipe(r#"<k n="A" v="1|2"/><k n="B" v="3"/>"#, 1),
        pipe(r#"<k n="A" v="1"/><k n="B" v="2|3"/>"#, 2),
    ];
    bridge.load(gas("roura", &first), "");
    let reordered = gas("roura", &[pipe(r#"<k n="B" v="3"/><k n="A" v="1|2"/>"#, 9)]);
    assert_eq!(tally(&bridge.load(reordered, "")), "updated=1");
    assert_eq!(
        bridge.sql("select dn from gasxml.roura order by fid"),
        ["9", "2"]
    );
}

/// A text without a key.
fn note(text: &str) -> String {
    let label = format!("<txt c=\"-700000;-1050000\" o=\"0\" j=\"11\" t=\"{text}\"/>");
    format!("<f>{}</f>", geometry("popis", &label))
}

#[test]
fn features_without_a_key_are_all_stored_and_never_doubled() {
    let bridge = Bridge::new();
    assert_eq!(
        tally(&bridge.load(valves(&[note("a"), note("a"), note("b")]), "")),
        "inserted=3"
    );
    assert_eq!(
        tally(&bridge.load(valves(&[note("b"), note("a"), note("a")]), "")),
        "unchanged=3"
    );
    assert_eq!(tally(&bridge.load(valves(&[note("c")]), "")), "inserted=1");
    assert_eq!(
        bridge.sql("select text from gasxml.ventil_labels order by 1"),
        ["a", "a", "b", "c"]
    );
}

#[test]
fn what_would_not_change_is_not_written() {
    let bridge = with_three_valves();
    let versions = "select xmin, ctid from gasxml.ventil order by fid";
    let before = bridge.sql(versions);
    assert_eq!(
        tally(&bridge.load(valves(&[valve("i", 2, "DN=80"), valve("", 3, "")]), "")),
        "unchanged=2"
    );
    let dry = bridge.load(
        valves(&[valve("", 1, "New=1"), valve("", 4, "")]),
        "--dry-run",
    );
    assert_eq!(
        (dry["status"].as_str(), tally(&dry).as_str()),
        (Some("checked"), "inserted=1 updated=1")
    );
    assert_eq!(bridge.sql(versions), before);
    assert!(bridge.try_sql("select new from gasxml.ventil").is_err());
    assert_eq!(bridge.sql("select count(*) from geobridge.delivery"), ["2"]);
}

/// Sends the same file each time.
fn status_of_one_valve(bridge: &Bridge, flags: &str) -> Value {
    bridge.load(valves(&[valve("", 1, "")]), flags)["status"].clone()
}

#[test]
fn a_file_is_a_duplicate_within_its_schema_and_source() {
    let bridge = Bridge::new();
    assert_eq!(
        ["", "", "--force"].map(|flags| status_of_one_valve(&bridge, flags)),
        ["applied", "duplicate", "applied"]
    );
    assert_eq!(
        ["--source north", "--schema other"].map(|flags| status_of_one_valve(&bridge, flags)),
        ["applied", "applied"]
    );
    assert_eq!(
        bridge.sql("select source from gasxml.ventil order by 1"),
        ["default", "north"]
    );
    bridge.sql("drop schema gasxml cascade");
    bridge.load(valves(&[valve("", 2, "")]), "");
    assert_eq!(status_of_one_valve(&bridge, ""), "applied");
}

#[test]
fn a_sync_leaves_other_sources_and_rows_that_people_added() {
    let bridge = with_three_valves();
    bridge.load(valves(&[valve("", 7, "")]), "--source north");
    bridge.sql("insert into gasxml.ventil (dn) values ('by hand')");
    assert_eq!(
        bridge.refused(valves(&[valve("", 1, "")]), "--mode sync"),
        ["sync-deletes-most"]
    );
    let two = valves(&[valve("", 1, ""), valve("", 2, "")]);
    assert_eq!(
        tally(&bridge.load(two, "--mode sync")),
        "deleted=1 unchanged=2"
    );
    assert_eq!(
        tally(&bridge.load(valves(&[]), "--mode sync --force")),
        "deleted=2"
    );
    assert_eq!(
        bridge.sql("select source, dn from gasxml.ventil order by 1"),
        ["default|by hand", "north|"]
    );
}

#[test]
fn a_sender_can_be_limited_to_tables_and_kinds_of_change() {
    let bridge = with_three_valves();
    let deletion = valves(&[feature("d", 1, "", "")]);
    assert_eq!(
        bridge.refused(&deletion, "--allow insert,update"),
        ["not-permitted@4"]
    );
    assert_eq!(
        bridge.refused(&deletion, "--tables roura"),
        ["not-permitted@4"]
    );
    assert_eq!(
        tally(&bridge.load(&deletion, "--tables vent* --allow delete")),
        "deleted=1"
    );
}

#[test]
fn each_slip_of_the_coordinates_has_a_flag_that_mends_it() {
    let bridge = Bridge::new();
    for (position, flags) in [
        ("-700000000;-1050000000", "--scale 0.001"),
        ("-1050000;-700000", "--swap-axes"),
        ("700000;1050000", "--negate"),
        ("1050000;700000", "--swap-axes --negate"),
    ] {
        let point = geometry("poloha", &format!("<po c=\"{position}\"/>"));
        let file = valves(&[feature("", 1, "", &point)]);
        bridge.file("slip.xml", &file);
        let receipt = bridge.json(1, "import slip.xml --srid 5514");
        let remedy = receipt["problems"][0]["remedy"].as_str().unwrap();
        assert!(remedy.contains(flags), "{receipt}");
        bridge.load(&file, flags);
        assert_eq!(
            bridge.sql("select st_astext(poloha) from gasxml.ventil"),
            ["POINT(-700000 -1050000)"]
        );
    }
}
