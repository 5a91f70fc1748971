//! The problems of gas XML.

use crate::model::catalogue::section;

section! {
    "Gas XML";

    NAME_MISSING = Error(
        "name-missing",
        "A property has a value and no name.",
    ) {}

    CHANGE_INVALID = Error(
        "change-invalid",
        "`c` is not `i`, `u` or `d`.",
    ) {}

    KEY_MISSING = Error(
        "key-missing",
        "An update or deletion has no key.",
    ) {}

    CLASS_MISSING = Error(
        "class-missing",
        "A feature is in no `fc`, or that has no `k`.",
    ) {}

    CIRCLE_INVALID = Error(
        "circle-invalid",
        "A circle has no positive radius, or is not alone in its sector or ring.",
    ) {}

    SECTOR_GAP = Warning(
        "sector-gap",
        "Segments or arcs do not join. A line becomes two, and a ring gets a straight edge.",
    ) {}

    DTD_REFUSED = Error(
        "dtd-refused",
        "The DOCTYPE declares entities or anything else.",
    ) {}

    ELEMENT_UNKNOWN = Warning(
        "element-unknown",
        "An unknown element outside geometries is skipped.",
    ) {}

    ELEMENT_MISPLACED = Error(
        "element-misplaced",
        "An element is in the wrong place, or an unknown one is inside a geometry.",
    ) {}

    ATTRIBUTE_UNKNOWN = Warning(
        "attribute-unknown",
        "An XML attribute that the format lacks is skipped.",
    ) {}

    AMPERSAND_BARE = Warning(
        "ampersand-bare",
        "An `&` starts no reference, and is read as itself.",
    ) {}

    ENTITY_UNKNOWN = Error(
        "entity-unknown",
        "A reference names no character and no predefined entity.",
    ) {}

    HOLE_WITHOUT_RING = Error(
        "hole-without-ring",
        "An `h` comes before any `lr`.",
    ) {}

    DIMENSION_TYPE_UNKNOWN = Warning(
        "dimension-type-unknown",
        "A dimension of an unknown type is read as chained.",
    ) {}

    DIMENSION_INVALID = Error(
        "dimension-invalid",
        "A dimension has fewer than three points.",
    ) {}
}
