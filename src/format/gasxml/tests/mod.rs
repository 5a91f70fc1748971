//! What the tests share: small files from snippets, and reading and writing them.

mod properties;
mod reading;
mod writing;

use encoding_rs::{UTF_8, WINDOWS_1250};

use super::FORMAT;
use crate::format::{Conversions, Input, ReadError, ReadOptions, Settings, WriteOptions};
use crate::model::{Feature, Header, Problems, Shape};

/// All that reading a file gave.
#[derive(Debug, Default)]
struct GasReading {
    header: Header,
    features: Vec<Feature>,
    problems: Problems,
}

impl GasReading {
    fn of(input: &Input, options: &ReadOptions) -> Self {
        let mut outcome = Self::default();
        if let Err(ReadError::Refused(problem)) = outcome.fill(input, options) {
            outcome.problems.push(*problem);
        }
        outcome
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
        let mut codes = Vec::new();
        for problem in self.problems.listed() {
            codes.push(format!("{}@{}", problem.code, problem.line.unwrap()));
        }
        codes.join(" ")
    }
}

fn read(text: &str) -> GasReading {
    read_with(text, &ReadOptions::default())
}

fn read_with(text: &str, options: &ReadOptions) -> GasReading {
    GasReading::of(&Input::from_bytes(text.as_bytes(), UTF_8), options)
}

/// A file whose features start on line 3.
fn file(features: &str) -> String {
    format!("<ec>\n<fc k=\"ventil\">\n{features}\n</fc>\n</ec>\n")
}

/// A file with one feature, whose one geometry has this content.
fn file_with_geometry(content: &str) -> String {
    file(&format!(
        "<f><k n=\"ID\" v=\"7\"/><g n=\"tvar\">{content}</g></f>"
    ))
}

fn read_shape(content: &str) -> Shape {
    read(&file_with_geometry(content))
        .features
        .remove(0)
        .shapes
        .remove(0)
}

fn setting(name: &str, value: &str) -> Settings {
    Settings::from([(name.to_owned(), value.to_owned())])
}

/// All that writing a file gave.
struct GasExport {
    text: String,
    /// Their codes, with blanks between them.
    conversions: String,
}

fn write_with(features: &[Feature], settings: Settings) -> GasExport {
    let target = tempfile::NamedTempFile::new().unwrap();
    let options = WriteOptions {
        settings,
        ..WriteOptions::default()
    };
    let mut writer = FORMAT
        .create(target.path(), &Header::default(), &options)
        .unwrap();
    let mut conversions = Conversions::default();
    for feature in features {
        writer.write(feature, &mut conversions).unwrap();
    }
    writer.finish(&mut conversions).unwrap();
    let bytes = std::fs::read(target).unwrap();
    let (text, ..) = WINDOWS_1250.decode(&bytes);
    let codes: Vec<_> = conversions
        .iter()
        .map(|conversion| conversion.code.as_str())
        .collect();
    GasExport {
        text: text.into_owned(),
        conversions: codes.join(" "),
    }
}

fn write(features: &[Feature]) -> GasExport {
    write_with(features, Settings::new())
}
