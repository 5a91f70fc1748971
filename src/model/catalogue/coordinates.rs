//! The problems of coordinates that do not lie where their system says.
//!
//! A *slip* is a mistake that moves every coordinate of a file in the same way, such as swapped
//! axes. Slips combine, so their messages take a list of causes, and their remedies a list of the
//! flags and of the settings that undo them.

use super::section;
use crate::model::wording::{Argument, phrases};

const UNDO_SLIP: &str = "Give {flags}, or set {settings} under `file:` in a conversion table.";
const NAME_SYSTEM: &str = "Ask the sender which system it is, and give its EPSG code with --srid \
                           (0 for a local system), or as `srid` under `file:` in a conversion \
                           table.";

section! {
    "Coordinates";

    COORDINATES_SLIP = Error(
        "coordinates-slip",
        "Coordinates lie far outside their system's area, and a known slip explains why: a \
         smaller unit, swapped axes, dropped signs, or the wrong zone or system.",
    ) {
        fn slip(srid: i32, causes: Argument, flags: &str, settings: Argument) {
            message: "the coordinates lie far outside the area of EPSG:{srid}: {causes}",
            remedy: UNDO_SLIP,
        }
    }

    COORDINATES_OUTSIDE = Warning(
        "coordinates-outside",
        "Coordinates lie far outside their system's area, and no known slip explains that. They \
         are taken as they are.",
    ) {
        fn outside(srid: i32) {
            message: "the coordinates lie far outside the area of EPSG:{srid}, and are taken as \
                      they are",
            remedy: "Check where they appear on a map. If they are in another system, name it \
                     with --srid.",
        }
    }

    CRS_MISSING = Error(
        "crs-missing",
        "The file has coordinates and names no system, and its format has no usual system or none \
         of them lies in that. The message lists the likely systems, or names a slip.",
    ) {
        fn no_system_and_slip(srid: i32, causes: Argument, flags: &str, settings: Argument) {
            message: "the file names no coordinate system; its coordinates would fit EPSG:{srid}, \
                      but {causes}",
            remedy: UNDO_SLIP,
        }

        fn no_system_but_likely_ones(systems: Argument) {
            message: "the file names no coordinate system; its coordinates fit {systems}",
            remedy: NAME_SYSTEM,
        }

        fn no_system_and_none_likely() {
            message: "the file names no coordinate system; its coordinates fit none of the usual \
                      ones",
            remedy: NAME_SYSTEM,
        }
    }
}

phrases! {
    fn in_millimetres() = "they are in millimetres";
    fn in_centimetres() = "they are in centimetres";
    fn axes_swapped() = "the axes are swapped";
    fn signs_reversed() = "the signs are dropped or reversed";
    fn wrong_system(srid: i32) = "that is the wrong zone or system, as they fit EPSG:{srid}";
    fn between_causes() = ", and ";
    fn between_settings() = " and ";
}
