//! The problems of coordinates that do not lie where their system says.

use super::section;

section! {
    "Coordinates";

    COORDINATES_SLIP = Error(
        "coordinates-slip",
        "A known slip explains why the coordinates are outside their system's area.",
    ) {}

    COORDINATES_OUTSIDE = Warning(
        "coordinates-outside",
        "They are outside it, and no slip explains that.",
    ) {}

    CRS_MISSING = Error(
        "crs-missing",
        "The file has coordinates and no system. The message lists the likely ones.",
    ) {}
}
