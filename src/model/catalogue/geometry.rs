//! The problems of a geometry's validity, and of its system against the table's.
//!
//! Those of a geometry that does not fit its column are in [`values`](super::values).

use super::section;
use crate::model::wording::Phrase;

section! {
    "Geometry and systems";

    CRS_OVERRIDDEN = Warning(
        "crs-overridden",
        "`--srid` or the conversion table names another system than the file does, and holds.",
    ) {
        fn system_overridden(stated: i32, given: i32) {
            message: "the file says EPSG:{stated}, and is read as SRID {given}, as was asked",
            remedy: "Correct whichever of the two is wrong.",
        }
    }

    GEOMETRY_INVALID = Warning(
        "geometry-invalid",
        "An outline crosses itself or another. It is stored as sent.",
    ) {
        fn invalid_area(flaw: Phrase, x: f64, y: f64) {
            message: "{flaw} near {x}, {y}; the area is stored as sent",
            remedy: "Correct the outline and send the feature again.",
        }
    }

    CRS_REPROJECTED = Warning(
        "crs-reprojected",
        "An earlier file gave the table another system, so this one is reprojected.",
    ) {
        fn reprojected(table: &str, table_srid: i32, file_srid: i32) {
            message: "table {table} has SRID {table_srid}, so SRID {file_srid} is reprojected to \
                it",
            remedy: "To keep the coordinates as they were sent, use a --schema for each system.",
        }
    }

    CRS_UNKNOWN = Error(
        "crs-unknown",
        "The file names an EPSG code that `spatial_ref_sys` lacks. If `UX` and `OS` of an SWDE \
         file name no known system, it is a warning.",
    ) {
        fn system_not_in_database(srid: i32) {
            message: "the database does not know the file's system, EPSG:{srid}",
            remedy: "Correct the code, or name the system with --srid.",
        }
    }

    CRS_MISMATCH = Error(
        "crs-mismatch",
        "Of the file and its table, one is in a local system and the other is not.",
    ) {
        fn local_system(table: &str, table_srid: i32, file_srid: i32) {
            message: "table {table} has SRID {table_srid} and the file SRID {file_srid}, and a \
                local system cannot be reprojected",
            remedy: "Give the file's system with --srid, or use another --schema.",
        }
    }
}
