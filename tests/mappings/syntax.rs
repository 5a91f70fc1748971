//! Each part of the syntax, on the way in and on the way out.

use crate::support::files::{
    feature, gas, record, swde, sxf, tango, tango_point, valve, valves, well,
};
use crate::support::{Bridge, counts, problems};
use crate::{
    MAPPED, assert_has, assert_lacks, exported, pipe, pipes, there_and_back, with_pipes, with_table,
};

#[test]
fn types_lists_defaults_and_factors_work_both_ways() {
    let bridge = with_pipes(
        "",
        "columns: {
            bore: { from: DN, factor: 0.001 },
            built: { from: Date, type: date },
            stuff: { from: M, values: { ocel: steel, Fe: steel, PE: plastic } },
            state: { from: S, default: used } }",
    );
    bridge.load(
        pipes(&[
            pipe("", 1, "DN=110;Date=1.2.2005;M=Fe"),
            pipe("", 2, "M=PE;S=new"),
        ]),
        MAPPED,
    );
    let rows = bridge.sql("select bore, built, stuff, state from net.pipes order by source_id");
    assert_eq!(rows, ["0.11|2005-02-01|steel|used", "||plastic|new"]);
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"v="110""#, r#"v="1.2.2005""#, r#"v="Fe""#, r#"v="used""#],
    );
    bridge.sql(
        "update net.pipes set bore = 0.063, built = '2020-12-24', stuff = 'steel'
        where source_id = '2'",
    );
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"v="63""#, r#"v="24.12.2020""#, r#"v="ocel""#],
    );
}

#[test]
fn an_update_keeps_the_value_that_a_default_would_replace() {
    let bridge = with_pipes(
        "",
        "columns: { state: { from: S, default: used }, dn: { from: DN, required: true } }",
    );
    bridge.load(pipes(&[pipe("", 1, "S=new;DN=50")]), MAPPED);
    bridge.load(pipes(&[feature("u", 1, "Note=x", "")]), MAPPED);
    assert_eq!(bridge.sql("select state, dn from net.pipes"), ["new|50"]);
}

#[test]
fn every_bad_value_is_reported_in_one_pass() {
    let bridge = with_pipes(
        "",
        "columns: { dn: { from: DN, type: integer, required: true },
            m: { from: M, values: { a: b } } }",
    );
    let errors = bridge.refused(
        pipes(&[
            pipe("", 1, "DN=wide"),
            pipe("", 2, ""),
            pipe("", 3, "DN=1;M=c"),
        ]),
        MAPPED,
    );
    assert_eq!(
        errors,
        ["value-type@4", "value-missing@5", "value-unlisted@6"]
    );
}

#[test]
fn an_unlisted_value_can_be_kept() {
    let bridge = with_pipes(
        "",
        "columns: { m: { from: M, values: { a: b }, unlisted: keep } }",
    );
    let receipt = bridge.load(pipes(&[pipe("", 1, "M=c"), pipe("", 2, "M=b")]), MAPPED);
    assert!(problems(&receipt, "warning").contains(&"value-unlisted@4".to_owned()));
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"v="c""#, r#"v="b""#],
    );
}

#[test]
fn a_stored_value_that_the_list_lacks_is_reported_on_export() {
    let bridge = with_pipes("", "columns: { m: { from: M, values: { a: b } } }");
    bridge.load(pipes(&[pipe("", 1, "M=a")]), MAPPED);
    bridge.sql("update net.pipes set m = 'wood'");
    bridge.exits(
        1,
        "export --format gasxml --output out --mapping t.yaml --strict",
    );
}

#[test]
fn constants_tell_several_rules_of_one_table_apart() {
    let rules = "tables:
      - table: fittings
        match: ventil
        key: &key { class: $code, no: $id }
        set: { role: valve }
        columns: { dn: DN }
      - { table: fittings, match: pipe, key: *key, set: { role: pipe }, columns: { dn: Bore } }";
    let bridge = with_table("", "gasxml", rules);
    bridge.load(valves(&[valve("", 1, "DN=50")]), MAPPED);
    bridge.load(pipes(&[pipe("", 1, "Bore=63")]), MAPPED);
    assert_eq!(
        bridge.sql("select role, dn from net.fittings order by 2"),
        ["valve|50", "pipe|63"]
    );
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"n="DN" v="50""#, r#"n="Bore" v="63""#],
    );
    assert_eq!(
        counts(&bridge.load(pipes(&[feature("d", 1, "", "")]), MAPPED)),
        [0, 0, 1]
    );
    assert_eq!(bridge.sql("select role from net.fittings"), ["valve"]);
}

#[test]
fn the_first_rule_that_matches_wins_and_wildcard_codes_come_back() {
    let rules = "tables: [{ table: oaks, match: DLI }, { table: trees, match: ['D??', 'K*'] }]";
    let bridge = with_table("", "tango", rules);
    let objects =
        [("DLI", 1), ("DIG", 2), ("KRZEW", 3)].map(|(code, key)| tango_point(code, key, key, ""));
    bridge.load(tango(&objects), MAPPED);
    assert_eq!(
        bridge.sql("select code from net.trees order by 1"),
        ["DIG", "KRZEW"]
    );
    assert_has(
        &there_and_back(&bridge, "tango"),
        &["A,DLI,1,1", "A,DIG,1,2", "A,KRZEW,1,3"],
    );
}

#[test]
fn codes_come_back_from_a_users_table_that_has_no_column_for_them() {
    let table = "create table net.trees (id serial primary key, geom geometry(Point, 2177))";
    let bridge = with_table(
        table,
        "tango",
        "tables: [{ table: trees, match: [DLI, DIG] }]",
    );
    bridge.load(tango(&[tango_point("DIG", 1, 0, "")]), MAPPED);
    bridge.sql("insert into net.trees (geom) select geom from net.trees");
    assert_has(
        &exported(&bridge, "tango", "--mapping t.yaml"),
        &["A,DIG,1,1", "A,DLI,1,"],
    );
}

#[test]
fn a_kind_splits_one_code() {
    let rules = "tables:
      - { table: ponds, match: 33110000, kind: area }
      - { table: wells, match: 33110000, columns: { name: 9 } }";
    let bridge = with_table("", "sxf", rules);
    bridge.load(sxf("s", &[well(1, "Ключ")]), MAPPED);
    assert_eq!(bridge.sql("select name from net.wells"), ["Ключ"]);
    assert_has(&there_and_back(&bridge, "sxf"), &["9 Ключ"]);
}

/// TANGO with this `unmapped`, and a rule for trees that names no attribute.
fn with_policy(policy: &str) -> Bridge {
    let rest = format!("unmapped: {policy}\ntables: [{{ table: trees, match: DLI }}]");
    with_table("", "tango", &rest)
}

#[test]
fn unmapped_codes_and_attributes_follow_the_policy() {
    let file = tango(&[
        tango_point("DLI", 1, 0, "C,H=4\n"),
        tango_point("SLU", 2, 5, ""),
    ]);
    for (policy, column) in [("keep", "0"), ("add", "1")] {
        let bridge = with_policy(policy);
        assert_eq!(counts(&bridge.load(&file, MAPPED)), [2, 0, 0]);
        let columns = "select count(*) from information_schema.columns
            where (table_name, column_name) = ('trees', 'h')";
        assert_eq!(bridge.sql(columns), [column]);
        assert_has(&there_and_back(&bridge, "tango"), &["C,H=4", "A,SLU"]);
    }
    let bridge = with_policy("skip");
    let receipt = bridge.load(&file, MAPPED);
    assert_eq!(counts(&receipt), [1, 0, 0]);
    assert_eq!(receipt["skipped"], 1);
    assert_lacks(&there_and_back(&bridge, "tango"), &["C,H=4", "A,SLU"]);
    assert_eq!(
        with_policy("refuse").refused(&file, MAPPED),
        ["unmapped@6", "unmapped@9"]
    );
    assert_eq!(
        with_policy("{ codes: refuse }").refused(&file, MAPPED),
        ["unmapped@9"]
    );
}

#[test]
fn scale_axes_and_sign_are_undone_on_export() {
    let rest = concat!(
        "file: { srid: 5514, scale: 0.001, swap_axes: true, negate: true }\n",
        "tables: [{ table: valves, srid: 4326 }]",
    );
    let bridge = with_table("", "gasxml", rest);
    let point = r#"<g n="at"><po c="1050000250;700000125" o="0"/></g>"#;
    bridge.load(valves(&[feature("", 1, "", point)]), MAPPED);
    let stored =
        bridge.sql("select st_srid(at), st_astext(st_transform(at, 5514), 1) from net.valves");
    assert_eq!(stored, ["4326|POINT(-700000.1 -1050000.2)"]);
    // There and back between two datums moves a point by a millimetre or so.
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"c="10500002"#, ";7000001"],
    );
}

/// A label in TANGO.
const OAK_LABEL: &str = "D,1,\"oak\",5650001,6450001,100,7,1.5,,,1\n";

#[test]
fn orientation_and_label_are_columns_that_people_can_edit() {
    let rule = "tables:
      - { table: trees, match: DLI, geometry: { geom: { orientation: angle, label: caption } } }";
    let bridge = with_table("", "tango", rule);
    let tree = format!("A,DLI,1,1,50,\nB,,5650000,6450000,,\n{OAK_LABEL}");
    bridge.load(tango(&[tree]), MAPPED);
    assert_eq!(
        bridge.sql("select angle, caption from net.trees"),
        ["45|oak"]
    );
    bridge.sql("update net.trees set angle = 0, caption = 'elm'");
    assert_eq!(bridge.sql("select text from net.trees_labels"), ["elm"]);
    assert_has(
        &exported(&bridge, "tango", "--mapping t.yaml"),
        &["A,DLI,1,1,100", "\"elm\""],
    );
}

#[test]
fn a_link_names_its_targets_identifier_and_table() {
    let rules = "tables:
      - { table: people, match: G5OSF, columns: { surname: G5NZW } }
      - table: shares
        match: G5UDZ
        links: { holder: { from: G5RPOD, type_column: holder_table } }";
    let bridge = with_table("", "swde", rules);
    let share = record("RD", "G5UDZ", 1, 11, "WG,G5RPOD,G5OSF,7;\n");
    bridge.load(
        swde(&[share, record("RD", "G5OSF", 7, 11, "D,G5NZW,D,Zięba\n")]),
        MAPPED,
    );
    let join =
        "select holder_table, surname from net.shares join net.people on people.source_id = holder";
    assert_eq!(bridge.sql(join), ["people|Zięba"]);
    assert_has(&there_and_back(&bridge, "swde"), &["WG,G5RPOD,G5OSF,7;"]);
}

#[test]
fn a_link_into_a_users_foreign_key_comes_back() {
    let sql = "create table net.people (no int primary key);
        create table net.shares (no int primary key, holder int references net.people)";
    let rules = "tables:
      - { table: people, match: G5OSF, key: { no: $id } }
      - { table: shares, match: G5UDZ, key: { no: $id }, links: { holder: G5RPOD } }";
    let bridge = with_table(sql, "swde", rules);
    bridge.load(
        swde(&[
            record("RD", "G5UDZ", 1, 11, "WG,G5RPOD,G5OSF,7;\n"),
            record("RD", "G5OSF", 7, 11, ""),
        ]),
        MAPPED,
    );
    assert_eq!(bridge.sql("select * from net.shares"), ["1|7"]);
    assert_has(&there_and_back(&bridge, "swde"), &["WG,G5RPOD,G5OSF,7;"]);
}

#[test]
fn a_schema_remembers_its_table() {
    let bridge = with_pipes("", "columns: { bore: { from: DN, type: integer } }");
    bridge.load(pipes(&[pipe("", 1, "DN=50")]), MAPPED);
    bridge.load(
        gas("pipe", &[pipe("", 2, "DN=63")]),
        "--schema net --source default",
    );
    assert_eq!(bridge.sql("select sum(bore) from net.pipes"), ["113"]);
    assert_has(
        &exported(&bridge, "gasxml", "--schema net"),
        &[r#"k="pipe""#, r#"n="DN" v="63""#],
    );
}

#[test]
fn a_geometry_that_misses_its_column_gets_a_warning() {
    let bridge = with_pipes("", "geometry: { geom: trasa }");
    let receipt = bridge.load(pipes(&[pipe("", 1, "")]), &format!("{MAPPED} --srid 5514"));
    assert_eq!(problems(&receipt, "warning").len(), 1, "{receipt}");
    assert_has(&there_and_back(&bridge, "gasxml"), &[r#"g n="route""#]);
}

#[test]
fn one_identifier_under_two_codes_is_refused_unless_the_key_has_the_code() {
    let bridge = with_table(
        "",
        "gasxml",
        "tables: [{ table: fittings, match: [ventil, pipe] }]",
    );
    bridge.load(valves(&[valve("", 1, "")]), MAPPED);
    assert_eq!(
        bridge.refused(pipes(&[pipe("", 1, "")]), MAPPED),
        ["key-clash@4"]
    );
}

#[test]
fn a_lone_geometry_column_takes_a_geometry_of_any_name() {
    let bridge = with_pipes("", "key: no, geometry: geom");
    bridge.load(pipes(&[pipe("", 1, "")]), MAPPED);
    assert_eq!(
        bridge.sql("select no, st_length(geom) from net.pipes"),
        ["1|50"]
    );
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"g n="route""#, r#"<k n="ID" v="1"/>"#],
    );
}

#[test]
fn numbers_truth_values_and_null_are_stored_as_such() {
    let table = "create table net.pipes
        (no int primary key, level int, live bool, depth real, is_ours bool)";
    let rule = "key: no, set: { level: 2, is_ours: true },
        columns: {
            live: { from: L, values: { ON: true, NO: false, 007: null } },
            depth: { from: D, default: 1.10 } }";
    let bridge = with_pipes(table, rule);
    bridge.load(
        pipes(&[feature("", 1, "L=NO", ""), feature("", 2, "L=007;D=2", "")]),
        MAPPED,
    );
    assert_eq!(
        bridge.sql("select * from net.pipes order by 1"),
        ["1|2|f|1.1|t", "2|2||2|t"]
    );
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"v="NO""#, r#"v="007""#],
    );
}

#[test]
fn a_column_may_have_any_name_that_a_view_uses_too() {
    for [label, geometry] in [["label", "shape"], ["text", "geom"], ["angle", "part"]] {
        let rule = format!(
            "tables: [{{ table: names, geometry: {{ {geometry}: {{ label: {label} }} }} }}]"
        );
        let bridge = with_table("", "tango", &rule);
        bridge.load(tango(&[tango_point("DLI", 1, 0, OAK_LABEL)]), MAPPED);
        assert_eq!(
            bridge.sql("select text, st_x(geom) from net.names_labels"),
            ["oak|6450001"]
        );
    }
}
