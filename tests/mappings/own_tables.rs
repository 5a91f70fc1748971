//! Tables that existed before geobridge.

use crate::support::files::{feature, gas, krovak, tango, tango_point};
use crate::support::{Bridge, counts, problems};
use crate::{
    MAPPED, assert_has, assert_lacks, pipe, pipes, there_and_back, with_pipes, with_table,
};

const KEYED: &str = "key: { no: ID }, geometry: { shape: route }";

/// Table `pipes` with key `no`, a line, and these columns.
fn keyed(before: &str, columns: &str, rule: &str) -> Bridge {
    let table = format!(
        "create table net.pipes (no int primary key, shape geometry(LineString, 5514), {columns})"
    );
    with_pipes(&format!("{before}; {table}"), &format!("{KEYED}, {rule}"))
}

#[test]
fn diffs_find_rows_by_the_tables_own_key() {
    let bridge = keyed("", "dn int, owner text default 'us'", "columns: { dn: DN }");
    bridge.sql("insert into net.pipes (no, dn, owner) values (1, 50, 'them'), (2, 50, 'them')");
    let diff = pipes(&[
        feature("u", 1, "DN=63", ""),
        feature("d", 2, "", ""),
        pipe("i", 3, "DN=90;Note=new"),
    ]);
    assert_eq!(counts(&bridge.load(diff, MAPPED)), [1, 1, 1]);
    assert_eq!(
        bridge.sql("select no, dn, owner from net.pipes order by 1"),
        ["1|63|them", "3|90|us"]
    );
    assert_eq!(
        bridge.sql("select count(*) from information_schema.columns where table_name = 'pipes'"),
        ["4"]
    );
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"n="Note" v="new""#, r#"n="ID" v="1""#],
    );
}

#[test]
fn a_key_that_the_database_generates_needs_no_key_rule() {
    for key in [
        "serial",
        "bigint generated always as identity",
        "uuid default gen_random_uuid()",
    ] {
        let table = format!(
            "create table net.pipes
                (id {key} primary key, dn int, shape geometry(LineString, 5514))"
        );
        let bridge = with_pipes(&table, "columns: { dn: DN }");
        bridge.load(
            pipes(&[pipe("", "A", "DN=50"), pipe("", "B", "DN=63")]),
            MAPPED,
        );
        let before = bridge.sql("select id from net.pipes where dn = 50");
        let diff = pipes(&[feature("u", "A", "DN=90", ""), feature("d", "B", "", "")]);
        assert_eq!(counts(&bridge.load(diff, MAPPED)), [0, 1, 1], "{key}");
        assert_eq!(
            bridge.sql("select id from net.pipes where dn = 90 and st_length(shape) = 50"),
            before
        );
        bridge.sql("insert into net.pipes (dn) values (110)");
        assert_has(
            &there_and_back(&bridge, "gasxml"),
            &[r#"n="ID" v="A""#, r#"g n="route""#, r#"v="110""#],
        );
    }
}

/// Pipe 1 of a zone, which is the other part of its key.
fn in_zone(zone: &str, dn: u32) -> String {
    format!(r#"<f><k n="ID" v="1"/><k n="Zone" v="{zone}"/><p n="DN" v="{dn}"/></f>"#)
}

#[test]
fn a_composite_key_fills_its_columns() {
    let table = "create table net.pipes (zone text, no int, dn int, primary key (zone, no))";
    let bridge = with_pipes(table, "key: { zone: Zone, no: ID }, columns: { dn: DN }");
    bridge.load(pipes(&[in_zone("N", 50), in_zone("S", 63)]), MAPPED);
    assert_eq!(
        counts(&bridge.load(pipes(&[in_zone("S", 90)]), MAPPED)),
        [0, 1, 0]
    );
    assert_eq!(
        bridge.sql("select * from net.pipes order by 1"),
        ["N|1|50", "S|1|90"]
    );
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"<k n="Zone" v="N"/>"#],
    );
}

#[test]
fn an_attribute_can_be_the_key() {
    let table =
        "create table net.trees (tag text primary key, height real, geom geometry(Point, 2177))";
    let bridge = with_table(
        table,
        "tango",
        "tables: [{ table: trees, match: DLI, key: { tag: NR }, columns: { height: H } }]",
    );
    bridge.load(
        tango(&[tango_point("DLI", 1, 0, "C,NR=007\nC,H=4.1\n")]),
        "--mapping t.yaml",
    );
    let again = tango(&[tango_point("DLI", 9, 0, "C,NR=007\nC,H=4.3\n")]);
    assert_eq!(counts(&bridge.load(again, MAPPED)), [0, 1, 0]);
    assert_eq!(bridge.sql("select tag, height from net.trees"), ["007|4.3"]);
    assert_has(&there_and_back(&bridge, "tango"), &["C,NR=007", "C,H=4.3"]);
}

#[test]
fn every_kind_of_column_takes_its_value_and_gives_it_back() {
    let types = "create type net.stuff as enum ('steel', 'plastic');
        create domain net.size as int check (value > 0)";
    let columns = "a net.stuff, b net.size, c varchar(5), d numeric(5, 2), e char(4), f uuid,
        g timestamptz, h bool, i smallint[], j jsonb,
        twice int generated always as (b * 2) stored";
    let rule = "columns: { a: { from: A, values: { PE: plastic } },
        b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I, j: J }";
    let bridge = keyed(types, columns, rule);
    let sent = "A=PE;B=063;C=abc;D=1,5;E=xy;F=00000000-0000-0000-0000-00000000000A;\
        G=1.2.2020 10:30;H=ano;I=1;I=2;J=[1,2]";
    bridge.load(pipes(&[pipe("", 1, sent)]), MAPPED);
    let stored = bridge.sql("select a, b, c, d, e, g::date, h, i, j, twice from net.pipes");
    assert_eq!(
        stored,
        ["plastic|63|abc|1.50|xy  |2020-02-01|t|{1,2}|[1, 2]|126"]
    );
    let text = there_and_back(&bridge, "gasxml");
    assert_has(
        &text,
        &[
            r#"v="PE""#,
            r#"v="063""#,
            r#"v="1,5""#,
            r#"v="xy""#,
            r#"v="1.2.2020 10:30""#,
            r#"v="ano""#,
        ],
    );
}

#[test]
fn each_value_that_the_table_rejects_is_reported_at_its_line() {
    let before =
        "create type net.stuff as enum ('steel'); create domain net.size as int check (value > 0);
        create table net.streets (name text primary key)";
    let columns =
        "a net.stuff, b net.size, c varchar(3), d numeric(3, 1), e text references net.streets,
        f int check (f < 10), g text unique, h smallint, i text not null";
    let bridge = keyed(
        before,
        columns,
        "columns: { a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I }",
    );
    let bad = [
        "A=wood", "B=0", "C=long", "D=100", "E=Lost", "F=10", "G=same", "H=40000", "H=x",
    ];
    let with_wrong_value = bad.map(|value| format!("I=x;{value}"));
    let without_required_value = String::new();
    for bad in with_wrong_value.into_iter().chain([without_required_value]) {
        let features = [
            pipe("", 1, "I=x;G=same"),
            pipe("", 2, &bad),
            pipe("", 3, "I=x"),
        ];
        let file = bridge.file("sent", pipes(&features));
        let receipt = bridge.json(1, &format!("import {file} {MAPPED}"));
        let problem = &receipt["problems"][0];
        assert_eq!(problem["line"], 5, "{bad} {receipt}");
        assert_eq!(problem["feature"], "pipe 2", "{bad} {receipt}");
    }
    assert_eq!(bridge.sql("select count(*) from net.pipes"), ["0"]);
}

#[test]
fn a_rounded_value_is_no_change_the_next_time() {
    let bridge = keyed("", "depth numeric(4, 1)", "columns: { depth: Depth }");
    let file = pipes(&[pipe("", 1, "Depth=1.26")]);
    bridge.load(&file, MAPPED);
    assert_eq!(bridge.sql("select depth from net.pipes"), ["1.3"]);
    assert_eq!(
        counts(&bridge.load(&file, &format!("{MAPPED} --force"))),
        [0, 0, 0]
    );
}

#[test]
fn a_columns_default_stands_in_for_what_the_file_lacks() {
    let bridge = keyed(
        "",
        "state text not null default 'planned'",
        "columns: { state: State }",
    );
    bridge.load(
        pipes(&[pipe("", 1, ""), pipe("", 2, "State=built")]),
        MAPPED,
    );
    assert_eq!(
        bridge.sql("select state from net.pipes order by no"),
        ["planned", "built"]
    );
    there_and_back(&bridge, "gasxml");
}

#[test]
fn triggers_run_and_their_refusal_names_the_feature() {
    let bridge = keyed("", "dn int, length float", "columns: { dn: DN }");
    bridge.sql(
        "create function net.measure() returns trigger language plpgsql as $$
        begin
            if new.dn = 13 then raise 'unlucky'; end if;
            new.length = st_length(new.shape);
            return new;
        end $$;
        create trigger measure before insert or update on net.pipes
            for each row execute function net.measure()",
    );
    assert_eq!(
        bridge.refused(pipes(&[pipe("", 1, "DN=50"), pipe("", 2, "DN=13")]), MAPPED),
        ["database-rejects@5"]
    );
    bridge.load(pipes(&[pipe("", 1, "DN=50")]), MAPPED);
    assert_eq!(bridge.sql("select length from net.pipes"), ["50"]);
    there_and_back(&bridge, "gasxml");
}

/// A file in which a pipe comes before the street that it refers to.
fn pipe_and_its_street(change: &str) -> String {
    let street = format!("</fc><fc k=\"street\">{}", feature(change, 5, "", ""));
    pipes(&[feature(change, 1, "Street=5", ""), street])
}

#[test]
fn foreign_keys_hold_whatever_the_order_in_the_file() {
    let sql = "create table net.streets (no int primary key);
        create table net.pipes (no int primary key, street int references net.streets)";
    let rules = "tables:
      - { table: pipes, match: pipe, key: { no: ID }, columns: { street: Street } }
      - { table: streets, match: street, key: { no: ID } }";
    let bridge = with_table(sql, "gasxml", rules);
    assert_eq!(
        counts(&bridge.load(pipe_and_its_street("i"), MAPPED)),
        [2, 0, 0]
    );
    assert_eq!(
        bridge.refused(gas("street", &[feature("d", 5, "", "")]), MAPPED),
        ["database-rejects@4"]
    );
    assert_eq!(
        counts(&bridge.load(pipe_and_its_street("d"), MAPPED)),
        [0, 0, 2]
    );
}

#[test]
fn a_line_string_column_stands_against_arcs_and_heights() {
    let table = "create table net.kerbs (id serial primary key, geom geometry(LineString, 2177))";
    let bridge = with_table(table, "tango", "tables: [{ table: kerbs, match: KOJ }]");
    let arc = concat!(
        "A,KOJ,2,1,,\n",
        "B,,5650000,6450000,200.5,33\n",
        "B,,5650010,6450010,201,1\n",
        "B,,5650000,6450020,202,1\n",
    );
    let receipt = bridge.load(tango(&[arc.to_owned()]), MAPPED);
    assert!(
        problems(&receipt, "warning").contains(&"column-too-narrow@6".to_owned()),
        "{receipt}"
    );
    assert_eq!(
        bridge.sql("select geometrytype(geom), st_ndims(geom) from net.kerbs"),
        ["LINESTRING|2"]
    );
    assert_has(&there_and_back(&bridge, "tango"), &["200.5"]);
    assert_eq!(
        bridge.refused(tango(&[tango_point("KOJ", 2, 0, "")]), MAPPED),
        ["geometry-type@6"]
    );
}

#[test]
fn geometries_take_the_columns_type_and_system() {
    for column in [
        "geometry(MultiLineString, 4326)",
        "geometry(LineStringZ, 32633)",
        "geography(LineString)",
        "geometry",
    ] {
        let table = format!("create table net.pipes (no int primary key, shape {column})");
        let bridge = with_pipes(&table, KEYED);
        bridge.load(pipes(&[pipe("", 1, "")]), MAPPED);
        assert_eq!(
            bridge
                .sql("select round(st_length(st_transform(shape::geometry, 5514))) from net.pipes"),
            ["50"]
        );
        assert_has(&there_and_back(&bridge, "gasxml"), &["-699970"]);
    }
}

#[test]
fn sync_leaves_the_rows_of_other_rules_and_other_people() {
    let bridge = keyed("", "network text", "set: { network: gas }");
    bridge.sql("insert into net.pipes (no, network) values (77, 'water')");
    bridge.load(
        pipes(&[pipe("", 1, ""), pipe("", 2, ""), pipe("", 3, "")]),
        MAPPED,
    );
    let receipt = bridge.load(
        pipes(&[pipe("", 1, ""), pipe("", 2, "")]),
        &format!("{MAPPED} --mode sync"),
    );
    assert_eq!(counts(&receipt), [0, 0, 1]);
    assert_eq!(
        bridge.sql("select no, network from net.pipes order by 1"),
        ["1|gas", "2|gas", "77|water"]
    );
    assert_lacks(
        &there_and_back(&bridge, "gasxml"),
        &[r#"v="77""#, "network"],
    );
}

#[test]
fn names_with_capitals_blanks_and_quotes_work() {
    let table = r#"create table net."Gas ""Valves"""
        ("Číslo" int primary key, "order" text, "The Geom" geometry(Point, 5514))"#;
    let rule = r#"tables:
      - table: 'Gas "Valves"'
        match: valve
        key: { Číslo: ID }
        geometry: { The Geom: at }
        columns: { order: O }"#;
    let bridge = with_table(table, "gasxml", rule);
    let at = format!(r#"<g n="at"><po c="{}" o="1.5"/></g>"#, krovak(0, 0));
    bridge.load(gas("valve", &[feature("", 1, "O=x", &at)]), MAPPED);
    assert_eq!(
        bridge.sql(r#"select "Číslo", "order", st_x("The Geom") from net."Gas ""Valves""""#),
        ["1|x|-700000"]
    );
    assert_has(&there_and_back(&bridge, "gasxml"), &[r#"o="1.5""#]);
}

#[test]
fn a_table_from_ogr2ogr_may_use_the_names_that_geobridge_does() {
    let table = "create table net.pipes
        (fid int primary key, source text, code text, geom geometry(LineString, 5514))";
    let bridge = with_pipes(
        table,
        "key: { fid: ID }, geometry: { geom: route }, columns: { source: From, code: Code }",
    );
    bridge.load(pipes(&[pipe("", 4, "From=survey;Code=x")]), MAPPED);
    assert_eq!(
        bridge.sql("select fid, source, code from net.pipes"),
        ["4|survey|x"]
    );
    assert_has(
        &there_and_back(&bridge, "gasxml"),
        &[r#"n="From" v="survey""#],
    );
}
