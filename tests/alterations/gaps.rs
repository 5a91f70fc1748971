//! Tables that were replaced or lost their triggers, so that changes went unrecorded.

use std::process::Command;

use crate::support::cluster::{dump, restore};
use crate::support::files::{valve, valves};
use crate::support::{Bridge, counts};
use crate::{
    KEYED, OWN, as_of, assert_import_stops, bore, change_flags, feed, network, now, own_network,
    own_table, rows, three_valves, warnings,
};

const BORES: &str = "select source_id, dn from gasxml.ventil order by source_id";

/// Has `tamper` make a gap in the history of a table with a feed. Staff then edit it, and a file
/// and the feed must carry on.
#[track_caller]
fn assert_taken_up(tamper: impl FnOnce(&Bridge)) {
    let bridge = network();
    feed(&bridge, "--schema gasxml");
    tamper(&bridge);
    bridge.sql("update gasxml.ventil set dn = 'edited' where source_id = '3'");

    let receipt = bridge.load(valves(&[valve("", 1, "DN=90"), valve("", 4, "DN=50")]), "");
    assert_eq!(counts(&receipt), [1, 1, 0]);
    assert_eq!(warnings(&receipt), ["table-taken-up"]);
    assert_eq!(rows(&bridge, BORES), "1|90 2|80 3|edited 4|50");
    let columns = "select cardinality(geobridge.column_names('gasxml.ventil'))";
    assert_eq!(rows(&bridge, columns), "8");
    let text = feed(&bridge, "--schema gasxml");
    assert_eq!(change_flags(&text), "****");
    assert!(text.contains("edited"), "{text}");

    bridge.sql("insert into gasxml.ventil (code, dn) values ('ventil', 'drawn')");
    assert_eq!(change_flags(&feed(&bridge, "--schema gasxml")), "i");
    bridge.run("undo 2");
    assert_eq!(rows(&bridge, "select count(*) from gasxml.ventil"), "4");
}

#[test]
fn a_table_whose_triggers_were_off_is_taken_up() {
    for statements in [
        "drop trigger geobridge_update on gasxml.ventil",
        "alter table gasxml.ventil disable trigger user",
        "alter table gasxml.ventil disable trigger all;
        alter table gasxml.ventil enable trigger all",
    ] {
        assert_taken_up(|bridge| {
            bridge.sql(statements);
        });
    }
}

#[test]
fn a_copy_in_a_tables_place_is_taken_up() {
    for old_table in [
        "drop table gasxml.ventil cascade",
        "alter table gasxml.ventil rename to backup; alter table gasxml.backup set schema public",
    ] {
        assert_taken_up(|bridge| {
            bridge.sql(&format!(
                "create table gasxml.copy as select * from gasxml.ventil; {old_table};
                alter table gasxml.copy rename to ventil"
            ));
        });
    }
}

#[test]
fn a_table_that_was_restored_alone_is_taken_up() {
    assert_taken_up(|bridge| {
        let script = dump(&bridge.url, &["--table", "gasxml.ventil"]);
        bridge.sql("drop table gasxml.ventil cascade");
        restore(&bridge.url, &script);
    });
}

fn overwrite_by_ogr2ogr(bridge: &Bridge, file: &str) {
    let (database, table) = (format!("PG:{}", bridge.url), "gasxml.ventil");
    for arguments in [
        vec![file, &database, table],
        vec!["-overwrite", &database, file, "-nln", table],
    ] {
        let mut ogr2ogr = Command::new("ogr2ogr");
        ogr2ogr.current_dir(bridge.folder()).args(arguments);
        let output = ogr2ogr.output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}

#[test]
fn a_table_that_ogr2ogr_overwrote_is_taken_up() {
    for file in ["copy.gpkg", "copy.shp", "copy.fgb"] {
        assert_taken_up(|bridge| overwrite_by_ogr2ogr(bridge, file));
    }
}

#[test]
fn the_history_does_not_reach_across_a_gap_until_it_is_trusted() {
    let bridge = network();
    let before = now(&bridge);
    bridge.load(bore(1, "90"), "");
    bridge.sql("alter table gasxml.ventil disable trigger user");
    let past = format!("select dn from {}", as_of("gasxml.ventil", &before));
    for _ in ["in the gap", "after it"] {
        assert!(bridge.try_sql(&past).unwrap_err().contains("unrecorded"));
        assert!(!bridge.command("undo 2").output().unwrap().status.success());
        bridge.load(bore(2, "80"), "--force");
    }
    bridge.sql("select geobridge.trust_history('gasxml.ventil')");
    assert_eq!(rows(&bridge, &past), "80 80 80");
    bridge.run("undo 2");
    assert_eq!(rows(&bridge, BORES), "1|80 2|80 3|80");
}

#[test]
fn a_replacement_with_repeated_keys_is_refused_and_spares_other_tables() {
    let bridge = network();
    bridge.sql(
        "create table gasxml.copy as select v.* from gasxml.ventil as v, generate_series(1, 2);
        drop table gasxml.ventil cascade; alter table gasxml.copy rename to ventil",
    );
    assert_import_stops(
        &bridge,
        &bore(1, "90"),
        "",
        &["gasxml.ventil", "several rows"],
    );
    bridge.load(bore(1, "90").replace("ventil", "roura"), "");

    bridge.sql(
        "delete from gasxml.ventil
        where ctid not in (select min(ctid) from gasxml.ventil group by fid)",
    );
    assert_eq!(counts(&bridge.load(bore(1, "90"), "")), [0, 1, 0]);
}

#[test]
fn a_replacement_without_the_identifiers_is_refused_until_it_is_forgotten() {
    let bridge = network();
    bridge.sql(
        "create table gasxml.copy as select dn, poloha from gasxml.ventil;
        drop table gasxml.ventil cascade; alter table gasxml.copy rename to ventil",
    );
    let remedy = "geobridge.forget('gasxml', 'ventil')";
    assert_import_stops(&bridge, &bore(1, "90"), "", &["gasxml.ventil", remedy]);
    bridge.sql(&format!("drop table gasxml.ventil; select {remedy}"));
    assert_eq!(counts(&bridge.load(three_valves(), "")), [3, 0, 0]);
}

#[test]
fn a_users_replaced_table_keeps_its_details() {
    let bridge = own_network();
    bridge.load(valves(&[valve("", 1, "DN=80;Note=kept")]), OWN);
    bridge.sql(
        "create table net.copy as select place, bore, no from net.valves; drop table net.valves;
        alter table net.copy rename to valves; alter table net.valves add primary key (no)",
    );
    assert_eq!(counts(&bridge.load(bore(2, "90"), OWN)), [0, 1, 0]);
    assert!(feed(&bridge, OWN).contains(r#"<p n="Note" v="kept"/>"#));
}

#[test]
fn rows_that_were_numbered_anew_are_not_doubled() {
    let unkeyed = KEYED.replace("    key: { no: ID }\n", "");
    let bridge = own_table("id serial primary key, bore text", &unkeyed);
    bridge.load(three_valves(), OWN);
    bridge.sql("alter table net.valves disable trigger user; update net.valves set id = id + 100");
    assert_import_stops(&bridge, &bore(1, "90"), OWN, &["net.valves", "3 of its"]);
    bridge.sql("update net.valves set id = id - 100");
    assert_eq!(counts(&bridge.load(bore(1, "90"), OWN)), [0, 1, 0]);
}

#[test]
fn a_dropped_table_is_made_again_and_its_features_are_not_fed_as_new() {
    let bridge = network();
    feed(&bridge, "--schema gasxml");
    bridge.sql("drop table gasxml.ventil cascade");
    assert_eq!(counts(&bridge.load(three_valves(), "--force")), [3, 0, 0]);
    assert_eq!(change_flags(&feed(&bridge, "--schema gasxml")), "***");
}
