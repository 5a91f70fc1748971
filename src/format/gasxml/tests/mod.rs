mod laws;
mod reading;
mod writing;

use encoding_rs::{UTF_8, WINDOWS_1250};

use super::FORMAT;
use crate::format::{Conversions, Input, ReadError, ReadOptions, Settings, WriteOptions};
use crate::model::{Feature, Header, Problems, Shape};

/// All that reading a file gave.
#[derive(Debug, Default)]
struct Outcome {
    header: Header,
    features: Vec<Feature>,
    problems: Problems,
}

impl Outcome {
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
        let codes = self
            .problems
            .listed()
            .iter()
            .map(|problem| format!("{}@{}", problem.code, problem.line.unwrap()));
        codes.collect::<Vec<_>>().join(" ")
    }
}

fn read(text: &str) -> Outcome {
    read_with(text, &ReadOptions::default())
}

fn read_with(text: &str, options: &ReadOptions) -> Outcome {
    Outcome::of(&Input::from_bytes(text.as_bytes(), UTF_8), options)
}

/// A file whose features start on line 3.
fn file(features: &str) -> String {
    format!("<ec>\n<fc k=\"ventil\">\n{features}\n</fc>\n</ec>\n")
}

fn drawn(content: &str) -> String {
    file(&format!(
        "<f><k n=\"ID\" v=\"7\"/><g n=\"tvar\">{content}</g></f>"
    ))
}

fn shape(content: &str) -> Shape {
    read(&drawn(content)).features.remove(0).shapes.remove(0)
}

fn settings(pairs: &[(&str, &str)]) -> Settings {
    pairs
        .iter()
        .map(|(name, value)| ((*name).to_owned(), (*value).to_owned()))
        .collect()
}

/// The file's text, and the codes of its conversions.
fn write_with(header: &Header, features: &[Feature], settings: Settings) -> (String, String) {
    let target = tempfile::NamedTempFile::new().unwrap();
    let mut writer = FORMAT
        .create(
            target.path(),
            header,
            &WriteOptions {
                settings,
                ..WriteOptions::default()
            },
        )
        .unwrap();
    let mut conversions = Conversions::default();
    for feature in features {
        writer.write(feature, &mut conversions).unwrap();
    }
    writer.finish(&mut conversions).unwrap();
    let codes: Vec<_> = conversions
        .iter()
        .map(|conversion| conversion.code.as_str())
        .collect();
    (
        WINDOWS_1250
            .decode(&std::fs::read(target).unwrap())
            .0
            .into_owned(),
        codes.join(" "),
    )
}

fn write(features: &[Feature]) -> (String, String) {
    write_with(&Header::default(), features, Settings::new())
}
