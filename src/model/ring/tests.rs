//! Single rings, the test of containment, and the two rules of nesting.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::budget::StepBudget;
use super::containment::encloses;
use super::nesting::{Arrangement, RingRole};
use super::*;

fn path(points: &[(u16, u16)]) -> Path {
    let positions = points
        .iter()
        .map(|&(x, y)| Position::new(x.into(), y.into()));
    Path::straight(positions.collect())
}

fn square(low: u16, high: u16) -> Path {
    path(&[
        (low, low),
        (high, low),
        (high, high),
        (low, high),
        (low, low),
    ])
}

fn contains(outer: &Path, inner: &Path, strictness: Strictness) -> bool {
    let budget = &mut StepBudget::unlimited();
    Outline::new(outer).contains(&Outline::new(inner), strictness, budget)
}

fn outlines(rings: &[Path]) -> Vec<Outline<'_>> {
    rings.iter().map(Outline::new).collect()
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
            contains(&outer, &other, Strictness::Strict),
            expected,
            "{other:?}"
        );
    }
}

#[test]
fn a_lenient_test_outvotes_one_vertex_on_the_wrong_side() {
    let triangle = path(&[(0, 0), (90, 0), (0, 90), (0, 0)]);
    let mut corners = [(10, 10), (46, 45), (10, 40)];
    for _ in 0..corners.len() {
        corners.rotate_left(1);
        let hole = path(&[corners[0], corners[1], corners[2], corners[0]]);
        assert!(contains(&triangle, &hole, Strictness::Lenient), "{hole:?}");
    }
}

#[test]
fn only_a_lenient_test_lets_a_ring_stick_out_of_the_box() {
    let hole = path(&[(10, 10), (91, 20), (10, 40), (10, 10)]);
    assert!(contains(&square(0, 90), &hole, Strictness::Lenient));
    assert!(!contains(&square(0, 90), &hole, Strictness::Strict));
}

#[test]
fn a_budget_ends_the_sorting_of_rings_that_share_a_long_border() {
    let border: Vec<_> = (0..9000).map(|east| (east, 0)).collect();
    let rings = [20, 10].map(|north| path(&[&border[..], &[(1, north), (0, 0)]].concat()));
    let rings = outlines(&rings);
    assert_eq!(
        nesting::by_containment_in_linear_time(&rings, Strictness::Lenient),
        None
    );
    assert_eq!(
        nesting::by_containment(&rings, Strictness::Lenient),
        [None, Some(0)]
    );
}

#[test]
fn a_flagged_hole_prefers_the_outer_ring_before_it_and_is_guessed_if_it_lies_in_none() {
    let (large, small, far) = (square(0, 90), square(10, 50), square(200, 205));
    let hole = square(20, 30);
    let (outer, inner) = (RingRole::Outer, RingRole::Hole);
    for (rings, areas, guessed) in [
        (
            vec![(&small, outer), (&large, outer), (&hole, inner)],
            vec![vec![0], vec![1, 2]],
            false,
        ),
        (
            vec![(&small, outer), (&large, outer), (&far, inner)],
            vec![vec![0], vec![1, 2]],
            true,
        ),
        (
            vec![(&large, inner), (&hole, inner)],
            vec![vec![0], vec![1]],
            true,
        ),
    ] {
        assert_eq!(nesting::by_role(rings), Arrangement { areas, guessed });
    }
}

/// A ring whose place is known by construction.
#[derive(Debug, Clone)]
struct PlantedRing {
    path: Path,
    /// The quarters that lead from the whole map to its cell. The ring around it has all but the
    /// last.
    address: Vec<u8>,
}

impl PlantedRing {
    /// A circle or a hexagon that touches the western and eastern sides of its cell.
    fn new(address: Vec<u8>, is_round: bool) -> Self {
        let mut centre = Position::new(7_480_000.0, 5_770_000.0);
        let mut half = 1024.0;
        for quarter in &address {
            half /= 4.0;
            centre.x += if quarter % 2 == 0 { -half } else { half };
            centre.y += if quarter / 2 == 0 { -half } else { half };
        }
        let corners = [
            (0.5, 0.0),
            (0.4, 0.4),
            (-0.4, 0.4),
            (-0.5, 0.0),
            (-0.4, -0.4),
            (0.4, -0.4),
            (0.5, 0.0),
        ];
        let path = if is_round {
            arc::circle(centre, half)
        } else {
            let size = 2.0 * half;
            let points =
                corners.map(|(x, y)| Position::new(centre.x + x * size, centre.y + y * size));
            Path::straight(points.to_vec())
        };
        Self { path, address }
    }

    fn role(&self) -> RingRole {
        if self.address.len() % 2 == 1 {
            RingRole::Outer
        } else {
            RingRole::Hole
        }
    }
}

/// Rings up to four deep, in any order. Neighbours from west to east touch at a point.
fn planted_rings() -> impl Strategy<Value = Vec<PlantedRing>> {
    let innermost = (prop::collection::vec(0..4_u8, 1..=4), any::<bool>());
    prop::collection::vec(innermost, 1..8)
        .prop_map(with_the_rings_around)
        .prop_shuffle()
}

fn with_the_rings_around(innermost: Vec<(Vec<u8>, bool)>) -> Vec<PlantedRing> {
    let mut rings: Vec<PlantedRing> = Vec::new();
    for (address, is_round) in innermost {
        for depth in 1..=address.len() {
            if rings.iter().all(|ring| ring.address != address[..depth]) {
                rings.push(PlantedRing::new(address[..depth].to_vec(), is_round));
            }
        }
    }
    rings
}

fn planted_outer_ring(rings: &[PlantedRing], ring: &PlantedRing) -> Option<usize> {
    if ring.role() == RingRole::Outer {
        return None;
    }
    let (_, around) = ring.address.split_last()?;
    rings.iter().position(|other| other.address == around)
}

proptest! {
    #![proptest_config(Config {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn every_rule_finds_the_holes_among_rings_that_do_not_cross(rings in planted_rings()) {
        let expected: Vec<_> = rings.iter().map(|ring| planted_outer_ring(&rings, ring)).collect();

        let outlines: Vec<_> = rings.iter().map(|ring| Outline::new(&ring.path)).collect();
        for strictness in [Strictness::Strict, Strictness::Lenient] {
            prop_assert_eq!(&nesting::by_containment(&outlines, strictness), &expected);
            let in_linear_time = nesting::by_containment_in_linear_time(&outlines, strictness);
            prop_assert_eq!(in_linear_time.as_ref(), Some(&expected));
        }

        let arrangement = nesting::by_role(rings.iter().map(|ring| (&ring.path, ring.role())));
        let mut found = vec![None; rings.len()];
        for area in &arrangement.areas {
            for &hole in &area[1..] {
                found[hole] = Some(area[0]);
            }
        }
        prop_assert_eq!(found, expected);
        prop_assert!(!arrangement.guessed);
    }
}
