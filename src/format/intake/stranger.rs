//! Files that people send and geobridge does not read.

use super::content::readable_formats;
use crate::model::Problem;

#[derive(Debug)]
pub(super) struct Stranger {
    /// Follows "the file is".
    pub name: &'static str,
    /// It may hold features, so an archive with it is refused rather than loaded in part.
    pub holds_data: bool,
    /// What to ask for, if there is something better than any readable format.
    remedy: Option<&'static str>,
}

impl Stranger {
    const fn document(name: &'static str) -> Self {
        Self {
            name,
            holds_data: false,
            remedy: None,
        }
    }

    const fn geodata(name: &'static str) -> Self {
        Self {
            name,
            holds_data: true,
            remedy: None,
        }
    }

    const fn with_remedy(name: &'static str, remedy: &'static str) -> Self {
        Self {
            name,
            holds_data: true,
            remedy: Some(remedy),
        }
    }

    const fn archive(name: &'static str) -> Self {
        Self::with_remedy(
            name,
            "Unpack it, or ask the sender for a single ZIP archive or the files themselves.",
        )
    }

    pub fn refusal(&self) -> Problem {
        let remedy = self.remedy.map_or_else(
            || format!("Ask the sender for {}.", readable_formats()),
            str::to_owned,
        );
        Problem::error(
            "format-foreign",
            format!("the file is {}, which geobridge does not read", self.name),
            remedy,
        )
    }
}

const OFFICE: Stranger = Stranger::document("an office document");
const PICTURE: Stranger = Stranger::document("a picture");
const DGN: Stranger = Stranger::geodata("a DGN drawing");
const DXF: Stranger = Stranger::geodata("a DXF drawing");
const UTF_32: Stranger = Stranger::with_remedy("text in UTF-32", "Save it as UTF-8.");
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
/// Where a ZIP archive has the name of its first member.
const FIRST_NAME: usize = 30;

/// An offset, and the bytes that stand there.
static SIGNATURES: &[(usize, &[u8], Stranger)] = &[
    (
        0,
        b"SXF\0",
        Stranger::with_remedy(
            "binary SXF",
            "Ask the sender to save the map as text SXF (TXF).",
        ),
    ),
    (0, b"RSC\0", Stranger::document("a map's classifier (RSC)")),
    (0, b"\0\0\x27\x0a", Stranger::geodata("part of a shapefile")),
    (
        0,
        b"SQLite format 3\0",
        Stranger::geodata("a GeoPackage or another SQLite database"),
    ),
    (0, b"fgb\x03", Stranger::geodata("FlatGeobuf")),
    (0, b"AC10", Stranger::geodata("a DWG drawing")),
    (0, b"AutoCAD Binary DXF", DXF),
    (0, b"\x08\x09\xfe\x02", DGN),
    (0, b"\xc8\x09\xfe\x02", DGN),
    (0, b"Rar!\x1a", Stranger::archive("a RAR archive")),
    (0, b"7z\xbc\xaf", Stranger::archive("a 7z archive")),
    (0, b"\xfd7zXZ", Stranger::archive("an xz archive")),
    (
        0,
        b"\x28\xb5\x2f\xfd",
        Stranger::archive("a Zstandard archive"),
    ),
    (4, b"1AY&SY", Stranger::archive("a bzip2 archive")),
    (
        0,
        b"PK\x07\x08",
        Stranger::archive("one volume of a split ZIP archive"),
    ),
    (257, b"ustar\0", Stranger::archive("a tar archive")),
    (257, b"ustar  \0", Stranger::archive("a tar archive")),
    (0, b"\xff\xfe\0\0", UTF_32),
    (0, b"\0\0\xfe\xff", UTF_32),
    (0, b"%PDF", Stranger::document("a PDF document")),
    (0, b"{\\rtf", OFFICE),
    (0, COMPOUND_FILE, OFFICE),
    (FIRST_NAME, b"[Content_Types].xml", OFFICE),
    (FIRST_NAME, b"_rels/.rels", OFFICE),
    (FIRST_NAME, b"docProps/", OFFICE),
    (FIRST_NAME, b"mimetypeapplication/", OFFICE),
    (0, b"\x89PNG", PICTURE),
    (0, b"\xff\xd8\xff", PICTURE),
    (0, b"GIF8", PICTURE),
    (0, b"II*\0", PICTURE),
    (0, b"MM\0*", PICTURE),
];

pub(super) fn by_signature(head: &[u8]) -> Option<&'static Stranger> {
    // Newer drawings use the container of office documents.
    if head.starts_with(COMPOUND_FILE) && memchr::memmem::find(head, b"D\0g\0n\0~\0").is_some() {
        return Some(&DGN);
    }
    let matches = |offset: usize, signature| {
        head.get(offset..)
            .is_some_and(|rest| rest.starts_with(signature))
    };
    SIGNATURES
        .iter()
        .find(|(offset, signature, _)| matches(*offset, signature))
        .map(|(.., stranger)| stranger)
}

pub(super) fn by_first_words(text: &str) -> Option<&'static Stranger> {
    const SWING: Stranger = Stranger::with_remedy(
        "SWING",
        "Ask the sender to export the data as SWDE 2.00 or TANGO.",
    );
    const GEOJSON: Stranger = Stranger::geodata("GeoJSON");
    let mut lines = text.trim_start().lines().map(str::trim);
    match (lines.next()?, lines.next()) {
        (first, _)
            if first
                .get(..6)
                .is_some_and(|start| start.eq_ignore_ascii_case("SWING.")) =>
        {
            Some(&SWING)
        }
        (first, _) if first.starts_with('{') && text.contains("\"Feature") => Some(&GEOJSON),
        ("0", Some("SECTION")) => Some(&DXF),
        ("999", _) if text.contains("SECTION") => Some(&DXF),
        _ => None,
    }
}

/// For text that no format has recognised.
pub(super) fn by_markup(text: &str) -> Option<&'static Stranger> {
    const CADASTRAL: Stranger = Stranger::with_remedy(
        "cadastral GML",
        "Ask the sender to export the data as SWDE 2.00, or load this file with ogr2ogr.",
    );
    const GML: Stranger = Stranger::with_remedy(
        "GML",
        "Ask the sender for the agreed format (SWDE 2.00 for cadastral data), or load this file with ogr2ogr.",
    );
    const KML: Stranger = Stranger::geodata("KML");
    const HTML: Stranger = Stranger::document("an HTML page");
    const XML: Stranger = Stranger::document("XML of another kind");
    let root = root_element(text)?.to_ascii_lowercase();
    let mentions = |words: &[&str]| words.iter().any(|word| text.contains(word));
    Some(match root.rsplit(':').next()? {
        "html" => &HTML,
        "kml" => &KML,
        "schema" => &XML,
        _ if mentions(&["ewidencjaGruntow", ":egb", "<egb:", "EGB_"]) => &CADASTRAL,
        name if name == "featurecollection" || mentions(&["opengis.net/gml", "<gml:"]) => &GML,
        _ => &XML,
    })
}

/// The name of the first element, once all of it is there.
fn root_element(text: &str) -> Option<&str> {
    let tags = text.trim_start().strip_prefix('<')?.split('<');
    let root = tags
        .into_iter()
        .find(|tag| tag.starts_with(char::is_alphabetic))?;
    root.split_once(|letter: char| letter.is_whitespace() || matches!(letter, '>' | '/'))
        .map(|(name, _)| name)
}
