//! The names of the Polish national systems.
//!
//! SWDE and TANGO files name a system by its year and its zone, in free spelling, where others
//! would give an EPSG code. One table translates both ways.

struct PolishZone {
    srid: i32,
    system: &'static str,
    /// `None` for a system that covers the country in one piece.
    number: Option<u8>,
}

impl PolishZone {
    const fn new(srid: i32, system: &'static str, number: Option<u8>) -> Self {
        Self {
            srid,
            system,
            number,
        }
    }
}

static ZONES: [PolishZone; 10] = [
    PolishZone::new(2176, "2000", Some(5)),
    PolishZone::new(2177, "2000", Some(6)),
    PolishZone::new(2178, "2000", Some(7)),
    PolishZone::new(2179, "2000", Some(8)),
    PolishZone::new(2180, "1992", None),
    PolishZone::new(3120, "1965", Some(1)),
    PolishZone::new(2172, "1965", Some(2)),
    PolishZone::new(2173, "1965", Some(3)),
    PolishZone::new(2174, "1965", Some(4)),
    PolishZone::new(2175, "1965", Some(5)),
];

pub(super) fn srids() -> impl Iterator<Item = i32> {
    ZONES.iter().map(|zone| zone.srid)
}

/// The EPSG code of a system such as `PUWG 2000`, in a zone given by its number or its meridian.
pub fn polish_srid(system: &str, zone: &str) -> Option<i32> {
    let year = number_in(system)?;
    let zone = number_in(zone).or_else(|| roman_numeral_at_end(zone));
    let (system, number) = match (year, zone) {
        (1992 | 92, _) => ("1992", None),
        (1965 | 65, zone) => ("1965", zone),
        (2000, Some(meridian @ (15 | 18 | 21 | 24))) => ("2000", Some(meridian / 3)),
        (2000, zone) => ("2000", zone),
        _ => return None,
    };
    let found = ZONES
        .iter()
        .find(|zone| zone.system == system && zone.number.map(u16::from) == number)?;
    Some(found.srid)
}

/// The system and zone that an EPSG code stands for.
pub fn polish_system(srid: i32) -> Option<(&'static str, Option<u8>)> {
    let zone = ZONES.iter().find(|zone| zone.srid == srid)?;
    Some((zone.system, zone.number))
}

/// The one number in a text, whatever words are around it.
fn number_in(text: &str) -> Option<u16> {
    let digits = text.trim_matches(|letter: char| !letter.is_ascii_digit());
    digits.parse().ok()
}

fn roman_numeral_at_end(text: &str) -> Option<u16> {
    const NUMERALS: [&str; 8] = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII"];
    let last_word = text.split_whitespace().next_back()?;
    let place = NUMERALS
        .iter()
        .position(|numeral| numeral.eq_ignore_ascii_case(last_word))?;
    u16::try_from(place + 1).ok()
}
