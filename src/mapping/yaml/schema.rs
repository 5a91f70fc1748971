//! The JSON Schema of a conversion table, for editors.

use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::words::TYPES;
use crate::format::FORMATS;
use crate::mapping::Mapping;

/// What the types of the syntax say of themselves, widened by all that the reader also takes.
pub fn json_schema() -> Value {
    let mut schema = SchemaSettings::draft07()
        .into_generator()
        .into_root_schema_for::<Mapping>()
        .to_value();
    take_any_word_as_text(&mut schema);
    schema["title"] = json!("geobridge conversion table");
    schema["properties"]["format"]["enum"] = FORMATS.iter().map(|format| format.name).collect();
    let types = &mut schema["definitions"];
    let spellings: Vec<&str> = TYPES
        .iter()
        .flat_map(|(_, names)| names.iter().copied())
        .collect();
    let with_size_or_brackets = format!(r"^({}) ?(\(.*\))?(\[\])?$", spellings.join("|"));
    let own_names = TYPES.map(|(of, _)| of.name());
    types["ValueType"] = json!({ "anyOf": [{ "enum": own_names }, { "type": "string", "pattern": with_size_or_brackets }] });
    types["UnmappedRulesOrWord"]["anyOf"][0] = json!({ "$ref": "#/definitions/Unmapped" });
    for key in ["key", "geometry", "columns", "links"] {
        types["TableRule"]["properties"][key]["type"] = json!(["object", "array", "string"]);
    }
    for owner in ["FileRules", "TableRule"] {
        let srid = &mut types[owner]["properties"]["srid"];
        *srid = json!({ "description": srid["description"], "type": ["integer", "string"], "pattern": "^(EPSG:)?[0-9]+$" });
    }
    types["FileRules"]["properties"]["settings"] = settings();
    schema
}

fn settings() -> Value {
    let settings = FORMATS
        .iter()
        .flat_map(|format| format.conventions.settings);
    let known: serde_json::Map<_, _> = settings
        .map(|it| (it.name.to_owned(), json!({ "enum": it.values })))
        .collect();
    let description = "Choices that the format's specification leaves open.";
    json!({ "description": description, "type": "object", "properties": known, "additionalProperties": false })
}

/// An editor sees a number, a truth value or null where geobridge sees a code.
fn take_any_word_as_text(schema: &mut Value) {
    match schema {
        Value::Array(items) => items.iter_mut().for_each(take_any_word_as_text),
        Value::Object(entries) => {
            let is_choice = entries.contains_key("enum") || entries.contains_key("const");
            if let Some(of) = entries
                .get_mut("type")
                .filter(|of| !is_choice && (**of == "string" || of[0] == "string"))
            {
                *of = json!(["string", "number", "boolean", "null"]);
            }
            entries.values_mut().for_each(take_any_word_as_text);
        }
        _ => {}
    }
}
