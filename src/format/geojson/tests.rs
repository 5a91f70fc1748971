//! GeoJSON is written as RFC 7946 has it, and GDAL reads it back.

use serde_json::{Value, json};

use super::{FORMAT, WGS_84};
use crate::format::rows::sample::{MIXED, SAMPLE_VALUES, WrittenFile, drawn, path, sample};
use crate::format::{Conversions, WriteOptions};
use crate::model::{Crs, GeometryType, Header, Part, Position};

#[test]
fn gdal_reads_values_and_the_system() {
    let export = sample(&FORMAT, Crs::Epsg(WGS_84));
    export.shows(&[], &SAMPLE_VALUES);
    export.shows(
        &[],
        &[
            "4326",
            "Geometry: Multi Polygon",
            "OGRFeature(plots):9",
            "floors (IntegerList) = (2:1,2)",
        ],
    );
    assert_eq!(
        export.conversions,
        [
            "arc-stroked",
            "geometry-as-text",
            "label-as-text",
            "value-left-out"
        ]
    );
}

#[test]
fn outer_rings_run_anticlockwise_and_holes_clockwise() {
    let outer = path(&[(0.0, 0.0), (0.0, 9.0), (9.0, 0.0), (0.0, 0.0)]);
    let hole = path(&[(1.0, 1.0), (2.0, 1.0), (1.0, 2.0), (1.0, 1.0)]);
    let point = Part::Point(Position {
        x: 1.0,
        y: 2.0,
        z: Some(3.0),
    });
    let (class, rows) = drawn(MIXED, [vec![Part::Area(vec![outer, hole]), point]]);
    let written = WrittenFile::new(&FORMAT, Crs::Epsg(WGS_84), &[class], &rows);
    let file: Value = serde_json::from_slice(&written.bytes()).unwrap();
    let rings = [
        [[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [0.0, 0.0]],
        [[1.0, 1.0], [1.0, 2.0], [2.0, 1.0], [1.0, 1.0]],
    ];
    let want = json!([
        {"type": "Polygon", "coordinates": rings},
        {"type": "Point", "coordinates": [1.0, 2.0, 3.0]},
    ]);
    assert_eq!(file["features"][0]["geometry"]["geometries"], want);
}

#[test]
fn an_empty_table_is_an_empty_collection() {
    let (class, rows) = drawn(MIXED, []);
    let written = WrittenFile::new(&FORMAT, Crs::Epsg(WGS_84), &[class], &rows);
    written.shows(&[], &["Feature Count: 0"]);
}

#[test]
fn coordinates_in_another_system_are_refused() {
    let (class, rows) = drawn(
        GeometryType::POINT,
        [vec![Part::Point(Position::new(1.0, 2.0))]],
    );
    let header = Header {
        crs: Crs::Local,
        classes: vec![class],
        ..Header::default()
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = FORMAT
        .create(file.path(), &header, &WriteOptions::default())
        .unwrap();
    let error = writer
        .write(&rows[0], &mut Conversions::default())
        .unwrap_err();
    assert_eq!(error.kind(), std::io::ErrorKind::InvalidData);
}
