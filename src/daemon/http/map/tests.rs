//! The SVG of shapes, of grids and of the scale bar.

use super::frame::{GroundUnit, MapFrame};
use super::{shapes, squares};
use crate::job::status::{Square, System};
use crate::model::{Extent, Geometry, Part, Path, Position, arc};

/// A unit is a unit of the picture, and the origin is at 100, 1100 in it.
fn frame() -> MapFrame {
    MapFrame::around(
        Extent {
            west: 0.0,
            south: 0.0,
            east: 1400.0,
            north: 1000.0,
        },
        1.0,
    )
}

fn path(points: &[(f64, f64)]) -> Path {
    Path::straight(points.iter().map(|&(x, y)| Position::new(x, y)).collect())
}

fn drawn(part: Part) -> String {
    shapes::draw(&[part.into()], &frame()).into_string()
}

#[test]
fn north_is_up_and_a_hole_is_in_its_areas_path() {
    let outer = path(&[(0.0, 0.0), (90.0, 0.0), (0.0, 90.0), (0.0, 0.0)]);
    let hole = path(&[(10.0, 10.0), (30.0, 10.0), (10.0, 30.0), (10.0, 10.0)]);
    let svg = drawn(Part::Area(vec![outer, hole]));
    assert!(
        svg.contains(r#"d="M100 1100l90 0-90-90 0 90M110 1090l20 0-20-20 0 20""#),
        "{svg}"
    );
}

#[test]
fn what_is_too_small_to_see_becomes_a_dot() {
    assert_eq!(
        drawn(Part::Line(path(&[(5.0, 5.0), (6.0, 6.0)]))),
        r#"<path class="dots" d="M105 1095h0"></path>"#
    );
}

#[test]
fn an_arc_is_round() {
    let svg = drawn(Part::Line(arc::circle(Position::new(500.0, 500.0), 400.0)));
    let (_, after_start) = svg.split_once("M1000 600l").unwrap();
    let (steps, _) = after_start.split_once('"').unwrap();
    let steps = steps.replace('-', " -");
    let steps: Vec<f64> = steps
        .split_whitespace()
        .map(|step| step.parse().unwrap())
        .collect();
    let length: f64 = steps.chunks(2).map(|step| step[0].hypot(step[1])).sum();
    assert!(
        (length - 400.0 * std::f64::consts::TAU).abs() < 5.0,
        "{length}"
    );
}

/// A line across the picture, with a vertex at each unit.
fn zigzag(row: i32) -> Path {
    let points: Vec<_> = (0..1400)
        .map(|x| (f64::from(x), f64::from(row * 20 + x % 2 * 2)))
        .collect();
    path(&points)
}

#[test]
fn a_flood_of_vertices_is_thinned() {
    let lines: Vec<Geometry> = (0..50).map(|row| Part::Line(zigzag(row)).into()).collect();
    let svg = shapes::draw(&lines, &frame()).into_string();
    assert_eq!((svg.matches('M').count(), svg.len() < 121_000), (50, true));
}

#[test]
fn neighbours_of_one_shade_share_a_stroke() {
    let counted = [(0, 0, 1), (1, 0, 2), (2, 0, 100), (4, 0, 90), (5, 1, 12)];
    let counted = counted.map(|(column, row, count)| Square { column, row, count });
    assert_eq!(
        squares::shades(&counted),
        ["M0 0h2", "", "M5 1h1", "M2 0h1M4 0h1"]
    );
}

#[test]
fn the_scale_bar_measures_the_ground() {
    for (proj4, south, size, easting_unit, bar, label) in [
        ("+proj=tmerc +units=m", 0.0, 1000.0, 1.0, "h200v", ">200 m<"),
        ("+proj=tmerc +units=m", 0.0, 0.0, 1.0, "h250v", ">10 m<"),
        ("+proj=longlat", 59.5, 1.0, 0.5, "h180v", ">20 km<"),
        (
            "+proj=merc +units=m",
            8_399_238.0,
            1000.0,
            1.0,
            "h200v",
            ">100 m<",
        ),
        (
            "+proj=tmerc +units=us-ft",
            0.0,
            1000.0,
            1.0,
            "h200v",
            ">200 units<",
        ),
    ] {
        let frame = MapFrame::around(
            Extent {
                west: 0.0,
                south,
                east: size,
                north: south + size,
            },
            easting_unit,
        );
        let system = System {
            proj4: Some(proj4.to_owned()),
            ..System::default()
        };
        let svg = frame.scale_bar(frame.unit(&system)).into_string();
        assert!(svg.contains(bar) && svg.contains(label), "{proj4}: {svg}");
    }
    assert_eq!(
        [0.5, 112.4, 1260.0].map(|length| GroundUnit::Metres(1.0).length(length)),
        ["0.5 m", "112 m", "1.3 km"]
    );
}
