//! After an edit in SQL, the columns are the truth.

use crate::support::Bridge;
use crate::support::files::{
    LEFT, corners, feature, krovak, parcel, swde, sxf, tango, tango_point, valve, valves, well,
};
use crate::{conversions, export, exported};

#[test]
fn a_text_moves_with_its_geometry() {
    let bridge = Bridge::new();
    let text = format!(
        r#"<g n="popis"><txt c="{}" o="0" j="11" t="DN 80"/></g>"#,
        krovak(0, 0)
    );
    bridge.load(valves(&[feature("", 1, "", &text)]), "");
    bridge.sql("update gasxml.ventil set popis = st_translate(popis, 5, 0)");
    assert!(
        exported(&bridge, "--format gasxml").contains(&format!(r#"<txt c="{}""#, krovak(5, 0)))
    );
}

#[test]
fn a_vertex_that_left_its_point_no_longer_refers_to_it() {
    let bridge = Bridge::new();
    bridge.load(swde(&[corners(), parcel(1, 11, LEFT, "")]), "");
    bridge.sql("update swde.g5pzg set geom = st_translate(geom, -3, 0) where source_id = '1'");
    assert_eq!(
        exported(&bridge, "--format swde").matches("P,P,").count(),
        3
    );
    bridge.run("import out --schema back");
    assert_eq!(bridge.contents("back"), bridge.contents("swde"));
}

#[test]
fn an_edited_code_goes_out() {
    let bridge = Bridge::new();
    bridge.load(tango(&[tango_point("DLI", 1, 0, "")]), "");
    bridge.load(swde(&[corners()]), "");
    bridge.sql("update tango.points set code = 'DIG'");
    bridge.sql("update swde.g5pzg set code = 'GRP' where source_id = '1'");
    assert!(exported(&bridge, "--format tango").contains("A,DIG,1,1,"));
    assert!(exported(&bridge, "--format swde").contains("RP,GRP,G5PZG,1,"));
}

#[test]
fn renamed_tables_and_columns_keep_the_senders_names() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "Průměr=80")]), "");
    let before = exported(&bridge, "--format gasxml");
    bridge.sql("alter table gasxml.ventil rename prumer to bore");
    bridge.sql("alter table gasxml.ventil rename to valves");
    assert_eq!(exported(&bridge, "--format gasxml"), before);
    bridge.sql("alter table gasxml.valves add owner text default 'city', drop bore");
    let after = exported(&bridge, "--format gasxml");
    assert!(
        after.contains(r#"<p n="owner" v="city"/>"#) && !after.contains("Průměr"),
        "{after}"
    );
}

#[test]
fn a_drawn_row_joins_the_sheet_under_a_stable_key() {
    let bridge = Bridge::new();
    bridge.load(sxf("O-38-001", &[well(1, "a")]), "");
    bridge.fix_new_keys();
    bridge.sql(
        "insert into sxf.points (code, geom) select code, st_translate(geom, 9, 9) from sxf.points",
    );
    let text = exported(&bridge, "--format sxf");
    assert!(
        text.contains("P001 O-38-001") && text.contains(".KEY 2000000001"),
        "{text}"
    );
}

#[test]
fn an_attribute_in_the_detail_yields_to_the_column_that_it_gets() {
    let bridge = Bridge::new();
    bridge.file("first.yaml", "format: tango\ntables: [{ table: trees }]");
    bridge.file(
        "later.yaml",
        "format: tango\ntables: [{ table: trees, columns: { age: AGE } }]",
    );
    bridge.load(
        tango(&[1, 2].map(|key| tango_point("DLI", key, key, "C,AGE=5\n"))),
        "--mapping first.yaml",
    );
    bridge.sql("alter table tango.trees add age text");
    bridge.sql("update tango.trees set age = '9' where source_id = '1'");
    let text = exported(&bridge, "--format tango --mapping later.yaml");
    let attributes: Vec<&str> = text.lines().filter(|line| line.starts_with("C,")).collect();
    assert_eq!(attributes, ["C,AGE=9", "C,AGE=5"]);
}

#[test]
fn values_that_the_conversion_table_lacks_are_counted() {
    let bridge = Bridge::new();
    let rule =
        "{ table: trees, match: DLI, columns: { age: { from: AGE, values: { m: young } } } }";
    bridge.file("trees.yaml", format!("format: tango\ntables: [{rule}]"));
    bridge.load(
        tango(&[tango_point("DLI", 1, 0, "C,AGE=m\n")]),
        "--mapping trees.yaml",
    );
    export(&bridge, "--format tango --strict");
    bridge.sql("update tango.trees set age = 'ancient', code = 'DIG'");
    assert_eq!(
        conversions(&export(&bridge, "--format tango")),
        ["code-replaced", "value-not-listed"]
    );
}
