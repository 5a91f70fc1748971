//! Turning the rules that an import would infer into a conversion table for a person.
//!
//! The rows of sample files are shown to [`SampleEvidence`]. For each column it rules out the types
//! that would harm one of its values, and the narrowest type that is left is proposed. Comments say
//! what each choice rests on. They give counts and codes but no value, which could be personal
//! data.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::spec::{ColumnRule, TableRule, Unmapped};
use super::{Comments, Mapping, YamlPath};
use crate::model::{Spelling, Text, ValueType};
use crate::table::{Cell, Holds, Layout, Row, generated_id};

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
const CODES_PER_LINE: usize = 6;

/// What the samples hold, by table.
#[derive(Default)]
pub struct SampleEvidence(HashMap<String, TableEvidence>);

impl SampleEvidence {
    /// `is_declared` tells whether the file states the type of a column.
    pub fn note_layout(&mut self, layout: &Layout, is_declared: impl Fn(&str) -> bool) {
        let table = self.0.entry(layout.table.clone()).or_default();
        for column in &layout.columns {
            let seen = table.columns.entry(column.name.clone()).or_default();
            seen.is_declared |= is_declared(&column.name);
            seen.note_type(column.holds);
        }
    }

    /// The row's layout must have been noted.
    pub fn note_row(&mut self, layout: &Layout, row: &Row) {
        if let Some(table) = self.0.get_mut(&layout.table) {
            table.note_row(layout, row);
        }
    }

    /// Makes the inferred rules a person's own, and says in comments what they rest on.
    pub fn propose(&self, mapping: &mut Mapping, comments: &mut Comments) {
        let nothing = TableEvidence::default();
        let all_rules_add = mapping.unmapped.attributes == Unmapped::Add;
        for (index, rule) in mapping.tables.iter_mut().enumerate() {
            let path = YamlPath::of_rule(index);
            let table = self.0.get(&rule.table).unwrap_or(&nothing);
            comments.insert(path.clone(), table.describe(rule));
            if rule.inferred {
                rule.inferred = false;
                rule.unmapped = if all_rules_add {
                    None
                } else {
                    Some(Unmapped::Add)
                };
                table.propose_columns(rule, &path, comments);
            }
        }
    }
}

#[derive(Default)]
struct TableEvidence {
    features: u64,
    with_generated_id: u64,
    /// How many features have each code, for the first [`MOST_CODES`].
    codes: BTreeMap<Text, u64>,
    columns: HashMap<String, ColumnEvidence>,
}

impl TableEvidence {
    fn note_row(&mut self, layout: &Layout, row: &Row) {
        self.features += 1;
        if generated_id::sent_key(&row.id) != row.id {
            self.with_generated_id += 1;
        }
        if self.codes.len() < MOST_CODES || self.codes.contains_key(&row.class) {
            *self.codes.entry(row.class.clone()).or_default() += 1;
        }
        for (column, cell) in layout.columns.iter().zip(&row.cells) {
            if let Some(seen) = self.columns.get_mut(&column.name) {
                seen.note_cell(cell);
            }
        }
    }

    /// The comment above the rule.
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
            for codes in counted.chunks(CODES_PER_LINE) {
                lines.push(format!("Codes: {}", codes.join(", ")));
            }
            if self.codes.values().sum::<u64>() < self.features {
                lines.push("There are more codes than these.".to_owned());
            }
        }
        if self.with_generated_id > 0 {
            lines.push(format!(
                "Without an identifier of their own: {}. They get a made-up one.",
                self.with_generated_id
            ));
        }
        lines
    }

    /// Gives the columns of the rule at `path` their types, and each a comment.
    fn propose_columns(&self, rule: &mut TableRule, path: &YamlPath, comments: &mut Comments) {
        let features = self.features;
        for (name, column) in &mut rule.columns {
            if let Some(seen) = self.columns.get(name) {
                let grounds = seen.choose_type(column);
                let remark = format!("in {} of {features}{grounds}", seen.filled);
                comments.insert(path.child("columns").child(name), vec![remark]);
            }
        }
        for (name, link) in &mut rule.links {
            if let Some(seen) = self.columns.get(name) {
                link.repeats |= seen.repeats;
            }
        }
        for name in rule.geometry.keys() {
            if let Some(seen) = self.columns.get(name)
                && let Some(Holds::Geometry { of: Some(of), .. }) = seen.imported_as
            {
                let remark = format!("in {} of {features}, as {}", seen.filled, of.name());
                comments.insert(path.child("geometry").child(name), vec![remark]);
            }
        }
    }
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

impl ColumnEvidence {
    /// Takes what one file would make of the column.
    fn note_type(&mut self, holds: Holds) {
        self.repeats |= matches!(holds, Holds::Value { array: true, .. });
        self.imported_as = Some(match (self.imported_as, holds) {
            (Some(Holds::Value { of: before, .. }), Holds::Value { of, .. }) if before != of => {
                Holds::TEXT
            }
            (Some(before @ Holds::Geometry { .. }), Holds::Geometry { of: None, .. }) => before,
            _ => holds,
        });
    }

    fn note_cell(&mut self, cell: &Cell) {
        let mut is_filled = matches!(cell, Cell::Geometry(_));
        for value in cell.values().flatten().filter(|value| !value.is_empty()) {
            is_filled = true;
            for (ruled_out, of) in self.ruled_out.iter_mut().zip(CANDIDATES) {
                *ruled_out = *ruled_out || !is_surely(of, value);
            }
        }
        self.filled += u64::from(is_filled);
    }

    /// The types that harm no value, narrowest first.
    fn fitting_types(&self) -> impl Iterator<Item = ValueType> {
        CANDIDATES
            .into_iter()
            .zip(self.ruled_out)
            .filter(|(_, is_ruled_out)| !is_ruled_out)
            .map(|(of, _)| of)
    }

    /// Sets the rule's type, and returns what its comment should say of the choice.
    fn choose_type(&self, column: &mut ColumnRule) -> String {
        column.repeats |= self.repeats;
        let Some(Holds::Value { of: imported, .. }) = self.imported_as else {
            return String::new();
        };
        if !self.is_declared {
            column.holds = match self.filled {
                0 => None,
                _ => self.fitting_types().next(),
            };
            return match column.holds {
                Some(of) => format!(", each of type {}", of.name()),
                None => String::new(),
            };
        }
        if self.filled == 0 {
            // Without a `type`, the declared one holds until a value does not fit.
            return format!(", declared {}", imported.name());
        }
        if imported == ValueType::Integer && self.fitting_types().all(|of| of != imported) {
            column.holds = Some(ValueType::Text);
            return ", declared integer, but some look like identifiers".to_owned();
        }
        column.holds = Some(imported);
        String::new()
    }
}

/// Whether the text is such a value and nothing else: no code with leading zeros, and no long
/// identifier.
fn is_surely(of: ValueType, text: &str) -> bool {
    /// In digits. A longer number is more likely an identifier.
    const LONGEST_COUNT: usize = 9;
    /// The database keeps six digits after the point.
    const LONGEST_SECONDS: usize = "59.999999".len();

    let Some(value) = of.parse(text) else {
        return false;
    };
    let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    match of {
        ValueType::Integer | ValueType::Numeric => {
            let is_identifier = is_digits && text.len() > LONGEST_COUNT;
            !is_identifier && value.spell(&Spelling::ISO) == text.replace(',', ".")
        }
        // One letter or digit may as well be a code.
        ValueType::Boolean => text.len() > 1,
        // `1:20` may as well be a scale.
        ValueType::Time => value.spell(&Spelling::ISO) == text,
        ValueType::Timestamp => {
            let seconds = text.rsplit_once(':').map_or("", |(_, seconds)| seconds);
            !is_digits && seconds.len() <= LONGEST_SECONDS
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
            seen.note_cell(&Cell::Many(
                values.iter().map(|value| Some((*value).into())).collect(),
            ));
            let mut column = ColumnRule::default();
            seen.choose_type(&mut column);
            assert_eq!(column.holds, want, "{values:?}");
        }
    }
}
