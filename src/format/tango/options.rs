//! The four options that the specification has, which are lines of `Name=value`.
//!
//! Senders spell their names in any letter case, and coordinate systems in several ways. The header
//! holds each option under the name given here, with its value as it was sent.

use crate::model::area::{polish_srid, polish_system};

/// The version of the format.
pub(super) const VERSION: &str = "WersjaFormatu";
/// The software or the standard whose codes the objects have.
pub(super) const CODE_SET: &str = "System";
/// The denominator of the map's scale.
pub(super) const SCALE: &str = "Skala";
/// The coordinate system.
pub(super) const CRS: &str = "Układ";

/// The specification's spelling of an option's name. Any other name stays as it is.
pub(super) fn usual_name(name: &str) -> &str {
    match name.to_lowercase().replace('ł', "l").as_str() {
        "wersjaformatu" => VERSION,
        "system" => CODE_SET,
        "skala" => SCALE,
        "uklad" => CRS,
        _ => name,
    }
}

/// The EPSG code of a system written as `65S2`, `2000_18` or `1992`.
pub(super) fn parse_srid(text: &str) -> Option<i32> {
    let text = text.trim_start_matches(|letter: char| !letter.is_ascii_digit());
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let (system, zone) = text.split_at(digits);
    polish_srid(system, zone.trim_start_matches(['S', 's', '_', '/', '-']))
}

/// A Polish system in the specification's style, where `S` is for *strefa* (zone).
pub(super) fn spell_srid(srid: i32) -> Option<String> {
    let text = match polish_system(srid)? {
        ("1965", Some(zone)) => format!("65S{zone}"),
        (system, Some(zone)) => format!("{system}S{zone}"),
        (system, None) => system.to_owned(),
    };
    Some(text)
}
