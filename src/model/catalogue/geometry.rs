//! Geometry and systems.

use super::section;

section! {
    "Geometry and systems";

    CRS_OVERRIDDEN = Warning(
        "crs-overridden",
        "`--srid` or the conversion table names another system than the file does, and holds.",
    ) {}

    GEOMETRY_INVALID = Warning(
        "geometry-invalid",
        "An outline crosses itself or another. It is stored as sent.",
    ) {}

    CRS_REPROJECTED = Warning(
        "crs-reprojected",
        "An earlier file gave the table another system, so this one is reprojected.",
    ) {}

    CRS_UNKNOWN = Error(
        "crs-unknown",
        "The file names an EPSG code that `spatial_ref_sys` lacks. If `UX` and `OS` of an SWDE \
         file name no known system, it is a warning.",
    ) {}

    CRS_MISMATCH = Error(
        "crs-mismatch",
        "Of the file and its table, one is in a local system and the other is not.",
    ) {}
}
