//! The sample table that the tests of all formats with columns use.
//!
//! A test writes it in its format, and has GDAL's `ogrinfo` read the file back.

use std::process::Command;

use tempfile::TempDir;

use crate::format::{Conversions, Format, WriteOptions};
use crate::model::{
    Attribute, Class, Crs, Family, Feature, Field, FieldType, Geometry, GeometryType, Header,
    Label, Part, Path, Position, Shape, ShapeField, ValueType, arc,
};

/// A file that a format's writer made, in a folder of its own.
pub struct WrittenFile {
    _folder: TempDir,
    pub path: std::path::PathBuf,
    /// The codes of the conversions that it needed.
    pub conversions: Vec<String>,
}

impl WrittenFile {
    pub fn new(format: &Format, crs: Crs, classes: &[Class], rows: &[Feature]) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join(format!("out.{}", format.extension));
        let header = Header {
            crs,
            classes: classes.to_vec(),
            ..Header::default()
        };
        let mut conversions = Conversions::default();
        let mut writer = format
            .create(&path, &header, &WriteOptions::default())
            .unwrap();
        for row in rows {
            writer.write(row, &mut conversions).unwrap();
        }
        writer.finish(&mut conversions).unwrap();
        Self {
            _folder: folder,
            path,
            conversions: conversions.iter().map(|it| it.code.clone()).collect(),
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        std::fs::read(&self.path).unwrap()
    }

    /// Asserts that `ogrinfo` has no complaint, and prints each of these texts.
    pub fn shows(&self, options: &[&str], texts: &[&str]) {
        let output = Command::new("ogrinfo")
            .arg("-al")
            .args(options)
            .arg(&self.path)
            .output()
            .unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        let report = String::from_utf8(output.stdout).unwrap();
        for text in texts {
            assert!(report.contains(text), "no {text} in {report}");
        }
    }
}

pub const AREAS: GeometryType = GeometryType {
    family: Family::Area,
    multiple: true,
    curved: true,
    heights: false,
};
pub const MIXED: GeometryType = GeometryType {
    family: Family::Mixed,
    ..AREAS
};

/// A path of straight segments.
pub fn path(points: &[(f64, f64)]) -> Path {
    Path::straight(points.iter().map(|(x, y)| Position::new(*x, *y)).collect())
}

/// A table of geometries alone, with its rows.
pub fn drawn(
    holds: GeometryType,
    rows: impl IntoIterator<Item = Vec<Part>>,
) -> (Class, Vec<Feature>) {
    let class = Class {
        shapes: vec![ShapeField {
            name: "geom".into(),
            holds,
        }],
        ..Class::new("plots")
    };
    (class, rows.into_iter().map(plot).collect())
}

fn plot(parts: Vec<Part>) -> Feature {
    Feature {
        shapes: [Shape::new(Geometry::from_iter(parts))].into(),
        ..Feature::new("plots")
    }
}

/// A row with a value of each type, a round area, a second geometry and a label; and a row of
/// nulls.
pub fn sample(format: &Format, crs: Crs) -> WrittenFile {
    let centre = Position::new(20.0, 50.0);
    let pond = Part::Area(vec![arc::circle(centre, 1.0)]);
    let (mut class, mut rows) = drawn(AREAS, [vec![pond], vec![]]);
    for (name, holds, values) in [
        ("fid", ValueType::Integer, &["7"][..]),
        ("a \"note\"", ValueType::Text, &["Łan\\\n'"]),
        ("size", ValueType::Numeric, &["12"]),
        ("share", ValueType::Real, &["NaN"]),
        ("sold", ValueType::Boolean, &["true"]),
        ("day", ValueType::Date, &["2020-02-29"]),
        ("seen", ValueType::Timestamp, &["2020-02-29T10:11:12"]),
        ("floors", ValueType::Integer, &["1", "2"]),
    ] {
        class.fields.push(Field {
            name: name.into(),
            holds: FieldType::Value(holds),
            repeats: values.len() > 1,
        });
        for value in values {
            rows[0].attributes.push(Attribute::new(name, *value));
        }
        rows[1].attributes.push(Attribute {
            name: name.into(),
            value: (name == "fid").then(|| "9".into()),
        });
    }
    class.shapes.push(ShapeField {
        name: "gate".into(),
        holds: GeometryType::POINT,
    });
    let gate = Part::Point(Position::new(21.0, 50.0));
    rows[0].shapes.push(Shape::new(gate.into()));
    rows[0].shapes[0].labels.push(Label::new("Pond", centre));
    WrittenFile::new(format, crs, &[class], &rows)
}

/// What `ogrinfo` prints of the [`sample`] in every format.
pub const SAMPLE_VALUES: [&str; 5] = [
    "Feature Count: 2",
    "a \"note\" (String) = Łan\\\n'",
    "size (Real) = 12",
    "sold (Integer(Boolean)) = 1",
    "seen (DateTime) = 2020/02/29 10:11:12",
];

/// Asserts that GDAL reads each sort of geometry back, in a format that has curves.
pub fn holds_every_geometry(format: &Format) {
    holds_every_family(format);
    holds_heights_and_systems(format);
}

fn holds_every_family(format: &Format) {
    let ring = path(&[(0.0, 0.0), (4.0, 0.0), (0.0, 4.0), (0.0, 0.0)]);
    let point = Part::Point(Position::new(1.0, 2.0));
    let line = Part::Line(path(&[(0.0, 0.0), (1.0, 1.0)]));
    let bend = Part::Line(Path {
        arcs: vec![2],
        ..ring.clone()
    });
    let rows = [
        vec![point.clone(); 2],
        vec![line.clone(); 2],
        vec![bend],
        vec![line.clone()],
        vec![Part::Area(vec![ring; 2])],
        vec![point, line],
    ];
    let (class, rows) = drawn(MIXED, rows);
    WrittenFile::new(format, Crs::Local, &[class], &rows).shows(
        &[],
        &[
            "MULTIPOINT ((1 2),(1 2))",
            "MULTILINESTRING ((0 0,1 1),(0 0,1 1))",
            "MULTICURVE (COMPOUNDCURVE ((0 0,4 0),CIRCULARSTRING (4 0,0 4,0 0)))",
            "MULTIPOLYGON (((0 0,4 0,0 4,0 0),(0 0,4 0,0 4,0 0)))",
            "GEOMETRYCOLLECTION (POINT (1 2),LINESTRING (0 0,1 1))",
        ],
    );
}

fn holds_heights_and_systems(format: &Format) {
    let high = Part::Point(Position {
        x: 1.0,
        y: 2.0,
        z: Some(3.0),
    });
    let with_heights = GeometryType {
        heights: true,
        ..GeometryType::POINT
    };
    let (class, rows) = drawn(with_heights, [vec![high]]);
    let wkt = concat!(
        r#"GEOGCS["Own",DATUM["d",SPHEROID["s",6378200,298]],"#,
        r#"PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#,
    );
    let crs = Crs::Defined {
        name: "Own".into(),
        proj4: String::new(),
        wkt: wkt.into(),
    };
    WrittenFile::new(format, crs, std::slice::from_ref(&class), &rows)
        .shows(&[], &["3D Point", "POINT Z (1 2 3)", "6378200"]);
    WrittenFile::new(format, Crs::Epsg(5514), &[class], &[])
        .shows(&[], &["Feature Count: 0", "Krovak"]);
}
