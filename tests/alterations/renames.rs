//! Renamed and moved tables and columns are followed, and get no twins.

use crate::support::files::{LEFT, boundary_point, corners, feature, parcel, swde, valve, valves};
use crate::support::{Bridge, counts};
use crate::{
    KEYED, OWN, as_of, assert_import_stops, bore, change_flags, feed, network, now, own_network,
    rows, warnings,
};

fn columns(bridge: &Bridge, table: &str) -> String {
    rows(bridge, &format!("select geobridge.column_names('{table}')"))
}

#[test]
fn each_column_of_a_created_table_can_be_renamed() {
    let bridge = network();
    let before = now(&bridge);
    for name in "fid source source_id code dn poloha detail".split(' ') {
        bridge.sql(&format!(
            r#"alter table gasxml.ventil rename {name} to "My {name}""#
        ));
    }
    let renamed = columns(&bridge, "gasxml.ventil");
    bridge.sql(r#"insert into gasxml.ventil ("My code", "My dn") values ('ventil', 'drawn')"#);

    let receipt = bridge.load(valves(&[valve("", 1, "DN=90"), valve("", 4, "DN=50")]), "");
    assert_eq!(counts(&receipt), [1, 1, 0]);
    assert_eq!(columns(&bridge, "gasxml.ventil"), renamed);
    let bores = r#"select "My dn" from gasxml.ventil order by "My fid""#;
    assert_eq!(rows(&bridge, bores), "90 80 80 drawn 50");
    assert!(feed(&bridge, "--schema gasxml").contains(r#"<p n="DN" v="90"/>"#));

    let past = as_of("gasxml.ventil", &before);
    let past_bores = format!(r#"select "My dn" from {past}"#);
    assert_eq!(rows(&bridge, &past_bores), "80 80 80");
    bridge.run("undo 2");
    assert_eq!(rows(&bridge, bores), "80 80 80 drawn");
}

#[test]
fn a_table_is_followed_to_another_name_and_schema() {
    let bridge = network();
    feed(&bridge, "--schema gasxml");
    bridge.sql("create schema plant; alter table gasxml.ventil rename to valves");
    assert_eq!(counts(&bridge.load(bore(1, "90"), "")), [0, 1, 0]);
    bridge.sql("alter table gasxml.valves set schema plant");
    assert_eq!(counts(&bridge.load(bore(2, "90"), "")), [0, 1, 0]);

    let tables = "select tablename from pg_tables where schemaname in ('gasxml', 'plant')";
    assert_eq!(rows(&bridge, tables), "valves");
    assert_eq!(change_flags(&feed(&bridge, "--schema gasxml")), "uu");
    bridge.run("undo 2");
    let bores = "select dn from plant.valves order by fid";
    assert_eq!(rows(&bridge, bores), "80 90 80");
}

#[test]
fn a_conversion_table_may_keep_the_old_names_or_take_the_new() {
    let bridge = own_network();
    bridge.sql(
        "alter table net.valves rename no to number; alter table net.valves rename bore to dn;
        alter table net.valves rename to fittings",
    );
    assert_eq!(counts(&bridge.load(bore(1, "90"), OWN)), [0, 1, 0]);
    bridge.run("mapping check own.yaml");

    let rewritten = KEYED
        .replace("valves", "fittings")
        .replace("no:", "number:")
        .replace("bore:", "dn:");
    bridge.file("own.yaml", rewritten);
    assert_eq!(counts(&bridge.load(bore(2, "50"), OWN)), [0, 1, 0]);
    let all = "select number, dn from net.fittings order by 1";
    assert_eq!(rows(&bridge, all), "1|90 2|50 3|80");
    assert!(feed(&bridge, OWN).contains(r#"<p n="DN" v="50"/>"#));
}

#[test]
fn a_new_column_with_the_old_name_gets_the_values() {
    let bridge = network();
    let before = now(&bridge);
    bridge
        .sql("alter table gasxml.ventil rename dn to dn_old; alter table gasxml.ventil add dn int");
    assert_eq!(warnings(&bridge.load(bore(1, "90"), "")), ["name-reused"]);
    assert!(warnings(&bridge.load(bore(2, "50"), "")).is_empty());
    let both = "select dn_old, dn from gasxml.ventil order by fid";
    assert_eq!(rows(&bridge, both), "80|90 80|50 80|");
    let past = format!("select dn_old, dn from {}", as_of("gasxml.ventil", &before));
    assert_eq!(rows(&bridge, &past), "80| 80| 80|");
}

#[test]
fn two_columns_that_swap_names_keep_their_attributes() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "A=a;B=b")]), "");
    bridge.sql(
        "alter table gasxml.ventil rename a to c; alter table gasxml.ventil rename b to a;
        alter table gasxml.ventil rename c to b",
    );
    bridge.load(valves(&[feature("u", 1, "A=new", "")]), "");
    assert_eq!(rows(&bridge, "select a, b from gasxml.ventil"), "b|new");
}

#[test]
fn an_empty_table_with_the_old_name_gets_the_files() {
    let bridge = own_network();
    bridge.sql(
        "alter table net.valves rename to valves_2025;
        create table net.valves (like net.valves_2025 including all)",
    );
    let receipt = bridge.load(bore(1, "90"), OWN);
    assert_eq!(warnings(&receipt), ["name-reused"]);
    assert_eq!(rows(&bridge, "select no, bore from net.valves"), "1|90");
    let archived = "select bore from net.valves_2025";
    assert_eq!(rows(&bridge, archived), "80 80 80");
}

#[test]
fn links_and_shared_points_reach_renamed_tables() {
    let bridge = Bridge::new();
    bridge.load(swde(&[corners(), parcel(1, 11, LEFT, "")]), "");
    bridge.sql(
        "alter table swde.g5pzg rename to corners; alter table swde.corners rename geom to spot;
        alter table swde.g5dze rename to parcels; alter table swde.parcels rename geom to shape",
    );
    bridge.load(swde(&[boundary_point(1, 11, 0, -10)]), "");
    let area = "select st_area(shape) from swde.parcels";
    assert_eq!(rows(&bridge, area), "500");
    bridge.run("export --format swde --schema swde --output out");
    assert!(bridge.read("out", "iso-8859-2").contains("P,P,G5PZG,1;"));
}

#[test]
fn a_check_out_comes_back_after_a_rename() {
    let bridge = network();
    bridge.run("checkout job --schema gasxml --output job");
    bridge.sql(
        "alter table gasxml.ventil rename dn to bore; alter table gasxml.ventil rename to valves",
    );
    let locked = bridge.try_sql("update gasxml.valves set bore = '1'");
    assert!(locked.unwrap_err().contains("check-out job"));
    bridge.file("back", valves(&[feature("u", 2, "DN=90", "")]));
    let receipt = bridge.json(0, "checkin back --checkout job");
    assert_eq!(counts(&receipt), [0, 1, 0]);
    let bores = "select bore from gasxml.valves order by fid";
    assert_eq!(rows(&bridge, bores), "80 90 80");
}

#[test]
fn a_table_without_its_key_stays_editable_and_is_refused_by_name() {
    let bridge = own_network();
    bridge.sql("alter table net.valves drop no; update net.valves set bore = '1'");
    assert_import_stops(&bridge, &bore(1, "90"), OWN, &["table valves", "column no"]);
    assert_eq!(rows(&bridge, "select bore from net.valves"), "1 1 1");
}
