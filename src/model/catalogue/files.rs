//! The problems of what a file is, how it is packed and encoded, and how large it is.
//!
//! Most are found before a format's reader sees the file. An argument called `formats` lists the
//! titles of the formats that geobridge reads, and an encoding is given by its standard name.

use super::section;
use crate::model::wording::{Argument, Phrase, phrases};

const ASK_FOR_READABLE_FORMAT: &str = "Ask the sender for {formats}.";
const CHECK_LETTERS: &str = "Check the letters. If they are wrong, name the encoding with \
    --encoding.";
const CHECK_GARBLED_LETTERS: &str = "Check the letters. Name the right encoding with --encoding, \
    or ask the sender for the file as it was exported.";
const PACK_AGAIN: &str = "Pack and send it again.";
const SEND_IN_READABLE_FORMAT: &str = "If it holds data to load, send that as {formats}.";

const FOREIGN_FILE: &str = "the file is {kind}, which geobridge does not read";
const UTF_8_LINE: &str = "this line is UTF-8, but the file is read as {code_page}";
const SAVE_IN_ONE_ENCODING: &str = "Save the whole file in one encoding. If it is all UTF-8, \
    give --encoding utf-8.";
const DOS_TEXT: &str = "the text seems to be in {code_page}, which geobridge does not read";
const CONVERT_DOS_TEXT: &str = "Convert the file to UTF-8, or name another encoding with \
    --encoding.";

section! {
    "Files, archives and encodings";

    FILE_EMPTY = Error("file-empty", "The file has no bytes, or only blanks.") {
        fn file_empty() {
            message: "the file is empty",
            remedy: "The export or the copy failed. Send it again.",
        }
    }

    FORMAT_UNKNOWN = Error(
        "format-unknown",
        "The file starts like nothing that geobridge knows, and no format is named.",
    ) {
        fn format_unknown(formats: Argument) {
            message: "the file does not start like any format that geobridge reads",
            remedy: "Ask the sender for {formats}. If it is one of these, name it with --format.",
        }
    }

    FORMAT_FOREIGN = Error(
        "format-foreign",
        "The file is of a known kind that geobridge does not read.",
    ) {
        fn foreign_file(kind: Phrase, formats: Argument) {
            message: FOREIGN_FILE,
            remedy: ASK_FOR_READABLE_FORMAT,
        }
        fn foreign_archive(kind: Phrase) {
            message: FOREIGN_FILE,
            remedy: "Unpack it, or ask the sender for a single ZIP archive or the files \
                themselves.",
        }
        fn foreign_binary_sxf() {
            message: "the file is binary SXF, which geobridge does not read",
            remedy: "Ask the sender to save the map as text SXF (TXF).",
        }
        fn foreign_swing() {
            message: "the file is SWING, which geobridge does not read",
            remedy: "Ask the sender to export the data as SWDE 2.00 or TANGO.",
        }
        fn foreign_cadastral_gml() {
            message: "the file is cadastral GML, which geobridge does not read",
            remedy: "Ask the sender to export the data as SWDE 2.00, or load this file with \
                ogr2ogr.",
        }
        fn foreign_gml() {
            message: "the file is GML, which geobridge does not read",
            remedy: "Ask the sender for the agreed format (SWDE 2.00 for cadastral data), or load \
                this file with ogr2ogr.",
        }
        fn foreign_utf_32() {
            message: "the file is text in UTF-32, which geobridge does not read",
            remedy: "Save it as UTF-8.",
        }
    }

    FORMAT_MISMATCH = Error(
        "format-mismatch",
        "The file is in another format than the one named.",
    ) {
        fn format_mismatch(found: &str, found_name: &str, expected: &str) {
            message: "the file is {found}, but {expected} is expected",
            remedy: "Send {expected}, or load this file with --format {found_name}.",
        }
    }

    FORMAT_NOT_READABLE = Error(
        "format-not-readable",
        "A program that uses the library opens a file in a format that is only written.",
    ) {
        fn format_not_readable(format: &str) {
            message: "{format} is written, but not read",
            remedy: "Load it with ogr2ogr.",
        }
    }

    LIMIT_EXCEEDED = Error(
        "limit-exceeded",
        "The file is past the [limit](files.md#limits) that the message names.",
    ) {
        fn limit_exceeded(what: Phrase, name: &str, value: impl Into<Argument>) {
            message: "{what} is past the limit {name} of {value}",
            remedy: "If the file is sound, raise it with --limit {name}=N, or under `limits` in \
                the configuration.",
        }
    }

    ARCHIVE_DAMAGED = Error(
        "archive-damaged",
        "The archive is cut short, is malformed, or fails its checksum.",
    ) {
        /// `cause` is what the unpacking library says.
        fn archive_damaged(cause: String) {
            message: "the archive is damaged or cut short: {cause}",
            remedy: PACK_AGAIN,
        }
        fn archive_without_directory() {
            message: "the archive is damaged or cut short: its directory is missing",
            remedy: PACK_AGAIN,
        }
    }

    ARCHIVE_ENCRYPTED = Error("archive-encrypted", "A member needs a password.") {
        fn member_encrypted() {
            message: "the member is encrypted",
            remedy: "Send the archive without a password.",
        }
    }

    ARCHIVE_UNSUPPORTED = Error(
        "archive-unsupported",
        "A member is packed by another method than Deflate, or the archive is split.",
    ) {
        /// `cause` is what the unpacking library says.
        fn archive_unsupported(cause: String) {
            message: "the archive is packed in a way that geobridge does not unpack ({cause})",
            remedy: "Pack it as a single ZIP archive with the Deflate method, or send the files \
                themselves.",
        }
    }

    ARCHIVE_DUPLICATE = Error("archive-duplicate", "Two members have the same name.") {
        fn members_with_one_name() {
            message: "several members of the archive have the same name",
            remedy: "Pack each file once, under its own name.",
        }
    }

    ARCHIVE_NESTED = Error("archive-nested", "Archives are nested three deep.") {
        fn archive_nested() {
            message: "there is an archive in an archive in an archive",
            remedy: "Send the files in one ZIP archive.",
        }
    }

    ARCHIVE_EMPTY = Error("archive-empty", "No member is in a format that geobridge reads.") {
        fn archive_empty(formats: Argument) {
            message: "the archive holds no file that geobridge reads",
            remedy: ASK_FOR_READABLE_FORMAT,
        }
    }

    MEMBER_SKIPPED = Warning(
        "member-skipped",
        "A member holds no data: it is a document, or an empty or unknown file without a \
         format's extension.",
    ) {
        fn document_skipped(member: &str, kind: Phrase, formats: Argument) {
            message: "{member} in the archive is {kind}, and is skipped",
            remedy: SEND_IN_READABLE_FORMAT,
        }
        fn empty_member_skipped(member: &str, formats: Argument) {
            message: "{member} in the archive is empty, and is skipped",
            remedy: SEND_IN_READABLE_FORMAT,
        }
        fn unknown_member_skipped(member: &str, formats: Argument) {
            message: "{member} in the archive is in no format that geobridge reads, and is skipped",
            remedy: SEND_IN_READABLE_FORMAT,
        }
    }

    ENCODING_INVALID = Error("encoding-invalid", "A line is not valid in the file's encoding.") {
        fn invalid_bytes(encoding: &str) {
            message: "these bytes are not {encoding} text: the file mixes encodings, or is \
                damaged or cut short",
            remedy: "Save the whole file in one encoding, or name it with --encoding.",
        }
    }

    ENCODING_MIXED = Error(
        "encoding-mixed",
        "A line is UTF-8 in a file that is not. With `--encoding`, a warning.",
    ) {
        fn utf_8_in_detected_code_page(code_page: &str) {
            message: UTF_8_LINE,
            remedy: SAVE_IN_ONE_ENCODING,
        }
        fn utf_8_in_named_code_page(code_page: &str) {
            severity: Warning,
            message: UTF_8_LINE,
            remedy: SAVE_IN_ONE_ENCODING,
        }
    }

    ENCODING_UNSUPPORTED = Error(
        "encoding-unsupported",
        "The text is in DOS code page 852 or Mazovia. With `--encoding`, a warning.",
    ) {
        fn dos_text(code_page: Phrase) {
            message: DOS_TEXT,
            remedy: CONVERT_DOS_TEXT,
        }
        fn dos_text_in_named_code_page(code_page: Phrase) {
            severity: Warning,
            message: DOS_TEXT,
            remedy: CONVERT_DOS_TEXT,
        }
    }

    CONTROL_CHARACTER = Error(
        "control-character",
        "There is a NUL or end-of-file byte inside the text.",
    ) {
        fn control_character() {
            message: "there is a NUL or end-of-file byte inside the text",
            remedy: "The file is damaged or is not text. Export and send it again.",
        }
    }

    ENCODING_GUESSED = Warning(
        "encoding-guessed",
        "The code page is not the expected one, or another would fit nearly as well.",
    ) {
        fn unexpected_code_page(chosen: &str, expected: &str) {
            message: "by its letters, the file is read as {chosen} and not as the expected \
                {expected}",
            remedy: CHECK_LETTERS,
        }
        fn ambiguous_code_page(chosen: &str, other: &str) {
            message: "by its letters, the file is read as {chosen} and not as {other}, which \
                would fit too",
            remedy: CHECK_LETTERS,
        }
    }

    ENCODING_MISDECLARED = Warning(
        "encoding-misdeclared",
        "The file declares another encoding than it is in.",
    ) {
        fn encoding_misdeclared(declared: &str, found: &str) {
            message: "the file declares {declared}, but its letters are {found}, and are read so",
            remedy: "Correct the declaration. If the letters come out wrong, name the encoding \
                with --encoding.",
        }
    }

    ENCODING_GARBLED = Warning(
        "encoding-garbled",
        "A word was encoded twice, is in another code page, has U+FFFD or control characters, or \
         is of letters that make no word.",
    ) {
        fn letter_lost(encoding: &str) {
            message: "read as {encoding}, the text has the replacement character U+FFFD, where an \
                earlier conversion lost a letter",
            remedy: CHECK_GARBLED_LETTERS,
        }
        fn letters_of_other_encoding(encoding: &str, real: &str) {
            message: "read as {encoding}, the text has letters that look like {real}",
            remedy: CHECK_GARBLED_LETTERS,
        }
        fn letters_encoded_twice(encoding: &str, real: &str, taken_for: &str) {
            message: "read as {encoding}, the text has letters that were encoded twice: {real} \
                was once taken for {taken_for}",
            remedy: CHECK_GARBLED_LETTERS,
        }
        fn control_characters_for_letters(encoding: &str) {
            message: "read as {encoding}, the text has control characters in place of letters",
            remedy: CHECK_GARBLED_LETTERS,
        }
        fn letters_make_no_word(encoding: &str) {
            message: "read as {encoding}, the text has letters that make no word",
            remedy: CHECK_GARBLED_LETTERS,
        }
    }

    ENCODING_DOUBTFUL = Warning(
        "encoding-doubtful",
        "The file reads better in another encoding than the one named.",
    ) {
        fn named_encoding_doubtful(named: &str, better: &str) {
            message: "the file is read as {named}, as was asked, but reads better as {better}",
            remedy: "Check the letters. If they are wrong, leave out --encoding.",
        }
    }

    ENCODING_MARKED = Warning(
        "encoding-marked",
        "A byte-order mark, or the zero bytes of UTF-16, overrule `--encoding`.",
    ) {
        fn named_encoding_overruled(marked: &str, named: &str) {
            message: "the file's first bytes mark it as {marked}, so it is not read as {named}",
            remedy: "Leave out --encoding.",
        }
    }
}

// What is past a limit.
phrases! {
    fn the_file() = "the file";
    fn the_line() = "the line";
    fn the_number_of_members() = "the number of files in the archive";
    fn the_unpacked_size() = "the archive's unpacked size";
    fn the_packing_ratio() = "the ratio of unpacked size to packed size";
}

// The kinds of foreign file. Each follows "the file is".
phrases! {
    fn office_document() = "an office document";
    fn pdf_document() = "a PDF document";
    fn picture() = "a picture";
    fn html_page() = "an HTML page";
    fn other_xml() = "XML of another kind";
    fn map_classifier() = "a map's classifier (RSC)";

    fn shapefile_part() = "part of a shapefile";
    fn sqlite_database() = "a GeoPackage or another SQLite database";
    fn flatgeobuf() = "FlatGeobuf";
    fn geojson() = "GeoJSON";
    fn kml() = "KML";
    fn dgn_drawing() = "a DGN drawing";
    fn dwg_drawing() = "a DWG drawing";
    fn dxf_drawing() = "a DXF drawing";

    fn rar_archive() = "a RAR archive";
    fn seven_zip_archive() = "a 7z archive";
    fn xz_archive() = "an xz archive";
    fn zstandard_archive() = "a Zstandard archive";
    fn bzip2_archive() = "a bzip2 archive";
    fn tar_archive() = "a tar archive";
    fn split_zip_volume() = "one volume of a split ZIP archive";
}

// The code pages that are recognised, but not read.
phrases! {
    fn code_page_852() = "DOS code page 852";
    fn code_page_mazovia() = "the DOS code page Mazovia";
}
