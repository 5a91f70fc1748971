//! The names of the Polish national systems.

/// EPSG code, system and zone.
const SYSTEMS: [(i32, &str, Option<u8>); 10] = [
    (2176, "2000", Some(5)),
    (2177, "2000", Some(6)),
    (2178, "2000", Some(7)),
    (2179, "2000", Some(8)),
    (2180, "1992", None),
    (3120, "1965", Some(1)),
    (2172, "1965", Some(2)),
    (2173, "1965", Some(3)),
    (2174, "1965", Some(4)),
    (2175, "1965", Some(5)),
];

pub(super) fn srids() -> impl Iterator<Item = i32> {
    SYSTEMS.iter().map(|(srid, ..)| *srid)
}

/// The EPSG code of a system such as `PUWG 2000`, in a zone given by its number or its meridian.
pub fn polish_srid(system: &str, zone: &str) -> Option<i32> {
    let wanted = match (number(system)?, number(zone).or_else(|| roman(zone))) {
        (1992 | 92, _) => ("1992", None),
        (1965 | 65, zone) => ("1965", zone),
        (2000, Some(meridian @ (15 | 18 | 21 | 24))) => ("2000", Some(meridian / 3)),
        (2000, zone) => ("2000", zone),
        _ => return None,
    };
    SYSTEMS
        .iter()
        .find(|(_, name, zone)| (*name, zone.map(u16::from)) == wanted)
        .map(|(srid, ..)| *srid)
}

/// The system and zone that an EPSG code stands for.
pub fn polish_system(srid: i32) -> Option<(&'static str, Option<u8>)> {
    SYSTEMS
        .iter()
        .find(|(code, ..)| *code == srid)
        .map(|&(_, system, zone)| (system, zone))
}

/// The one number in a text, whatever words are around it.
fn number(text: &str) -> Option<u16> {
    text.trim_matches(|letter: char| !letter.is_ascii_digit())
        .parse()
        .ok()
}

fn roman(text: &str) -> Option<u16> {
    let last_word = text.split_whitespace().next_back()?;
    let mut numerals = (1..).zip(["I", "II", "III", "IV", "V", "VI", "VII", "VIII"]);
    numerals
        .find(|(_, numeral)| numeral.eq_ignore_ascii_case(last_word))
        .map(|(value, _)| value)
}
