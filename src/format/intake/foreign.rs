//! Foreign files: those that people send and geobridge does not read.
//!
//! They are recognised only so that a refusal can say what the file is and what to ask for instead,
//! and so that a cover letter in an archive can be skipped while a shapefile there cannot. Binary
//! files are told by a signature, and text by its first words or its root element.

use crate::model::Problem;
use crate::model::catalogue::files;
use crate::model::wording::{Argument, Phrase};

use ForeignFile::{Archive, Document, Geodata, WithOwnRemedy};

/// A kind of foreign file, with the function of the catalogue that names it.
#[derive(Debug, Clone, Copy)]
pub(super) enum ForeignFile {
    /// It holds no features, so an archive is loaded without it. Every other kind may hold some,
    /// and refuses its archive.
    Document(fn() -> Phrase),
    Geodata(fn() -> Phrase),
    /// An archive that geobridge does not unpack.
    Archive(fn() -> Phrase),
    /// There is something better to ask for than any readable format.
    WithOwnRemedy(fn() -> Problem),
}

impl ForeignFile {
    pub fn refusal(self, readable_formats: Argument) -> Problem {
        match self {
            Document(kind) | Geodata(kind) => files::foreign_file(kind(), readable_formats),
            Archive(kind) => files::foreign_archive(kind()),
            WithOwnRemedy(refusal) => refusal(),
        }
    }
}

const OFFICE: ForeignFile = Document(files::office_document);
const PICTURE: ForeignFile = Document(files::picture);
const DGN: ForeignFile = Geodata(files::dgn_drawing);
const DXF: ForeignFile = Geodata(files::dxf_drawing);
const TAR: ForeignFile = Archive(files::tar_archive);
const UTF_32: ForeignFile = WithOwnRemedy(files::foreign_utf_32);

/// Starts the container of older office documents.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
/// Where a ZIP archive has the name of its first member.
const FIRST_NAME: usize = 30;

/// The bytes that a kind of file has at an offset.
struct FileSignature {
    offset: usize,
    bytes: &'static [u8],
    file: ForeignFile,
}

const fn at(offset: usize, bytes: &'static [u8], file: ForeignFile) -> FileSignature {
    FileSignature {
        offset,
        bytes,
        file,
    }
}

static SIGNATURES: &[FileSignature] = &[
    at(0, b"SXF\0", WithOwnRemedy(files::foreign_binary_sxf)),
    at(0, b"RSC\0", Document(files::map_classifier)),
    at(0, b"\0\0\x27\x0a", Geodata(files::shapefile_part)),
    at(0, b"SQLite format 3\0", Geodata(files::sqlite_database)),
    at(0, b"fgb\x03", Geodata(files::flatgeobuf)),
    at(0, b"AC10", Geodata(files::dwg_drawing)),
    at(0, b"AutoCAD Binary DXF", DXF),
    at(0, b"\x08\x09\xfe\x02", DGN),
    at(0, b"\xc8\x09\xfe\x02", DGN),
    at(0, b"Rar!\x1a", Archive(files::rar_archive)),
    at(0, b"7z\xbc\xaf", Archive(files::seven_zip_archive)),
    at(0, b"\xfd7zXZ", Archive(files::xz_archive)),
    at(0, b"\x28\xb5\x2f\xfd", Archive(files::zstandard_archive)),
    at(4, b"1AY&SY", Archive(files::bzip2_archive)),
    at(0, b"PK\x07\x08", Archive(files::split_zip_volume)),
    at(257, b"ustar\0", TAR),
    at(257, b"ustar  \0", TAR),
    at(0, b"\xff\xfe\0\0", UTF_32),
    at(0, b"\0\0\xfe\xff", UTF_32),
    at(0, b"%PDF", Document(files::pdf_document)),
    at(0, b"{\\rtf", OFFICE),
    at(0, COMPOUND_FILE, OFFICE),
    at(FIRST_NAME, b"[Content_Types].xml", OFFICE),
    at(FIRST_NAME, b"_rels/.rels", OFFICE),
    at(FIRST_NAME, b"docProps/", OFFICE),
    at(FIRST_NAME, b"mimetypeapplication/", OFFICE),
    at(0, b"\x89PNG", PICTURE),
    at(0, b"\xff\xd8\xff", PICTURE),
    at(0, b"GIF8", PICTURE),
    at(0, b"II*\0", PICTURE),
    at(0, b"MM\0*", PICTURE),
];

/// The foreign file whose signature these first bytes have.
pub(super) fn by_signature(head: &[u8]) -> Option<ForeignFile> {
    // Newer drawings use the container of office documents.
    if head.starts_with(COMPOUND_FILE) && memchr::memmem::find(head, b"D\0g\0n\0~\0").is_some() {
        return Some(DGN);
    }
    for signature in SIGNATURES {
        let at_offset = head.get(signature.offset..).unwrap_or_default();
        if at_offset.starts_with(signature.bytes) {
            return Some(signature.file);
        }
    }
    None
}

/// The foreign file that starts with this text.
pub(super) fn by_text(text: &str) -> Option<ForeignFile> {
    by_first_lines(text).or_else(|| by_root_element(text))
}

fn by_first_lines(text: &str) -> Option<ForeignFile> {
    let mut lines = text.trim_start().lines().map(str::trim);
    let first = lines.next()?;
    let first_word = first.get(.."SWING.".len()).unwrap_or_default();
    if first_word.eq_ignore_ascii_case("SWING.") {
        return Some(WithOwnRemedy(files::foreign_swing));
    }
    if first.starts_with('{') && text.contains("\"Feature") {
        return Some(Geodata(files::geojson));
    }
    // A DXF drawing starts with its first section, or with a comment, which has the code 999.
    match (first, lines.next()) {
        ("0", Some("SECTION")) => Some(DXF),
        ("999", _) if text.contains("SECTION") => Some(DXF),
        _ => None,
    }
}

fn by_root_element(text: &str) -> Option<ForeignFile> {
    const CADASTRAL_WORDS: &[&str] = &["ewidencjaGruntow", ":egb", "<egb:", "EGB_"];
    const GML_WORDS: &[&str] = &["opengis.net/gml", "<gml:"];
    let root = root_element(text)?.to_ascii_lowercase();
    let local_name = root.rsplit(':').next()?;
    Some(match local_name {
        "html" => Document(files::html_page),
        "kml" => Geodata(files::kml),
        // A schema mentions GML, and holds no features.
        "schema" => Document(files::other_xml),
        _ if mentions_any(text, CADASTRAL_WORDS) => WithOwnRemedy(files::foreign_cadastral_gml),
        "featurecollection" => WithOwnRemedy(files::foreign_gml),
        _ if mentions_any(text, GML_WORDS) => WithOwnRemedy(files::foreign_gml),
        _ => Document(files::other_xml),
    })
}

fn mentions_any(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.contains(word))
}

/// The name of the first element, once all of it is there.
fn root_element(text: &str) -> Option<&str> {
    let mut tags = text.trim_start().strip_prefix('<')?.split('<');
    let root = tags.find(|tag| tag.starts_with(char::is_alphabetic))?;
    let (name, _) =
        root.split_once(|letter: char| letter.is_whitespace() || matches!(letter, '>' | '/'))?;
    Some(name)
}
