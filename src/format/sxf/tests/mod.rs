//! Tests of the reader and the writer together, and what they share.

mod laws;
mod reading;
mod systems;
mod writing;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1251};

use super::FORMAT;
use crate::format::{Conversions, Input, ReadError, ReadOptions, WriteOptions};
use crate::model::{Crs, Feature, Geometry, Header, Part, Path, Position, Problems, Shape};

/// All that reading a file gave.
#[derive(Default)]
struct SxfReading {
    header: Header,
    /// Without their line numbers.
    features: Vec<Feature>,
    problems: Problems,
}

impl SxfReading {
    fn of(bytes: &[u8], encoding: &'static Encoding, options: &ReadOptions) -> Self {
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

    fn shape(&self) -> &Shape {
        &self.features[0].shapes[0]
    }

    fn exported(&self) -> SxfExport {
        write(&self.header, &self.features)
    }
}

/// Reads a file whose lines end in `|`.
fn read(text: &str) -> SxfReading {
    SxfReading::of(
        text.replace('|', "\n").as_bytes(),
        UTF_8,
        &ReadOptions::default(),
    )
}

/// Reads objects without a passport. The first starts on line 3.
fn objects(text: &str) -> SxfReading {
    read(&format!(
        ".SXF 4.0|.DAT {}|{text}|.END|",
        text.matches(".OBJ").count()
    ))
}

struct SxfExport {
    bytes: Vec<u8>,
    /// With `|` for each line's ending.
    text: String,
    conversions: Vec<String>,
}

impl SxfExport {
    fn read(&self) -> SxfReading {
        SxfReading::of(&self.bytes, WINDOWS_1251, &ReadOptions::default())
    }
}

fn write_with(header: &Header, features: &[Feature], options: &WriteOptions) -> SxfExport {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut conversions = Conversions::default();
    let mut writer = FORMAT.create(file.path(), header, options).unwrap();
    for feature in features {
        writer.write(feature, &mut conversions).unwrap();
    }
    writer.finish(&mut conversions).unwrap();
    let bytes = std::fs::read(file.path()).unwrap();
    let text = WINDOWS_1251.decode(&bytes).0.replace("\r\n", "|");
    assert!(!text.contains(['\r', '\n']), "{text}");
    SxfExport {
        bytes,
        text,
        conversions: conversions
            .iter()
            .map(|conversion| conversion.code.clone())
            .collect(),
    }
}

fn write(header: &Header, features: &[Feature]) -> SxfExport {
    write_with(header, features, &WriteOptions::default())
}

fn header(crs: Crs) -> Header {
    Header {
        crs,
        ..Header::default()
    }
}

fn feature(class: &str, parts: impl IntoIterator<Item = Part>) -> Feature {
    let mut feature = Feature::new(class);
    feature.shapes.push(Shape::new(Geometry::from_iter(parts)));
    feature
}

fn square(west: f64, side: f64) -> Path {
    let corners = [
        (0.0, 0.0),
        (side, 0.0),
        (side, side),
        (0.0, side),
        (0.0, 0.0),
    ];
    Path::straight(
        corners
            .map(|(x, y)| Position::new(west + x, west + y))
            .into(),
    )
}
