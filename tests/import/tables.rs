//! The tables that geobridge makes: their names, their views, and how they widen.

use crate::support::Bridge;
use crate::support::files::{feature, gas, krovak, record, segment, swde, valve, valves};
use crate::{geometry, tally};

fn point(suffix: &str) -> String {
    format!("<po c=\"{}{suffix}\" o=\"0\"/>", krovak(0, 0))
}

fn text(text: &str) -> String {
    format!(
        "<txt c=\"{}\" o=\"0\" j=\"11\" t=\"{text}\"/>",
        krovak(5, 5)
    )
}

fn placed(key: i32, content: &str) -> String {
    valves(&[feature("", key, "", &geometry("poloha", content))])
}

#[test]
fn awkward_names_get_columns_of_their_own_and_keep_them() {
    let bridge = Bridge::new();
    let long = "x".repeat(80);
    let names = [
        "Typ",
        "TYP",
        "fid",
        "xmin",
        "select",
        "a&quot;--",
        "{plan}",
        "$id",
        &long,
        &format!("{long}y"),
    ];
    let mut properties: Vec<String> = names
        .iter()
        .enumerate()
        .map(|(n, name)| format!("<p n=\"{name}\" v=\"{n}\"/>"))
        .collect();
    bridge.load(valves(&[feature("", 1, "", &properties.concat())]), "");
    properties.reverse();
    assert_eq!(
        tally(&bridge.load(valves(&[feature("", 1, "", &properties.concat())]), "")),
        "unchanged=1"
    );
    let by_comment = "select col_description(attrelid, attnum)
        from pg_attribute, gasxml.ventil as t
        where attrelid = t.tableoid and attnum > 4 and attname <> 'detail'
        order by to_jsonb(t)->>attname::text";
    assert_eq!(
        bridge.sql(by_comment),
        names.map(|name| name.replace("&quot;", "\""))
    );
}

#[test]
fn a_class_never_takes_another_relations_name() {
    let bridge = Bridge::new();
    let classes = [
        "ventil",
        "VENTIL",
        "ventil_pkey",
        "ventil_fid_seq",
        "ventil_labels",
        "x'; drop schema gasxml; --",
    ];
    for class in classes {
        bridge.load(
            gas(
                class,
                &[feature("", 1, "", &geometry("poloha", &text("a")))],
            ),
            "",
        );
    }
    let tables = "select obj_description(relation) from geobridge.managed_table order by id";
    assert_eq!(bridge.sql(tables), classes);
}

#[test]
fn what_the_database_cannot_hold_is_refused_at_its_line() {
    let bridge = Bridge::new();
    assert_eq!(
        bridge.refused(valves(&[feature("", "k".repeat(3000), "", "")]), ""),
        ["key-too-long@4"]
    );
    assert_eq!(
        bridge.refused(valves(&[feature("", 1, "", "<p n=\"A\" v=\"&#0;\"/>")]), ""),
        ["entity-unknown@4"]
    );
    let wide: Vec<String> = (0..1700).map(|n| format!("a{n}=1")).collect();
    assert_eq!(
        bridge.refused(valves(&[valve("", 1, &wide.join(";"))]), ""),
        ["limit-exceeded@4"]
    );
}

#[test]
fn a_geometry_column_widens_step_by_step() {
    let bridge = Bridge::new();
    let line = format!("<sec>{}</sec>", segment(&[(0, 0), (9, 0)]));
    let steps = [
        (String::new(), "POINT|2"),
        (point(""), "POINT|2"),
        (point(";250"), "POINT|3"),
        (point("") + &point(""), "MULTIPOINT|3"),
        (line, "GEOMETRY|3"),
    ];
    for (key, (content, column)) in (1..).zip(&steps) {
        bridge.load(placed(key, content), "");
        let declared = "select type, coord_dimension from geometry_columns where srid = 5514";
        assert_eq!(bridge.sql(declared), [*column], "step {key}");
    }
    for (key, (content, _)) in (1..).zip(&steps) {
        assert_eq!(
            tally(&bridge.load(placed(key, content), "--force")),
            "unchanged=1",
            "step {key}"
        );
    }
    assert_eq!(
        bridge.sql("select st_zmax(poloha) from gasxml.ventil order by fid"),
        ["", "0", "250", "0", "0"]
    );
}

#[test]
fn a_repeated_attribute_makes_an_array_and_the_history_still_reads() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "Foto=a")]), "");
    let then = bridge.sql("select now()").remove(0);
    bridge.load(valves(&[valve("", 1, "Foto=b")]), "");
    bridge.load(valves(&[valve("", 2, "Foto=c;Foto=d")]), "");
    assert_eq!(
        bridge.sql("select foto from gasxml.ventil order by fid"),
        ["{b}", "{c,d}"]
    );
    assert_eq!(
        bridge.sql(&format!(
            "select foto from geobridge.as_of(null::gasxml.ventil, '{then}')"
        )),
        ["{a}"]
    );
}

#[test]
fn widening_keeps_the_label_view_and_names_a_users_view() {
    let bridge = Bridge::new();
    bridge.load(placed(1, &(point("") + &text("low"))), "");
    bridge.sql(
        "grant select on gasxml.ventil_labels to public;
        create view map as select poloha from gasxml.ventil",
    );
    let higher = bridge.file("higher.xml", placed(2, &(point(";250") + &text("high"))));
    assert!(
        bridge
            .exits(1, &format!("import {higher}"))
            .out
            .contains("views depend on it: map")
    );
    bridge.sql("drop view map");
    bridge.run(&format!("import {higher}"));
    assert_eq!(
        bridge.sql("select text, st_x(geom) from gasxml.ventil_labels order by fid"),
        ["low|-699995", "high|-699995"]
    );
    assert_eq!(
        bridge.sql("select has_table_privilege('public', 'gasxml.ventil_labels', 'select')"),
        ["t"]
    );
}

#[test]
fn labels_and_dimensions_are_drawn_whatever_their_columns_are_called() {
    let bridge = Bridge::new();
    let stops = [(0, 0, 0), (0, 3, 0), (4, 3, 1)];
    let stops = stops.map(|(east, north, m)| {
        format!(
            "<dp x=\"{}\" y=\"{}\" t=\"\" m=\"{m}\"/>",
            east - 700_000,
            north - 1_050_000
        )
    });
    let drawn = geometry("label", &text("V1"))
        + &geometry("dimension", &format!("<d>{}</d>", stops.concat()));
    bridge.load(valves(&[feature("", 1, "", &drawn)]), "");
    assert_eq!(
        bridge.sql("select fid, geometry_column, text from gasxml.ventil_labels"),
        ["1|label|V1"]
    );
    assert_eq!(
        bridge.sql("select text, angle, st_length(geom) from gasxml.ventil_dimensions"),
        ["4.00|0|4"]
    );
}

#[test]
fn a_deferred_rule_is_reported_at_its_line() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "DN=50")]), "");
    bridge.sql("alter table gasxml.ventil add unique (dn) deferrable initially deferred");
    for flags in ["--dry-run", ""] {
        assert_eq!(
            bridge.refused(
                valves(&[valve("", 2, "DN=80"), valve("", 3, "DN=50")]),
                flags
            ),
            ["database-rejects@5"]
        );
    }
}

#[test]
fn ogrinfo_lists_each_table_and_view_with_its_type_and_system() {
    let bridge = Bridge::new();
    bridge.load(placed(1, &(point("") + &text("V1"))), "");
    let mut ogrinfo = std::process::Command::new("ogrinfo");
    let listed = ogrinfo
        .args(["-ro", "-so", "-al", "-oo", "SCHEMAS=gasxml", &bridge.url])
        .output()
        .unwrap();
    let listed = String::from_utf8(listed.stdout).unwrap();
    let layers: Vec<&str> = listed
        .lines()
        .filter_map(|line| {
            line.strip_prefix("Layer name: ")
                .or(line.strip_prefix("Geometry: "))
        })
        .collect();
    assert_eq!(layers, ["ventil", "Point", "ventil_labels", "Point"]);
    assert_eq!(listed.matches("ID[\"EPSG\",5514]").count(), 2);
}

#[test]
fn decimals_keep_every_digit() {
    let bridge = Bridge::new();
    let values = [
        "0",
        "0.0",
        "0.5",
        "-0.00012",
        "10000",
        "12345678.90123",
        "100000000.0000",
        "-7",
        "0.00001000",
    ];
    let records: Vec<String> = values
        .iter()
        .enumerate()
        .map(|(key, value)| record("RD", "G5KLU", key, 11, &format!("D,G5PEW,D,{value}\n")))
        .collect();
    bridge.load(swde(&records), "");
    assert_eq!(
        bridge.sql("select g5pew from swde.g5klu order by fid"),
        values
    );
}

#[test]
fn a_generated_column_takes_no_attribute() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "")]), "");
    bridge.sql("alter table gasxml.ventil add dn integer generated always as (1) stored");
    bridge.load(valves(&[valve("", 2, "DN=80")]), "");
    bridge.run("export --format gasxml --output out.xml");
    assert!(
        bridge
            .read("out.xml", "windows-1250")
            .contains(r#"<p n="DN" v="80"/>"#)
    );
}

#[test]
fn files_of_one_session_do_not_see_each_others_rows() {
    let bridge = Bridge::new();
    let files = [
        valve("", 1, "DN=1"),
        valve("", 2, "DN=2"),
        feature("d", 2, "", ""),
        valve("", 3, "DN=3;PN=4"),
    ];
    for (number, content) in files.into_iter().enumerate() {
        bridge.file(&format!("{number}.xml"), valves(&[content]));
    }
    let receipts = bridge.run("import 0.xml 1.xml 2.xml 3.xml --json");
    let tallies: Vec<String> = receipts
        .lines()
        .map(|line| tally(&serde_json::from_str(line).unwrap()))
        .collect();
    assert_eq!(
        tallies,
        ["inserted=1", "inserted=1", "deleted=1", "inserted=1"]
    );
    assert_eq!(
        bridge.sql("select source_id, dn, pn from gasxml.ventil order by 1"),
        ["1|1|", "3|3|4"]
    );
}
