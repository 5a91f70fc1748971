//! Value columns to attributes, to parts of the key, and to the code.
//!
//! A value goes out as it was sent, if the detail has that and it still gives what the column
//! holds. Otherwise the column's value is converted back, and spelt as the target format does.

use smallvec::{SmallVec, smallvec};

use super::{Departures, ExportRule};
use crate::mapping::detail::{self, Detail, ValueSlot};
use crate::mapping::route::{Route, ValueRoute};
use crate::mapping::spec;
use crate::model::{Attribute, KeyPart, Text, ValueType};
use crate::table::{Cell, Row};

/// What a row's value columns say.
pub struct ExportedValues {
    pub attributes: Vec<Attribute>,
    /// Empty unless the key columns are the named parts of a key.
    pub key: SmallVec<[KeyPart; 1]>,
    /// What a `$code` column says.
    pub code: Option<Text>,
}

/// The values of one cell, as the file gets them. A cell without any gives one null.
type Spellings = SmallVec<[Option<Text>; 1]>;

/// Empties the row's value cells. If the key is a `$id` column, that becomes the row's `id`, and if
/// a key column is null, the row loses its `id`.
pub fn take(
    rule: &ExportRule,
    row: &mut Row,
    detail: &Detail<'_>,
    departures: &mut Departures,
) -> ExportedValues {
    let route = &rule.route;
    let mut values = ExportedValues {
        attributes: Vec::with_capacity(route.values.len()),
        key: SmallVec::new(),
        code: None,
    };
    for value in &route.values {
        let cell = std::mem::take(row.cell_mut(value.column));
        if !rule.is_attribute(value) {
            for text in spellings(rule, value, cell, detail) {
                add_to_identity(value, text, &mut row.id, &mut values);
            }
        } else if is_first_with_its_name(route, value) {
            for text in spellings(rule, value, cell, detail) {
                note_departures(value, text.as_ref(), departures);
                values.attributes.push(Attribute {
                    name: Text::new(spec::unescaped(&value.from)),
                    value: text,
                });
            }
        }
    }
    add_unmapped(route, detail, &mut values.attributes);
    values
}

/// Takes a value that is the code, the identifier or a part of the key.
fn add_to_identity(
    value: &ValueRoute,
    text: Option<Text>,
    id: &mut Text,
    values: &mut ExportedValues,
) {
    let Some(text) = text else {
        if value.is_key {
            id.clear();
        }
        return;
    };
    match value.from.as_str() {
        spec::CODE => values.code = Some(text),
        spec::ID if value.is_key => *id = text,
        spec::ID => {}
        _ => values.key.push(KeyPart {
            name: value.from.clone(),
            value: text,
        }),
    }
}

/// Several columns may read one attribute, and the first gives it back.
fn is_first_with_its_name(route: &Route, value: &ValueRoute) -> bool {
    let all_names_differ = route.values_by_name.len() == route.values.len();
    if all_names_differ {
        return true;
    }
    let first = route.values.iter().find(|other| other.from == value.from);
    first.is_none_or(|first| first.column == value.column)
}

fn note_departures(value: &ValueRoute, text: Option<&Text>, departures: &mut Departures) {
    match text {
        Some(text) => departures.unlisted_value |= value.converter.refuses_as_unlisted(text),
        None => departures.required_missing |= value.converter.rule.required,
    }
}

/// Adds the attributes that had no column when they were imported.
fn add_unmapped(route: &Route, detail: &Detail<'_>, attributes: &mut Vec<Attribute>) {
    for (name, values) in detail.marked::<Vec<Option<Text>>>(detail::ATTRIBUTE) {
        // It may have been given a column since, and then counts only while that is null.
        if route.values.iter().any(|value| value.from == name) {
            let mut in_column = attributes.iter().filter(|other| other.name == name);
            if in_column.any(|other| other.value.is_some()) {
                continue;
            }
            attributes.retain(|other| other.name != name);
        }
        for value in values {
            attributes.push(Attribute {
                name: name.into(),
                value,
            });
        }
    }
}

#[inline]
fn spellings(rule: &ExportRule, value: &ValueRoute, cell: Cell, detail: &Detail<'_>) -> Spellings {
    if let Some(ValueSlot { sent }) = detail.get(rule.route.column_name(value.column))
        && still_stands(rule, value, &sent, &cell)
    {
        return sent.into();
    }
    match cell {
        Cell::One(stored) => smallvec![Some(convert_back(rule, value, stored))],
        Cell::Many(mut texts) if !texts.is_empty() => {
            for text in &mut texts {
                *text = text.take().map(|stored| convert_back(rule, value, stored));
            }
            texts.into()
        }
        _ => smallvec![None],
    }
}

/// Whether the values that were sent can go out in place of the cell's.
fn still_stands(rule: &ExportRule, value: &ValueRoute, sent: &[Option<Text>], cell: &Cell) -> bool {
    let converter = &value.converter;
    // Each format has its own way to spell numbers and dates.
    let spelling_suits = rule.origin.name == rule.target.name || converter.holds == ValueType::Text;
    let stored: Vec<Option<&Text>> = match cell {
        Cell::Null => vec![None],
        _ => cell.values().collect(),
    };
    // A column that is no array holds only the first of several values.
    let holds_first_only = !rule.route.is_array(value.column) && !sent.is_empty();
    let count_agrees = sent.len() == stored.len() || holds_first_only;
    let mut pairs = sent.iter().zip(stored);
    spelling_suits
        && count_agrees
        && pairs.all(|(sent, stored)| converter.agrees(sent.as_ref(), stored))
}

/// A text that is not of the rule's type goes out as it is.
fn convert_back(rule: &ExportRule, value: &ValueRoute, stored: Text) -> Text {
    let converter = &value.converter;
    if converter.is_plain() {
        return stored;
    }
    match converter.stored_value(&stored) {
        Some(parsed) => converter.write(&parsed, &rule.target.conventions.spelling),
        None => stored,
    }
}
