//! SWDE versions, references and guards.

use crate::support::files::{LEFT, RIGHT, boundary_point, corners, parcel, polish, record, swde};
use crate::support::{Bridge, problems};
use crate::tally;

const AREAS: &str = "select source_id, st_area(geom) from swde.g5dze order by 1";

fn with_two_parcels(left: &str, right: &str) -> Bridge {
    let bridge = Bridge::new();
    bridge.load(
        swde(&[
            parcel(1, 11, LEFT, left),
            parcel(2, 11, RIGHT, right),
            corners(),
        ]),
        "",
    );
    bridge
}

#[test]
fn the_status_decides_what_a_record_does() {
    let bridge = with_two_parcels("D,G5PEW,D,400\nD,G5WRT,D,5\n", "");
    let diff = [
        parcel(1, 12, LEFT, "D,G5PEW,D,400\n"),
        parcel(1, 11, LEFT, "D,G5PEW,D,401\n"),
        parcel(2, 12, RIGHT, ""),
        parcel(3, 12, RIGHT, ""),
        boundary_point(6, 21, 99, 99),
    ];
    assert_eq!(
        tally(&bridge.load(swde(&diff), "")),
        "updated=1 deleted=1 auxiliary=1 earlier=1 absent=1"
    );
    assert_eq!(
        bridge.sql("select source_id, g5pew, g5wrt, st_area(geom) from swde.g5dze"),
        ["1|401||400"]
    );
    assert_eq!(
        bridge.sql("select st_x(geom) from swde.g5pzg where source_id = '6'"),
        ["6450040"]
    );
    let earlier =
        bridge.sql("select state->>'g5pew' from geobridge.earlier_version where source_id = '1'");
    assert_eq!(earlier, ["400"]);
}

#[test]
fn a_reference_falls_back_to_the_stored_points_of_its_source() {
    let bridge = with_two_parcels("", "");
    let both = swde(&[parcel(3, 11, &[1, 4, 6, 3], "")]);
    assert!(
        bridge
            .refused(&both, "--source other")
            .iter()
            .all(|error| error.starts_with("point-missing@"))
    );
    bridge.load(&both, "");
    assert_eq!(bridge.sql(AREAS), ["1|400", "2|400", "3|800"]);
}

#[test]
fn stored_parcels_follow_a_moved_point() {
    let bridge = with_two_parcels("", "");
    assert_eq!(
        tally(&bridge.load(swde(&[boundary_point(2, 11, 24, 0)]), "")),
        "updated=1 moved=2"
    );
    assert_eq!(bridge.sql(AREAS), ["1|440", "2|360"]);
    bridge.sql("update swde.g5dze set geom = st_reverse(geom)");
    bridge.load(swde(&[boundary_point(5, 11, 24, 20)]), "");
    assert_eq!(bridge.sql(AREAS), ["1|480", "2|320"]);
}

#[test]
fn parcels_follow_in_a_users_tables_and_another_system() {
    let bridge = Bridge::new();
    bridge.sql(
        "create extension if not exists postgis; create schema swde;
        create table swde.marks (no int primary key, shape geometry(Point, 4326));
        create table swde.plots (no int primary key, shape geometry(Polygon, 4326))",
    );
    let rules = "[{table: marks, match: G5PZG, key: {no: $id}}, \
                 {table: plots, match: G5DZE, key: {no: $id}}]";
    bridge.file("own.yaml", format!("format: swde\ntables: {rules}"));
    bridge.load(
        swde(&[parcel(1, 11, LEFT, ""), corners()]),
        "--mapping own.yaml",
    );
    bridge.load(
        swde(&[boundary_point(2, 11, 24, 0), parcel(2, 11, RIGHT, "")]),
        "--mapping own.yaml",
    );
    assert_eq!(
        bridge.sql("select round(st_area(st_transform(shape, 2177))) from swde.plots order by no"),
        ["440", "360"]
    );
}

#[test]
fn points_may_move_onto_each_others_old_places() {
    let bridge = with_two_parcels("", "");
    let shifted: String = (0..6)
        .map(|n| boundary_point(n + 1, 11, 20 * (n % 3) + 20, 20 * (n / 3)))
        .collect();
    assert_eq!(
        tally(&bridge.load(swde(&[parcel(1, 11, LEFT, ""), shifted]), "")),
        "updated=7 moved=1"
    );
    let rows = bridge.sql("select st_area(geom), st_xmin(geom) from swde.g5dze order by source_id");
    assert_eq!(rows, ["400|6450020", "400|6450040"]);
}

fn arc_end(key: i32, east: i32, height: i32) -> String {
    let body = format!("P,G,{},{height};\n", polish(east, 0));
    record("RP", "G5PZG", key, 11, &body)
}

#[test]
fn an_arc_keeps_its_radius_and_takes_the_new_height() {
    let bridge = Bridge::new();
    let bend = record(
        "RL",
        "G5GRN",
        1,
        11,
        "GL;\nP,P,G5PZG,1;\nOAM,10;\nP,P,G5PZG,2;\nGX;\n",
    );
    bridge.load(swde(&[bend, arc_end(1, 0, 100), arc_end(2, 10, 100)]), "");
    bridge.load(swde(&[arc_end(2, 20, 104)]), "");
    let query = "select st_hasarc(geom), round(st_length(st_force2d(geom))::numeric, 2),
        st_zmax(geom) from swde.g5grn";
    assert_eq!(bridge.sql(query), ["t|31.42|104"]);
}

/// A share in a property, with a link to its owner.
fn share(key: i32, link: &str) -> String {
    record("RD", "G5UDZ", key, 11, link)
}

#[test]
fn links_hold_their_target_and_its_table() {
    let bridge = Bridge::new();
    bridge.load(swde(&[record("RD", "G5OSF", 7, 11, "")]), "");
    let file = [
        share(1, "WG,G5RPOD,G5OSF,7;\n"),
        share(2, "WL,G5RPOD,G5INS-7-11;\n"),
        share(3, "WG,G5RPOD,G5OSF,8;\n"),
        record("RD", "G5INS", 7, 11, ""),
    ];
    assert_eq!(
        problems(&bridge.load(swde(&file), ""), "warning"),
        ["link-dangling@13"]
    );
    let links = bridge.sql("select g5rpod, g5rpod_type from swde.g5udz order by source_id");
    assert_eq!(links, ["7|g5osf", "7|g5ins", "8|g5osf"]);
}

/// The fields of a parcel that was verified in this year, and has the year as its area.
fn verified(year: u16) -> String {
    format!("D,G5DTW,D,{year}.03.01-10:00:00\nD,G5PEW,D,{year}\n")
}

#[test]
fn an_older_record_does_not_replace_a_newer_one() {
    let bridge = with_two_parcels(&verified(2020), &verified(2020));
    let file = swde(&[
        parcel(1, 11, LEFT, &verified(2019)),
        parcel(2, 11, RIGHT, &verified(2021)),
    ]);
    let receipt = bridge.load(file, "--force");
    assert_eq!(tally(&receipt), "updated=1 stale=1");
    assert_eq!(problems(&receipt, "warning"), ["older-than-stored@7"]);
    assert_eq!(
        bridge.sql("select g5pew from swde.g5dze order by source_id"),
        ["2020", "2021"]
    );
}

/// The field with a parcel's official identifier.
fn official(number: &str) -> String {
    format!("D,G5IDD,D,{number}\n")
}

#[test]
fn another_district_under_the_same_keys_needs_a_source() {
    let bridge = with_two_parcels(&official("A.1"), "");
    // The second parcel has no stored identifier, so it counts neither way.
    let other = swde(&[
        parcel(1, 11, LEFT, &official("B.1")),
        parcel(2, 11, RIGHT, &official("B.2")),
        corners(),
    ]);
    assert_eq!(bridge.refused(&other, ""), ["other-objects"]);
    assert_eq!(
        tally(&bridge.load(&other, "--source {header.OS}-east")),
        "inserted=8"
    );
    assert_eq!(
        bridge.sql("select distinct source from swde.g5dze order by 1"),
        ["6-east", "default"]
    );
    let half = swde(&[
        parcel(1, 11, LEFT, &official("B.1")),
        parcel(2, 11, RIGHT, &official("B.3")),
    ]);
    assert_eq!(
        tally(&bridge.load(half, "--source 6-east")),
        "updated=1 unchanged=1"
    );
}

#[test]
fn a_declared_type_widens_rather_than_lose_a_value() {
    let bridge = with_two_parcels("D,G5PEW,D,400\n", "");
    let receipt = bridge.load(swde(&[parcel(2, 11, RIGHT, "D,G5PEW,D,0400\n")]), "");
    assert_eq!(problems(&receipt, "warning"), ["type-widened@7"]);
    assert_eq!(
        bridge.sql("select g5pew from swde.g5dze order by source_id"),
        ["400", "0400"]
    );
    assert_eq!(
        tally(&bridge.load(swde(&[parcel(1, 11, LEFT, "D,G5PEW,D,400\n")]), "")),
        "unchanged=1"
    );
}
