//! Gas XML files as diffs.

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

#[test]
fn a_composite_key_is_the_same_in_any_order() {
    let bridge = Bridge::new();
    let pipe = |keys: &str, dn: u8| format!("<f>{keys}<p n=\"DN\" v=\"{dn}\"/></f>");
    let first = [
        pipe(r#"<k n="A" v="1|2"/><k n="B" v="3"/>"#, 1),
        pipe(r#"<k n="A" v="1"/><k n="B" v="2|3"/>"#, 2),
    ];
    bridge.load(gas("roura", &first), "");
    assert_eq!(
        tally(&bridge.load(
            gas("roura", &[pipe(r#"<k n="B" v="3"/><k n="A" v="1|2"/>"#, 9)]),
            ""
        )),
        "updated=1"
    );
    assert_eq!(
        bridge.sql("select dn from gasxml.roura order by fid"),
        ["9", "2"]
    );
}

#[test]
fn features_without_a_key_are_all_kept_and_never_doubled() {
    let bridge = Bridge::new();
    let note = |text: &str| {
        format!(
            "<f>{}</f>",
            geometry(
                "popis",
                &format!("<txt c=\"-700000;-1050000\" o=\"0\" j=\"11\" t=\"{text}\"/>")
            )
        )
    };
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
    let versions = || bridge.sql("select xmin, ctid from gasxml.ventil order by fid");
    let before = versions();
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
    assert_eq!(versions(), before);
    assert!(bridge.try_sql("select new from gasxml.ventil").is_err());
    assert_eq!(bridge.sql("select count(*) from geobridge.delivery"), ["2"]);
}

#[test]
fn a_file_is_a_duplicate_within_its_schema_and_source() {
    let bridge = Bridge::new();
    let status = |flags: &str| bridge.load(valves(&[valve("", 1, "")]), flags)["status"].clone();
    assert_eq!(
        ["", "", "--force"].map(status),
        ["applied", "duplicate", "applied"]
    );
    assert_eq!(
        ["--source north", "--schema other"].map(status),
        ["applied", "applied"]
    );
    assert_eq!(
        bridge.sql("select source from gasxml.ventil order by 1"),
        ["default", "north"]
    );
    bridge.sql("drop schema gasxml cascade");
    bridge.load(valves(&[valve("", 2, "")]), "");
    assert_eq!(status(""), "applied");
}

#[test]
fn a_sync_spares_other_sources_and_rows_that_people_added() {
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
        ["not-permitted"]
    );
    assert_eq!(
        bridge.refused(&deletion, "--tables roura"),
        ["not-permitted"]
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
        let file = valves(&[feature(
            "",
            1,
            "",
            &geometry("poloha", &format!("<po c=\"{position}\"/>")),
        )]);
        let receipt = bridge.json(
            1,
            &format!("import {} --srid 5514", bridge.file("slip.xml", &file)),
        );
        assert!(
            receipt["problems"][0]["remedy"]
                .as_str()
                .unwrap()
                .contains(flags),
            "{receipt}"
        );
        bridge.load(&file, flags);
        assert_eq!(
            bridge.sql("select st_astext(poloha) from gasxml.ventil"),
            ["POINT(-700000 -1050000)"]
        );
    }
}
