//! Files are recognised, unpacked and awaited, or refused by name.

mod other_formats;

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use sha2::{Digest, Sha256};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;

const DATA: &[u8] = b"<?xml version=\"1.0\"?>\n<ec>\n<fc k=\"valve\"></fc>\n</ec>\n";
const PDF: &[u8] = b"%PDF-1.7\n";

fn file(bytes: &[u8]) -> File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, bytes) in members {
        writer.start_file(*name, stored).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|byte| [*byte, 0]).collect()
}

/// A ZIP archive of one member, with a field set in both of its headers. `offset` is that in the
/// first.
fn zip_with_field(offset: usize, value: &[u8]) -> Vec<u8> {
    let mut bytes = zip(&[("a.xml", DATA)]);
    let directory = memchr::memmem::find(&bytes, b"PK\x01\x02").unwrap();
    for start in [offset, directory + offset + 2] {
        bytes[start..][..value.len()].copy_from_slice(value);
    }
    bytes
}

/// The bytes without their last few.
fn cut(bytes: &[u8], by: usize) -> Vec<u8> {
    bytes[..bytes.len() - by].to_vec()
}

/// Unpacks with nothing named, and within the usual limits.
fn unpacked(bytes: &[u8], problems: &mut Problems) -> Result<Package, ReadError> {
    unpack(file(bytes), Choice::default(), &Limits::default(), problems)
}

/// The bytes of each member.
fn contents(package: &Package) -> Vec<Vec<u8>> {
    let inputs = package.members.iter().map(|member| &member.input);
    inputs
        .map(|input| input.bytes_at(0, 999).unwrap())
        .collect()
}

/// The members and skipped names, or the refusal.
fn outcome(bytes: &[u8], choice: Choice, limits: &Limits) -> String {
    match unpack(file(bytes), choice, limits, &mut Problems::default()) {
        Ok(package) => {
            let names: Vec<_> = package
                .members
                .iter()
                .map(|member| member.name.as_deref().unwrap_or("-"))
                .collect();
            let skipped = package.skipped.join(" ");
            format!("read {} skip {skipped}.", names.join(" "))
        }
        Err(ReadError::Refused(problem)) => {
            let member = problem.file.as_deref().unwrap_or("-");
            format!("{} in {member}: {}", problem.code, problem.message)
        }
        Err(ReadError::Io(error)) => panic!("{error}"),
    }
}

#[track_caller]
fn assert_outcome(bytes: &[u8], limits: &Limits, expected: &str) {
    let found = outcome(bytes, Choice::default(), limits);
    assert!(found.contains(expected), "{found} lacks {expected}");
}

#[test]
fn foreign_files_are_refused_by_name() {
    let cases: &[(&[u8], &str)] = &[
        (b"", "file-empty"),
        (b"\xef\xbb\xbf \r\n\x1a", "file-empty"),
        (b"SXF\0\x90\x01\0\0", "binary SXF"),
        (b"SWING.w.3.00.(C)2002;\n", "SWING"),
        (&utf16(b"\nswing.w.2.0;\n"), "SWING"),
        (
            b"<?xml version='1.0'?><gml:FeatureCollection xmlns:egb='x'>",
            "cadastral GML",
        ),
        (b"<FeatureCollection>", "is GML"),
        (b"<!-- a note --><invoice/>", "XML of another kind"),
        (PDF, "PDF"),
        (b"\0\0\x27\x0a\0\0", "shapefile"),
        (b"  0\r\nSECTION\r\n", "DXF"),
        (b"Rar!\x1a\x07", "RAR"),
        (
            &zip(&[("[Content_Types].xml", b"<Types/>")]),
            "office document",
        ),
        (&gzip(PDF), "PDF"),
        (b"Dear Sir,\n", "format-unknown"),
    ];
    for (bytes, expected) in cases {
        assert_outcome(bytes, &Limits::default(), expected);
    }
}

#[test]
fn an_archive_gives_all_its_data_or_is_refused() {
    let inner = zip(&[("a", DATA)]);
    let mut renamed = zip(&[("a.xml", DATA), ("b.xml", DATA)]);
    for start in memchr::memmem::find_iter(&renamed.clone(), b"b.xml") {
        renamed[start] = b'a';
    }
    for (bytes, expected) in [
        (gzip(DATA), "read - skip ."),
        (
            [gzip(&DATA[..9]), gzip(&DATA[9..])].concat(),
            "read - skip .",
        ),
        (
            zip(&[("10", DATA), ("B", DATA), ("a", DATA), ("2", DATA)]),
            "read 2 10 a B skip .",
        ),
        (
            zip(&[("d/", b""), ("d/a", DATA), ("__MACOSX/d/._a", b"?")]),
            "read d/a skip __MACOSX/d/._a.",
        ),
        (
            zip(&[("../../a\n", DATA), ("b.xml", PDF), ("c.txt", b"Hello")]),
            "read ../../a\u{fffd} skip b.xml c.txt.",
        ),
        (
            zip(&[("x.zip", &inner), ("y.gz", &gzip(DATA))]),
            "read x.zip/a y.gz skip .",
        ),
        (
            zip(&[("x", &zip(&[("y", &inner)]))]),
            "archive-nested in x/y",
        ),
        (zip(&[("a", DATA), ("b", b"SXF\0")]), "format-foreign in b"),
        (
            zip(&[("a", DATA), ("b", b"7z\xbc\xaf")]),
            "format-foreign in b",
        ),
        (zip(&[("a", DATA), ("b.xml", b"")]), "file-empty in b.xml"),
        (
            zip(&[("a", DATA), ("b.XML", b"\x01\x02")]),
            "format-unknown in b.XML",
        ),
        (zip(&[("a", PDF)]), "archive-empty"),
        (zip(&[]), "archive-empty"),
        (renamed, "archive-duplicate"),
        (zip_with_field(6, &[1]), "archive-encrypted in a.xml"),
        (zip_with_field(8, &[14]), "archive-unsupported in a.xml"),
        (zip_with_field(14, &[0; 4]), "archive-damaged in a.xml"),
        (cut(&inner, 1), "archive-damaged"),
        (cut(&gzip(DATA), 1), "archive-damaged"),
    ] {
        assert_outcome(&bytes, &Limits::default(), expected);
    }
}

#[test]
fn members_keep_their_own_bytes_and_problems() {
    let second = b"<?xml version=\"1.0\" encoding=\"utf-8\"?><ec><fc k=\"\x8aachta\"/></ec>";
    let bytes = zip(&[("a", DATA), ("b", second), ("c", PDF)]);
    let mut problems = Problems::default();
    let package = unpacked(&bytes, &mut problems).unwrap();
    assert_eq!(contents(&package), [DATA, second]);
    let found: Vec<_> = problems
        .listed()
        .iter()
        .map(|problem| (&*problem.code, problem.file.as_deref()))
        .collect();
    assert_eq!(
        found,
        [
            ("member-skipped", Some("c")),
            ("encoding-misdeclared", Some("b"))
        ]
    );
}

#[test]
fn the_digest_is_that_of_the_delivered_bytes() {
    for bytes in [
        DATA.to_vec(),
        gzip(DATA),
        [DATA, &vec![b' '; 1 << 20]].concat(),
    ] {
        let package = unpacked(&bytes, &mut Problems::default()).unwrap();
        assert_eq!(package.digest[..], Sha256::digest(&bytes)[..]);
    }
}

#[test]
fn limits_refuse_by_name() {
    let usual = Limits::default();
    let two = zip(&[("a", DATA), ("b", DATA)]);

    let mut limits = usual;
    limits.file_size = 9;
    assert_outcome(DATA, &limits, "file_size");

    limits = usual;
    limits.members = 1;
    assert_outcome(&two, &limits, "members");

    limits = usual;
    limits.unpacked_size = 99;
    assert_outcome(&two, &limits, "unpacked_size");
    limits.unpacked_size = 9;
    assert_outcome(&gzip(DATA), &limits, "unpacked_size");

    limits = usual;
    limits.packing_ratio = 2;
    let spaces = gzip(&vec![b' '; 1 << 16]);
    let inflating = [gzip(DATA), spaces.repeat(1100)].concat();
    assert_outcome(&inflating, &limits, "packing_ratio");
}

#[test]
fn a_signature_outweighs_text_that_starts_like_a_format() {
    let mut tar = b"SWDE.w.2.00.swd".to_vec();
    tar.resize(257, 0);
    tar.extend(b"ustar\0");
    assert_outcome(&tar, &Limits::default(), "a tar archive");
}

#[test]
fn a_named_format_stands_unless_the_file_is_plainly_something_else() {
    let package = unpacked(DATA, &mut Problems::default()).unwrap();
    let detected = package.members[0].format;
    let other = FORMATS
        .iter()
        .copied()
        .find(|format| format.name != detected.name);
    for (bytes, format, expected) in [
        (b"Hello".to_vec(), Some(detected), "read - skip ."),
        (
            zip(&[("a", DATA), ("b", b"Hello")]),
            Some(detected),
            "read a skip b.",
        ),
        (PDF.to_vec(), Some(detected), "format-foreign"),
        (DATA.to_vec(), other, "format-mismatch"),
    ] {
        let choice = Choice {
            format,
            encoding: None,
        };
        let found = outcome(&bytes, choice, &Limits::default());
        assert!(found.starts_with(expected), "{found}");
    }
}

fn complete(bytes: &[u8]) -> bool {
    looks_complete(&file(bytes), Choice::default()).unwrap()
}

#[test]
fn a_file_is_complete_only_with_its_end() {
    for whole in [
        cut(DATA, 1),
        utf16(&cut(DATA, 1)),
        zip(&[("a", DATA)]),
        gzip(DATA),
    ] {
        assert!(complete(&whole));
        for length in 0..whole.len() {
            assert!(!complete(&whole[..length]), "{:?}", &whole[..length]);
        }
    }
    for ended in [PDF, b"Dear Sir,\n", b"<invoice>", &[DATA, b"\x1a"].concat()] {
        assert!(complete(ended), "{ended:?}");
    }
    assert!(!complete(&[0; 999]));
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_changed_archive_is_refused_or_gives_the_same_data(
        place: prop::sample::Index,
        byte: u8,
        is_zip: bool,
    ) {
        let (mut bytes, members) = if is_zip {
            (zip(&[("a.xml", DATA), ("b.xml", DATA)]), 2)
        } else {
            (gzip(DATA), 1)
        };
        *place.get_mut(&mut bytes) = byte;
        match unpacked(&bytes, &mut Problems::default()) {
            Ok(package) => prop_assert_eq!(contents(&package), vec![DATA; members]),
            Err(fault) => prop_assert!(matches!(fault, ReadError::Refused(_))),
        }
    }

    #[test]
    fn any_bytes_after_a_known_start_get_an_encoding(rest: Vec<u8>) {
        let found = outcome(&[DATA, &rest].concat(), Choice::default(), &Limits::default());
        prop_assert_eq!(found, "read - skip .");
    }
}
