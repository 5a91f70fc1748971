//! The problems of TANGO files: their own codes, and their messages for those that formats share.
//!
//! The phrases at the end name the number or the limit that a message is about. The reader passes
//! those for numbers as functions, so that nothing is worded while a file is sound.

use crate::model::catalogue::records::{
    ARC_STRAIGHT, JUSTIFICATION_UNKNOWN, NUMBER_INVALID, RING_CLOSED, STATUS_UNKNOWN, SYNTAX,
    TOO_FEW_POINTS, TRUNCATED, VERSION_UNKNOWN,
};
use crate::model::catalogue::section;
use crate::model::wording::{Argument, Phrase, phrases};

const ADD_REQUIRED_RECORD: &str = "Add the C or D record that its type requires.";
const NOTHING_IF_DIALECT: &str =
    "Nothing, if the sender's software writes a dialect. Otherwise correct the record.";
const SEND_WHOLE_FILE: &str = "It was cut short. Send the whole file again.";

section! {
    "TANGO";

    TYPE_INVALID = Error("type-invalid", "An object's type is not 1 to 5.") {
        fn type_invalid() {
            message: "the object's type is not 1 to 5",
            remedy: "Use 1 for a point, 2 for a line, 3 for an area, 4 for a text or 5 for \
                information.",
        }
    }

    CODE_MISSING = Error("code-missing", "An object has no code.") {
        fn code_missing() {
            message: "the object has no code",
            remedy: "Put its code after \"A,\".",
        }
    }

    POINT_SYSTEM = Warning(
        "point-system",
        "A further field of a point names another coordinate system than the file's, and the \
         point is read in the file's.",
    ) {
        fn point_in_other_system() {
            message: "a point names a system of its own, and was read in that of the file",
            remedy: "Check its position, and export all points in one system if it is wrong.",
        }
    }

    POINTS_MISSING = Error("points-missing", "An object of type 1 to 4 has no `B` record.") {
        fn points_missing() {
            message: "the object has no points",
            remedy: "Add its B records, or give it type 5.",
        }
    }

    RECORD_MISSING = Warning(
        "record-missing",
        "An information object has no attribute, or a text no label.",
    ) {
        fn information_without_attribute() {
            message: "an information object has no attribute",
            remedy: ADD_REQUIRED_RECORD,
        }
        fn text_without_label() {
            message: "a text object has no label",
            remedy: ADD_REQUIRED_RECORD,
        }
    }

    RECORD_MISPLACED = Error(
        "record-misplaced",
        "An information object has a point or label, or there are objects in an unknown section.",
    ) {
        fn record_in_information_object(letter: char) {
            message: "an information object cannot have a {letter} record",
            remedy: "Correct the object's type, or add the missing A record.",
        }
        fn objects_in_unknown_section() {
            message: "there are objects in a section that is not [OBIEKTY]",
            remedy: "Put the line [OBIEKTY] before them.",
        }
    }

    SECTION_MISSING = Warning(
        "section-missing",
        "Objects come without the line `[OBIEKTY]`, and are read as if it were there.",
    ) {
        fn object_before_its_section() {
            message: "an object comes before the line [OBIEKTY], and was read as if after it",
            remedy: "Add that line.",
        }
    }

    SECTION_UNKNOWN = Warning(
        "section-unknown",
        "A section is not in the format. Its lines are kept for export.",
    ) {
        fn section_unknown() {
            message: "the format has no such section; it is kept for export, and not interpreted",
            remedy: "Nothing, unless it holds objects.",
        }
    }

    SYSTEM_UNKNOWN = Warning(
        "system-unknown",
        "The option `Układ` (coordinate system) names no known system.",
    ) {
        fn system_unknown() {
            message: "Układ names no known system",
            remedy: "Write it as 65S2, 2000S7 or 1992, or give the EPSG code with --srid.",
        }
    }

    OPTION_UNKNOWN = Warning(
        "option-unknown",
        "An option is not in the format. It is kept for export.",
    ) {
        fn option_unknown(name: &str) {
            message: "the format has no option {name}; it is kept for export, and not interpreted",
            remedy: "Nothing, unless its name is mistyped.",
        }
    }

    OPTION_REPEATED = Error(
        "option-repeated",
        "The file names two coordinate systems. If another option has two values, it is a \
         warning, and the first holds.",
    ) {
        fn two_systems() {
            message: "the file names two coordinate systems",
            remedy: "Send a file for each system.",
        }
        fn option_with_two_values(name: &str) {
            severity: Warning,
            message: "the option {name} has two values, and the first holds",
            remedy: "Remove one of them.",
        }
    }

    RECORD_UNKNOWN = Warning(
        "record-unknown",
        "A record's type is not in the format. It is kept for export, and a file gets one warning \
         for each type.",
    ) {
        fn unknown_records(letter: char) {
            message: "{letter} records are not in the format; here and further on, that is kept \
                for export",
            remedy: NOTHING_IF_DIALECT,
        }
    }

    FIELD_UNKNOWN = Warning(
        "field-unknown",
        "A record has more fields than the format gives it. They are kept for export, and a file \
         gets one warning for each type of record.",
    ) {
        fn further_fields(letter: char) {
            message: "{letter} records have more fields than the format; here and further on, \
                that is kept for export",
            remedy: NOTHING_IF_DIALECT,
        }
    }

    NAME_SPACED = Warning(
        "name-spaced",
        "An attribute's name has a blank, which the format forbids. It is read as it is, and a \
         file gets one warning.",
    ) {
        fn blanks_in_names() {
            message: "C records have blanks in their names; here and further on, that is kept for \
                export",
            remedy: NOTHING_IF_DIALECT,
        }
    }

    ARC_INCOMPLETE = Warning(
        "arc-incomplete",
        "An arc starts at the last point but one of an open line or outline, and is straight.",
    ) {
        fn arc_incomplete() {
            message: "an arc starts at the last point but one, so the link is straight",
            remedy: "An arc needs two more points. Add one, or clear bit 5 of the status.",
        }
    }

    POINT_HIDDEN = Warning(
        "point-hidden",
        "A point with only invisible links is kept for export, and is not in the geometry.",
    ) {
        fn point_hidden() {
            message: "a point has only invisible links, so it is kept for export and is not in \
                the geometry",
            remedy: "Set bit 0 of the status on links that are part of the object.",
        }
    }

    SYNTAX {
        fn not_an_option() {
            message: "the line is no option",
            remedy: "Write options as Name=value, and comments after a semicolon.",
        }
        fn line_outside_object() {
            message: "the line belongs to no object",
            remedy: "Start each with an A record.",
        }
        fn not_a_record() {
            message: "the line is no record",
            remedy: "Start it with a letter and a comma, or with ; for a comment. A value cannot \
                span lines.",
        }
        fn attribute_malformed() {
            message: "the attribute lacks its name or its =",
            remedy: "Write it as C,NAME=value.",
        }
        fn quotes_unpaired() {
            message: "the quotes of a label's text do not pair up",
            remedy: "Close the text with a quote, and double each quote inside it.",
        }
        fn relation_without_target() {
            message: "the relation names no object",
            remedy: "Write it as E,identifier,name.",
        }
    }

    TRUNCATED {
        fn cut_before_objects() {
            message: "the file ends before its section [OBIEKTY]",
            remedy: "It was cut short, or the line [OBIEKTY] is mistyped. Send the whole file \
                again.",
        }
        fn cut_in_point() {
            message: "the file ends in the middle of an object: the point stops at Y, unlike the \
                one before it",
            remedy: SEND_WHOLE_FILE,
        }
        fn cut_in_label() {
            message: "the file ends in the middle of an object: the label stops before its \
                position",
            remedy: SEND_WHOLE_FILE,
        }
        /// `problem` is what is wrong with a last line that has no ending.
        fn cut_in_object(problem: Argument) {
            message: "the file ends in the middle of an object: {problem}",
            remedy: SEND_WHOLE_FILE,
        }
    }

    NUMBER_INVALID {
        fn not_a_number(what: Phrase) {
            message: "{what} is missing or is not a number",
            remedy: "Write a number with a decimal point, and check that no comma is missing or \
                extra.",
        }
        fn decimal_commas() {
            message: "the coordinates have decimal commas, which cannot be told from those \
                between fields",
            remedy: "Write them with decimal points.",
        }
    }

    VERSION_UNKNOWN {
        fn version_unknown() {
            message: "the format's version is not 1.00, and the file was read as if it were",
            remedy: "Export it as TANGO 1.00.",
        }
    }

    STATUS_UNKNOWN {
        fn unknown_status_bits() {
            message: "B records have status bits above bit 5; here and further on, that is kept \
                for export",
            remedy: NOTHING_IF_DIALECT,
        }
    }

    JUSTIFICATION_UNKNOWN {
        fn unknown_justification() {
            message: "D records have a justification that is not 1 to 9; here and further on, \
                that is kept for export",
            remedy: NOTHING_IF_DIALECT,
        }
    }

    RING_CLOSED {
        fn ring_closed() {
            message: "an area's outline does not return to its first point",
            remedy: "It is closed with a straight edge. Repeat the first point at the end.",
        }
    }

    TOO_FEW_POINTS {
        fn too_few_points() {
            message: "a line or outline has too few points",
            remedy: "Its last point is repeated. Add the missing ones.",
        }
    }

    ARC_STRAIGHT {
        fn arc_straight() {
            message: "the points of an arc are in a straight line, so the link is straight",
            remedy: "Clear bit 5 of the status, or correct the points.",
        }
    }
}

// The fields that hold numbers.
phrases! {
    fn symbol_rotation() = "the rotation";
    fn symbol_width() = "the width";
    fn point_x() = "X";
    fn point_y() = "Y";
    fn point_height() = "the height H";
    fn status() = "the status";
    fn label_x() = "the label's X";
    fn label_y() = "the label's Y";
    fn label_rotation() = "the label's rotation";
    fn label_height() = "the label's height";
    fn leader_x() = "the leader's X";
    fn leader_y() = "the leader's Y";
}

// What is past a limit.
phrases! {
    fn the_header() = "the header";
    fn number_of_points() = "the number of an object's points";
    fn number_of_entries() = "the number of an object's attributes, labels and relations";
    fn number_of_rings() = "the number of rings";
    fn text_of_object() = "the text of an object";
}
