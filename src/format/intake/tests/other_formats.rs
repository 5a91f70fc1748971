//! A binary format and a database format go through intake as the text formats do.
//!
//! Both exist only here, are only read, and start with a signature that is listed as foreign. Their
//! features have nothing but a class.

use std::io;

use encoding_rs::WINDOWS_1251;
use rusqlite::{Connection, OpenFlags, OptionalExtension};
use tempfile::NamedTempFile;

use super::*;
use crate::format::intake::complete::looks_complete_among;
use crate::format::{Conventions, ReadOptions, Reader, Reading, Summary, gasxml};
use crate::model::{Feature, Header, Problem};

static KNOWN: &[&Format] = &[&gasxml::FORMAT, &BINARY, &DATABASE];

static BINARY: Format = Format {
    name: "binary",
    title: "binary map",
    extension: "map",
    conventions: Conventions::PLAIN,
    reading: Some(&BinaryMap),
    create: None,
    problems: None,
};

static DATABASE: Format = Format {
    name: "database",
    title: "survey database",
    extension: "db",
    conventions: Conventions::PLAIN,
    reading: Some(&SurveyDatabase),
    create: None,
    problems: None,
};

/// A signature, a byte that counts the records, and records of four letters in Windows-1251.
#[derive(Debug)]
struct BinaryMap;

const MAP_SIGNATURE: &[u8] = b"SXF\0";
const MAP_HEADER: u64 = 5;
const MAP_RECORD: usize = 4;
const MAP: &[u8] = b"SXF\0\x02\xf0\xe5\xea\xe0\xec\xee\xf1\xf2";

impl Reading for BinaryMap {
    fn recognises(&self, start: FileStart<'_>) -> bool {
        start.bytes.starts_with(MAP_SIGNATURE)
    }

    fn is_complete(&self, input: &Input) -> io::Result<bool> {
        let Some(&count) = input.bytes_at(MAP_HEADER - 1, 1)?.first() else {
            return Ok(false);
        };
        Ok(input.size() >= MAP_HEADER + u64::from(count) * MAP_RECORD as u64)
    }

    fn prepare(
        &self,
        input: &Input,
        named_encoding: Option<&'static Encoding>,
        _: &mut Problems,
    ) -> Result<Input, ReadError> {
        if input.size() <= MAP_HEADER {
            return Err(files::file_empty().into());
        }
        let encoding = named_encoding.unwrap_or(WINDOWS_1251);
        Ok(input.clone().with_encoding(encoding))
    }

    fn open(
        &self,
        input: &Input,
        _: &ReadOptions,
        _: &mut Problems,
    ) -> Result<Box<dyn Reader>, ReadError> {
        Ok(Box::new(BinaryMapReader {
            header: Header::default(),
            input: input.clone(),
            offset: MAP_HEADER,
        }))
    }

    fn mark(&self, _: &Input) -> io::Result<Option<crate::format::Mark>> {
        Ok(None)
    }

    fn encoding_name(&self, input: &Input) -> String {
        input.encoding().name().to_lowercase()
    }

    fn excerpt(&self, _: &Input, _: &[u64]) -> BTreeMap<u64, String> {
        BTreeMap::new()
    }
}

struct BinaryMapReader {
    header: Header,
    input: Input,
    offset: u64,
}

impl Reader for BinaryMapReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, _: &mut Problems) -> Result<Option<Feature>, ReadError> {
        let record = self.input.bytes_at(self.offset, MAP_RECORD)?;
        if record.is_empty() {
            return Ok(None);
        }
        self.offset += record.len() as u64;
        let (class, _) = self.input.encoding().decode_without_bom_handling(&record);
        Ok(Some(Feature::new(class)))
    }

    fn summary(&self) -> Summary {
        Summary::default()
    }
}

/// An SQLite file with an application identifier of its own, and a table `features`.
#[derive(Debug)]
struct SurveyDatabase;

const APPLICATION_ID: [u8; 4] = *b"SRVY";

impl Reading for SurveyDatabase {
    fn recognises(&self, start: FileStart<'_>) -> bool {
        start.bytes.starts_with(b"SQLite format 3\0")
            && start.bytes.get(68..72) == Some(&APPLICATION_ID)
    }

    /// SQLite's header has the size of a page, and the number of pages.
    fn is_complete(&self, input: &Input) -> io::Result<bool> {
        let header = input.bytes_at(0, 32)?;
        let page_size = u16::from_be_bytes(header[16..18].try_into().unwrap());
        let pages = u32::from_be_bytes(header[28..32].try_into().unwrap());
        Ok(input.size() >= u64::from(page_size) * u64::from(pages))
    }

    fn prepare(
        &self,
        input: &Input,
        _: Option<&'static Encoding>,
        _: &mut Problems,
    ) -> Result<Input, ReadError> {
        Ok(input.clone())
    }

    fn open(
        &self,
        input: &Input,
        _: &ReadOptions,
        _: &mut Problems,
    ) -> Result<Box<dyn Reader>, ReadError> {
        let mut copy = NamedTempFile::new()?;
        io::copy(&mut input.raw(), &mut copy)?;
        let database = Connection::open_with_flags(copy.path(), OpenFlags::SQLITE_OPEN_READ_ONLY);
        Ok(Box::new(SurveyDatabaseReader {
            header: Header::default(),
            database: database.unwrap(),
            _copy: copy,
            row: 0,
        }))
    }

    fn mark(&self, _: &Input) -> io::Result<Option<crate::format::Mark>> {
        Ok(None)
    }

    fn encoding_name(&self, _: &Input) -> String {
        "utf-8".to_owned()
    }

    fn excerpt(&self, _: &Input, _: &[u64]) -> BTreeMap<u64, String> {
        BTreeMap::new()
    }
}

struct SurveyDatabaseReader {
    header: Header,
    database: Connection,
    _copy: NamedTempFile,
    row: i64,
}

impl Reader for SurveyDatabaseReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, _: &mut Problems) -> Result<Option<Feature>, ReadError> {
        self.row += 1;
        let query = "SELECT class FROM features WHERE rowid = ?";
        let class = self
            .database
            .query_row(query, [self.row], |row| row.get::<_, String>(0));
        Ok(class.optional().unwrap().map(Feature::new))
    }

    fn summary(&self) -> Summary {
        Summary::default()
    }
}

fn sqlite_file(application_id: [u8; 4]) -> Vec<u8> {
    let file = NamedTempFile::new().unwrap();
    let application_id = i32::from_be_bytes(application_id);
    let statements = format!(
        "PRAGMA application_id = {application_id};
        CREATE TABLE features (class TEXT);
        INSERT INTO features VALUES ('łąka'), ('las');"
    );
    let database = Connection::open(file.path()).unwrap();
    database.execute_batch(&statements).unwrap();
    std::fs::read(file.path()).unwrap()
}

fn unpacked_among_known(bytes: &[u8], choice: Choice) -> Result<Package, ReadError> {
    let mut problems = Problems::default();
    let package = unpack_among(
        KNOWN,
        file(bytes),
        choice,
        &Limits::default(),
        &mut problems,
    )?;
    assert_eq!(problems.listed(), []);
    Ok(package)
}

/// For each member, its format, its encoding and the classes of its features.
fn read(bytes: &[u8]) -> Vec<String> {
    let package = unpacked_among_known(bytes, Choice::default()).unwrap();
    let mut problems = Problems::default();
    let mut members = Vec::new();
    for member in &package.members {
        let format = member.format;
        let mut text = format!("{} in {}:", format.name, member.encoding_name());
        let opened = format.open(&member.input, &ReadOptions::default(), &mut problems);
        let mut reader = opened.unwrap();
        while let Some(feature) = reader.next(&mut problems).unwrap() {
            text.extend([" ", &feature.class]);
        }
        members.push(text);
    }
    members
}

fn refusal(bytes: &[u8], choice: Choice) -> Problem {
    match unpacked_among_known(bytes, choice) {
        Err(ReadError::Refused(problem)) => *problem,
        other => panic!("{other:?}"),
    }
}

fn complete_among_known(bytes: &[u8]) -> bool {
    looks_complete_among(KNOWN, &file(bytes), Choice::default()).unwrap()
}

const MAP_AS_READ: &str = "binary in windows-1251: река мост";
const DATABASE_AS_READ: &str = "database in utf-8: łąka las";

#[test]
fn a_known_format_wins_over_the_signature_of_a_foreign_file() {
    let database = sqlite_file(APPLICATION_ID);
    assert_outcome(MAP, &Limits::default(), "format-foreign");
    assert_outcome(&database, &Limits::default(), "format-foreign");
    assert_eq!(read(MAP), [MAP_AS_READ]);
    assert_eq!(read(&database), [DATABASE_AS_READ]);
}

#[test]
fn they_are_read_from_archives_beside_text() {
    let database = sqlite_file(APPLICATION_ID);
    let archive = zip(&[("1", MAP), ("2", &database), ("3", DATA)]);
    let members = read(&archive);
    assert_eq!(members[..2], [MAP_AS_READ, DATABASE_AS_READ]);
    assert!(members[2].starts_with("gasxml"), "{members:?}");
    assert_eq!(read(&gzip(&database)), [DATABASE_AS_READ]);
}

#[test]
fn a_database_of_another_kind_stays_foreign() {
    let problem = refusal(&sqlite_file(*b"ELSE"), Choice::default());
    assert_eq!(problem.code, "format-foreign");
    assert_eq!(
        problem.remedy,
        "Ask the sender for gas XML or binary map or survey database."
    );
}

#[test]
fn a_named_format_and_encoding_reach_them() {
    let in_koi8 = Choice {
        format: Some(&BINARY),
        encoding: Some(encoding_rs::KOI8_R),
    };
    let package = unpacked_among_known(MAP, in_koi8).unwrap();
    assert_eq!(package.members[0].encoding_name(), "koi8-r");
    let problem = refusal(&sqlite_file(APPLICATION_ID), in_koi8);
    assert_eq!(problem.code, "format-mismatch");
}

#[test]
fn a_refusal_in_preparing_names_its_member() {
    let archive = zip(&[("a.map", MAP), ("b.map", b"SXF\0\0")]);
    let problem = refusal(&archive, Choice::default());
    assert_eq!(problem.code, "file-empty");
    assert_eq!(problem.file.as_deref(), Some("b.map"));
}

#[test]
fn each_tells_whether_its_file_is_complete() {
    for whole in [MAP, &sqlite_file(APPLICATION_ID)] {
        assert!(complete_among_known(whole));
        assert!(!complete_among_known(&cut(whole, 1)));
    }
}

#[test]
fn only_text_has_lines_to_quote() {
    let archive = zip(&[("1", MAP), ("2", DATA)]);
    let package = unpacked_among_known(&archive, Choice::default()).unwrap();
    assert!(package.members[0].excerpt(&[1]).is_empty());
    assert_eq!(package.members[1].excerpt(&[2])[&2], "<ec>");
}
