//! Tests of the reader and the writer together, and what they share.

mod faults;
mod properties;
mod reading;
mod writing;

use encoding_rs::{Encoding, ISO_8859_2, UTF_8};

use super::FORMAT;
use crate::format::{Conversions, Input, ReadError, ReadOptions, Summary, WriteOptions};
use crate::model::{Feature, Header, Kind, Part, Position, Problems};

/// A file of these sections and records, in which `|` ends a line. With no sections, records start
/// on line 3.
fn file(sections: &str, records: &str) -> String {
    format!("SWDE.w.2.00.(C) GUGiK 2000;|{sections}SO;|{records}SX;|SWDEX;|").replace('|', "\n")
}

/// The `P,G` lines of eastings and northings.
fn at(points: &[(i32, i32)]) -> String {
    let lines: Vec<_> = points
        .iter()
        .map(|(x, y)| format!("P,G,{y},{x},;|"))
        .collect();
    lines.concat()
}

/// A ring: an outer one for the sign `+`, and a hole for `-`.
fn square(sign: char, corner: i32, side: i32) -> String {
    let far = corner + side;
    let corners = at(&[(corner, corner), (corner, far), (far, far), (far, corner)]);
    format!("GL;|K,{sign};|{corners}PZ;|GX;|")
}

/// A record of the type `PT`. Its record identifier is like `av11`, for the point `a` in status 11.
fn point(id: &str, status: &str, x: i32, y: i32) -> String {
    format!("RP,,PT,{id},{id}v{status},{status};|{}X;|", at(&[(x, y)]))
}

/// All that reading a file gave.
#[derive(Default)]
struct SwdeReading {
    header: Header,
    /// Without their line numbers.
    features: Vec<Feature>,
    problems: Problems,
    summary: Summary,
}

impl SwdeReading {
    fn with(bytes: &[u8], encoding: &'static Encoding, options: &ReadOptions) -> Self {
        let mut read = Self::default();
        match read.fill(&Input::from_bytes(bytes, encoding), options) {
            Ok(()) => {}
            Err(ReadError::Refused(problem)) => read.problems.push(*problem),
            Err(ReadError::Io(error)) => panic!("{error}"),
        }
        read
    }

    fn fill(&mut self, input: &Input, options: &ReadOptions) -> Result<(), ReadError> {
        let mut reader = FORMAT.open(input, options, &mut self.problems)?;
        self.header = reader.header().clone();
        while let Some(feature) = reader.next(&mut self.problems)? {
            self.features.push(Feature { line: 0, ..feature });
        }
        self.summary = reader.summary();
        Ok(())
    }

    /// Each problem as `code@line`.
    fn codes(&self) -> String {
        let codes = self
            .problems
            .listed()
            .iter()
            .map(|problem| format!("{}@{}", problem.code, problem.line.unwrap_or(0)));
        codes.collect::<Vec<_>>().join(" ")
    }
}

fn read(text: &str) -> SwdeReading {
    SwdeReading::with(text.as_bytes(), UTF_8, &ReadOptions::default())
}

/// The features of records that have no problem.
fn records(records: &str) -> Vec<Feature> {
    let read = read(&file("", records));
    assert_eq!(read.codes(), "");
    read.features
}

fn positions(feature: &Feature) -> Vec<Position> {
    feature
        .shapes
        .iter()
        .flat_map(|shape| &shape.geometry.parts)
        .flat_map(Part::positions)
        .copied()
        .collect()
}

struct SwdeExport {
    bytes: Vec<u8>,
    conversions: Vec<String>,
}

impl SwdeExport {
    /// The file with `|` for each line end.
    fn text(&self) -> String {
        ISO_8859_2.decode(&self.bytes).0.replace("\r\n", "|")
    }

    fn read(&self) -> SwdeReading {
        let read = SwdeReading::with(&self.bytes, ISO_8859_2, &ReadOptions::default());
        assert!(
            !read.problems.has_errors(),
            "{:?}\n{}",
            read.problems.listed(),
            self.text()
        );
        read
    }
}

fn try_write(
    header: &Header,
    features: &[Feature],
    options: &WriteOptions,
) -> std::io::Result<SwdeExport> {
    let file = tempfile::NamedTempFile::new()?;
    let mut conversions = Conversions::default();
    let mut writer = FORMAT.create(file.path(), header, options)?;
    for feature in features {
        writer.write(feature, &mut conversions)?;
    }
    writer.finish(&mut conversions)?;
    let conversions = conversions
        .iter()
        .map(|conversion| conversion.code.clone())
        .collect();
    Ok(SwdeExport {
        bytes: std::fs::read(file.path())?,
        conversions,
    })
}

fn write(header: &Header, features: &[Feature]) -> SwdeExport {
    try_write(header, features, &WriteOptions::default()).unwrap()
}

/// The file's export gives the same features, and needs no conversion.
fn assert_round_trip(text: &str) -> SwdeExport {
    let mut first = read(text);
    assert!(!first.problems.has_errors(), "{}\n{text}", first.codes());
    first
        .features
        .sort_by_key(|feature| feature.kind != Some(Kind::Point));
    let written = write(&first.header, &first.features);
    let second = written.read();
    assert_eq!(written.conversions, [""; 0]);
    assert_eq!(second.header.crs, first.header.crs);
    assert_eq!(
        second.features.len(),
        first.features.len(),
        "{text}\n{}",
        written.text()
    );
    for feature in &first.features {
        assert!(
            second.features.contains(feature),
            "{feature:?}\n{text}\n{}",
            written.text()
        );
    }
    written
}
