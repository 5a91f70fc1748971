//! `mapping check`, and what other commands do with a wrong table.

use crate::support::Bridge;
use crate::{MAPPED, assert_has, pipe, pipes, with_pipes, with_table, without_database};

/// Each finding as `severity@line`.
fn findings(report: &str) -> Vec<String> {
    let mut findings = Vec::new();
    for head in report
        .lines()
        .filter_map(|line| line.strip_prefix("t.yaml:"))
    {
        let parts: Vec<&str> = head.split(':').map(str::trim).collect();
        let (line, severity) = (parts[0], parts[2]);
        findings.push(format!("{severity}@{line}"));
    }
    findings
}

const MISTYPED: &str = "format: gasxml
tables:
  - table: pipes
    mach: pipe
    colums:
      dn: { from: DN, type: integr }
      built: { type: date, default: soon }
";

#[test]
fn every_mistake_is_shown_in_one_pass_without_a_database() {
    let bridge = without_database();
    bridge.file("t.yaml", MISTYPED);
    let printed = bridge.exits(2, "mapping check t.yaml");
    assert_eq!(
        findings(&printed.err),
        ["error@4", "error@5", "error@6", "error@7", "warning@7"]
    );
    assert_has(
        &printed.err,
        &[
            "`match`?",
            "`columns`?",
            "`integer`?",
            "    5 |     colums:",
            "not checked against",
        ],
    );
    assert_eq!(printed.out, "t.yaml: 4 mistakes, 1 warning\n");
}

#[test]
fn a_wrong_table_stops_each_command_before_the_database_is_touched() {
    let bridge = Bridge::new();
    bridge.file("t.yaml", MISTYPED);
    bridge.file("a.xml", pipes(&[pipe("", 1, "")]));
    for command in [
        "import a.xml",
        "check a.xml",
        "export --format gasxml --output out",
    ] {
        assert_has(
            &bridge.exits(2, &format!("{command} --mapping t.yaml")).err,
            &["t.yaml:5:5: error"],
        );
    }
    assert_eq!(
        bridge.sql("select count(*) from pg_namespace where nspname in ('geobridge', 'gasxml')"),
        ["0"]
    );
}

#[test]
fn a_name_is_a_file_first_and_then_a_shipped_table() {
    let bridge = without_database();
    assert_has(
        &bridge.exits(2, "mapping check cadaster").err,
        &["did you mean `cadastre`?"],
    );
    bridge.file("gas/a.xml", "");
    bridge.file("k1", "format: tango # ours");
    assert_has(&bridge.run("mapping list gas"), &["úsek plynovodu"]);
    assert_has(&bridge.run("mapping list k1"), &["# ours"]);
}

#[test]
fn rules_that_cannot_be_reversed_are_warnings() {
    let bridge = without_database();
    let table = "format: tango
unmapped: { attributes: skip }
tables:
  - table: trees
    match: [DLI, DIG]
    columns:
      state: { values: { A: alive, B: alive } }
      size: { default: small }
      note: { values: { '-': null } }
      again: state
  - table: poles
    match: [A, B]
    columns: { use: { from: $code, values: { A: a, B: b } }, h: { factor: 10 } }
";
    bridge.file("t.yaml", table);
    let report = bridge.exits(0, "mapping check t.yaml").err;
    assert_eq!(
        findings(&report),
        [2, 5, 7, 8, 9, 10].map(|line| format!("warning@{line}"))
    );
    assert_has(
        &report,
        &[
            "cannot be reversed",
            "is exported as `DLI`",
            "is exported with `A`",
        ],
    );
}

#[test]
fn a_rule_is_compared_with_the_users_table() {
    let bridge = with_pipes(
        "create type net.stuff as enum ('steel'); create view net.seen as select 1 as one;
        create table net.pipes (
            no int primary key, diameter int, stuff net.stuff, tag varchar(2),
            shape geometry(Point, 5514)
        );
        create table net.loose (a text);
        create table net.strict (id serial primary key, owner text not null)",
        "key: no",
    );
    assert_eq!(bridge.exits(0, "mapping check t.yaml").err, "");
    for (status, rule, says) in [
        (
            2,
            "table: pipes, columns: { diamter: DN }",
            "did you mean `diameter`?",
        ),
        (
            2,
            "table: pipes, columns: { diameter: { type: date } }",
            "is integer, which cannot hold type date",
        ),
        (
            2,
            "table: pipes, columns: { diameter: { repeats: true } }",
            "repeated values",
        ),
        (
            2,
            "table: pipes, columns: { diameter: { default: wide } }",
            "cannot hold `wide`",
        ),
        (
            2,
            "table: pipes, columns: { stuff: { values: { ocel: stel } } }",
            "did you mean `steel`?",
        ),
        (
            2,
            "table: pipes, set: { tag: long }",
            "character varying(2)",
        ),
        (
            2,
            "table: pipes, columns: { shape: S }",
            "belongs under `geometry`",
        ),
        (
            2,
            "table: pipes, geometry: { tag: route }",
            "cannot hold a geometry",
        ),
        (
            2,
            "table: pipes, geometry: { shape: route }, kind: line",
            "the rule's `kind`",
        ),
        (
            2,
            "table: pipes, geometry: { shape: route }, srid: 4326",
            "asks for SRID 4326",
        ),
        (2, "table: fresh, srid: 99999", "not in spatial_ref_sys"),
        (2, "table: fresh, columns: { source: S }", "reserved"),
        (2, "table: loose", "no primary key"),
        (
            2,
            "table: strict",
            "`owner` of table `strict` is text, NOT NULL",
        ),
        (0, "table: seen", "serves export only"),
        (0, "table: loose, key: a", "keeps this key unique"),
        (0, "table: pipse", "did you mean `pipes`?"),
        (
            0,
            "table: pipes, key: no, columns: { diameter: { type: real } }",
            "cannot hold exactly",
        ),
    ] {
        bridge.file(
            "t.yaml",
            format!("format: gasxml\nschema: net\ntables:\n  - {{ match: pipe, {rule} }}\n"),
        );
        assert_has(
            &bridge.exits(status, "mapping check t.yaml").err,
            &["t.yaml:4:", says],
        );
    }
}

#[test]
fn views_are_checked_without_being_made() {
    let rest = "tables: [{ table: later, match: x }]
views:
  fine: select * from {schema}.later
  lost: select * from {schema}.latter
  broken: selct 1
  wrong: select nothing from {schema}.pipes
  harmful: drop table {schema}.pipes";
    let bridge = with_table("create table net.pipes (no int)", "gasxml", rest);
    assert_eq!(
        findings(&bridge.exits(2, "mapping check t.yaml").err),
        ["error@6", "error@7", "error@8", "error@9"]
    );
    assert_eq!(
        bridge.sql("select table_name from information_schema.tables where table_schema = 'net'"),
        ["pipes"]
    );
}

#[test]
fn a_table_that_geobridge_made_has_nothing_against_its_rule() {
    let bridge = with_pipes(
        "",
        "key: { no: ID }, geometry: { geom: route }, columns: { dn: { from: DN, type: integer } }",
    );
    bridge.load(pipes(&[pipe("", 1, "DN=50")]), MAPPED);
    assert_eq!(bridge.exits(0, "mapping check t.yaml").err, "");
}

#[test]
fn what_is_allowed_but_seldom_meant_is_a_warning() {
    let bridge = without_database();
    for (format, rules, says) in [
        (
            "gasxml",
            "{ table: t, match: [a, b] }",
            "the same identifier",
        ),
        (
            "gasxml",
            "{ table: t, match: a, geometry: [one, two] }",
            "that the file calls `two`",
        ),
        (
            "sxf",
            "{ table: t, match: 1, geometry: [one, two] }",
            "leaves `two` empty",
        ),
        (
            "sxf",
            "{ table: t, match: [1, 2], columns: { c: { from: $code, values: { 1: a } } } }",
            "matches `2`",
        ),
        (
            "sxf",
            "{ table: t, match: 1, columns: { c: { values: { x: y }, default: x } } }",
            "did you mean `y`?",
        ),
        (
            "sxf",
            "{ table: t, match: 1 }, { table: u, match: 1 }",
            "serves export only",
        ),
        (
            "sxf",
            "{ table: t, match: 1 }, { table: u, match: [1, 2] }",
            "the first match wins",
        ),
        (
            "sxf",
            "{ table: t, match: 1, key: fid }",
            "fine in a table of your own",
        ),
    ] {
        bridge.file("t.yaml", format!("format: {format}\ntables: [{rules}]"));
        assert_has(
            &bridge.exits(0, "mapping check t.yaml").err,
            &["t.yaml:2:", says],
        );
    }
}
