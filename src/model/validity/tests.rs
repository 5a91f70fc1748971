//! Each flaw of an area is found and named, and sound areas pass.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::model::Path;

fn ring(points: impl IntoIterator<Item = (u32, u32)>) -> Path {
    let mut points: Vec<_> = points
        .into_iter()
        .map(|(x, y)| Position::new(x.into(), y.into()))
        .collect();
    points.push(points[0]);
    Path::straight(points)
}

/// Parts are divided by `|` and rings by `,`. A point is two digits.
fn areas(text: &str) -> Geometry {
    text.split('|').map(area).collect()
}

fn area(text: &str) -> Part {
    let rings = text.split(',');
    Part::Area(
        rings
            .map(|one| ring(one.split_whitespace().map(point)))
            .collect(),
    )
}

fn point(digits: &str) -> (u32, u32) {
    let both: u32 = digits.parse().unwrap();
    (both / 10, both % 10)
}

#[test]
fn flaws_are_named() {
    for (text, expected) in [
        ("00 90 09", None),
        ("00 00 50 90 90 99 09 00", None),
        ("00 90 99 09, 11 31 13, 55 75 57", None),
        ("00 90 99 09, 05 33 36, 36 66 58", None),
        ("00 40 44 04 | 44 84 88", None),
        ("00 90 99 09, 11 81 88 18 | 33 53 35", None),
        (
            "00 40 22 | 00 22 04 13",
            Some("two rings run along each other"),
        ),
        ("00 44 40 04", Some("a ring crosses itself")),
        ("00 80 88 40 08", Some("a ring crosses or touches itself")),
        ("00 11 22", Some("a ring has no area")),
        ("33 33 33", Some("a ring has no area")),
        (
            "00 40 44 48 44 04",
            Some("a ring has a spike or runs along itself"),
        ),
        (
            "00 40 44 04, 66 86 68",
            Some("a hole lies outside its outer ring"),
        ),
        (
            "20 60 64 24, 11 41 43",
            Some("a hole crosses its outer ring"),
        ),
        ("00 90 99 09, 11 51 15, 22 72 27", Some("two holes cross")),
        (
            "00 90 99 09, 11 81 18, 22 32 23",
            Some("a hole lies in another hole"),
        ),
        (
            "00 90 99 09, 05 53 95 57",
            Some("holes cut the area in two"),
        ),
        ("00 90 99 09 | 11 31 13", Some("two parts overlap")),
        ("00 40 44 04 | 22 62 66 26", Some("two parts overlap")),
    ] {
        let found = flaw(&areas(text)).map(|flaw| flaw.what.to_string());
        assert_eq!(found.as_deref(), expected, "{text}");
    }
    assert_eq!(
        flaw(&areas("00 44 40 04")).unwrap().near,
        Position::new(2.0, 2.0)
    );
}

#[test]
fn arcs_count_as_curves_and_lines_not_at_all() {
    let circle = Path {
        arcs: vec![1],
        ..ring([(0, 5), (8, 5), (0, 5)])
    };
    assert_eq!(
        flaw(&Part::Area(vec![circle, ring([(3, 6), (5, 6), (4, 8)])]).into()),
        None
    );
    assert_eq!(
        flaw(&Part::Line(ring([(0, 0), (4, 4), (4, 0), (0, 4)])).into()),
        None
    );
}

#[test]
fn the_last_of_many_holes_is_checked() {
    let mut rings = vec![ring([(0, 0), (9, 0), (9, 20_000), (0, 20_000)])];
    rings.extend((1..5000).map(|row| ring([(1, 3 * row), (5, 3 * row), (5, 3 * row + 1)])));
    assert_eq!(flaw(&Part::Area(rings.clone()).into()), None);
    rings.push(ring([(10, 0), (12, 0), (12, 2)]));
    assert!(flaw(&Part::Area(rings).into()).is_some());
}

fn mirrored_with_repeated_points(points: &[(u32, u32)]) -> Path {
    ring(points.iter().flat_map(|&(x, y)| [(y, x); 2]))
}

fn is_flawed(rings: impl Iterator<Item = Path>) -> bool {
    flaw(&Part::Area(rings.collect()).into()).is_some()
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_verdict_is_the_same_mirrored_and_with_repeated_points(
        rings in prop::collection::vec(prop::collection::vec((0..6_u32, 0..6_u32), 3..6), 1..3),
    ) {
        let plain = rings.iter().map(|points| ring(points.iter().copied()));
        let other = rings.iter().map(|points| mirrored_with_repeated_points(points));
        prop_assert_eq!(is_flawed(plain), is_flawed(other));
    }
}
