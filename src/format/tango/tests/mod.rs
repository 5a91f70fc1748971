mod laws;
mod reading;
mod writing;

use encoding_rs::{UTF_8, WINDOWS_1250};

use super::FORMAT;
use crate::format::{Conversions, Input, Limits, ReadError, ReadOptions, WriteOptions};
use crate::model::{Feature, Geometry, Header, Part, Problems, ring};

#[derive(Debug, Default)]
struct Delivery {
    header: Header,
    features: Vec<Feature>,
    /// Each problem as `code@line`.
    problems: String,
    is_refused: bool,
}

impl Delivery {
    /// Its export, and the codes of the conversions.
    fn export(&self) -> (String, Vec<String>) {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut counted) = (folder.path().join("out.tng"), Conversions::default());
        let mut writer = FORMAT
            .create(&path, &self.header, &WriteOptions::default())
            .unwrap();
        self.features
            .iter()
            .try_for_each(|feature| writer.write(feature, &mut counted))
            .unwrap();
        writer.finish(&mut counted).unwrap();
        let text = WINDOWS_1250
            .decode(&std::fs::read(path).unwrap())
            .0
            .into_owned();
        (
            text,
            counted
                .iter()
                .map(|conversion| conversion.code.clone())
                .collect(),
        )
    }

    /// The exported objects, with a blank between their records.
    fn exported_objects(&self) -> String {
        self.export()
            .0
            .split_once("[OBIEKTY]\r\n")
            .unwrap()
            .1
            .trim_end()
            .replace("\r\n", " ")
    }

    fn geometry(&self) -> &Geometry {
        &self.features[0].shapes[0].geometry
    }
}

fn read_within(text: &str, limits: Limits) -> Delivery {
    let (mut delivery, mut problems) = (Delivery::default(), Problems::default());
    let options = ReadOptions {
        limits,
        ..ReadOptions::default()
    };
    let ending = FORMAT
        .open(
            &Input::from_bytes(text.as_bytes(), UTF_8),
            &options,
            &mut problems,
        )
        .and_then(|mut reader| {
            delivery.header = reader.header().clone();
            std::iter::from_fn(|| reader.next(&mut problems).transpose()).try_for_each(|feature| {
                feature.map(|feature| delivery.features.push(Feature { line: 0, ..feature }))
            })
        });
    if let Err(ReadError::Refused(problem)) = ending {
        problems.push(*problem);
    }
    let listed: Vec<_> = problems
        .listed()
        .iter()
        .map(|found| format!("{}@{}", found.code, found.line.unwrap()))
        .collect();
    Delivery {
        problems: listed.join(" "),
        is_refused: problems.has_errors(),
        ..delivery
    }
}

fn read(text: &str) -> Delivery {
    read_within(text, Limits::default())
}

/// Reads records that have a blank between them. The first is on line 2.
fn objects(records: &str) -> Delivery {
    read(&format!("[OBIEKTY]\n{}\n", records.replace(' ', "\n")))
}

/// Reads an object of this type from points written as `X,Y,status`.
fn object(digit: u8, points: &str) -> Delivery {
    let records = points
        .split(' ')
        .filter_map(|point| point.rsplit_once(','))
        .map(|(at, status)| [" B,,", at, ",,", status].concat());
    objects(&format!("A,OBJ,{digit},1,,{}", records.collect::<String>()))
}

/// The area of each ring, part by part.
fn ring_areas(geometry: &Geometry) -> Vec<Vec<f64>> {
    let areas = |part: &Part| {
        part.paths()
            .iter()
            .map(|path| ring::signed_area(&ring::outline(path)).abs().round())
            .collect()
    };
    geometry.parts.iter().map(areas).collect()
}
