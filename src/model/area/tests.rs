//! The names of Polish systems, and what is said of positions outside a system's area.

use super::*;

fn fit(srid: i32, x: f64, y: f64) -> Fit {
    Area::of(srid).unwrap().fit(Position::new(x, y))
}

#[test]
fn polish_systems_are_found_by_their_usual_names() {
    for (system, zone, srid) in [
        ("1965", "1", Some(3120)),
        (" 65 ", " 3 ", Some(2173)),
        ("układ 1965", "strefa iv", Some(2174)),
        ("PUWG 2000", "21", Some(2178)),
        ("pl-2000", "05", Some(2176)),
        ("PUWG-92", "", Some(2180)),
        ("1992", "19", Some(2180)),
        ("2000", "", None),
        ("2000", "4", None),
        ("1965", "15", None),
        ("", "", None),
    ] {
        assert_eq!(polish_srid(system, zone), srid, "{system} {zone}");
    }
}

#[test]
fn a_polish_code_gives_the_names_that_give_it() {
    for srid in polish::srids() {
        let (system, zone) = polish_system(srid).unwrap();
        let zone = zone.map(|zone| zone.to_string()).unwrap_or_default();
        assert_eq!(polish_srid(system, &zone), Some(srid));
    }
    assert_eq!(polish_system(5514), None);
}

#[test]
fn positions_that_no_slip_explains_are_inside_or_outside() {
    for (srid, x, y, expected) in [
        (5514, -740_000.0, -1_045_000.0, Fit::Inside),
        (2177, 6_450_000.0, 5_590_000.0, Fit::Inside),
        (28402, 2_380_000.0, 5_200_000.0, Fit::Inside),
        (32633, 450_000.0, 5_500_000.0, Fit::Inside),
        (4284, 7.4, 46.9, Fit::Inside),
        (2172, 30_000.0, 20_000.0, Fit::Outside),
        (2172, 1000.0, 1000.0, Fit::Outside),
        (5514, 0.0, 0.0, Fit::Outside),
        (5514, f64::NAN, f64::INFINITY, Fit::Outside),
        (4326, 30_000.0, 20_000.0, Fit::Outside),
    ] {
        assert_eq!(fit(srid, x, y), expected, "{srid} {x} {y}");
    }
    assert!(
        [0, i32::MIN, i32::MAX, 20002, 28433]
            .into_iter()
            .all(|srid| Area::of(srid).is_none())
    );
}

#[test]
fn a_slip_is_named_with_its_settings() {
    for (srid, x, y, cause, flags) in [
        (5514, -740e6, -1045e6, "millimetres", "--scale 0.001"),
        (5514, -74e6, -104.5e6, "centimetres", "--scale 0.01"),
        (5514, -1_045_000.0, -740_000.0, "swapped", "--swap-axes"),
        (5514, 740_000.0, 1_045_000.0, "sign", "--negate"),
        (5514, 1_045_000.0, 740_000.0, "sign", "--swap-axes --negate"),
        (
            5514,
            1045e6,
            740e6,
            "swapped",
            "--scale 0.001 --swap-axes --negate",
        ),
        (2178, 5_790_000.0, 7_500_000.0, "swapped", "--swap-axes"),
        (2177, 7_500_000.0, 5_790_000.0, "zone", "--srid 2178"),
        (2180, 7_500_000.0, 5_790_000.0, "zone", "--srid 2178"),
        (2178, 640_000.0, 490_000.0, "zone", "--srid 2180"),
        (28407, 6_190_000.0, 7_420_000.0, "swapped", "--swap-axes"),
        (28406, 7_420_000.0, 6_190_000.0, "zone", "--srid 28407"),
        (20908, 7_420_000.0, 6_190_000.0, "zone", "--srid 20907"),
        (4326, 43.0, 132.0, "swapped", "--swap-axes"),
    ] {
        let Fit::Slip(slip) = fit(srid, x, y) else {
            panic!("no slip for {srid} {x} {y}")
        };
        let problem = slip.problem(srid);
        assert_eq!(problem.code, "coordinates-slip");
        assert!(problem.message.contains(cause), "{problem:?}");
        assert!(
            problem.remedy.starts_with(&format!("Give {flags},")),
            "{problem:?}"
        );
    }
}

#[test]
fn a_missing_system_comes_with_the_likely_ones() {
    for (x, y, assumed, finding) in [
        (7_500_000.0, 5_790_000.0, None, "EPSG:2178 or EPSG:28407"),
        (7_500_000.0, 5_790_000.0, Some(5514), "EPSG:2178"),
        (
            -740e6,
            -1045e6,
            Some(5514),
            "EPSG:5514, but they are in millimetres",
        ),
        (1000.0, 1000.0, None, "none"),
    ] {
        let problem = crs_missing(Position::new(x, y), assumed);
        assert_eq!(problem.code, "crs-missing");
        assert!(
            problem.message.contains(finding) && problem.remedy.contains("--srid"),
            "{problem:?}"
        );
    }
}

#[test]
fn a_combined_slip_lists_every_cause_and_setting() {
    let problem = crs_missing(Position::new(1045e6, 740e6), Some(5514));
    assert_eq!(
        problem.message,
        "the file names no coordinate system; its coordinates would fit EPSG:5514, but they are \
         in millimetres, and the axes are swapped, and the signs are dropped or reversed"
    );
    assert_eq!(
        problem.remedy,
        "Give --srid 5514 --scale 0.001 --swap-axes --negate, or set `srid: 5514` and \
         `scale: 0.001` and `swap_axes: true` and `negate: true` under `file:` in a conversion \
         table."
    );
}
