//! What the tests share: small files from snippets, and reading and writing them.

mod properties;
mod reading;
mod writing;

use encoding_rs::{UTF_8, WINDOWS_1250};

use super::FORMAT;
use crate::format::{Conversions, Input, Limits, ReadError, ReadOptions, WriteOptions};
use crate::model::{Feature, Geometry, Header, Part, Path, Problems, ring};

/// The content of a file, as it was read or is to be written.
#[derive(Debug, Default)]
struct TangoFile {
    header: Header,
    features: Vec<Feature>,
    /// Each problem as `code@line`.
    problems: String,
    is_refused: bool,
}

/// All that writing a file gave.
struct TangoExport {
    text: String,
    /// Their codes.
    conversions: Vec<String>,
}

impl TangoFile {
    /// A file of features that were not read from one.
    fn of_features(features: Vec<Feature>) -> Self {
        Self {
            features,
            ..Self::default()
        }
    }

    fn fill(
        &mut self,
        input: &Input,
        limits: Limits,
        problems: &mut Problems,
    ) -> Result<(), ReadError> {
        let options = ReadOptions {
            limits,
            ..ReadOptions::default()
        };
        let mut reader = FORMAT.open(input, &options, problems)?;
        self.header = reader.header().clone();
        while let Some(feature) = reader.next(problems)? {
            self.features.push(Feature { line: 0, ..feature });
        }
        Ok(())
    }

    fn export(&self) -> TangoExport {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.tng");
        let mut conversions = Conversions::default();
        let mut writer = FORMAT
            .create(&path, &self.header, &WriteOptions::default())
            .unwrap();
        for feature in &self.features {
            writer.write(feature, &mut conversions).unwrap();
        }
        writer.finish(&mut conversions).unwrap();
        let bytes = std::fs::read(path).unwrap();
        let (text, ..) = WINDOWS_1250.decode(&bytes);
        let codes = conversions.iter().map(|conversion| conversion.code.clone());
        TangoExport {
            text: text.into_owned(),
            conversions: codes.collect(),
        }
    }

    /// The exported objects, with a blank between their records.
    fn exported_objects(&self) -> String {
        let text = self.export().text;
        let (_, objects) = text.split_once("[OBIEKTY]\r\n").unwrap();
        objects.trim_end().replace("\r\n", " ")
    }

    /// What its export reads as.
    fn read_back(&self) -> Self {
        read(&self.export().text)
    }

    fn geometry(&self) -> &Geometry {
        &self.features[0].shapes[0].geometry
    }
}

fn read_within(text: &str, limits: Limits) -> TangoFile {
    let input = Input::from_bytes(text.as_bytes(), UTF_8);
    let mut file = TangoFile::default();
    let mut problems = Problems::default();
    if let Err(ReadError::Refused(problem)) = file.fill(&input, limits, &mut problems) {
        problems.push(*problem);
    }
    let mut codes = Vec::new();
    for problem in problems.listed() {
        codes.push(format!("{}@{}", problem.code, problem.line.unwrap()));
    }
    file.problems = codes.join(" ");
    file.is_refused = problems.has_errors();
    file
}

fn read(text: &str) -> TangoFile {
    read_within(text, Limits::default())
}

/// Reads records that have a blank between them. The first is on line 2.
fn objects(records: &str) -> TangoFile {
    read(&format!("[OBIEKTY]\n{}\n", records.replace(' ', "\n")))
}

/// Reads an object of this type from points written as `X,Y,status`.
fn object(digit: u8, points: &str) -> TangoFile {
    let mut records = vec![format!("A,OBJ,{digit},1,,")];
    for point in points.split(' ') {
        let (position, status) = point.rsplit_once(',').unwrap();
        records.push(format!("B,,{position},,{status}"));
    }
    objects(&records.join(" "))
}

/// The area of each ring, part by part.
fn ring_areas(geometry: &Geometry) -> Vec<Vec<f64>> {
    let mut areas = Vec::new();
    for part in &geometry.parts {
        areas.push(part.paths().iter().map(rounded_area).collect());
    }
    areas
}

fn rounded_area(path: &Path) -> f64 {
    ring::signed_area(&ring::outline(path)).abs().round()
}
