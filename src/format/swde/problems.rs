//! The problems of SWDE files: the format's own codes, and its messages for the shared ones.
//!
//! The reader calls these functions with the facts, and adds the line and the record.

use crate::model::catalogue::geometry::CRS_UNKNOWN;
use crate::model::catalogue::records::{
    ARC_INVALID, GEOMETRY_EMPTY, NUMBER_INVALID, RING_CLOSED, STATUS_UNKNOWN, SYNTAX,
    TOO_FEW_POINTS, TRUNCATED, VERSION_UNKNOWN,
};
use crate::model::catalogue::section;
use crate::model::wording::{Phrase, phrases};

const CORRECT_THE_LINE: &str = "Correct the line, or export the file again.";
const CORRECT_THE_ARC: &str = "Correct the radius or the points.";
const WRITE_DIGITS: &str = "Write it in digits, with a decimal point.";
const USE_A_USUAL_STATUS: &str = "Use 11 for a current record, 12 for an earlier or deleted one, \
    and 21 for an auxiliary one.";
const SEND_UNCHANGED: &str = "The file was edited or damaged after it was exported. Export it \
    again, and send it unchanged.";

phrases! {
    fn the_header() = "the header";
    fn the_record() = "the record";
    fn the_point() = "the point";
    fn the_point_object(class: &str, id: &str) = "the point {class} {id}";
    fn the_point_record(record: &str) = "the point record {record}";
}

/// How each sort of line is spelt, for [`malformed()`].
pub mod form {
    use super::phrases;

    phrases! {
        fn context() = "NS,name,value";
        fn attribute_declaration() = "B,name,type,length;";
        fn relation_declaration() = "W,name;";
        fn type_start() = "TD,name,RD|RC|RP|RL|RO;";
        fn attribute_field() = "TP,name;";
        fn link_field() = "WR,name;";
        fn element() = "WE,name;";
        fn field_name() = "TPN,name;";
        fn record_start() = "RO,code,type,id,record,status;";
        fn value() = "D,field,D,value";
        fn object_link() = "WG,field,type,id;";
        fn record_link() = "WL,field,record;";
        fn position() = "P,G,northing,easting,height; or P,P,type,id; or P,K,record;";
        fn contour_start() = "GL;";
        fn contour_end() = "GX;";
        fn contour_sign() = "K,+; or K,-;";
        fn contour_close() = "PZ;";
        fn element_name() = "IL,code,name; or IP,code,name;";
        fn arc() = "OAM,radius; or OAD,radius;";
        fn straight() = "OL;";
        fn checksum() = "XC,checksum;";
    }
}

section! {
    "SWDE";

    POINT_MISSING = Error(
        "point-missing",
        "A position of a current record refers to a point that is not there, or has no position.",
    ) {
        fn point_missing(point: Phrase) {
            message: "{point} is missing, or has no position",
            remedy: "Include the point's record in the file; an auxiliary one, with status 21, \
                will do.",
        }
    }

    POINT_CYCLE = Error(
        "point-cycle",
        "Points take their positions from each other.",
    ) {
        fn point_cycle(point: Phrase) {
            message: "{point} takes its position from points that refer to each other in a circle",
            remedy: "Give one of them its coordinates with P,G.",
        }
    }

    POINT_AMBIGUOUS = Error(
        "point-ambiguous",
        "`P,K` names an identifier that several point records have.",
    ) {
        fn point_ambiguous(point: Phrase) {
            message: "{point} leads to several records with one record identifier, IDR",
            remedy: "Give each record an identifier of its own.",
        }
    }

    VALUE_TYPE_UNKNOWN = Warning(
        "value-type-unknown",
        "An attribute of an unknown type is read as text.",
    ) {
        fn value_type_unknown(attribute: &str) {
            message: "attribute {attribute} is of an unknown type, and is read as text",
            remedy: "Use ZN, FL, NO, UL, LN, DN, HR or DH.",
        }
    }

    DECLARED_TWICE = Warning(
        "declared-twice",
        "An attribute or type is declared in two ways; the first holds.",
    ) {
        fn declared_twice(name: &str) {
            message: "{name} is declared again in another way; the first declaration holds",
            remedy: "Declare each attribute and type once.",
        }
    }

    STATUS_INVALID = Error(
        "status-invalid",
        "A record's status, ST_OBJ, is more than two digits or holds something else, or its second \
         digit is above 2 and its first is not 2.",
    ) {
        fn status_invalid() {
            message: "the record's status, ST_OBJ, is not valid",
            remedy: USE_A_USUAL_STATUS,
        }
    }

    LINK_EMPTY = Warning(
        "link-empty",
        "A link names no target, and is left out.",
    ) {
        fn link_empty(link: &str) {
            message: "the link {link} names no target, and is left out",
            remedy: "Name the target, or omit the line.",
        }
    }

    CHECKSUM_MISMATCH = Error(
        "checksum-mismatch",
        "A record, a section or the file was changed after it was exported.",
    ) {
        fn record_checksum_mismatch(actual: u32, stated: u32) {
            message: "the record has the checksum (CRC) {actual}, not the stated {stated}",
            remedy: SEND_UNCHANGED,
        }
        fn section_checksum_mismatch(actual: u32, stated: u32) {
            message: "the section has the checksum (CRC) {actual}, not the stated {stated}",
            remedy: SEND_UNCHANGED,
        }
        fn file_checksum_mismatch(actual: u32, stated: u32) {
            message: "the file has the checksum (CRC) {actual}, not the stated {stated}",
            remedy: SEND_UNCHANGED,
        }
    }

    RECORD_SKIPPED = Warning(
        "record-skipped",
        "A terrain model, `RM`, has no specified form. Its record is counted as skipped.",
    ) {
        fn terrain_skipped() {
            message: "a terrain model, RM, has no specified form, and is skipped",
            remedy: "Send it in another format.",
        }
    }

    HOLE_OUTSIDE = Warning(
        "hole-outside",
        "A hole lies in none of several outer rings, and goes to the one before it. If the record \
         has no outer ring, the hole becomes one.",
    ) {
        fn hole_outside() {
            message: "a hole lies in no outer ring; it goes to the one before it, or is an outer \
                ring if there is none",
            remedy: "Mark outer rings with K,+ and holes with K,-.",
        }
    }

    SYNTAX {
        fn malformed(form: Phrase) {
            message: "the line does not have the form {form}",
            remedy: "Correct the line. Commas separate fields, so names have none, and numbers \
                have a decimal point.",
        }

        // The file and its sections.
        fn signature_missing() {
            message: "the file does not start with SWDE.w.2.00",
            remedy: CORRECT_THE_LINE,
        }
        fn text_after_end_mark() {
            message: "there is more after the end mark; send each file on its own",
            remedy: CORRECT_THE_LINE,
        }
        fn line_outside_sections() {
            message: "this line is in no section",
            remedy: CORRECT_THE_LINE,
        }
        fn line_in_wrong_section(section: &str) {
            message: "this line does not belong in section {section}",
            remedy: CORRECT_THE_LINE,
        }
        fn section_unended(section: &str) {
            message: "section {section} has no SX line",
            remedy: CORRECT_THE_LINE,
        }
        fn section_after_objects() {
            message: "this section belongs before section SO",
            remedy: CORRECT_THE_LINE,
        }

        // Types.
        fn type_unended(name: &str) {
            message: "type {name} has no X line",
            remedy: CORRECT_THE_LINE,
        }
        fn end_without_type() {
            message: "this line ends no type",
            remedy: CORRECT_THE_LINE,
        }
        fn line_outside_types() {
            message: "this line is in no type",
            remedy: CORRECT_THE_LINE,
        }
        fn line_misplaced_in_type() {
            message: "this line does not belong here in a type",
            remedy: CORRECT_THE_LINE,
        }

        // Records.
        fn record_outside_objects() {
            message: "the record is not in section SO",
            remedy: CORRECT_THE_LINE,
        }
        fn record_unended() {
            message: "the record has no X line",
            remedy: CORRECT_THE_LINE,
        }
        fn line_outside_records() {
            message: "this line is in no record, and starts none",
            remedy: CORRECT_THE_LINE,
        }
        fn line_unknown_in_record() {
            message: "this is no line of a record",
            remedy: "Correct the line. A value that goes on from the line before must be joined \
                to it.",
        }
        fn link_unnamed() {
            message: "the link has no name",
            remedy: CORRECT_THE_LINE,
        }

        // Geometry.
        fn position_misplaced() {
            message: "a point record has one position, and others have them between GL and PZ or \
                GX",
            remedy: CORRECT_THE_LINE,
        }
        fn contour_in_wrong_record() {
            message: "only RL and RO records have GL lines",
            remedy: CORRECT_THE_LINE,
        }
        fn previous_contour_unended() {
            message: "the GL before this one has no GX",
            remedy: CORRECT_THE_LINE,
        }
        fn last_contour_unended() {
            message: "the last GL has no GX",
            remedy: CORRECT_THE_LINE,
        }
        fn end_without_contour() {
            message: "this GX has no GL",
            remedy: CORRECT_THE_LINE,
        }
        fn line_outside_contours() {
            message: "this line belongs between GL and GX",
            remedy: CORRECT_THE_LINE,
        }
        fn contour_named_twice() {
            message: "the line or ring has a second IL",
            remedy: CORRECT_THE_LINE,
        }
        fn line_without_vertex() {
            message: "this line belongs after a position, between GL and GX",
            remedy: CORRECT_THE_LINE,
        }
        fn vertex_line_repeated() {
            message: "the vertex already has a line of this sort",
            remedy: CORRECT_THE_LINE,
        }
    }

    NUMBER_INVALID {
        fn coordinate_invalid() {
            message: "a coordinate is not a number",
            remedy: WRITE_DIGITS,
        }
        fn radius_invalid() {
            message: "the radius is not a number",
            remedy: WRITE_DIGITS,
        }
    }

    TRUNCATED {
        fn truncated() {
            message: "the file ends before its end mark, SWDEX; or SWDEXC",
            remedy: "It was cut short while being written or copied. Send it again.",
        }
    }

    VERSION_UNKNOWN {
        fn version_unknown() {
            message: "the file is read as SWDE 2.00, which it does not claim to be",
            remedy: "Export it as version 2.00.",
        }
    }

    STATUS_UNKNOWN {
        fn status_unknown() {
            message: "a digit of the record's status, ST_OBJ, has no meaning, so the other decides",
            remedy: USE_A_USUAL_STATUS,
        }
    }

    CRS_UNKNOWN {
        fn crs_unknown() {
            severity: Warning,
            message: "NS,UX and NS,OS name no coordinate system that is known",
            remedy: "State 1965 or 2000 with a zone, or 1992; or give the EPSG code with --srid.",
        }
    }

    GEOMETRY_EMPTY {
        fn contour_empty() {
            severity: Warning,
            message: "a line or ring has no points, and is left out",
            remedy: "Give it positions, or omit it.",
        }
        fn record_without_positions() {
            severity: Warning,
            message: "the record has no positions, and is stored without geometry",
            remedy: "Give it positions, if it has any.",
        }
    }

    RING_CLOSED {
        fn ring_closed() {
            message: "a ring was open, and is closed",
            remedy: "End every ring with a PZ line.",
        }
    }

    TOO_FEW_POINTS {
        fn too_few_points() {
            message: "a line or ring has too few points, so its last one is repeated",
            remedy: "Give a line at least two points, and a ring three.",
        }
    }

    ARC_INVALID {
        fn arc_without_end() {
            message: "no point follows the arc",
            remedy: CORRECT_THE_ARC,
        }
        fn arc_impossible() {
            message: "no arc of this radius joins its two points",
            remedy: CORRECT_THE_ARC,
        }
    }
}
