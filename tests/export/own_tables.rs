//! Tables that people made themselves go to every format.

use std::process::Command;

use crate::support::{Bridge, counts};
use crate::{EXCHANGE_FORMATS, GIS_FORMATS, complaint, conversions, export};

fn with_table(definition: &str) -> Bridge {
    let bridge = Bridge::new();
    bridge.sql(&format!(
        "create extension if not exists postgis; create schema own; create table own.t {definition}"
    ));
    bridge
}

/// Asserts that each format's reader finds every row, and GDAL has no complaint.
#[track_caller]
fn goes_everywhere(bridge: &Bridge, srid: i32, rows: usize) {
    for format in EXCHANGE_FORMATS {
        assert_eq!(
            export(bridge, &format!("--schema own --format {format}"))["features"],
            rows
        );
        let receipt = bridge.json(0, &format!("import out --srid {srid}"));
        assert_eq!(counts(&receipt), [rows as u64, 0, 0], "{format}");
    }
    for format in GIS_FORMATS {
        // GeoJSON is in WGS 84, which a local system cannot be reprojected to.
        if srid == 0 && format == "geojson" {
            continue;
        }
        let name = format!("out.{format}");
        bridge.run(&format!(
            "export --schema own --format {format} --output {name}"
        ));
        let shown = Command::new("ogrinfo")
            .arg("-al")
            .arg(bridge.path(&name))
            .output()
            .unwrap();
        assert_eq!(String::from_utf8_lossy(&shown.stderr), "", "{format}");
        let listing = String::from_utf8_lossy(&shown.stdout);
        assert_eq!(listing.matches("OGRFeature").count(), rows, "{format}");
    }
}

#[test]
fn equal_rows_without_a_key_or_a_geometry_all_go_out() {
    let point = "'SRID=2177;POINT(6450000 5650000)'";
    let bridge = with_table(&format!(
        "(t text, geom geometry(Point, 2177));
        insert into own.t values
            ('a', {point}), ('a', {point}), (null, null), ('b', 'SRID=2177;POINT EMPTY')"
    ));
    goes_everywhere(&bridge, 2177, 4);
    let said = complaint(&bridge, 2, "--schema own --format gasxml --feed f");
    assert!(said.contains("primary key"), "{said}");
}

#[test]
fn values_of_any_type_go_out() {
    let bridge = with_table(
        r#"(id uuid primary key, j jsonb, b bytea, i interval, at timestamptz,
            d date, n numeric, a int[], "Jméno 1" text);
        insert into own.t values
            (gen_random_uuid(), '{"a": 1}', '\x00ff', '1 day', '2020-02-29 10:00:00.123456',
                'infinity', 'NaN', '{1,null}', 'Жук'),
            (gen_random_uuid(), null, null, null, null,
                '0044-03-15 BC', 1.50, '{{1,2},{3,4}}', '')"#,
    );
    goes_everywhere(&bridge, 0, 2);
}

#[test]
fn a_column_without_a_type_or_system_goes_out() {
    let bridge = with_table(
        "(id serial primary key, geom geometry); insert into own.t (geom) values
        ('POINT(1 1)'), ('LINESTRING M(0 0 1,5 5 2)'),
        ('CURVEPOLYGON(CIRCULARSTRING(0 0,4 0,0 0))'), ('TRIANGLE((0 0,0 9,9 0,0 0))')",
    );
    goes_everywhere(&bridge, 0, 4);
    assert_eq!(
        conversions(&export(&bridge, "--schema own --format gpkg")),
        ["measures-left-out"]
    );
    bridge.sql("insert into own.t (geom) values ('POINT(NaN 1)')");
    let said = complaint(&bridge, 1, "--schema own --format gpkg");
    assert!(said.contains("not-exportable"), "{said}");
}

#[test]
fn a_geometry_that_cannot_be_reprojected_refuses_the_export() {
    let bridge = with_table(
        "(id serial primary key, geom geometry);
        insert into own.t (geom) values ('SRID=2177;POINT(6450000 5650000)'), ('POINT(1 1)')",
    );
    let said = complaint(&bridge, 1, "--schema own --format gpkg");
    assert!(said.contains("not-exportable"), "{said}");
    assert!(said.contains("cannot select or reproject"), "{said}");
}

#[test]
fn degrees_keep_their_digits() {
    let line = "LINESTRING(21.123456789 52.123456789,21.2 52.2)";
    let bridge = with_table(&format!(
        "(fid serial primary key, geom geography); insert into own.t (geom) values ('{line}')"
    ));
    goes_everywhere(&bridge, 4326, 1);
    for table in ["gasxml.t", "swde.t", "tango.lines", "sxf.lines"] {
        assert_eq!(
            bridge.sql(&format!(
                "select st_astext(st_geometryn(geom, 1), 9) from {table}"
            )),
            [line]
        );
    }
}

#[test]
fn an_empty_table_gives_a_valid_file() {
    goes_everywhere(
        &with_table("(id serial primary key, geom geometry(Point, 2177))"),
        2177,
        0,
    );
}
