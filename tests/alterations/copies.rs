//! Rows that people add: copies of features, rows with numbers of their own, and drawn features.

use crate::support::files::{LEFT, corners, parcel, swde, sxf, valve, valves, well};
use crate::support::{Bridge, counts};
use crate::{KEYED, OWN, bore, change_flags, feed, network, own_table, rows, three_valves};

/// What a split or a paste does: a row with all the values of another.
const COPY: &str = "insert into gasxml.ventil select * from gasxml.ventil where source_id = '1'";

const DISTINCT: &str =
    "select count(*), count(distinct fid), count(distinct source_id) from gasxml.ventil";

#[test]
fn a_copy_from_qgis_is_a_new_feature_that_no_sync_deletes() {
    let bridge = network();
    feed(&bridge, "--schema gasxml");
    for application in ["QGIS", "QGIS3 desktop"] {
        bridge.sql(&format!("set application_name = '{application}'; {COPY}"));
    }
    assert_eq!(rows(&bridge, DISTINCT), "5|5|5");
    assert_eq!(change_flags(&feed(&bridge, "--schema gasxml")), "ii");
    assert_eq!(counts(&bridge.load(three_valves(), "--mode sync")), [0; 3]);
}

#[test]
fn qgis_under_another_name_is_known_by_its_statement_or_by_a_setting() {
    let bridge = network();
    bridge.sql(
        r#"INSERT INTO "gasxml"."ventil"("fid","source","source_id") VALUES (1,'default','1')"#,
    );
    let from_editor = format!("set application_name = 'Pipe editor'; {COPY}");
    assert!(bridge.try_sql(&from_editor).unwrap_err().contains("unique"));
    bridge.sql("update geobridge.installation set gis_applications = '{QGIS%, pipe%}'");
    bridge.sql(&from_editor);
    assert_eq!(rows(&bridge, DISTINCT), "5|5|5");
}

#[test]
fn an_upsert_means_the_feature_that_it_names() {
    let bridge = network();
    for application in ["psql", "QGIS"] {
        bridge.sql(&format!(
            "set application_name = '{application}';
            insert into gasxml.ventil (source_id, dn) values ('2', '{application}')
            on conflict (source, source_id) do update set dn = excluded.dn"
        ));
        let bores = rows(&bridge, "select dn from gasxml.ventil order by fid");
        assert_eq!(bores, format!("80 {application} 80"));
    }
}

#[test]
fn a_copied_parcel_is_exported_as_a_record_of_its_own() {
    let bridge = Bridge::new();
    bridge.load(swde(&[corners(), parcel(1, 11, LEFT, "")]), "");
    bridge.sql("set application_name = 'QGIS'; insert into swde.g5dze select * from swde.g5dze");
    bridge.run("export --format swde --schema swde --output out");
    let copy = Bridge::new();
    copy.load(bridge.bytes("out"), "");
    let areas = "select st_area(geom) from swde.g5dze";
    assert_eq!(rows(&copy, areas), "400 400");
}

#[test]
fn a_lagging_sequence_stops_neither_a_file_nor_a_check_in() {
    let bridge = network();
    let paste = "insert into gasxml.ventil (fid, code)
        select max(fid) + n, 'ventil' from gasxml.ventil, generate_series(1, 30) as n group by n";
    bridge.sql(paste);
    assert_eq!(counts(&bridge.load(bore(4, "50"), "")), [1, 0, 0]);

    bridge.run("checkout job --schema gasxml --output job");
    bridge.sql(paste);
    bridge.file("back", valves(&[valve("i", 5, "DN=50")]));
    let receipt = bridge.json(0, "checkin back --checkout job");
    assert_eq!(counts(&receipt), [1, 0, 0]);
}

#[test]
fn a_lagging_sequence_of_the_users_catches_up() {
    let unkeyed = KEYED.replace("    key: { no: ID }\n", "");
    for numbering in ["serial", "int generated always as identity"] {
        let bridge = own_table(&format!("id {numbering} primary key, bore text"), &unkeyed);
        bridge.sql(
            "insert into net.valves (id) overriding system value select generate_series(1, 20)",
        );
        assert_eq!(counts(&bridge.load(three_valves(), OWN)), [3, 0, 0]);
        assert_eq!(counts(&bridge.load(bore(2, "90"), OWN)), [0, 1, 0]);
    }
}

#[test]
fn a_drawn_feature_that_comes_back_is_the_same() {
    let bridge = Bridge::new();
    bridge.load(sxf("O-38-001", &[well(1, "sent")]), "");
    bridge.sql(
        "insert into sxf.points (code, sem_9, geom)
        select code, 'drawn', st_translate(geom, 9, 9) from sxf.points",
    );
    bridge.run("export --format sxf --schema sxf --output out");
    let back = bridge.read("out", "windows-1251").replace("drawn", "seen");
    assert_eq!(counts(&bridge.load(back, "")), [0, 1, 0]);
    let names = "select sem_9 from sxf.points order by fid";
    assert_eq!(rows(&bridge, names), "sent seen");
}

#[test]
fn two_offices_keep_their_drawn_features_apart() {
    let unkeyed = KEYED.replace("    key: { no: ID }\n", "");
    let offices = ["east", "west"].map(|name| {
        let bridge = own_table("id serial primary key, bore text", &unkeyed);
        bridge.load(three_valves(), OWN);
        bridge.load(three_valves(), "");
        bridge.sql(&format!(
            "insert into net.valves (bore) values ('{name}');
            insert into gasxml.ventil (code, dn) values ('ventil', '{name}')"
        ));
        bridge
    });
    let [east, west] = &offices;
    for flags in [OWN, "--schema gasxml"] {
        for (from, to) in [(east, west), (west, east)] {
            from.run(&format!("export --format gasxml --output out {flags}"));
            to.load(from.bytes("out"), flags);
        }
    }
    for office in &offices {
        for query in ["bore from net.valves", "dn from gasxml.ventil"] {
            let bores = rows(office, &format!("select {query} order by 1"));
            assert_eq!(bores, "80 80 80 east west");
        }
    }
}

#[test]
fn an_undo_brings_back_a_feature_whose_number_a_pasted_row_has_taken() {
    let bridge = network();
    bridge.load(valves(&[valve("d", 3, "")]), "");
    bridge.sql("insert into gasxml.ventil (fid, dn) values (3, 'pasted')");
    bridge.run("undo 2");
    assert_eq!(rows(&bridge, DISTINCT), "4|4|4");
}
