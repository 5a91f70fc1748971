//! Problems that depend on how a file is imported, or on what its records are together.

use crate::support::files::{boundary_point, parcel, swde, tango, tango_point, valve, valves};
use crate::support::{Bridge, problems};

#[test]
fn the_later_of_two_current_records_holds() {
    let bridge = Bridge::new();
    let file = swde(&[boundary_point(1, 11, 0, 0), boundary_point(1, 11, 5, 0)]);
    let receipt = bridge.load(file, "");
    assert_eq!(
        receipt["problem_counts"],
        serde_json::json!({"key-repeated": 1})
    );
    assert_eq!(bridge.sql("select st_x(geom) from swde.g5pzg"), ["6450005"]);
}

#[test]
fn an_outline_that_crosses_itself_is_stored_with_a_warning() {
    let bridge = Bridge::new();
    let corners = [(1, 0, 0), (2, 20, 20), (3, 20, 0), (4, 0, 20)];
    let mut records: Vec<String> = corners
        .iter()
        .map(|(key, east, north)| boundary_point(*key, 11, *east, *north))
        .collect();
    records.push(parcel(9, 11, &[1, 2, 3, 4], ""));
    let receipt = bridge.load(swde(&records), "");
    assert_eq!(
        receipt["problem_counts"],
        serde_json::json!({"geometry-invalid": 1})
    );
    assert_eq!(bridge.sql("select st_isvalid(geom) from swde.g5dze"), ["f"]);
}

#[test]
fn a_conversion_table_for_another_format_refuses_the_file() {
    let file = valves(&[valve("", 1, "")]);
    assert_eq!(
        Bridge::new().refused(file, "--mapping cadastre"),
        ["wrong-format"]
    );
}

#[test]
fn a_source_from_a_header_field_needs_that_field() {
    let file = tango(&[tango_point("SUP", 1, 0, "")]);
    assert_eq!(
        Bridge::new().refused(file, "--source {header.Nobody}"),
        ["source-missing"]
    );
}

#[test]
fn a_given_system_overrides_the_stated_one_with_a_warning() {
    let bridge = Bridge::new();
    let receipt = bridge.load(swde(&[boundary_point(1, 11, 0, 0)]), "--srid 0");
    let warnings = problems(&receipt, "warning");
    assert!(
        warnings.len() == 1 && warnings[0].starts_with("crs-overridden@"),
        "{warnings:?}"
    );
    assert_eq!(bridge.sql("select st_srid(geom) from swde.g5pzg"), ["0"]);
}

#[test]
fn a_local_system_is_not_reprojected() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "")]), "");
    assert_eq!(
        bridge.refused(valves(&[valve("", 2, "")]), "--srid 0"),
        ["crs-mismatch"]
    );
}
