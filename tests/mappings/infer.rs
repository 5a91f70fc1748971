//! `mapping infer` and `mapping show`: tables that geobridge writes.

use crate::support::files::{
    LEFT, corners, feature, gas, parcel, record, swde, sxf, tango, tango_point, valve, valves, well,
};
use crate::support::{Bridge, counts};
use crate::{MAPPED, assert_has, assert_lacks, exported, there_and_back, without_database};

/// Infers `t.yaml` from these files, where there is no database.
fn infer(bridge: &Bridge, files: &[&str]) -> String {
    let elsewhere = without_database();
    let names: Vec<String> = (0..files.len())
        .map(|n| elsewhere.file(&format!("{n}"), files[n]).to_owned())
        .collect();
    let table = elsewhere.run(&format!("mapping infer {}", names.join(" ")));
    bridge.file("t.yaml", &table);
    table
}

fn gas_sample() -> String {
    valves(&[
        valve("", 1, "DN=80;Kdy=1.2.2005;Číslo=007;Kdo=Zięba"),
        valve("", 2, "DN=;Hloubka=1,20"),
    ])
}

fn swde_sample() -> String {
    let owner = record(
        "RD",
        "G5OSF",
        7,
        11,
        "D,G5NZW,D,Zięba\nD,G5PSL,D,85010112345\n",
    );
    let fields = "D,G5IDD,D,1/2\nD,G5PEW,D,400\nWG,G5RADR,G5ADR,1;\nWG,G5RADR,G5ADR,2;\n";
    swde(&[corners(), parcel(1, 11, LEFT, fields), owner])
}

fn tango_sample() -> String {
    let text = "A,TDM,4,3,,\nB,,5650000,6450000,,\nD,1,\"Polna\",5650001,6450001,100,7,1.5,,,1\n";
    tango(&[
        tango_point("DLI", 1, 0, "C,H=4\nC,H=5\n"),
        tango_point("DIG", 2, 5, "E,1,obok\n"),
        text.to_owned(),
    ])
}

/// A file of each format.
fn samples() -> [(&'static str, String); 4] {
    [
        ("gasxml", gas_sample()),
        ("swde", swde_sample()),
        ("tango", tango_sample()),
        ("sxf", sxf("sheet", &[well(1, "Zieba"), well(1, "12")])),
    ]
}

/// The objects of an SWDE file, without its header and checksum. Any other text stays whole.
fn records(text: &str) -> &str {
    let after_header = text.rsplit("\nSO;").next().unwrap();
    after_header.split("\nSXC").next().unwrap()
}

#[test]
fn an_inferred_table_passes_the_check_and_loses_nothing() {
    for (format, file) in samples() {
        let bridge = Bridge::new();
        assert_lacks(
            &infer(&bridge, &[&file]),
            &["Zięba", "Zieba", "Polna", "85010112345", "inferred:"],
        );
        bridge.run("mapping check t.yaml");
        assert_eq!(
            counts(&bridge.load(&file, MAPPED)),
            counts(&bridge.load(&file, "--schema plain --source default"))
        );
        assert_eq!(
            records(&there_and_back(&bridge, format)),
            records(&exported(&bridge, format, "--schema plain"))
        );
    }
}

#[test]
fn types_come_from_the_values_of_all_samples() {
    let bridge = without_database();
    let first = gas_sample();
    let table = infer(&bridge, &[&first]);
    let typed = [
        "dn: { from: DN, type: integer }",
        "type: date",
        "type: numeric",
        "cislo: Číslo #",
        "# in 1 of 2",
    ];
    assert_has(&table, &typed);
    assert_has(
        &table,
        &[
            "srid: 5514",
            "orientation: poloha_orientation",
            "# 2 features",
        ],
    );
    assert_has(
        &infer(&bridge, &[&first, &valves(&[valve("", 3, "DN=wide")])]),
        &["dn: DN #", "# 3 features"],
    );
    assert_has(
        &infer(&bridge, &[&swde_sample()]),
        &[
            "{ from: G5PSL, type: text }",
            "{ from: G5RADR, repeats: true }",
        ],
    );
    assert_has(
        &infer(&bridge, &[&tango_sample()]),
        &[
            "Codes: DIG (1), DLI (1)",
            "type: integer, repeats: true",
            "label: text",
        ],
    );
}

#[test]
fn the_file_section_says_what_the_files_do_not() {
    let bridge = Bridge::new();
    let point = r#"<g n="at"><po c="700000000;1050000000" o="0"/></g>"#;
    let in_millimetres = valves(&[feature("", 1, "", point)]);
    assert_has(
        &infer(&bridge, &[&in_millimetres]),
        &["srid: 5514", "scale: 0.001", "negate: true"],
    );
    bridge.load(in_millimetres, MAPPED);
    assert_eq!(
        bridge.sql("select st_astext(at) from gasxml.ventil"),
        ["POINT(-700000 -1050000)"]
    );
    let stated = tango(&[tango_point("DLI", 1, 0, "")]);
    assert_lacks(&infer(&bridge, &[&stated]), &["srid"]);
    assert_has(
        &infer(&bridge, &[&stated.replace("Układ=2000S6\n", "")]),
        &["srid: 2177", "a guess"],
    );
}

#[test]
fn names_from_a_file_cannot_break_the_table() {
    let bridge = Bridge::new();
    let names = [
        "null",
        "007",
        "a: b",
        "#x",
        "*",
        "$id",
        "[",
        "x&#10;tables: []",
        "source",
        " y ",
        "&quot;\\",
    ];
    let properties = names
        .map(|name| format!(r#"<p n="{name}" v="v"/>"#))
        .concat();
    let file = gas("*: {a}&#10;#", &[feature("", 1, "", &properties)]);
    infer(&bridge, &[&file]);
    bridge.load(&file, MAPPED);
    bridge.load(&file, "--schema plain --source default");
    assert_eq!(bridge.contents("gasxml"), bridge.contents("plain"));
    assert_eq!(
        there_and_back(&bridge, "gasxml").matches("v=\"v\"").count(),
        names.len()
    );
}

#[test]
fn broken_or_mixed_samples_give_no_table() {
    let bridge = without_database();
    let gas = gas_sample();
    bridge.file("cut.xml", &gas[..gas.len() - 20]);
    let printed = bridge.exits(1, "mapping infer cut.xml");
    assert_eq!(printed.out, "");
    assert_has(&printed.err, &["cut.xml"]);
    let both = format!(
        "mapping infer {} {}",
        bridge.file("a.xml", gas),
        bridge.file("b.tng", tango_sample())
    );
    assert_has(&bridge.exits(2, &both).err, &["one format"]);
    assert_has(&bridge.exits(2, "mapping infer .").err, &["directory"]);
}

#[test]
fn a_stored_table_is_shown_as_one_that_loads_again() {
    let bridge = Bridge::new();
    for (format, file) in samples() {
        bridge.load(&file, "--source default");
        bridge.file("t.yaml", bridge.run(&format!("mapping show {format}")));
        bridge.run("mapping check t.yaml");
        bridge.load(&file, &format!("{MAPPED} --schema again_{format}"));
        assert_eq!(
            bridge.contents(format),
            bridge.contents(&format!("again_{format}"))
        );
    }
    assert_has(
        &bridge.exits(2, "mapping show nothing").err,
        &["no conversion table"],
    );
}

#[test]
fn a_schema_has_a_table_for_each_format() {
    let bridge = Bridge::new();
    for file in [gas_sample(), swde_sample()] {
        bridge.load(file, "--schema both");
    }
    assert_has(
        &bridge.run("mapping show both"),
        &["format: gasxml", "\n---\n", "format: swde"],
    );
    assert_lacks(
        &bridge.run("mapping show both --format swde"),
        &["gasxml", "---"],
    );
}

#[test]
fn rules_of_an_earlier_table_do_not_keep_the_shown_one_from_loading() {
    let bridge = Bridge::new();
    for (key, rule) in [
        (1, "table: oaks, match: DLI"),
        (2, "table: trees, match: D*"),
    ] {
        bridge.file("t.yaml", format!("format: tango\ntables: [{{ {rule} }}]"));
        bridge.load(tango(&[tango_point("DLI", key, 0, "")]), MAPPED);
    }
    bridge.file("t.yaml", bridge.run("mapping show tango"));
    assert_eq!(
        exported(&bridge, "tango", "--mapping t.yaml")
            .matches("A,DLI")
            .count(),
        2
    );
}
