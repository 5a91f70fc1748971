//! The problems of exports.
//!
//! Each refuses the export, and leaves the file that was there before. What a format can say only
//! in another way is no problem but a *conversion*, which the export's report counts.

use super::section;

section! {
    "Exports";

    NOT_EXPRESSIBLE = Error(
        "not-expressible",
        "`--strict` was given, and a conversion was needed.",
    ) {
        fn conversion_needed(format: &str, conversion: &str, count: u64, rule: &str) {
            message: "{format} cannot say all of the data; without --strict, {conversion} applies \
                {count:time/times}: {rule}",
            remedy: "Leave out --strict, or choose another format or selection.",
        }
    }

    NOT_EXPORTABLE = Error(
        "not-exportable",
        "No conversion fits a row: a coordinate is no number, a geometry cannot be reprojected, or \
         the format has no way to hold the row.",
    ) {
        fn coordinate_not_finite(column: &str) {
            message: "column {column} has a coordinate that is no finite number",
            remedy: "Correct the row, or leave it out with --where.",
        }

        fn row_not_selectable() {
            message: "the database cannot select or reproject a row",
            remedy: "Give each geometry an SRID and coordinates that lie in it, or leave the row \
                out with --where.",
        }

        /// A writer gives its reason as the text of an I/O error.
        fn writer_refuses(reason: &str) {
            message: "{reason}",
            remedy: "Correct the row, leave it out with --where, or choose another format.",
        }
    }
}
