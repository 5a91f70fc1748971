use super::*;

fn path(points: &[(u8, u8)]) -> Path {
    Path::straight(
        points
            .iter()
            .map(|&(x, y)| Position::new(x.into(), y.into()))
            .collect(),
    )
}

fn square(low: u8, high: u8) -> Path {
    path(&[
        (low, low),
        (high, low),
        (high, high),
        (low, high),
        (low, low),
    ])
}

#[test]
fn closing_says_what_it_repaired() {
    for (mut ring, was_open, was_short, length) in [
        (square(0, 4), false, false, 5),
        (path(&[(0, 0), (4, 0), (4, 4)]), true, false, 4),
        (path(&[(0, 0), (4, 0)]), true, true, 4),
        (path(&[(0, 0)]), false, true, 4),
        (
            Path {
                arcs: vec![1],
                ..path(&[(0, 0), (4, 0), (0, 0)])
            },
            false,
            false,
            4,
        ),
    ] {
        assert_eq!(
            close(&mut ring),
            Repairs {
                was_open,
                was_short
            }
        );
        assert_eq!((ring.points.len(), ring.is_closed()), (length, true));
    }
}

#[test]
fn a_ring_closes_in_height_too() {
    let mut ring = square(0, 4);
    ring.points[0].z = Some(1.0);
    assert!(!close(&mut ring).was_open);
    assert_eq!(ring.points.first(), ring.points.last());
}

#[test]
fn the_sign_of_the_area_is_the_direction() {
    let mut ring = square(1, 5).points;
    assert_eq!(signed_area(&ring), 16.0);
    ring.reverse();
    assert_eq!(signed_area(&ring), -16.0);
}

#[test]
fn a_point_is_inside_outside_or_on_a_ring() {
    let diamond = path(&[(2, 0), (4, 2), (2, 4), (0, 2), (2, 0)]).points;
    for (x, y, expected) in [
        (2.0, 2.0, Some(true)),
        (-1.0, 2.0, Some(false)),
        (0.0, 4.0, Some(false)),
        (1.0, 1.0, None),
    ] {
        assert_eq!(encloses(&diamond, Position::new(x, y)), expected, "{x} {y}");
    }
}

#[test]
fn a_ring_contains_those_within_it_even_if_they_touch() {
    let outer = square(0, 8);
    for (other, expected) in [
        (square(2, 4), true),
        (square(0, 4), true),
        (path(&[(0, 0), (8, 0), (8, 8), (0, 0)]), true),
        (square(0, 8), false),
        (square(4, 9), false),
    ] {
        assert_eq!(
            Outline::new(&outer).contains(&Outline::new(&other)),
            expected,
            "{other:?}"
        );
    }
}
