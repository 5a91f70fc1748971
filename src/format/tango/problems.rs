//! The problems of TANGO files.

use crate::model::catalogue::section;

section! {
    "TANGO";

    TYPE_INVALID = Error(
        "type-invalid",
        "An object's type is not 1 to 5.",
    ) {}

    CODE_MISSING = Error(
        "code-missing",
        "An object has no code.",
    ) {}

    POINT_SYSTEM = Warning(
        "point-system",
        "A point names another system, and is read in the file's.",
    ) {}

    POINTS_MISSING = Error(
        "points-missing",
        "An object of type 1 to 4 has no `B` record.",
    ) {}

    RECORD_MISSING = Warning(
        "record-missing",
        "An information object has no attribute, or a text no label.",
    ) {}

    RECORD_MISPLACED = Error(
        "record-misplaced",
        "An information object has a point or label, or there are objects in an unknown section.",
    ) {}

    SECTION_MISSING = Warning(
        "section-missing",
        "Objects come without the line `[OBIEKTY]`.",
    ) {}

    SECTION_UNKNOWN = Warning(
        "section-unknown",
        "A section is not in the format.",
    ) {}

    SYSTEM_UNKNOWN = Warning(
        "system-unknown",
        "`Układ` names no known system.",
    ) {}

    OPTION_UNKNOWN = Warning(
        "option-unknown",
        "An option is not in the format.",
    ) {}

    OPTION_REPEATED = Error(
        "option-repeated",
        "The file names two systems. For another option it is a warning, and the first value \
         holds.",
    ) {}

    RECORD_UNKNOWN = Warning(
        "record-unknown",
        "A record's type is not in the format.",
    ) {}

    FIELD_UNKNOWN = Warning(
        "field-unknown",
        "A record has further fields.",
    ) {}

    NAME_SPACED = Warning(
        "name-spaced",
        "An attribute's name has a blank.",
    ) {}

    ARC_INCOMPLETE = Warning(
        "arc-incomplete",
        "An arc starts at the last point but one of an open line, and is straight.",
    ) {}

    POINT_HIDDEN = Warning(
        "point-hidden",
        "A point with only invisible links is kept for export, and is not in the geometry.",
    ) {}
}
