//! GDAL and SQLite read back what the GeoPackage writer wrote.

use rusqlite::Connection;

use super::FORMAT;
use crate::format::rows::sample::{
    SAMPLE_VALUES, WrittenFile, drawn, holds_every_geometry, sample,
};
use crate::model::{
    Class, Crs, Feature, Field, FieldType, GeometryType, Part, Position, ValueType,
};

#[test]
fn gdal_reads_values_layers_and_the_system() {
    let export = sample(&FORMAT, Crs::Epsg(2180));
    export.shows(&[], &SAMPLE_VALUES);
    export.shows(
        &[],
        &[
            "ID[\"EPSG\",2180]",
            "Geometry: Multi Surface",
            "Extent: (19.000000, 49.000000) - (21.000000, 51.000000)",
            "OGRFeature(plots):9",
            "day (Date) = 2020/02/29",
            "floors (String) = [1,2]",
            "OGRFeature(plots_gate):7",
            "feature (Integer64) = 7\n  text (String) = Pond",
        ],
    );
    assert_eq!(export.conversions, ["value-left-out"]);
    assert!(export.bytes() == sample(&FORMAT, Crs::Epsg(2180)).bytes());
}

#[test]
fn gdal_reads_every_geometry() {
    holds_every_geometry(&FORMAT);
}

/// A point in a grid that is 50 wide.
fn grid_point(number: i32) -> Part {
    let x = f64::from(number % 50) + 0.1;
    let y = f64::from(number / 50);
    Part::Point(Position::new(x, y))
}

#[test]
fn the_index_is_sound_at_every_depth() {
    for count in [0, 51, 52, 3000] {
        let points = (0..count).map(|number| vec![grid_point(number)]);
        let (class, rows) = drawn(GeometryType::POINT, points);
        let export = WrittenFile::new(&FORMAT, Crs::Local, &[class], &rows);
        let query = "SELECT rtreecheck('rtree_plots_geom'), count(*) FROM rtree_plots_geom \
            WHERE minx <= 7.1 AND maxx >= 7.1";
        let found = Connection::open(&export.path)
            .unwrap()
            .query_row(query, [], |row| Ok((row.get(0)?, row.get(1)?)));
        assert_eq!(found.unwrap(), ("ok".to_owned(), (count + 42) / 50));
    }
}

fn text_field(name: &str) -> Field {
    Field {
        name: name.into(),
        holds: FieldType::Value(ValueType::Text),
        repeats: false,
    }
}

#[test]
fn reserved_and_clashing_names_are_changed() {
    let classes = [
        Class {
            fields: vec![text_field("fid"), text_field("FID")],
            ..Class::new("gpkg_contents")
        },
        Class::new("bare"),
    ];
    let export = WrittenFile::new(&FORMAT, Crs::Local, &classes, &[Feature::new("bare")]);
    export.shows(
        &[],
        &[
            "Layer name: table_gpkg_contents",
            "FID Column = fid_3",
            "FID_2: String",
            "OGRFeature(bare):1",
        ],
    );
    assert_eq!(export.conversions, ["name-changed"]);
}
