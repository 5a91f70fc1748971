//! The problems of gas XML: its own codes, and its messages for those that formats share.
//!
//! The phrases at the end name the number or the limit that a message is about. The reader passes
//! those for numbers as functions, so that nothing is worded while a file is sound.

use crate::model::catalogue::records::{
    ARC_INVALID, ARC_STRAIGHT, GEOMETRY_EMPTY, JUSTIFICATION_UNKNOWN, NUMBER_INVALID, RING_CLOSED,
    SYNTAX, TOO_FEW_POINTS, TRUNCATED,
};
use crate::model::catalogue::section;
use crate::model::catalogue::values::{GEOMETRY_REPEATED, VALUE_MISSING};
use crate::model::wording::{Phrase, phrases};

const USE_A_COLLECTION: &str = "Put features inside <fc k=\"their kind\">.";
const CLOSE_THE_GAP: &str = "Start each at the last point of the one before.";
const ADD_POINTS: &str = "Add the missing points.";

section! {
    "Gas XML";

    NAME_MISSING = Error("name-missing", "A property has a value and no name.") {
        fn property_without_name() {
            message: "a property has a value and no name",
            remedy: "Name it with n=\"…\".",
        }
    }

    CHANGE_INVALID = Error(
        "change-invalid",
        "A feature's `c` is not `i`, `u` or `d`, nor `insert`, `update` or `delete`.",
    ) {
        fn change_invalid() {
            message: "the change c is not i, u or d",
            remedy: "Correct it, or leave it out.",
        }
    }

    KEY_MISSING = Error("key-missing", "An update or deletion has no key, or an empty one.") {
        fn change_without_key() {
            message: "an update or deletion has no key",
            remedy: "Add a <k> with the key of the feature that is meant.",
        }
    }

    CLASS_MISSING = Error("class-missing", "A feature is in no `fc`, or that has no `k`.") {
        fn feature_outside_collection() {
            message: "the feature is in no <fc>",
            remedy: USE_A_COLLECTION,
        }
        fn collection_without_kind() {
            message: "<fc> does not name the kind of its features",
            remedy: USE_A_COLLECTION,
        }
    }

    CIRCLE_INVALID = Error(
        "circle-invalid",
        "A circle has no positive radius, or is not alone in its sector or ring.",
    ) {
        fn circle_not_alone(parent: &str) {
            message: "a circle shares its <{parent}> with something else",
            remedy: "Give the circle an element of its own.",
        }
        fn radius_makes_no_circle() {
            message: "the radius makes no circle",
            remedy: "Give a radius above zero.",
        }
    }

    SECTOR_GAP = Warning(
        "sector-gap",
        "Segments or arcs do not join. A line becomes two, and a ring gets a straight edge.",
    ) {
        fn gap_in_line() {
            message: "a segment or arc does not start where the one before it ends, and starts a \
                new line",
            remedy: CLOSE_THE_GAP,
        }
        fn gap_in_ring() {
            message: "a segment or arc does not start where the one before it ends, and was \
                joined to it by a straight segment",
            remedy: CLOSE_THE_GAP,
        }
    }

    DTD_REFUSED = Error("dtd-refused", "The DOCTYPE declares entities or anything else.") {
        fn doctype_has_declarations() {
            message: "the DOCTYPE has declarations of its own, and entities are never expanded",
            remedy: "Remove the DOCTYPE, and write out the text of each entity.",
        }
    }

    ELEMENT_UNKNOWN = Warning(
        "element-unknown",
        "An unknown element outside geometries is skipped.",
    ) {
        fn element_skipped(element: &str, parent: &str) {
            message: "the format has no <{element}> inside <{parent}>, so it was skipped",
            remedy: "Send its data as <p> elements.",
        }
    }

    ELEMENT_MISPLACED = Error(
        "element-misplaced",
        "An element is in the wrong place, or an unknown one is inside a geometry.",
    ) {
        fn element_misplaced(element: &str, parent: &str) {
            message: "the format has no <{element}> inside <{parent}>",
            remedy: "Correct its name, or move it to where it belongs.",
        }
    }

    ATTRIBUTE_UNKNOWN = Warning(
        "attribute-unknown",
        "An XML attribute that the format lacks is skipped. XML's own, such as `xmlns`, get no \
         warning.",
    ) {
        fn attribute_skipped(attribute: &str, element: &str) {
            message: "the format has no attribute {attribute} on <{element}>, so it was skipped",
            remedy: "Correct its name, or send its data as a <p> element.",
        }
    }

    AMPERSAND_BARE = Warning(
        "ampersand-bare",
        "An `&` starts no reference, and is read as itself.",
    ) {
        fn bare_ampersand() {
            message: "an & starts no reference, and was read as itself",
            remedy: "Write it as &amp;.",
        }
    }

    ENTITY_UNKNOWN = Error(
        "entity-unknown",
        "A reference names no character and no predefined entity.",
    ) {
        fn unknown_reference() {
            message: "a reference names no character and no entity that XML predefines",
            remedy: "Write the character itself or its number, as in &#160;, and write & as &amp;.",
        }
    }

    HOLE_WITHOUT_RING = Error("hole-without-ring", "An `h` comes before any `lr` of its `reg`.") {
        fn hole_before_ring() {
            message: "a hole comes before any <lr>",
            remedy: "Put each <h> after the <lr> in which it lies.",
        }
    }

    DIMENSION_TYPE_UNKNOWN = Warning(
        "dimension-type-unknown",
        "A dimension of an unknown type is read as chained.",
    ) {
        fn dimension_type_unknown() {
            message: "the type of a dimension is unknown, and was read as chained",
            remedy: "Set m of its last point to 1, 2, 3, 4 or 15.",
        }
    }

    DIMENSION_INVALID = Error("dimension-invalid", "A dimension has fewer than three points.") {
        fn dimension_too_short() {
            message: "a dimension has fewer than three points",
            remedy: "Give the end of the extension line, then at least two measured points.",
        }
    }

    SYNTAX {
        fn root_missing() {
            message: "the file does not start with <ec>, <ecw> or <ecr>",
            remedy: "Check that it is gas XML, and put its collections inside <ec>.",
        }
        fn content_after_root() {
            message: "the file goes on after its root element is closed",
            remedy: "Remove the rest, or send it as a file of its own.",
        }
        fn collection_not_closed() {
            message: "the <fc> before this tag is not closed",
            remedy: "Add </fc>.",
        }
        fn tag_malformed() {
            message: "the tag is malformed",
            remedy: "Check its quotes and brackets. In a value, write \" as &quot;.",
        }
        fn stray_text(parent: &str) {
            message: "there is text directly inside <{parent}>",
            remedy: "Remove it, or put it in an attribute.",
        }
        fn unexpected_opening_tag(element: &str, parent: &str) {
            message: "<{element}> cannot be inside <{parent}>",
            remedy: "Add the tag that is missing before it, or move it.",
        }
        fn unexpected_closing_tag(element: &str, parent: &str) {
            message: "</{element}> comes where <{parent}> is open",
            remedy: "Close each element once, the innermost first.",
        }
        fn attribute_repeated(element: &str, attribute: &str) {
            message: "<{element}> has the attribute {attribute} twice",
            remedy: "Remove one of them.",
        }
    }

    TRUNCATED {
        fn root_not_closed() {
            message: "the file ends before its root element is closed",
            remedy: "It was cut short, or a quote or comment is left open. Send the whole file \
                again.",
        }
    }

    NUMBER_INVALID {
        fn not_a_number(what: Phrase) {
            message: "{what} is missing or is not a number",
            remedy: "Write a number such as 12.5.",
        }
        fn not_a_position(what: Phrase) {
            message: "{what} is missing or is not a pair of coordinates",
            remedy: "Write the easting, a semicolon and the northing, as in -600000.5;-1100000.25.",
        }
    }

    GEOMETRY_EMPTY {
        fn element_without_points(element: &str) {
            message: "<{element}> has no points",
            remedy: "Add its points. For no geometry, leave the <g> empty.",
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
            message: "a line has one point, so its last point was repeated",
            remedy: ADD_POINTS,
        }
        fn ring_too_short() {
            message: "a ring has fewer than three corners, so its last point was repeated",
            remedy: ADD_POINTS,
        }
    }

    ARC_INVALID {
        fn not_the_centre() {
            message: "c2 is not the centre of an arc from c1 to c3",
            remedy: "If this sender's c2 lies on the arc, remove the setting arc_point.",
        }
    }

    ARC_STRAIGHT {
        fn arc_straight() {
            message: "the points of an arc are in a straight line, and were read as segments",
            remedy: "Write it as <se>, or correct its points.",
        }
    }

    JUSTIFICATION_UNKNOWN {
        fn justification_unknown() {
            message: "the justification j is unknown, so the text has no alignment",
            remedy: "Use two digits from 1 to 5.",
        }
    }

    GEOMETRY_REPEATED {
        fn geometry_repeated(name: &str) {
            severity: Warning,
            message: "the geometry {name} comes twice, and both were kept as one",
            remedy: "Put all its parts in one <g>.",
        }
    }

    VALUE_MISSING {
        fn value_missing(element: &str) {
            severity: Warning,
            message: "<{element}> has no attribute v, and was read as empty",
            remedy: "Write v=\"\" for no value.",
        }
    }
}

// Where a number or a position is.
phrases! {
    fn point_position() = "c of <po>";
    fn text_position() = "c of <txt>";
    fn segment_position() = "the text of <c>";
    fn arc_start() = "c1 of <ar>";
    fn arc_second_point() = "c2 of <ar>";
    fn arc_end() = "c3 of <ar>";
    fn circle_centre() = "c of <ci>";
    fn circle_radius() = "the radius r";
    fn orientation() = "the orientation o";
    fn dimension_x() = "x of <dp>";
    fn dimension_y() = "y of <dp>";
    fn dimension_measure() = "m of <dp>";
}

// What is past a limit.
phrases! {
    fn depth_of_elements() = "the depth of elements";
    fn a_tag_or_text() = "a tag or text";
    fn a_text() = "a text";
    fn number_of_vertices() = "the number of a feature's vertices";
    fn number_of_attributes() = "the number of a feature's attributes";
    fn text_of_feature() = "the text of a feature";
}
