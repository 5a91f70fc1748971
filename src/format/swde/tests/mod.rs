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
    points
        .iter()
        .map(|(x, y)| format!("P,G,{y},{x},;|"))
        .collect::<Vec<_>>()
        .concat()
}

fn square(sign: char, corner: i32, side: i32) -> String {
    let far = corner + side;
    format!(
        "GL;|K,{sign};|{}PZ;|GX;|",
        at(&[(corner, corner), (corner, far), (far, far), (far, corner)])
    )
}

fn point(id: &str, status: &str, x: i32, y: i32) -> String {
    format!("RP,,PT,{id},{id}v{status},{status};|{}X;|", at(&[(x, y)]))
}

#[derive(Default)]
struct Read {
    header: Header,
    /// Without their line numbers.
    features: Vec<Feature>,
    problems: Problems,
    summary: Summary,
}

impl Read {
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

fn read(text: &str) -> Read {
    Read::with(text.as_bytes(), UTF_8, &ReadOptions::default())
}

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

struct Written {
    bytes: Vec<u8>,
    conversions: Vec<String>,
}

impl Written {
    /// The file with `|` for each line end.
    fn text(&self) -> String {
        ISO_8859_2.decode(&self.bytes).0.replace("\r\n", "|")
    }

    fn read(&self) -> Read {
        let read = Read::with(&self.bytes, ISO_8859_2, &ReadOptions::default());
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
) -> std::io::Result<Written> {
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
    Ok(Written {
        bytes: std::fs::read(file.path())?,
        conversions,
    })
}

fn write(header: &Header, features: &[Feature]) -> Written {
    try_write(header, features, &WriteOptions::default()).unwrap()
}

/// The file's export gives the same features, and needs no conversion.
fn assert_round_trip(text: &str) -> Written {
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
