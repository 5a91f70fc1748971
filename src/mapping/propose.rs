//! Turning the rules that an import would infer into a table for a person, with types from the
//! values seen.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::check::Place;
use super::spec::{ColumnRule, TableRule, Unmapped};
use super::{Comments, Mapping};
use crate::model::{Spelling, Text, ValueType};
use crate::table::{Cell, Holds, Layout, Row};

/// Narrowest first. A floating-point number could lose digits, so only a declaration brings that
/// type.
const CANDIDATES: [ValueType; 6] = [
    ValueType::Integer,
    ValueType::Numeric,
    ValueType::Date,
    ValueType::Timestamp,
    ValueType::Time,
    ValueType::Boolean,
];
const MOST_CODES: usize = 40;

/// What the samples hold, by table. It keeps counts and codes, and no value.
#[derive(Default)]
pub struct Evidence(HashMap<String, TableEvidence>);

#[derive(Default)]
struct TableEvidence {
    features: u64,
    without_key: u64,
    codes: BTreeMap<Text, u64>,
    columns: HashMap<String, ColumnEvidence>,
}

#[derive(Default)]
struct ColumnEvidence {
    /// The features that have a value.
    filled: u64,
    repeats: bool,
    /// For each of the [`CANDIDATES`], whether it would harm a value.
    ruled_out: [bool; CANDIDATES.len()],
    /// What import would make of the column. `None` until a file has it, and text if the files
    /// disagree.
    imported_as: Option<Holds>,
    is_declared: bool,
}

impl Evidence {
    /// `is_declared` tells whether the file states the type of a column.
    pub fn note_layout(&mut self, layout: &Layout, is_declared: impl Fn(&str) -> bool) {
        let table = self.0.entry(layout.table.clone()).or_default();
        for column in &layout.columns {
            let seen = table.columns.entry(column.name.clone()).or_default();
            seen.is_declared |= is_declared(&column.name);
            seen.repeats |= matches!(column.holds, Holds::Value { array: true, .. });
            seen.imported_as = Some(match (seen.imported_as, column.holds) {
                (Some(Holds::Value { of: before, .. }), Holds::Value { of, .. })
                    if before != of =>
                {
                    Holds::TEXT
                }
                (Some(before @ Holds::Geometry { .. }), Holds::Geometry { of: None, .. }) => before,
                (_, now) => now,
            });
        }
    }

    pub fn note_row(&mut self, layout: &Layout, row: &Row) {
        let Some(table) = self.0.get_mut(&layout.table) else {
            return;
        };
        table.features += 1;
        table.without_key += u64::from(crate::table::generated_id::sent_key(&row.id) != row.id);
        if table.codes.len() < MOST_CODES || table.codes.contains_key(&row.class) {
            *table.codes.entry(row.class.clone()).or_default() += 1;
        }
        for (column, cell) in layout.columns.iter().zip(&row.cells) {
            if let Some(seen) = table.columns.get_mut(&column.name) {
                seen.note(cell);
            }
        }
    }

    /// Makes the inferred rules a person's own, and says in comments what they rest on.
    pub fn propose(&self, mapping: &mut Mapping, comments: &mut Comments) {
        let nothing = TableEvidence::default();
        let usual = mapping.unmapped.attributes;
        for (index, rule) in mapping.tables.iter_mut().enumerate() {
            let (place, table) = (
                Place::of_rule(index),
                self.0.get(&rule.table).unwrap_or(&nothing),
            );
            comments.insert(place.clone(), table.describe(rule));
            if !std::mem::take(&mut rule.inferred) {
                continue;
            }
            rule.unmapped = Some(Unmapped::Add).filter(|own| *own != usual);
            let mut remark = |section: &str, name: &str, text| {
                comments.insert(place.child(section).child(name), vec![text])
            };
            let seen = |name: &str| table.columns.get(name);
            for (name, column) in &mut rule.columns {
                let Some(seen) = seen(name) else { continue };
                remark(
                    "columns",
                    name,
                    format!(
                        "in {} of {}{}",
                        seen.filled,
                        table.features,
                        seen.set_type(column)
                    ),
                );
            }
            for (name, link) in &mut rule.links {
                let Some(seen) = seen(name) else { continue };
                link.repeats |= seen.repeats;
            }
            for name in rule.geometry.keys() {
                if let Some(ColumnEvidence {
                    filled,
                    imported_as: Some(Holds::Geometry { of: Some(of), .. }),
                    ..
                }) = seen(name)
                {
                    remark(
                        "geometry",
                        name,
                        format!("in {filled} of {}, as {}", table.features, of.name()),
                    );
                }
            }
        }
    }
}

impl TableEvidence {
    fn describe(&self, rule: &TableRule) -> Vec<String> {
        let mut lines = vec![match self.features {
            0 => "No feature of the samples is of this class.".to_owned(),
            1 => "1 feature".to_owned(),
            many => format!("{many} features"),
        }];
        if rule.codes.single().is_none() {
            let counted: Vec<String> = self
                .codes
                .iter()
                .map(|(code, count)| format!("{code:.40} ({count})"))
                .collect();
            lines.extend(
                counted
                    .chunks(6)
                    .map(|codes| format!("Codes: {}", codes.join(", "))),
            );
            if self.codes.values().sum::<u64>() < self.features {
                lines.push("There are more codes than these.".to_owned());
            }
        }
        if self.without_key > 0 {
            lines.push(format!(
                "Without an identifier of their own: {}. They get a made-up one.",
                self.without_key
            ));
        }
        lines
    }
}

impl ColumnEvidence {
    fn note(&mut self, cell: &Cell) {
        let mut is_filled = matches!(cell, Cell::Geometry(_));
        for value in cell.values().flatten().filter(|value| !value.is_empty()) {
            is_filled = true;
            for (ruled_out, of) in self.ruled_out.iter_mut().zip(CANDIDATES) {
                *ruled_out = *ruled_out || !is_surely(of, value);
            }
        }
        self.filled += u64::from(is_filled);
    }

    /// Returns what the comment should say of the choice.
    fn set_type(&self, column: &mut ColumnRule) -> String {
        column.repeats |= self.repeats;
        let fitting = || {
            CANDIDATES
                .into_iter()
                .zip(self.ruled_out)
                .filter(|(_, out)| !out)
                .map(|(of, _)| of)
        };
        let Some(Holds::Value { of, .. }) = self.imported_as else {
            return String::new();
        };
        if !self.is_declared {
            column.holds = fitting().next().filter(|_| self.filled > 0);
            return column
                .holds
                .map(|of| format!(", each of type {}", of.name()))
                .unwrap_or_default();
        }
        if self.filled == 0 {
            // Without a `type`, the declared one holds until a value does not fit.
            return format!(", declared {}", of.name());
        }
        if of == ValueType::Integer && fitting().all(|of| of != ValueType::Integer) {
            column.holds = Some(ValueType::Text);
            return ", declared integer, but some look like identifiers".to_owned();
        }
        column.holds = Some(of);
        String::new()
    }
}

/// Whether the text is such a value and nothing else: no code with leading zeros, and no long
/// identifier.
fn is_surely(of: ValueType, text: &str) -> bool {
    const LONGEST_COUNT: usize = 9;
    let Some(value) = of.parse(text) else {
        return false;
    };
    let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    match of {
        ValueType::Integer | ValueType::Numeric => {
            value.spell(&Spelling::ISO) == text.replace(',', ".")
                && !(is_digits && text.len() > LONGEST_COUNT)
        }
        ValueType::Boolean => text.len() > 1,
        // The database keeps six digits of a second. `1:20` may as well be a scale.
        ValueType::Time => value.spell(&Spelling::ISO) == text,
        ValueType::Timestamp => {
            text.rsplit_once(':')
                .is_none_or(|(_, seconds)| seconds.len() <= 9)
                && !is_digits
        }
        _ => !is_digits,
    }
}

#[cfg(test)]
mod tests {
    use super::ValueType::{Boolean, Date, Integer, Numeric, Time, Timestamp};
    use super::*;

    #[test]
    fn a_type_is_proposed_only_if_it_harms_no_value() {
        for (values, want) in [
            (&["80", "-3", "", "0"][..], Some(Integer)),
            (&["80", "1,50"], Some(Numeric)),
            (&["1.2.2005", "2005-10-28"], Some(Date)),
            (&["1.2.2005", "2005-10-28 07:30"], Some(Timestamp)),
            (&["07:30:00"], Some(Time)),
            (&["ano", "ne"], Some(Boolean)),
            (&["80", "007"], None),
            (&["80", "x"], None),
            (&["+420"], None),
            (&["1e3"], None),
            (&["120 000"], None),
            (&["85010112345"], None),
            (&["01020304"], None),
            (&["1:20"], None),
            (&["T", "F"], None),
            (&["2005-10-28 07:30:00.123456789"], None),
            (&[""], None),
        ] {
            let mut seen = ColumnEvidence {
                imported_as: Some(Holds::TEXT),
                ..ColumnEvidence::default()
            };
            seen.note(&Cell::Many(
                values.iter().map(|value| Some((*value).into())).collect(),
            ));
            let mut column = ColumnRule::default();
            seen.set_type(&mut column);
            assert_eq!(column.holds, want, "{values:?}");
        }
    }
}
