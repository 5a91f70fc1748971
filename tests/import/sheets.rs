//! TANGO and SXF: full deliveries, whose changes geobridge finds itself.

use crate::support::files::{polish, sxf, tango, tango_point, well};
use crate::support::{Bridge, problems};
use crate::tally;

/// Trees that all have identifier 1, each with its place and name.
fn trees(trees: &[(i32, &str)]) -> String {
    let objects: Vec<String> = trees
        .iter()
        .map(|(east, name)| tango_point("DLI", 1, *east, &format!("C,N={name}\n")))
        .collect();
    tango(&objects)
}

#[test]
fn a_sheet_is_its_own_source() {
    let bridge = Bridge::new();
    bridge.load(
        sxf("O-38-1", &[well(1, "a"), well(2, "b"), well(3, "c")]),
        "",
    );
    bridge.load(sxf("O-38-2", &[well(1, "z")]), "");
    let receipt = bridge.load(
        sxf("O-38-1", &[well(4, "d"), well(3, "c"), well(1, "x")]),
        "--mode sync",
    );
    assert_eq!(
        tally(&receipt),
        "inserted=1 updated=1 deleted=1 unchanged=1"
    );
    let rows = bridge.sql("select source, source_id, sem_9 from sxf.points order by 1, 2");
    assert_eq!(
        rows,
        ["O-38-1|1|x", "O-38-1|3|c", "O-38-1|4|d", "O-38-2|1|z"]
    );
}

#[test]
fn a_sheet_from_the_next_zone_is_reprojected_with_a_warning() {
    let bridge = Bridge::new();
    bridge.load(sxf("O-38-1", &[well(1, "a")]), "");
    let beyond = sxf("O-39-1", &[well(1, "b").replace("8400100", "9400100")]);
    assert_eq!(
        problems(&bridge.load(&beyond, ""), "warning"),
        ["crs-reprojected"]
    );
    let easting = "select st_srid(geom), round(st_x(st_transform(geom, 28409)))
        from sxf.points where sem_9 = 'b'";
    assert_eq!(bridge.sql(easting), ["28408|9400100"]);
    assert_eq!(tally(&bridge.load(&beyond, "--force")), "unchanged=1");
}

#[test]
fn tango_files_without_a_source_never_overwrite_each_other() {
    let bridge = Bridge::new();
    let first = bridge.load(trees(&[(0, "oak")]), "");
    assert_eq!(problems(&first, "warning"), ["source-made-up"]);
    assert_eq!(tally(&bridge.load(trees(&[(0, "elm")]), "")), "inserted=1");
    let renamed = bridge.json(
        0,
        &format!("import {}", bridge.file("copy.tng", trees(&[(0, "oak")]))),
    );
    assert_eq!(
        (&renamed["status"], &renamed["source"]),
        (&"duplicate".into(), &first["source"])
    );
}

/// Imports these trees for one source, and returns the tally.
fn send(bridge: &Bridge, file: &[(i32, &str)], flags: &str) -> String {
    tally(&bridge.load(trees(file), &format!("--source park {flags}")))
}

#[test]
fn objects_that_share_a_key_are_told_apart_by_content_and_place() {
    let bridge = Bridge::new();
    assert_eq!(
        send(&bridge, &[(1, "a"), (2, "b"), (3, "c")], ""),
        "inserted=3"
    );
    assert_eq!(
        send(&bridge, &[(3, "c"), (1, "a"), (2, "b")], ""),
        "unchanged=3"
    );
    assert_eq!(
        send(&bridge, &[(1, "x"), (2, "y"), (3, "c")], ""),
        "updated=2 unchanged=1"
    );
    assert_eq!(
        send(&bridge, &[(2, "y"), (3, "c"), (1, "x")], ""),
        "unchanged=3"
    );
    assert_eq!(send(&bridge, &[(8, "p"), (9, "q")], ""), "inserted=2");
    assert_eq!(
        send(&bridge, &[(9, "q"), (3, "c"), (2, "y")], "--mode sync"),
        "deleted=2 unchanged=3"
    );
    assert_eq!(
        bridge.sql("select n from tango.points order by fid"),
        ["y", "c", "q"]
    );
}

#[test]
fn an_object_that_changes_its_kind_is_pointed_out() {
    let bridge = Bridge::new();
    let hedge = tango(&[format!(
        "A,ZYW,2,1,,\nB,,{},,\nB,,{},,\n",
        polish(0, 0),
        polish(5, 0)
    )]);
    bridge.load(trees(&[(0, "box")]), "--source park");
    assert_eq!(
        problems(&bridge.load(&hedge, "--source park"), "warning"),
        ["key-in-other-table@6"]
    );
    assert_eq!(
        tally(&bridge.load(&hedge, "--source park --mode sync --force")),
        "deleted=1 unchanged=1"
    );
}
