//! Coordinate systems, as `NS,UX` and `NS,OS` name them.

/// The EPSG code, the system, and the names of its zone. The first name is the one written.
const SYSTEMS: [(i32, &str, [&str; 2]); 10] = [
    (3120, "1965", ["1", "I"]),
    (2172, "1965", ["2", "II"]),
    (2173, "1965", ["3", "III"]),
    (2174, "1965", ["4", "IV"]),
    (2175, "1965", ["5", "V"]),
    (2176, "2000", ["5", "15"]),
    (2177, "2000", ["6", "18"]),
    (2178, "2000", ["7", "21"]),
    (2179, "2000", ["8", "24"]),
    (2180, "1992", ["", "19"]),
];

fn numbers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_digit()).filter(|digits| !digits.is_empty())
}

/// Words around the numbers, as in `PUWG 2000` or `2000/21`, do not matter.
pub(super) fn srid(system: &str, zone: &str) -> Option<i32> {
    let mut stated = numbers(system).chain(numbers(zone));
    let year = match stated.next()? {
        "65" => "1965",
        "92" => "1992",
        year => year,
    };
    let zone = stated.next().map_or(zone, |digits| digits.trim_start_matches('0'));
    let has_zone = |zones: &[&str; 2]| zones[0].is_empty() || zones.iter().any(|name| name.eq_ignore_ascii_case(zone));
    SYSTEMS.iter().find(|(_, name, zones)| *name == year && has_zone(zones)).map(|(srid, ..)| *srid)
}

/// The system and zone of an EPSG code.
pub(super) fn names(srid: i32) -> Option<[&'static str; 2]> {
    SYSTEMS.iter().find(|(code, ..)| *code == srid).map(|(_, system, zones)| [*system, zones[0]])
}
