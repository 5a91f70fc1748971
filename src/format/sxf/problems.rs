//! The problems of text SXF files: the format's own codes, and its messages for the shared ones.
//!
//! The reader calls these functions with the facts, and adds the line and the object.

use crate::model::catalogue::records::{
    NUMBER_INVALID, RING_CLOSED, SYNTAX, TOO_FEW_POINTS, TRUNCATED,
};
use crate::model::catalogue::section;
use crate::model::wording::{Phrase, phrases};

const RESTORE_OR_RECOUNT: &str = "Restore the lines that are missing, or correct the count.";
const CHECK_POINTS_AND_KIND: &str = "Check whether points are missing, or the kind is wrong.";
const STATE_THE_UNIT: &str = "Add P121 1 for radians, or P121 2 for degrees.";

phrases! {
    fn the_passport() = "the passport";
    fn the_object() = "the object";
}

/// Why a passport does not define a coordinate system, for [`crs_undefined()`].
pub mod reason {
    use super::phrases;

    phrases! {
        fn no_ellipsoid() = "P118 and P710 give no known ellipsoid";
        fn no_flattening() = "P711 gives no flattening";
        fn unknown_transformation() = "P708 names an unknown transformation";
        fn no_projection() = "P119 names no projection";
        fn unpublished_projection() = "the projection in P119 has no published formulas";
        fn no_zone() = "neither the eastings, the corners nor P620 give the zone";
        fn no_meridian() = "P620 gives no meridian";
        fn no_parallel() = "P621 and P622 give no parallel";
        fn useless_parallels() = "the parallels in P621 and P622 do not define the projection";
        fn latitude_out_of_range() = "a latitude in P621 to P624 is not in radians";
        fn longitude_or_scale_out_of_range() = "P620 is not in radians, or P628 is negative";
    }
}

section! {
    "Text SXF";

    CRS_UNDEFINED = Warning(
        "crs-undefined",
        "The passport names a system and does not define it. The message says what it lacks.",
    ) {
        fn crs_undefined(reason: Phrase) {
            message: "the passport does not define a coordinate system: {reason}",
            remedy: "Add P004 with the EPSG code, or give --srid.",
        }
    }

    ROTATIONS_ASSUMED = Warning(
        "rotations-assumed",
        "The passport's datum has rotations, P704 to P706, and the setting `rotations` is `auto`, \
         so their sign was taken from the edition that the passport seems to follow.",
    ) {
        /// `convention` is a value of the setting.
        fn rotations_assumed(convention: &str) {
            message: "editions differ on the sign of P704 to P706, which are taken as {convention} \
                rotations",
            remedy: "Confirm it with the setting `rotations`.",
        }
    }

    UNIT_ASSUMED = Warning(
        "unit-assumed",
        "P004 is geographic and no unit is given; the first point decides.",
    ) {
        fn radians_assumed() {
            message: "the system is geographic and P121 gives no unit, so the coordinates are \
                taken as radians",
            remedy: STATE_THE_UNIT,
        }
        fn degrees_assumed() {
            message: "the system is geographic and P121 gives no unit, so the coordinates are \
                taken as degrees",
            remedy: STATE_THE_UNIT,
        }
    }

    HEX_INVALID = Error(
        "hex-invalid",
        "The hexadecimal text of a label is not UTF-16. That of a semantic is read as it stands, \
         with a warning.",
    ) {
        fn label_hex_invalid() {
            message: "the text is not UTF-16",
            remedy: "After #, write four hexadecimal digits for each UTF-16 unit, low byte first.",
        }
        fn semantic_hex_invalid(semantic: &str) {
            severity: Warning,
            message: "semantic {semantic} looks like hexadecimal text but is not UTF-16; it is \
                kept as it is",
            remedy: "If it is meant as Unicode, write four digits for each UTF-16 unit, low byte \
                first.",
        }
    }

    COUNT_MISMATCH = Error(
        "count-mismatch",
        "More or fewer points, subobjects or semantics follow than are declared.",
    ) {
        fn point_count_wrong(declared: u64, found: u64) {
            message: "{declared} points are declared, and {found} follow",
            remedy: RESTORE_OR_RECOUNT,
        }
        fn subobject_count_wrong(declared: u64, found: u64) {
            message: "{declared} subobjects are declared, and {found} follow",
            remedy: RESTORE_OR_RECOUNT,
        }
        fn semantic_count_wrong(declared: u64, found: u64) {
            message: "{declared} semantics are declared, and {found} follow",
            remedy: RESTORE_OR_RECOUNT,
        }
    }

    KEYWORD_UNKNOWN = Warning(
        "keyword-unknown",
        "A keyword or passport field is not in the specification. It is stored for export without \
         being understood.",
    ) {
        fn keyword_unknown(word: &str) {
            message: "{word} is not in the specification; it is kept for export and not \
                interpreted",
            remedy: "Check its spelling. If it is meant, nothing is needed.",
        }
    }

    OBJECT_COUNT = Warning(
        "object-count",
        "`.DAT` is missing, or does not give the number of objects that follow. All are read.",
    ) {
        fn object_count_missing() {
            message: "no .DAT record gives the number of objects",
            remedy: "Put .DAT and the count before them.",
        }
        fn object_count_wrong(declared: u64, found: u64) {
            message: ".DAT declares {declared} objects, and the file has {found}",
            remedy: "All of them are read. Check that none is missing, and correct the count.",
        }
    }

    NO_POINTS = Warning(
        "no-points",
        "A metric has 0 points, and gives no geometry.",
    ) {
        fn metric_empty() {
            message: "a metric has no points, and gives no geometry",
            remedy: "Add them if it has any.",
        }
    }

    VECTOR_TOO_LONG = Warning(
        "vector-too-long",
        "A `VEC` has more than two points. All are read.",
    ) {
        fn vector_too_long() {
            message: "a VEC object has more than two points; all are kept",
            remedy: "Make it a LIN object.",
        }
    }

    RINGS_UNSORTED = Warning(
        "rings-unsorted",
        "An area has too many rings to sort in linear time; all subobjects are holes.",
    ) {
        fn rings_unsorted() {
            message: "the rings are too many to sort; every subobject is taken as a hole",
            remedy: "Split the object into smaller ones.",
        }
    }

    EDITION_UNKNOWN = Warning(
        "edition-unknown",
        "The edition is neither 3.0 nor 4.0. The file is read as 4.0.",
    ) {
        fn edition_unknown() {
            message: "the edition is neither 3.0 nor 4.0; the file is read as 4.0",
            remedy: "Check the result, or export in edition 4.0.",
        }
    }

    SYNTAX {
        // The file and its passport.
        fn title_missing() {
            message: "the file does not start with .SXF or .SIT",
            remedy: "Export the map as text SXF.",
        }
        fn field_malformed() {
            message: "this line is no passport field",
            remedy: "Write a field as P and its number, a blank and the value; start a comment \
                with //.",
        }
        fn field_repeated(field: &str) {
            message: "{field} is given twice, with different values",
            remedy: "Remove one of them.",
        }
        fn line_outside_objects() {
            message: "this line belongs to no object",
            remedy: "Start each object with .OBJ.",
        }
        fn sheet_inside_object() {
            message: "a new sheet starts inside an object",
            remedy: "Send each sheet as a file of its own.",
        }
        fn text_after_end() {
            message: "there is more text after .END",
            remedy: "Remove it, or send each sheet as a file of its own.",
        }

        // Objects.
        fn code_invalid() {
            message: "the object's code is not a whole number",
            remedy: "Write .OBJ, the code and the kind.",
        }
        fn kind_unknown() {
            message: "the object's kind is unknown",
            remedy: "Use LIN, SQR, DOT, TIT, VEC or MIX.",
        }
        fn key_repeated() {
            message: "the object has a second .KEY",
            remedy: "Check whether an .OBJ line is missing.",
        }
        fn key_invalid() {
            message: "the key is not a whole number",
            remedy: "Number objects from 1 to 2147483647.",
        }
        fn count_expected() {
            message: "a count is expected here",
            remedy: "Write the number of subobjects, points or semantics on a line before them.",
        }
        fn metric_missing() {
            message: "the object has no metric",
            remedy: "Add the number of its points, and the points.",
        }
        fn semantic_malformed() {
            message: "a semantic does not start with its number",
            remedy: "Write the semantic's number, a blank and the value, all on one line.",
        }

        // Texts.
        fn alignment_unknown() {
            message: "the alignment is unknown",
            remedy: "Use LEFT, CENTER or RIGHT, then TOP, MIDDLE, BASE or BOTTOM, then the \
                subobject.",
        }
        fn text_before_points() {
            message: "a text comes before any point",
            remedy: "Put it after the points it is on.",
        }
        fn text_without_points() {
            message: "a text has no point to stand on",
            remedy: "Give it at least one point.",
        }
    }

    NUMBER_INVALID {
        fn field_invalid(field: &str) {
            message: "{field} is not a number that the field can have",
            remedy: "Correct it, or leave the field out.",
        }
        fn point_invalid() {
            message: "a point is not two or three numbers",
            remedy: "Write the northing, the easting and an optional height, with blanks between \
                them.",
        }
        fn angle_too_large() {
            message: "a coordinate is too large for an angle",
            remedy: "Correct it.",
        }
    }

    TRUNCATED {
        fn truncated() {
            message: "the file ends without .END",
            remedy: "It was cut short. Send the whole file again.",
        }
    }

    RING_CLOSED {
        fn ring_closed() {
            message: "a ring does not end at its first point, and was closed",
            remedy: "Repeat the first point at the end.",
        }
    }

    TOO_FEW_POINTS {
        fn line_too_short() {
            message: "a line has too few points; its last point is repeated",
            remedy: CHECK_POINTS_AND_KIND,
        }
        fn ring_too_short() {
            message: "a ring has too few points; its last point is repeated",
            remedy: CHECK_POINTS_AND_KIND,
        }
    }
}
