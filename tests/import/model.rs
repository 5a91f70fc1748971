//! Seeded sequences of files, against a model of the rules that takes one record at a time.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::files::{boundary_point, feature, parcel, swde, tango, tango_point, valves};
use crate::support::{Bridge, Dice, counts};

/// Every record of a file that was merged is in exactly one count.
#[track_caller]
fn assert_accounted_for(receipt: &Value) {
    let names =
        "inserted updated deleted unchanged superseded auxiliary earlier absent stale skipped";
    let sum: u64 = names
        .split(' ')
        .map(|name| receipt[name].as_u64().unwrap())
        .sum();
    assert_eq!(receipt["features"], sum, "{receipt}");
}

/// The inserts, updates and deletes that lead from one state to another.
fn difference<T: PartialEq>(before: &BTreeMap<usize, T>, after: &BTreeMap<usize, T>) -> [u64; 3] {
    let inserted = after.keys().filter(|key| !before.contains_key(key)).count();
    let updated = after
        .iter()
        .filter(|(key, new)| before.get(key).is_some_and(|old| old != *new))
        .count();
    let deleted = before.keys().filter(|key| !after.contains_key(key)).count();
    [inserted, updated, deleted].map(|count| count as u64)
}

type Valves = BTreeMap<usize, [&'static str; 2]>;

/// The old values, with those that are mentioned in their place.
fn overlaid(old: [&'static str; 2], mentioned: [Option<&'static str>; 2]) -> [&'static str; 2] {
    [
        mentioned[0].unwrap_or(old[0]),
        mentioned[1].unwrap_or(old[1]),
    ]
}

/// The properties `A` and `B`, as far as they are mentioned.
fn properties(values: [Option<&str>; 2]) -> String {
    let mut mentioned = Vec::new();
    for (name, value) in ["A", "B"].into_iter().zip(values) {
        if let Some(value) = value {
            mentioned.push(format!("{name}={value}"));
        }
    }
    mentioned.join(";")
}

/// Applies one gas feature, and tells whether it is allowed. A value of `None` is not mentioned.
fn apply_flag(
    state: &mut Valves,
    flag: &str,
    key: usize,
    values: [Option<&'static str>; 2],
) -> bool {
    let stored = state.get(&key).copied();
    match (flag, stored) {
        ("u", None) => return false,
        ("i", Some(old)) => return old == overlaid(["", ""], values),
        ("d", _) => state.remove(&key),
        _ => state.insert(key, overlaid(stored.unwrap_or_default(), values)),
    };
    true
}

#[test]
fn gas_diffs_follow_the_flags() {
    let (bridge, mut dice) = (Bridge::new(), Dice(1));
    bridge.load(valves(&[feature("", 0, "A=x;B=x", "")]), "");
    let mut state = Valves::from([(0, ["x", "x"])]);
    let mut refusals = 0;
    for _ in 0..30 {
        let mut next = state.clone();
        let mut allowed = true;
        let mut features = Vec::new();
        for _ in 0..=dice.below(5) {
            let flag = *dice.pick(&["", "", "", "i", "u", "d", "d"]);
            let key = dice.below(4);
            let values = [0, 1].map(|_| *dice.pick(&[None, Some(""), Some("x"), Some("y")]));
            features.push(feature(flag, key, &properties(values), ""));
            allowed &= apply_flag(&mut next, flag, key, values);
        }
        if allowed {
            let receipt = bridge.load(valves(&features), "--force");
            assert_accounted_for(&receipt);
            assert_eq!(counts(&receipt), difference(&state, &next), "{features:#?}");
            state = next;
        } else {
            bridge.refused(valves(&features), "--force");
            refusals += 1;
        }
        let expected: Vec<String> = state
            .iter()
            .map(|(key, [a, b])| format!("{key}|{a}|{b}"))
            .collect();
        assert_eq!(
            bridge.sql("select source_id, a, b from gasxml.ventil order by 1"),
            expected,
            "{features:#?}"
        );
    }
    assert!(
        (3..25).contains(&refusals),
        "the seed should give both outcomes"
    );
}

/// Parcel n is a triangle on points n, n + 1 and n + 2.
fn triangle(key: i32, status: u8, area: usize) -> String {
    let fields = format!("D,G5PEW,D,{area}\n");
    parcel(key, status, &[key, key + 1, key + 2], &fields)
}

/// The row that a triangle should have: its key, its stated area and the eastings of its ring.
fn triangle_row(key: i32, area: usize, eastings: &[i32]) -> String {
    let first = usize::try_from(key).unwrap();
    let ring = [0, 1, 2, 0].map(|corner| eastings[first + corner].to_string());
    format!("{key}|{area}|{}", ring.join(" "))
}

#[test]
fn swde_parcels_follow_their_versions_and_points() {
    let (bridge, mut dice) = (Bridge::new(), Dice(2));
    // Point n lies 10n metres north, and moves east or west.
    let mut eastings = [0; 6];
    let mut parcels = BTreeMap::from([(0, 0)]);
    let points: String = (0..6)
        .map(|key| boundary_point(key, 11, 0, 10 * key))
        .collect();
    bridge.load(swde(&[triangle(0, 11, 0), points]), "");
    for _ in 0..12 {
        let mut records = Vec::new();
        for key in 0..4 {
            let (area, choice) = (dice.below(3), dice.below(6));
            let statuses: &[u8] = [&[11][..], &[12], &[12, 11], &[21], &[], &[]][choice];
            records.extend(statuses.iter().map(|status| triangle(key, *status, area)));
            if statuses.contains(&11) {
                parcels.insert(key, area);
            } else if statuses.contains(&12) {
                parcels.remove(&key);
            }
        }
        for (key, easting) in (0..).zip(&mut eastings) {
            if dice.below(3) == 0 {
                *easting = *dice.pick(&[0, 10, 20]);
                records.push(boundary_point(key, 11, *easting, 10 * key));
            }
        }
        assert_accounted_for(&bridge.load(swde(&records), "--force"));
        let stored = bridge.sql(
            "select source_id, g5pew,
                (select string_agg((st_x(p.geom) - 6450000)::text, ' ' order by path)
                from st_dumppoints(t.geom) as p)
            from swde.g5dze as t order by 1",
        );
        let expected: Vec<String> = parcels
            .iter()
            .map(|(key, area)| triangle_row(*key, *area, &eastings))
            .collect();
        assert_eq!(stored, expected, "{records:#?}");
    }
}

#[test]
fn a_synced_source_equals_its_latest_file() {
    let (bridge, mut dice) = (Bridge::new(), Dice(3));
    let mut objects: Vec<(&str, i32, &str)> = Vec::new();
    for _ in 0..10 {
        objects.retain(|_| dice.below(4) > 0);
        for _ in 0..3 {
            // Keys are missing, shared or unique, as chance has it.
            let object = (
                *dice.pick(&["", "1", "1", "2", "3"]),
                *dice.pick(&[0, 5, 9]),
                *dice.pick(&["a", "b"]),
            );
            objects.insert(dice.below(objects.len() + 1), object);
        }
        let mut lines: Vec<String> = objects
            .iter()
            .map(|(key, east, name)| tango_point("DLI", key, *east, &format!("C,N={name}\n")))
            .collect();
        bridge.load(tango(&lines), "--source park --mode sync --force");
        let mut expected: Vec<String> = objects
            .iter()
            .map(|(key, east, name)| format!("{key}|{east}|{name}"))
            .collect();
        let mut stored = bridge
            .sql("select split_part(source_id, '~', 1), st_x(geom) - 6450000, n from tango.points");
        expected.sort();
        stored.sort();
        assert_eq!(stored, expected);
        lines.reverse();
        assert_eq!(
            counts(&bridge.load(tango(&lines), "--source park --mode sync --force")),
            [0; 3],
            "{lines:#?}"
        );
    }
}
