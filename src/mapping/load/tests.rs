//! Reading conversion tables from text, with their mistakes, and writing them again.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::mapping::spec::{Codes, ColumnRule, Short, TableRule};
use crate::mapping::{Comments, YamlPath, to_yaml};
use crate::model::ValueType;

fn parse(text: impl AsRef<[u8]>) -> Document {
    Document::parse("t", text.as_ref())
}

/// A table whose one rule has this on line 4.
fn with_rule(rest: &str) -> Document {
    parse(format!(
        "format: tango\ntables:\n  - table: t\n    {rest}\n"
    ))
}

#[track_caller]
fn rule(rest: &str) -> TableRule {
    let mut document = with_rule(rest);
    assert_eq!(document.count(Severity::Error), 0, "{}", document.report());
    document.mapping.tables.remove(0)
}

#[test]
fn codes_keep_their_spelling_everywhere() {
    for code in [
        "NO",
        "ON",
        "Y",
        "007",
        "1.10",
        "0x1",
        "1e3",
        "true",
        "1_000",
        "2005-01-01",
        ".inf",
        "+5",
        "12:30",
    ] {
        let rule = rule(&format!(
            "match: [{code}]\n    set: {{ s: {code} }}\n    columns:\n      {code}: {code}\n      \
            long: {{ from: {code}, default: {code}, values: {{ {code}: {code} }} }}"
        ));
        let long = &rule.columns["long"];
        let words = [
            Some(&rule.codes.0[0]),
            Some(&rule.set["s"]),
            Some(&long.values[code]),
            rule.columns[code].from.as_ref(),
            long.from.as_ref(),
            long.default.as_ref(),
        ];
        for word in words {
            assert_eq!(word.map(String::as_str), Some(code), "{rule:?}");
        }
    }
}

#[test]
fn null_is_a_code_in_the_file_and_null_in_the_column() {
    let rule = rule(
        "match: null\n    columns: { a: null, b: { default: null, \
         values: { null: ~, x: 'null', y: !!str null } } }",
    );
    assert_eq!(rule.codes.single().as_deref(), Some("null"));
    assert_eq!(rule.columns["a"].from.as_deref(), Some("null"));
    assert_eq!(rule.columns["b"].default, None);
    assert_eq!(
        rule.columns["b"].values.values().collect::<Vec<_>>(),
        ["", "null", "null"]
    );
}

#[test]
fn likely_spellings_mean_the_same() {
    for (guessed, proper) in [
        ("key: no", "key: { no: $id }"),
        ("key: [a, b]", "key: { a: {}, b: {} }"),
        ("geometry: geom", "geometry: { geom: {} }"),
        ("columns: [a]", "columns:\n      a:"),
        (
            "columns:\n      a:\n        type: text[]",
            "columns: { a: { type: text, repeats: true } }",
        ),
        (
            "columns: { a: { type: Double Precision } }",
            "columns: { a: { type: real } }",
        ),
        (
            "columns: { a: { type: varchar(9) } }",
            "columns: { a: { type: text } }",
        ),
        ("srid: EPSG:4326", "srid: 4326"),
        (
            "columns: { a: &a { type: date }, b: { <<: *a, from: B } }",
            "columns: { a: { type: date }, b: { type: date, from: B } }",
        ),
    ] {
        assert_eq!(rule(guessed), rule(proper));
    }
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = "format: gasxml\ntables:\n  - table: t\n    match:\túsek # č\n";
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [
        marked.clone().into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("---\n{text}...\n").into_bytes(),
        format!("{text}---\n").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ] {
        let document = parse(&bytes);
        assert_eq!(document.report(), "");
        assert_eq!(
            document.mapping.tables[0].codes.single().as_deref(),
            Some("úsek")
        );
    }
    let report = parse(encoding_rs::WINDOWS_1250.encode(text).0).report();
    assert!(
        report.starts_with("t:4:12: error: this is not UTF-8"),
        "{report}"
    );
}

#[test]
fn a_mistake_in_a_rule_has_its_line_and_its_remedy() {
    let long = format!("columns: {{ {}: A }}", "ž".repeat(32));
    for (rest, line, says) in [
        ("colums: { a: A }", 4, "did you mean `columns`?"),
        (
            "columns:\n      a: { type: intger }",
            5,
            "did you mean `integer`?",
        ),
        (
            "columns:\n      a: { type: uuid }",
            5,
            "use one of: text, integer",
        ),
        (
            "columns:\n      a: { required: yes }",
            5,
            "neither `true` nor `false`",
        ),
        ("columns:\n      a: { type: text[] }", 5, "quote it"),
        (
            "columns:\n      a: A\n      a: B",
            6,
            "the first is on line 5",
        ),
        ("columns:\n      a: $cdoe", 5, "did you mean `$code`?"),
        (
            "columns:\n      a:\n        type: date\n        default: soon",
            7,
            "not of type date",
        ),
        (
            concat!(
                "columns:\n      a:\n        type: integer\n",
                "        values:\n          1: 1\n          2: x",
            ),
            9,
            "not of type",
        ),
        (
            "columns: { a: { values: { 1,5: x } } }",
            4,
            "a value is missing",
        ),
        ("columns: { a: { factor: 0 } }", 4, "factor of 0"),
        ("columns: { a: { factor: .nan } }", 4, "not a number"),
        (
            "columns: { a: { factor: 2, type: date } }",
            4,
            "needs a number",
        ),
        ("columns: { xmin: A }", 4, "reserved"),
        (&long, 4, "too long"),
        ("key: { a: A }\n    columns: { a: B }", 5, "named twice"),
        (
            "columns: { a_type: B }\n    links: { a: A }",
            5,
            "`type_column`",
        ),
        ("key: { a: { repeats: true } }", 4, "cannot repeat"),
        ("match: *", 4, "quote it"),
        ("match: *I", 4, "quote it"),
        ("match: !DLI", 4, "quote it"),
        ("match: ~", 4, "quote it"),
        ("match: []", 4, "lists no code"),
        ("set: { a: null }", 4, "quote it"),
        ("kind: poitn", 4, "did you mean `point`?"),
        ("srid: -1", 4, "not an SRID"),
        ("columns:\n\ta: A", 5, "no tabs"),
        ("match: D*\n  - table: u\n    match: DLI", 6, "unreachable"),
        ("match: A\n  - table: t\n    match: A", 6, "unreachable"),
        (
            "match: A\n  - table: t\n    match: B\n    key: id",
            7,
            "differ in their key",
        ),
        ("match: A\n  - match: B", 5, "names no table"),
    ] {
        let report = with_rule(rest).report();
        assert!(
            report.starts_with(&format!("t:{line}:")) && report.contains(": error: "),
            "{rest}\n{report}"
        );
        assert!(report.contains(says), "{rest}\n{report}");
    }
}

#[test]
fn a_mistake_in_the_head_is_explained() {
    for (text, says) in [
        ("", "empty"),
        ("tables: []", "`format` is missing"),
        ("- format: sxf", "pairs belong here"),
        ("format: gasxlm", "did you mean `gasxml`?"),
        ("format: sxf\nschema: geobridge", "reserved"),
        ("format: sxf\nunmapped: skpi", "did you mean `skip`?"),
        ("format: sxf\nfile: { scale: 0 }", "positive"),
        ("format: sxf\nfile:\n  scale: 0,001", "as in 0.001"),
        (
            "format: sxf\nfile: { settings: { arks: x } }",
            "unknown setting",
        ),
        ("format: sxf\ntables: { pipes: {} }", "is a list"),
        ("format: sxf\n---\nformat: swde", "second YAML document"),
    ] {
        let report = parse(text).report();
        assert!(report.contains(says), "{text}\n{report}");
    }
}

#[test]
fn one_mistake_is_reported_once() {
    for rest in [
        "code: A\n  - table: u\n    match: B",
        "match: A\n  - match: B",
        "match: A\n  - tabel: u\n    match: B",
    ] {
        assert_eq!(with_rule(rest).count(Severity::Error), 1, "{rest}");
    }
}

#[test]
fn aliases_and_nesting_are_bounded() {
    let mut levels = vec!["a0: &a0 x\n".to_owned()];
    for level in 1..30 {
        let aliases = format!("*a{},", level - 1).repeat(9);
        levels.push(format!("a{level}: &a{level} [{aliases}]\n"));
    }
    let report = parse(levels.concat()).report();
    assert!(report.contains("aliases make this table too large"));
    assert_eq!(parse("[".repeat(100_000)).count(Severity::Error), 1);
    assert_eq!(parse("- ".repeat(100_000)).count(Severity::Error), 1);
    assert_eq!(parse("a: &a [*a]").count(Severity::Error), 1);
}

#[test]
fn every_key_of_the_json_schema_is_read() {
    let schema = crate::mapping::json_schema();
    for (definition, around) in [
        ("/properties", "KEY: x"),
        ("/definitions/FileRules/properties", "file: { KEY: x }"),
        ("/definitions/TableRule/properties", "tables: [{ KEY: x }]"),
        (
            "/definitions/ColumnRule/properties",
            "tables: [{ columns: { a: { KEY: x } } }]",
        ),
        (
            "/definitions/GeometryRule/properties",
            "tables: [{ geometry: { a: { KEY: x } } }]",
        ),
        (
            "/definitions/LinkRule/properties",
            "tables: [{ links: { a: { KEY: x } } }]",
        ),
    ] {
        let properties = schema.pointer(definition).unwrap().as_object().unwrap();
        for key in properties.keys() {
            let report = parse(around.replace("KEY", key)).report();
            assert!(!report.contains("unknown key"), "{key}");
        }
    }
}

#[test]
fn shipped_tables_are_the_same_when_written_and_read_again() {
    for (name, mapping) in shipped() {
        assert_eq!(load(name, Path::new("/nowhere")).unwrap(), mapping);
        assert_eq!(
            parse(to_yaml(&mapping, &Comments::new()).unwrap()).mapping,
            mapping
        );
    }
}

/// Words that YAML gives a meaning, and short texts of the letters that it does.
const AWKWARD_NAME: &str =
    "null|<<|[ -~\n\r\t\u{7f}\u{85}\u{a0}\u{2028}\u{feff}č]{0,8}|[a -]{1,5}\n?";
const YAML_PUNCTUATION: &str = "[\\[\\]{}:,&*!|>'\"#\t\n -]{1,3}";

/// A conversion table that has this name wherever a file's text can stand.
fn named_throughout(name: &str) -> Mapping {
    let column = ColumnRule {
        holds: Some(ValueType::Text),
        values: [(name.to_owned(), name.to_owned())].into(),
        default: Some(name.to_owned()),
        ..ColumnRule::named(name)
    };
    let rule = TableRule {
        table: name.to_owned(),
        codes: Codes::only(name),
        columns: [(name.to_owned(), Short(column))].into(),
        ..TableRule::default()
    };
    Mapping {
        tables: vec![rule],
        views: [(name.to_owned(), name.to_owned())].into(),
        ..Mapping::empty("sxf")
    }
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn no_name_breaks_the_written_yaml(name in AWKWARD_NAME) {
        let mapping = named_throughout(&name);
        let comments = [(YamlPath::of_rule(0), vec![name])].into();
        prop_assert_eq!(parse(to_yaml(&mapping, &comments).unwrap()).mapping, mapping);
    }

    #[test]
    fn a_damaged_table_is_reported_without_a_panic(
        from_end in 0..900_usize,
        junk in YAML_PUNCTUATION,
    ) {
        let mut bytes = SHIPPED[3].1.as_bytes().to_vec();
        let at = bytes.len().saturating_sub(from_end);
        bytes.splice(at..at, junk.bytes());
        let document = parse(bytes);
        prop_assert_eq!(document.report().is_empty(), document.findings.is_empty());
    }
}
