//! Differential exports.

use crate::support::cluster::{Cluster, dump, restore};
use crate::support::files::{feature, gas, tango, tango_point, valve, valves};
use crate::support::{Bridge, counts};
use crate::{as_gas_xml, cadastre, network, own_network};

/// Exports gas XML, and returns each feature's flag and key.
#[track_caller]
fn changes(bridge: &Bridge, flags: &str) -> String {
    let mut changes = Vec::new();
    for line in as_gas_xml(bridge, flags).lines() {
        if let Some(key) = quoted_after(line, "<k n=\"ID\" v=\"") {
            let flag = quoted_after(line, "<f c=\"").unwrap_or_default();
            changes.push(format!("{flag}{key}"));
        }
    }
    changes.join(" ")
}

/// What follows `start` in the line, up to the next quote.
fn quoted_after<'a>(line: &'a str, start: &str) -> Option<&'a str> {
    let (_, rest) = line.split_once(start)?;
    rest.split('"').next()
}

fn set_bore(key: i32, bore: &str) -> String {
    format!("update gasxml.ventil set dn = '{bore}' where source_id = '{key}';")
}

#[test]
fn each_feature_appears_once_with_its_net_change() {
    let bridge = network();
    assert_eq!(changes(&bridge, "--feed city"), "1 2 3 4 5 6");
    bridge.sql(
        &[
            set_bore(1, "1"),
            set_bore(1, "2"),
            set_bore(2, "1"),
            set_bore(2, "80"),
            set_bore(3, "1"),
        ]
        .concat(),
    );
    bridge.load(
        valves(&[
            feature("d", 3, "", ""),
            feature("d", 4, "", ""),
            valve("i", 7, ""),
            valve("i", 8, ""),
        ]),
        "",
    );
    bridge.load(
        valves(&[
            valve("i", 4, "DN=1"),
            feature("u", 7, "DN=1", ""),
            feature("d", 8, "", ""),
        ]),
        "",
    );
    bridge.load(gas("hydrant", &[valve("", 9, "")]), "");
    assert_eq!(changes(&bridge, "--feed city"), "d3 u1 i7 u4 i9");
    assert_eq!(changes(&bridge, "--feed city"), "");
    assert_eq!(changes(&bridge, "--since 2"), "d8 u7 i4 i9");
}

#[test]
fn entering_and_leaving_the_selection_are_inserts_and_deletions() {
    let bridge = network();
    let feed = format!("--feed city {} --where 'dn = $$80$$'", crate::WEST);
    assert_eq!(changes(&bridge, &feed), "1 2");
    bridge.sql(&set_bore(1, "1"));
    bridge.sql(
        "update gasxml.ventil set poloha = st_translate(poloha, -100, 0) where source_id > '2'",
    );
    assert_eq!(changes(&bridge, &feed), "d1 i3");
    let unselected = "export --format gasxml --feed city --output out";
    let said = bridge.exits(2, unselected).err;
    assert!(said.contains("feeds --drop city"), "{said}");
}

#[test]
fn an_open_transaction_delays_only_its_own_changes() {
    let bridge = network();
    changes(&bridge, "--feed city");
    let mut editor = bridge.connect();
    editor
        .batch_execute(&format!("begin; {}", set_bore(1, "late")))
        .unwrap();
    for key in [2, 3] {
        bridge.sql(&set_bore(key, "prompt"));
        assert_eq!(changes(&bridge, "--feed city"), format!("u{key}"));
    }
    editor.batch_execute("commit").unwrap();
    assert_eq!(changes(&bridge, "--feed city"), "u1");
}

#[test]
fn a_failure_may_repeat_changes_but_skips_none() {
    let bridge = network();
    changes(&bridge, "--feed city");
    bridge.sql(&set_bore(1, "1"));
    bridge.exits(2, "export --format gasxml --feed city --output missing/out");
    assert_eq!(changes(&bridge, "--feed city"), "u1");

    // The file gets its name, and then the feed cannot advance.
    bridge.load(valves(&[valve("i", 7, ""), valve("i", 8, "")]), "");
    let position = bridge
        .sql("select advanced_at from geobridge.feed")
        .remove(0);
    bridge.sql(&format!(
        "alter table geobridge.feed
        add constraint stuck check (advanced_at = '{position}' or table_ids = '{{}}')"
    ));
    let mut export = bridge.command("export --format gasxml --feed city --output lost");
    assert!(!export.output().unwrap().status.success());
    assert!(bridge.path("lost").exists());
    bridge.sql("alter table geobridge.feed drop constraint stuck");
    bridge.sql("delete from gasxml.ventil where source_id = '8'");
    assert_eq!(changes(&bridge, "--feed city"), "d8 7");
}

#[test]
fn a_change_that_recurs_is_no_duplicate() {
    for format in ["gasxml", "swde", "tango", "sxf"] {
        let (bridge, copy) = (network(), Bridge::new());
        for bore in ["80", "1", "2", "1"] {
            bridge.sql(&set_bore(1, bore));
            bridge.run(&format!(
                "export --format {format} --schema gasxml --feed city --output out"
            ));
            let receipt = copy.load(bridge.bytes("out"), "--source city --srid 5514");
            assert!(counts(&receipt) != [0, 0, 0], "{format}: {receipt}");
        }
    }
}

#[test]
fn a_new_code_is_a_deletion_in_one_class_and_an_insert_in_another() {
    let bridge = Bridge::new();
    bridge.load(tango(&[tango_point("DLI", 1, 0, "")]), "");
    changes(&bridge, "--schema tango --feed city");
    bridge.sql("update tango.points set code = 'DIG'");
    assert_eq!(changes(&bridge, "--schema tango --feed city"), "d1 i1");
}

#[test]
fn a_format_without_deletions_says_so() {
    let bridge = network();
    let export = "export --format tango --schema gasxml --feed city --output out";
    bridge.run(export);
    bridge.sql("delete from gasxml.ventil where source_id = '2'");
    bridge.exits(1, &format!("{export} --strict"));
    let said = bridge.exits(0, export).err;
    assert!(
        said.contains("deleted, but not in the file: ventil 2"),
        "{said}"
    );
}

#[test]
fn a_users_own_table_feeds_by_its_key() {
    let bridge = own_network();
    assert_eq!(changes(&bridge, "--mapping own.yaml --feed city"), "1 2");
    bridge.sql("update net.valves set no = 5 where no = 1; update net.valves set bore = null");
    assert_eq!(
        changes(&bridge, "--mapping own.yaml --feed city"),
        "d1 u2 i5"
    );
}

#[test]
fn a_point_that_moved_in_sql_leaves_the_readers_parcels_in_place() {
    let (bridge, copy) = (cadastre(), Bridge::new());
    for edit in [
        "select",
        "update swde.g5pzg set geom = st_translate(geom, 3, 0) where source_id = '2'",
    ] {
        bridge.sql(edit);
        bridge.run("export --format swde --feed county --output out");
        copy.load(bridge.bytes("out"), "");
    }
    assert_eq!(copy.contents("swde"), bridge.contents("swde"));
}

#[test]
fn a_feed_goes_on_after_a_restore_into_another_cluster() {
    let bridge = network();
    bridge.sql(&set_bore(1, "sent"));
    changes(&bridge, "--feed city");
    bridge.sql(&set_bore(2, "unsent"));
    let cluster = Cluster::with_postgis();
    let restored = Bridge::at(&cluster.url("gis"));
    restore(&restored.url, &dump(&bridge.url, &[]));
    restored.sql(&set_bore(3, "new"));
    assert_eq!(changes(&restored, "--feed city"), "2 3");
    restored.sql(&set_bore(4, "newer"));
    assert_eq!(changes(&restored, "--feed city"), "u4");
}
