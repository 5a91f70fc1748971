//! Which rows go out, in which system and under which identifiers.

use crate::support::files::{
    LEFT, RIGHT, corners, parcel, record, swde, tango, tango_point, valve, valves,
};
use crate::support::{Bridge, counts, problems};
use crate::{
    EXCHANGE_FORMATS, GIS_FORMATS, complaint, conversions, export, exported, exported_bytes,
};

fn network() -> Bridge {
    let bridge = Bridge::new();
    bridge.load(
        valves(&[
            valve("", 1, "DN=80"),
            valve("", 2, "DN=100"),
            valve("", 3, "DN=100"),
        ]),
        "",
    );
    bridge
}

#[test]
fn every_flag_narrows_the_selection() {
    let bridge = network();
    bridge.load(valves(&[valve("", 4, "DN=80")]), "--source south");
    for (flags, features) in [
        ("", 4),
        ("--table ventil", 4),
        ("--source south", 1),
        ("--bbox -699950,-1050001,-699800,-1049999", 2),
        (
            "--within 'POLYGON((-699750 -1050010,-699650 -1050010,\
                -699700 -1049990,-699750 -1050010))'",
            1,
        ),
        (
            "--within 'SRID=4326;POLYGON((12 48,19 48,19 52,12 52,12 48))'",
            4,
        ),
        ("--where 'dn::int > 90 -- wide ones'", 2),
        ("--where 'ventil.dn = $$80$$' --source default", 1),
        ("--where false", 0),
    ] {
        assert_eq!(
            export(&bridge, &format!("--format gasxml {flags}"))["features"],
            features,
            "{flags}"
        );
    }
}

#[test]
fn a_wrong_selection_is_explained_and_leaves_the_old_file() {
    let bridge = network();
    bridge.file("out", "last night's");
    for (flags, says) in [
        ("--table valves", "it has: ventil"),
        ("--schema nowhere", "no tables"),
        ("--source south", "it has: default"),
        ("--bbox 3,2,1,0", "four numbers"),
        ("--within 'POLYGON((0 0,1 1'", "--within is no WKT"),
        (
            "--within 'POLYGON((0 0,1 1,1 0,0 1,0 0))'",
            "Self-intersection",
        ),
        ("--within 'SRID=7;POINT(0 0)'", "SRID 7"),
        ("--where 'colour = 1'", "table ventil"),
        (
            "--where 'true)) as t) as t; drop table gasxml.ventil; --'",
            "--where",
        ),
        ("--where '1 / (fid - 3) = 0'", "--where fails"),
        ("--srid 7", "SRID 7"),
        ("--srid 0", "local system"),
        ("--since yesteryear", "no time"),
    ] {
        let said = complaint(&bridge, 2, &format!("--format gasxml {flags}"));
        assert!(said.contains(says), "{flags}: {said}");
    }
    assert_eq!(bridge.read("out", "utf-8"), "last night's");
    assert_eq!(std::fs::read_dir(bridge.folder()).unwrap().count(), 2);
}

#[test]
fn strict_refuses_what_would_be_converted() {
    let bridge = network();
    bridge.sql("update gasxml.ventil set dn = 'Ду' where source_id = '2'");
    assert!(
        conversions(&export(&bridge, "--format tango --schema gasxml")).contains(&"transliterated")
    );
    let strict = "export --format tango --schema gasxml --strict --output strict";
    let said = bridge.exits(1, strict).err;
    assert!(said.contains("not-expressible"), "{said}");
    assert!(
        said.contains("transliterated") && said.contains("ventil 2"),
        "{said}"
    );
    assert!(!bridge.path("strict").exists());
    export(&bridge, "--format gasxml --strict");
}

#[test]
fn the_same_data_gives_the_same_bytes() {
    let bridge = network();
    let move_first_row_on_disk = "update gasxml.ventil set dn = dn
        where fid = (select fid from gasxml.ventil order by ctid limit 1)";
    for format in EXCHANGE_FORMATS.into_iter().chain(GIS_FORMATS) {
        let flags = format!("--format {format} --schema gasxml");
        let first = exported_bytes(&bridge, &flags);
        bridge.sql(move_first_row_on_disk);
        assert!(first == exported_bytes(&bridge, &flags), "{format}");
    }
}

#[test]
fn an_extract_carries_the_records_that_it_refers_to() {
    let bridge = Bridge::new();
    let owner = record("RD", "G5OSF", 1, 11, "D,G5NZW,D,Wrona\n");
    let unit = record("RD", "G5JDR", 1, 11, "WG,G5RPOD,G5OSF,1;\n");
    let parcels = [
        parcel(1, 11, LEFT, "WG,G5RJDR,G5JDR,1;\n"),
        parcel(2, 11, RIGHT, ""),
    ]
    .concat();
    bridge.load(swde(&[corners(), owner, unit, parcels]), "");
    let report = export(&bridge, "--format swde --table g5dze --where 'fid = 1'");
    assert_eq!([&report["features"], &report["auxiliary"]], [1, 6]);
    let receipt = bridge.json(0, "import out --schema extract");
    assert_eq!(counts(&receipt), [1, 0, 0]);
    assert_eq!(problems(&receipt, "warning"), [""; 0]);
    assert_eq!(
        bridge.sql("select st_area(geom) from extract.g5dze"),
        ["400"]
    );
}

#[test]
fn sources_that_share_identifiers_never_merge() {
    let bridge = network();
    bridge.load(valves(&[valve("", 1, "DN=50")]), "--source south");
    let said = complaint(&bridge, 2, "--format gasxml");
    assert!(said.contains("--source: default, south"), "{said}");
    for source in ["a", "b"] {
        let objects = [
            tango_point("DLI", 1, 0, &format!("C,FROM={source}\nE,2,NEXT\n")),
            tango_point("DLI", 2, 5, &format!("C,FROM={source}\n")),
        ];
        bridge.load(tango(&objects), &format!("--source {source}"));
    }
    assert_eq!(
        conversions(&export(&bridge, "--format tango")),
        ["renumbered"]
    );
    bridge.run("import out --schema back");
    let linked = r#"select one."from", other."from"
        from back.points one join back.points other on other.source_id = one.next order by 1"#;
    assert_eq!(bridge.sql(linked), ["a|a", "b|b"]);
}

#[test]
fn gas_xml_is_in_the_system_that_its_reader_assumes() {
    let bridge = Bridge::new();
    bridge.sql(
        "create extension if not exists postgis; create schema drawn;
        create table drawn.valves as
        select 1 as id, st_transform('SRID=5514;POINT(-700000 -1050000)', 4326) as geom",
    );
    assert_eq!(
        export(&bridge, "--format gasxml --schema drawn")["srid"],
        5514
    );
    assert!(exported(&bridge, "--format gasxml --schema drawn --srid 4326").contains("c=\"15."));
}
