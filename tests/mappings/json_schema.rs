//! The JSON Schema, as an editor applies it.

use serde_json::Value;

use crate::{manual, project_file, shipped_names, without_database};

/// Applies the keywords that the schema uses, but for `pattern`.
fn accepts(root: &Value, schema: &Value, value: &Value) -> bool {
    let Some(keywords) = schema.as_object() else {
        return *schema != false;
    };
    let each = |list: &Value| {
        list.as_array()
            .cloned()
            .unwrap_or_else(|| vec![list.clone()])
            .into_iter()
    };
    let entries = || value.as_object().into_iter().flatten();
    keywords
        .iter()
        .all(|(keyword, argument)| match keyword.as_str() {
            "$ref" => accepts(
                root,
                root.pointer(&argument.as_str().unwrap()[1..]).unwrap(),
                value,
            ),
            "allOf" => each(argument).all(|schema| accepts(root, &schema, value)),
            "anyOf" => each(argument).any(|schema| accepts(root, &schema, value)),
            "oneOf" => {
                each(argument)
                    .filter(|schema| accepts(root, schema, value))
                    .count()
                    == 1
            }
            "enum" | "const" => each(argument).any(|choice| choice == *value),
            "type" => each(argument)
                .any(|name| name == type_of(value) || name == "integer" && value.is_i64()),
            "required" => {
                !value.is_object()
                    || each(argument).all(|key| value.get(key.as_str().unwrap()).is_some())
            }
            "items" => value
                .as_array()
                .into_iter()
                .flatten()
                .all(|item| accepts(root, argument, item)),
            "properties" => entries().all(|(key, value)| accepts(root, &argument[key], value)),
            "additionalProperties" => entries().all(|(key, value)| {
                !schema["properties"][key].is_null() || accepts(root, argument, value)
            }),
            "$schema" | "title" | "description" | "definitions" | "default" | "format"
            | "pattern" => true,
            other => panic!("this test does not know the keyword {other}"),
        })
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
    accepts(
        &schema,
        &schema,
        &serde_saphyr::from_str_with_options(yaml, options).unwrap(),
    )
}

#[test]
fn the_committed_schema_is_current() {
    let (printed, committed) = (
        without_database().run("mapping schema"),
        project_file("mappings/schema.json"),
    );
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
        assert_eq!(
            is_valid(&format!("format: sxf\ntables: [{{ table: t, {rule} }}]")),
            valid,
            "{rule}"
        );
    }
    assert!(
        !is_valid("format: dxf")
            && !is_valid("tables: []")
            && !is_valid("format: sxf\nunmapped: drop")
    );
}
