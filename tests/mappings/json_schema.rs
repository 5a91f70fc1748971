//! The JSON Schema, as an editor applies it.

use serde_json::Value;

use crate::{manual, project_file, shipped_names, without_database};

/// Applies the keywords that the schema uses, but for `pattern`.
fn accepts(root: &Value, schema: &Value, value: &Value) -> bool {
    let Some(keywords) = schema.as_object() else {
        return *schema != false;
    };
    keywords
        .iter()
        .all(|(keyword, argument)| satisfies(root, schema, keyword, argument, value))
}

/// Applies one keyword of `schema`.
fn satisfies(root: &Value, schema: &Value, keyword: &str, argument: &Value, value: &Value) -> bool {
    let mut arguments = one_or_many(argument).iter();
    let mut entries = value.as_object().into_iter().flatten();
    let mut items = value.as_array().into_iter().flatten();
    match keyword {
        "$ref" => {
            let pointer = &argument.as_str().unwrap()[1..];
            accepts(root, root.pointer(pointer).unwrap(), value)
        }
        "allOf" => arguments.all(|schema| accepts(root, schema, value)),
        "anyOf" => arguments.any(|schema| accepts(root, schema, value)),
        "oneOf" => {
            let accepting = arguments.filter(|schema| accepts(root, schema, value));
            accepting.count() == 1
        }
        "enum" | "const" => arguments.any(|choice| choice == value),
        "type" => {
            arguments.any(|name| name == type_of(value) || name == "integer" && value.is_i64())
        }
        "required" => {
            !value.is_object() || arguments.all(|key| value.get(key.as_str().unwrap()).is_some())
        }
        "items" => items.all(|item| accepts(root, argument, item)),
        "properties" => entries.all(|(key, value)| accepts(root, &argument[key], value)),
        "additionalProperties" => entries.all(|(key, value)| {
            !schema["properties"][key].is_null() || accepts(root, argument, value)
        }),
        "$schema" | "title" | "description" | "definitions" | "default" | "format" | "pattern" => {
            true
        }
        other => panic!("this test does not know the keyword {other}"),
    }
}

fn one_or_many(argument: &Value) -> &[Value] {
    match argument {
        Value::Array(items) => items,
        one => std::slice::from_ref(one),
    }
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

fn is_valid(yaml: &str) -> bool {
    let schema: Value = serde_json::from_str(&project_file("mappings/schema.json")).unwrap();
    let options = serde_saphyr::options! { strict_booleans: true };
    let table = serde_saphyr::from_str_with_options(yaml, options).unwrap();
    accepts(&schema, &schema, &table)
}

#[test]
fn the_committed_schema_is_current() {
    let printed = without_database().run("mapping schema");
    let committed = project_file("mappings/schema.json");
    assert!(
        printed == committed,
        "run `geobridge mapping schema > mappings/schema.json`"
    );
}

#[test]
fn it_accepts_the_shipped_tables_and_those_of_the_manual() {
    let shipped = shipped_names()
        .into_iter()
        .map(|name| project_file(&format!("mappings/{name}.yaml")));
    for table in shipped.chain(manual::blocks("yaml")) {
        assert!(is_valid(&table), "{table}");
    }
}

#[test]
fn it_tells_short_forms_from_mistakes() {
    for (rule, valid) in [
        (
            "match: [31120000, 1.5, DLI], key: no, geometry: [a, b]",
            true,
        ),
        (
            "columns: { a: 9, b: { default: 0, values: { 1: true, 2: null } } }, set: { c: 5 }",
            true,
        ),
        ("colums: {}", false),
        ("columns: { a: { form: A } }", false),
        ("columns: { a: { required: maybe } }", false),
        ("unmapped: drop", false),
        ("kind: blob", false),
    ] {
        let table = format!("format: sxf\ntables: [{{ table: t, {rule} }}]");
        assert_eq!(is_valid(&table), valid, "{rule}");
    }
    assert!(!is_valid("format: dxf"));
    assert!(!is_valid("tables: []"));
    assert!(!is_valid("format: sxf\nunmapped: drop"));
}
