//! The classes that a rule's rows go out as.
//!
//! A file's header declares them before any row is read. A row's own class is the first of these
//! that the rule matches: what its columns say, what its detail says, and the rule's usual class.

use super::{Departures, ExportRule};
use crate::format::TableScheme;
use crate::mapping::detail::FeatureSlot;
use crate::mapping::spec;
use crate::mapping::value::Converter;
use crate::model::{Class, Field, FieldType, ShapeField, Text, ValueType};
use crate::table::Row;

/// A row's class, and the code that stands beside it in a format that has both.
///
/// `mapped_code` is what a `$code` column says, which comes before geobridge's own code column.
pub fn class_and_code(
    rule: &ExportRule,
    row: &Row,
    mapped_code: Option<Text>,
    slot: &FeatureSlot,
    departures: &mut Departures,
) -> (Text, Option<Text>) {
    let has_mapped_code = mapped_code.is_some();
    let column_code = mapped_code.or_else(|| rule.stored_code(row));
    let detail_class = slot.class.as_ref().filter(|class| allows(rule, class));
    let fallback = detail_class.unwrap_or(&rule.usual_class);

    // The record came with a code beside its class, so that is what the columns hold.
    if slot.code.is_some() {
        let code = if rule.route.code_column.is_some() {
            column_code
        } else {
            column_code.or_else(|| slot.code.clone())
        };
        return (fallback.clone(), code);
    }
    let table_tells_class = rule.origin.conventions.tables == TableScheme::TablePerClass;
    match column_code {
        None => (fallback.clone(), None),
        Some(code) if allows(rule, &code) => (code, None),
        // Where the table tells the class, any other code stands beside it.
        Some(code) if table_tells_class && !has_mapped_code => (fallback.clone(), Some(code)),
        Some(_) => {
            departures.code_replaced = true;
            (fallback.clone(), None)
        }
    }
}

fn allows(rule: &ExportRule, class: &Text) -> bool {
    *class == rule.usual_class || rule.spec.codes.matches(class)
}

/// A class for each code that the rule spells out, and for each of `stored_codes` that it matches.
pub fn declarations(rule: &ExportRule, stored_codes: Vec<Text>) -> Vec<Class> {
    let codes = &rule.spec.codes;
    let mut names: Vec<Text> = codes.literals().map(Text::from).collect();
    names.extend(stored_codes.into_iter().filter(|code| codes.matches(code)));
    if names.is_empty() {
        names.push(rule.usual_class.clone());
    }
    let fields = fields(rule);
    let shapes = shape_fields(rule);
    let classes = names.into_iter().map(|name| Class {
        name,
        kind: rule.spec.kind,
        fields: fields.clone(),
        shapes: shapes.clone(),
    });
    classes.collect()
}

fn fields(rule: &ExportRule) -> Vec<Field> {
    let route = &rule.route;
    let mut fields = Vec::new();
    for value in route.values.iter().filter(|value| rule.is_attribute(value)) {
        fields.push(Field {
            name: spec::unescaped(&value.from).into(),
            holds: FieldType::Value(type_in_file(&value.converter)),
            repeats: route.is_array(value.column),
        });
    }
    for link in &route.links {
        fields.push(Field {
            name: link.from.clone(),
            holds: FieldType::Link,
            repeats: route.is_array(link.column),
        });
    }
    fields
}

fn shape_fields(rule: &ExportRule) -> Vec<ShapeField> {
    let shapes = rule.route.shapes.iter();
    shapes
        .map(|shape| rule.shape_field(shape.column, rule.shape_name(shape)))
        .collect()
}

/// The type of the file's values, which a list or a factor can make another than the column's.
fn type_in_file(Converter { rule, holds, .. }: &Converter) -> ValueType {
    if !rule.values.is_empty() {
        let all_are_integers = rule.values.keys().all(|sent| is_plain_integer(sent));
        return if all_are_integers {
            ValueType::Integer
        } else {
            ValueType::Text
        };
    }
    match holds {
        ValueType::Integer if rule.factor.is_some() => ValueType::Numeric,
        other => *other,
    }
}

/// Whether the text is an integer with no plus sign and no leading zero.
fn is_plain_integer(text: &str) -> bool {
    text.parse::<i64>()
        .is_ok_and(|number| number.to_string() == text)
}
