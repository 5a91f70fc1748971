//! Attributes and keys to cells.
//!
//! First each attribute goes to the cell of its column as it was sent. Then each cell is converted
//! to what its column holds. Where converting back would give another spelling, such as `1.5` for
//! `1,50`, the values as sent go to the detail, so that export can return them.

use std::collections::BTreeMap;

use super::{Destination, Omitted, RowDraft};
use crate::failure::Result;
use crate::mapping::detail::{self, ValueSlot};
use crate::mapping::route::{Route, ValueRoute};
use crate::mapping::spec::{self, Unmapped};
use crate::mapping::value::{BadValue, Converter};
use crate::model::catalogue::values as catalogue;
use crate::model::wording::{Argument, comma};
use crate::model::{Attribute, Change, Feature, Problem, Spelling, Text, Value, ValueType, number};
use crate::table::{Cell, Column, Holds, Row};

/// Fills all the value columns.
pub fn take(
    feature: &mut Feature,
    destination: &mut Destination<'_>,
    draft: &mut RowDraft<'_>,
) -> Result<()> {
    place_attributes(feature, destination, draft)?;
    for index in 0..destination.route.values.len() {
        complete_cell(feature, destination.route, index, draft);
    }
    Ok(())
}

/// Fills the key columns, which is all that a deletion or a reference needs.
pub fn take_key(feature: &mut Feature, route: &mut Route, draft: &mut RowDraft<'_>) {
    if route.layout.identity.is_source_id() {
        return;
    }
    for Attribute { name, value } in feature.attributes.drain(..) {
        let from = spec::escaped(&name);
        let canonical = (route.conventions.canonical_name)(&from);
        if let Some(indexes) = route.values_by_name.get(canonical.as_ref()) {
            push_to_cells(value, indexes, route, &mut draft.row);
        }
    }
    for index in 0..route.values.len() {
        if route.values[index].is_key {
            complete_cell(feature, route, index, draft);
        }
    }
}

/// Puts each attribute, as it was sent, in the cell of its column or else in the detail.
fn place_attributes(
    feature: &mut Feature,
    destination: &mut Destination<'_>,
    draft: &mut RowDraft<'_>,
) -> Result<()> {
    let policy = destination.policy();
    let canonical_name = destination.route.conventions.canonical_name;
    let mut unmapped: BTreeMap<Text, Vec<Option<Text>>> = BTreeMap::new();
    for Attribute { name, value } in feature.attributes.drain(..) {
        let from = spec::escaped(&name);
        let canonical = canonical_name(&from);
        let mut indexes = destination.route.values_by_name.get(canonical.as_ref());
        if indexes.is_none() && policy == Unmapped::Add {
            destination.infer_value(&feature.class, &name)?;
            indexes = destination.route.values_by_name.get(canonical.as_ref());
        }
        match indexes {
            Some(indexes) => push_to_cells(value, indexes, destination.route, &mut draft.row),
            None if policy.is_stored() => unmapped.entry(name).or_default().push(value),
            None => draft.leave_out(policy, Omitted::Attribute, &name),
        }
    }
    for (name, values) in unmapped {
        let slot = format!("{}{name}", detail::ATTRIBUTE);
        if values == [None] {
            draft.clear_slot(&slot);
        } else {
            draft.detail.put(&slot, &values);
        }
    }
    Ok(())
}

/// Adds a value to the cells of these of the route's `values`. Nearly always that is one, which
/// needs no copy.
#[inline]
fn push_to_cells(value: Option<Text>, indexes: &[usize], route: &Route, row: &mut Row) {
    let Some((last, others)) = indexes.split_last() else {
        return;
    };
    for index in others {
        row.cell_mut(route.values[*index].column)
            .push(value.clone());
    }
    row.cell_mut(route.values[*last].column).push(value);
}

/// Brings the cell of one of the route's `values` from what was sent to what is stored.
#[inline]
fn complete_cell(feature: &Feature, route: &mut Route, index: usize, draft: &mut RowDraft<'_>) {
    let value = &route.values[index];
    if !draft.row.cell(value.column).is_mentioned()
        && let Some(own) = own_value(feature, &draft.row.id, &value.from)
    {
        *draft.row.cell_mut(value.column) = Cell::One(own);
    }
    let sent = draft.row.cell(value.column);
    if value.converter.is_plain() && !matches!(sent, Cell::Many(_)) {
        default_or_require(value, draft);
        return;
    }
    // A wrong value has its own error, and is not a missing one as well.
    let is_required = value.converter.rule.required || value.is_key;
    let is_wrong = is_required
        && sent
            .first()
            .is_some_and(|text| value.converter.read(text).is_err());
    convert_cell(route, index, draft);
    if !is_wrong {
        default_or_require(&route.values[index], draft);
    }
}

/// The identifier, the code or a part of the key, if that is what the column takes.
fn own_value(feature: &Feature, id: &Text, from: &str) -> Option<Text> {
    match from {
        spec::ID if id.is_empty() => None,
        spec::ID => Some(id.clone()),
        spec::CODE => Some(feature.code.as_ref().unwrap_or(&feature.class).clone()),
        _ => {
            let mut parts = feature.key.iter();
            let part = parts.find(|part| part.name.eq_ignore_ascii_case(from))?;
            Some(part.value.clone())
        }
    }
}

/// Turns a cell's values from the file's into the column's. If export would not give them back as
/// they were, they also go to the detail.
fn convert_cell(route: &mut Route, index: usize, draft: &mut RowDraft<'_>) {
    let column = route.values[index].column;
    if !draft.row.cell(column).is_mentioned() {
        return;
    }
    let sent = std::mem::take(draft.row.cell_mut(column));
    let overflows = matches!(sent, Cell::Many(_)) && !route.make_array(column);
    let spelling = &route.conventions.spelling;
    let value_route = &mut route.values[index];
    let target = &mut route.layout.columns[column];
    if overflows {
        draft.report(catalogue::column_holds_one_value(
            &value_route.from,
            &target.name,
        ));
    }

    let most_values = if overflows { 1 } else { usize::MAX };
    let mut all_come_back = !overflows;
    let mut stored = Cell::Absent;
    for text in sent.values().take(most_values) {
        let value = text.and_then(|text| read_value(text, value_route, target, draft));
        all_come_back &= comes_back(text, value.as_ref(), value_route, spelling);
        stored.push(match value {
            None => None,
            // A column that may yet become text needs the text as it was sent.
            Some(_) if value_route.widens => text.cloned(),
            Some(value) => Some(value.spell(&Spelling::ISO)),
        });
    }
    if !all_come_back {
        let sent = sent.values().map(Option::<&Text>::cloned).collect();
        draft.detail.put(&target.name, &ValueSlot { sent });
    }
    if stored == Cell::Absent {
        stored = Cell::Null;
    }
    *draft.row.cell_mut(column) = stored;
}

/// Whether exporting the stored value gives what was sent.
fn comes_back(
    sent: Option<&Text>,
    stored: Option<&Value>,
    route: &ValueRoute,
    spelling: &Spelling,
) -> bool {
    match (sent, stored) {
        // Export would leave the offset out.
        (_, Some(Value::Text(_))) if route.converter.has_zone => false,
        (sent, Some(stored)) => sent == Some(&route.converter.write(stored, spelling)),
        (None, None) => true,
        // An empty value and null are the same in every type but text.
        (Some(sent), None) => {
            let is_typed = route.is_declared_typed || route.converter.holds != ValueType::Text;
            is_typed && sent.is_empty()
        }
    }
}

/// What the column holds for one value. It widens the column if it may, or reports what is wrong.
fn read_value(
    text: &Text,
    route: &mut ValueRoute,
    column: &mut Column,
    draft: &mut RowDraft<'_>,
) -> Option<Value> {
    let mut read = route.converter.read(text);
    if route.widens && (read.is_err() || would_lose_leading_zero(&route.converter, text)) {
        let warning = widen(text, route, column);
        draft.report(warning.with_value(text.as_str()));
        read = route.converter.read(text);
    }
    let (name, converter) = (&route.from, &route.converter);
    let problem = match read {
        Ok(value) if !converter.is_unlisted(text) => return value,
        Ok(_) => catalogue::unlisted_value_stored(name, first_listed_values(converter)),
        Err(BadValue::Unlisted) => {
            catalogue::unlisted_value_refused(name, first_listed_values(converter))
        }
        Err(BadValue::NotOfType) => {
            catalogue::value_not_of_type(name, converter.holds.name(), &column.name)
        }
    };
    draft.report(problem.with_value(text.as_str()));
    read.ok().flatten()
}

/// Gives the column a type that holds this text, and returns the warning about it.
fn widen(text: &str, route: &mut ValueRoute, column: &mut Column) -> Problem {
    let declared = route.converter.holds;
    let is_decimal = declared == ValueType::Integer
        && !would_lose_leading_zero(&route.converter, text)
        && ValueType::Numeric.parse(text).is_some();
    let widened = if is_decimal {
        ValueType::Numeric
    } else {
        ValueType::Text
    };
    route.converter.holds = widened;
    if let Holds::Value { of, .. } = &mut column.holds {
        *of = widened;
    }
    catalogue::type_widened(&route.from, declared.name(), &column.name, widened.name())
}

fn would_lose_leading_zero(converter: &Converter, text: &str) -> bool {
    matches!(converter.holds, ValueType::Integer | ValueType::Numeric)
        && number::has_leading_zero(text)
}

fn first_listed_values(converter: &Converter) -> Argument {
    const MOST_SHOWN: usize = 20;
    Argument::list(converter.rule.values.keys().take(MOST_SHOWN), comma())
}

/// Gives an empty cell its default, or reports it if it is required.
fn default_or_require(route: &ValueRoute, draft: &mut RowDraft<'_>) {
    let rule = &route.converter.rule;
    if !(rule.required || route.is_key || rule.default.is_some()) {
        return;
    }
    let change = draft.row.change;
    let cell = draft.row.cell_mut(route.column);
    if cell.first().is_some_and(|text| !text.is_empty()) {
        return;
    }
    // What a record does not mention may have a stored value, which an update leaves alone.
    let may_keep_stored = !route.is_key && !cell.is_mentioned();
    match &rule.default {
        Some(default) if may_keep_stored => *cell = Cell::Default(default.into()),
        Some(default) => *cell = Cell::One(default.into()),
        None if may_keep_stored && matches!(change, Change::Update | Change::Earlier) => {}
        None => draft.report(catalogue::required_value_missing(&route.from)),
    }
}
