//! Attributes and keys to cells.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::infer::escaped;
use super::{Draft, Importer};
use crate::failure::Result;
use crate::mapping::detail::{self, ValueSlot};
use crate::mapping::route::{Route, ValueRoute};
use crate::mapping::spec::{self, Unmapped};
use crate::mapping::value::{Converter, Misfit};
use crate::model::{Attribute, Change, Feature, Problem, Spelling, Text, Value, ValueType};
use crate::table::{Cell, Holds};

impl Importer {
    /// Fills the value columns; unless the feature is wanted `whole`, only those of its key.
    pub(super) fn take_values(
        &mut self,
        feature: &mut Feature,
        whole: bool,
        draft: &mut Draft<'_>,
    ) -> Result<()> {
        if !whole && self.routes[draft.route].layout.identity.is_source_id() {
            return Ok(());
        }
        self.gather_attributes(feature, whole, draft)?;
        let spelling = &self.format.conventions.spelling;
        let route = &mut self.routes[draft.route];
        for index in 0..route.values.len() {
            let value = &route.values[index];
            if !whole && !value.is_key {
                continue;
            }
            if !draft.row.cell(value.column).is_mentioned()
                && let Some(own) = own_value(feature, &draft.row.id, &value.from)
            {
                *draft.row.cell_mut(value.column) = Cell::One(own);
            }
            let sent = draft.row.cell(value.column);
            if value.converter.is_plain() && !matches!(sent, Cell::Many(_)) {
                fill_in(value, draft);
                continue;
            }
            // A wrong value has its own error, and is not a missing one as well.
            let is_required = value.converter.rule.required || value.is_key;
            let is_wrong = is_required
                && sent
                    .first()
                    .is_some_and(|text| value.converter.read(text).is_err());
            convert(route, index, spelling, draft);
            if !is_wrong {
                fill_in(&route.values[index], draft);
            }
        }
        Ok(())
    }

    /// Puts each attribute, as it was sent, in the cell of its column.
    fn gather_attributes(
        &mut self,
        feature: &mut Feature,
        whole: bool,
        draft: &mut Draft<'_>,
    ) -> Result<()> {
        let mut unmapped: BTreeMap<Text, Vec<Option<Text>>> = BTreeMap::new();
        let policy = self.unmapped_attributes(draft.route);
        let canonical = self.format.conventions.canonical_name;
        for Attribute { name, value } in feature.attributes.drain(..) {
            let escaped = escaped(&name);
            let key = canonical(&escaped);
            let mut places = self.routes[draft.route].attributes.get(key.as_ref());
            if places.is_none() && whole && policy == Unmapped::Add {
                self.infer_value(draft.route, &feature.class, &name)?;
                places = self.routes[draft.route].attributes.get(key.as_ref());
            }
            let route = &self.routes[draft.route];
            match places.and_then(|places| places.split_last()) {
                Some((last, others)) => {
                    for place in others {
                        draft
                            .row
                            .cell_mut(route.values[*place].column)
                            .push(value.clone());
                    }
                    draft.row.cell_mut(route.values[*last].column).push(value);
                }
                None if !whole => {}
                None if matches!(policy, Unmapped::Keep | Unmapped::Add) => {
                    unmapped.entry(name).or_default().push(value);
                }
                None => self.leave_out(policy, "attribute", &name, feature.line, draft.problems),
            }
        }
        for (name, values) in unmapped {
            let slot = format!("{}{name}", detail::ATTRIBUTE);
            if values != [None] {
                draft.detail.put(&slot, &values);
            } else if matches!(feature.change, Change::Upsert | Change::Update) {
                draft.detail.put(&slot, &());
            }
        }
        Ok(())
    }
}

/// The identifier, the code or a part of the key, if that is what the column takes.
fn own_value(feature: &Feature, id: &Text, from: &str) -> Option<Text> {
    match from {
        spec::ID => Some(id.clone()).filter(|id| !id.is_empty()),
        spec::CODE => Some(
            feature
                .code
                .clone()
                .unwrap_or_else(|| feature.class.clone()),
        ),
        _ => feature
            .key
            .iter()
            .find(|part| part.name.eq_ignore_ascii_case(from))
            .map(|part| part.value.clone()),
    }
}

/// Turns a cell's values from the file's into the column's, and keeps them if they would not come
/// back.
fn convert(route: &mut Route, index: usize, spelling: &Spelling, draft: &mut Draft<'_>) {
    let column = route.values[index].column;
    if !draft.row.cell(column).is_mentioned() {
        return;
    }
    let sent = std::mem::take(draft.row.cell_mut(column));
    let overflows = matches!(sent, Cell::Many(_)) && !route.make_array(column);
    if overflows {
        let (from, name) = (
            &route.values[index].from,
            &route.layout.columns[column].name,
        );
        let message = format!(
            "{from} repeats, but column {name} holds one value; the others are kept for export only"
        );
        draft.report(Problem::warning(
            "column-too-narrow",
            message,
            "Make the column an array.",
        ));
    }
    let mut comes_back = !overflows;
    let mut stored = Cell::Absent;
    for text in sent.values().take(if overflows { 1 } else { usize::MAX }) {
        let value = text.and_then(|text| read(route, index, text, draft));
        let ValueRoute {
            converter,
            widens,
            is_declared_typed,
            ..
        } = &route.values[index];
        let written = value.as_ref().map(|value| converter.write(value, spelling));
        // An empty value and null are the same in every type but text.
        let is_typed = *is_declared_typed || converter.holds != ValueType::Text;
        let is_blank = is_typed && written.is_none() && text.is_some_and(Text::is_empty);
        comes_back &= is_blank || written.as_ref() == text;
        // A column that may yet become text needs the text as it was sent.
        stored.push(value.and_then(|value| {
            if *widens {
                text.cloned()
            } else {
                Some(value.spell(&Spelling::ISO))
            }
        }));
    }
    if !comes_back {
        let sent = sent.values().map(Option::<&Text>::cloned).collect();
        draft
            .detail
            .put(&route.layout.columns[column].name, &ValueSlot { sent });
    }
    *draft.row.cell_mut(column) = if stored == Cell::Absent {
        Cell::Null
    } else {
        stored
    };
}

fn read(route: &mut Route, index: usize, text: &Text, draft: &mut Draft<'_>) -> Option<Value> {
    let ValueRoute {
        from,
        converter,
        widens,
        column,
        ..
    } = &mut route.values[index];
    let mut read = converter.read(text);
    let column = &mut route.layout.columns[*column];
    if *widens && (read.is_err() || has_leading_zero(converter, text)) {
        let declared = converter.holds;
        let is_decimal = declared == ValueType::Integer
            && read.is_err()
            && ValueType::Numeric.parse(text).is_some();
        converter.holds = if is_decimal && !has_leading_zero(converter, text) {
            ValueType::Numeric
        } else {
            ValueType::Text
        };
        if let Holds::Value { of, .. } = &mut column.holds {
            *of = converter.holds;
        }
        let (declared, now) = (declared.name(), converter.holds.name());
        let message = format!(
            "{from} is declared {declared}, which would lose this value; column {} is {now}",
            column.name
        );
        draft.report(
            Problem::warning("type-widened", message, "Check the value.").with_value(text.as_str()),
        );
        read = converter.read(text);
    }
    let listed = || {
        converter
            .rule
            .values
            .keys()
            .take(20)
            .map(String::as_str)
            .collect::<SmallVec<[_; 20]>>()
            .join(", ")
    };
    let problem = match read {
        Ok(_) if !converter.is_unlisted(text) => return read.ok().flatten(),
        Ok(_) => Problem::warning(
            "value-unlisted",
            format!("the value of {from} is not in its list, and is stored as it came"),
            format!("The list has: {}.", listed()),
        ),
        Err(Misfit::Unlisted) => Problem::error(
            "value-unlisted",
            format!("the value of {from} is not in its list"),
            format!("Use one of: {}.", listed()),
        ),
        Err(Misfit::NotOfType) => Problem::error(
            "value-type",
            format!(
                "the value of {from} is no {}, as column {} needs",
                converter.holds.name(),
                column.name
            ),
            "Correct the value. A date needs a four-digit year and a clear order, as in 2024-03-01 or 1.3.2024.",
        ),
    };
    draft.report(problem.with_value(text.as_str()));
    read.ok().flatten()
}

fn has_leading_zero(converter: &Converter, text: &str) -> bool {
    matches!(converter.holds, ValueType::Integer | ValueType::Numeric)
        && matches!(text.trim_ascii_start().as_bytes(), [b'0', b'0'..=b'9', ..])
}

/// Applies the default, and reports a missing value that is required.
fn fill_in(value: &ValueRoute, draft: &mut Draft<'_>) {
    let rule = &value.converter.rule;
    if !(rule.required || value.is_key || rule.default.is_some()) {
        return;
    }
    let change = draft.row.change;
    let cell = draft.row.cell_mut(value.column);
    if cell.first().is_some_and(|text| !text.is_empty()) {
        return;
    }
    if let Some(default) = &rule.default {
        *cell = if cell.is_mentioned() || value.is_key {
            Cell::One(default.into())
        } else {
            Cell::Default(default.into())
        };
    } else if value.is_key
        || cell.is_mentioned()
        || !matches!(change, Change::Update | Change::Earlier)
    {
        let message = format!("{} is required, but has no value", value.from);
        draft.report(Problem::error(
            "value-missing",
            message,
            "Fill it in and send the file again.",
        ));
    }
}
