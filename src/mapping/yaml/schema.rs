//! The JSON Schema of a conversion table, for editors.
//!
//! It is derived from the types in `spec`, which describe what serde stores. The YAML reader takes
//! more than that, such as `EPSG:5514` or `varchar(9)`, so the schema is then widened to match.

use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::reader::TYPE_SPELLINGS;
use crate::format::FORMATS;
use crate::mapping::Mapping;

pub fn json_schema() -> Value {
    let mut schema = SchemaSettings::draft07()
        .into_generator()
        .into_root_schema_for::<Mapping>()
        .to_value();
    take_any_word_as_text(&mut schema);
    schema["title"] = json!("geobridge conversion table");
    schema["properties"]["format"]["enum"] = FORMATS.iter().map(|format| format.name).collect();

    let types = &mut schema["definitions"];
    types["ValueType"] = value_type();
    types["UnmappedRulesOrWord"]["anyOf"][0] = json!({ "$ref": "#/definitions/Unmapped" });
    for key in ["key", "geometry", "columns", "links"] {
        types["TableRule"]["properties"][key]["type"] = json!(["object", "array", "string"]);
    }
    for owner in ["FileRules", "TableRule"] {
        let srid = &mut types[owner]["properties"]["srid"];
        *srid = json!({
            "description": srid["description"],
            "type": ["integer", "string"],
            "pattern": "^(EPSG:)?[0-9]+$",
        });
    }
    types["FileRules"]["properties"]["settings"] = settings();
    schema
}

/// An editor offers the types' own names, and accepts all their spellings.
fn value_type() -> Value {
    let own_names = TYPE_SPELLINGS.map(|(of, _)| of.name());
    let spellings = TYPE_SPELLINGS.map(|(_, spellings)| spellings).concat();
    let with_size_or_brackets = format!(r"^({}) ?(\(.*\))?(\[\])?$", spellings.join("|"));
    json!({
        "anyOf": [
            { "enum": own_names },
            { "type": "string", "pattern": with_size_or_brackets },
        ]
    })
}

fn settings() -> Value {
    let mut known = Map::new();
    for format in FORMATS {
        for setting in format.conventions.settings {
            known.insert(setting.name.to_owned(), json!({ "enum": setting.values }));
        }
    }
    json!({
        "description": "Choices that the format's specification leaves open.",
        "type": "object",
        "properties": known,
        "additionalProperties": false,
    })
}

/// An editor sees a number, a truth value or null where geobridge sees a code.
fn take_any_word_as_text(schema: &mut Value) {
    match schema {
        Value::Array(items) => items.iter_mut().for_each(take_any_word_as_text),
        Value::Object(entries) => {
            let is_choice = entries.contains_key("enum") || entries.contains_key("const");
            if !is_choice
                && let Some(of) = entries.get_mut("type")
                && (*of == "string" || of[0] == "string")
            {
                *of = json!(["string", "number", "boolean", "null"]);
            }
            entries.values_mut().for_each(take_any_word_as_text);
        }
        _ => {}
    }
}
