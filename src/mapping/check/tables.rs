//! A conversion table against the tables that exist.
//!
//! Each rule is compared with its table: the columns that it names and their types, the values that
//! it would store, its key, and the columns that must be filled. What is sure to refuse a file is a
//! mistake, and what may is a warning.

use super::walk::{self, ColumnRole, NamedColumn, RuledColumn};
use super::{Finding, is_number, nearest};
use crate::mapping::YamlPath;
use crate::mapping::route::CODE_COLUMN;
use crate::mapping::spec::{Mapping, TableRule, Unmapped};
use crate::model::{Family, GeometryType, Kind, ValueType};
use crate::table::{Column, Constraints, ExistingSchema, Holds, OWN_COLUMNS, SOURCE_AND_ID, Table};

pub fn against_tables(mapping: &Mapping, existing: &ExistingSchema) -> Vec<Finding> {
    let mut findings = Vec::new();
    let table_names = existing.tables.iter().map(|table| &table.name);
    let without_rule: Vec<&String> = table_names
        .filter(|name| !mapping.has_rule_for(name))
        .collect();
    for (path, rule) in walk::table_rules(mapping) {
        let name = &rule.table;
        let table = existing.tables.iter().find(|table| table.name == *name);
        if table.is_none_or(|table| table.owned) {
            for column in reserved_columns(&path, rule) {
                findings.push(Finding::error(column.path, reserved_message(&column.name)));
            }
        }
        match (table, existing.constraints.get(name)) {
            (Some(table), Some(constraints)) => {
                let pair = RuleAndTable {
                    path,
                    rule,
                    policy: mapping.unmapped_attributes(rule),
                    table,
                    constraints,
                };
                findings.extend(pair.findings());
            }
            (None, Some(constraints)) if constraints.is_view => {
                let message = format!("`{name}` is a view, so the rule serves export only");
                findings.push(Finding::warning(path.child("table"), message));
            }
            (None, Some(_)) => findings.push(not_a_table(&path, name)),
            (_, None) => findings.extend(mistyped_table(&path, name, &without_rule)),
        }
    }
    findings
}

/// Without a database, nobody can tell whether a table is the user's, where these names are free.
pub fn reserved_names(mapping: &Mapping) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (path, rule) in walk::table_rules(mapping) {
        for column in reserved_columns(&path, rule) {
            let warning = Finding::warning(column.path, reserved_message(&column.name));
            findings.push(warning.help("that is fine in a table of your own"));
        }
    }
    findings
}

fn reserved_columns(path: &YamlPath, rule: &TableRule) -> Vec<NamedColumn> {
    let mut columns = walk::named_columns(path, rule);
    columns.retain(|column| OWN_COLUMNS.contains(&column.name.as_str()));
    columns
}

fn reserved_message(name: &str) -> String {
    format!("the name `{name}` is reserved in a table that geobridge makes")
}

fn not_a_table(path: &YamlPath, name: &str) -> Finding {
    let message =
        format!("`{name}` exists, but is no table: it is a partition, an index or the like");
    Finding::error(path.child("table"), message).help("name the table behind it")
}

/// A missing table is worth a warning only if one of a similar name has no rule.
fn mistyped_table(path: &YamlPath, name: &str, without_rule: &[&String]) -> Option<Finding> {
    let near = nearest(name, without_rule.iter().copied())?;
    let message = format!("there is no table `{name}`, so import will create it");
    Some(Finding::warning(path.child("table"), message).did_you_mean(near))
}

struct RuleAndTable<'a> {
    /// That of the rule.
    path: YamlPath,
    rule: &'a TableRule,
    /// For the attributes that the rule does not name.
    policy: Unmapped,
    table: &'a Table,
    constraints: &'a Constraints,
}

impl RuleAndTable<'_> {
    fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for named in walk::named_columns(&self.path, self.rule) {
            match self.table.column(&named.name) {
                Some(column) => findings.extend(self.unsuited_column(named, column)),
                None => findings.extend(self.missing_column(named)),
            }
        }
        for ruled in walk::value_columns(&self.path, self.rule) {
            let Some(column) = self.table.column(ruled.name) else {
                continue;
            };
            findings.extend(self.no_array(&ruled, column));
            findings.extend(self.other_type(&ruled, column));
            for (path, value) in ruled.own_values() {
                findings.extend(self.rejected_value(path, column, value));
            }
        }
        for (name, value) in &self.rule.set {
            if let Some(column) = self.table.column(name) {
                let path = self.path.child("set").child(name);
                findings.extend(self.rejected_value(path, column, value));
            }
        }
        findings.extend(self.unsure_identity());
        findings.extend(self.unfilled_columns());
        findings
    }

    /// A message that gives a column's type, and goes on with `what`.
    fn about(&self, column: &str, what: &str) -> String {
        let constraints = self.constraints.columns.get(column);
        let sql_type = constraints.map_or("", |constraints| &constraints.sql_type);
        let table = &self.table.name;
        format!("column `{column}` of table `{table}` is {sql_type}, {what}")
    }

    fn error(&self, path: YamlPath, column: &Column, what: &str) -> Finding {
        Finding::error(path, self.about(&column.name, what))
    }

    fn warning(&self, path: YamlPath, column: &Column, what: &str) -> Finding {
        Finding::warning(path, self.about(&column.name, what))
    }

    fn missing_column(&self, NamedColumn { path, name, role }: NamedColumn) -> Option<Finding> {
        if self.table.owned || role == ColumnRole::ImpliedLinkType {
            return None;
        }
        let table = &self.table.name;
        let message =
            format!("table `{table}` has no column `{name}`, and geobridge adds none to it");
        Some(Finding::error(path, message).suggest(&name, self.constraints.columns.keys()))
    }

    /// A column that cannot serve for what the rule names it for.
    fn unsuited_column(&self, named: NamedColumn, column: &Column) -> Vec<Finding> {
        let NamedColumn { path, role, .. } = named;
        let constraints = self.constraints.columns.get(&column.name);
        if constraints.is_some_and(|constraints| constraints.is_generated) {
            return vec![self.warning(path, column, "but generated, so it serves export only")];
        }
        let finding = match (role, column.holds) {
            (ColumnRole::Geometry, Holds::Geometry { of, srid }) => {
                let other_system = self.other_system(column, srid);
                let other_kind = self.other_kind(path, column, of);
                return other_system.into_iter().chain(other_kind).collect();
            }
            (ColumnRole::Geometry, _) => self.error(path, column, "which cannot hold a geometry"),
            (_, Holds::Geometry { .. }) => {
                self.error(path, column, "so it belongs under `geometry`")
            }
            // Text holds anything.
            (
                _,
                Holds::Value {
                    of: ValueType::Text,
                    ..
                },
            ) => return Vec::new(),
            (ColumnRole::Orientation, Holds::Value { of, .. }) if !is_number(of) => {
                self.error(path, column, "which cannot hold an angle")
            }
            (ColumnRole::Label, _) => self.warning(path, column, "so most labels will not fit"),
            _ => return Vec::new(),
        };
        vec![finding]
    }

    fn other_system(&self, column: &Column, srid: Option<i32>) -> Option<Finding> {
        let wanted = self.rule.srid?;
        if srid? == wanted {
            return None;
        }
        let what = format!("but the rule asks for SRID {wanted}");
        Some(self.error(self.path.child("srid"), column, &what))
    }

    fn other_kind(
        &self,
        path: YamlPath,
        column: &Column,
        of: Option<GeometryType>,
    ) -> Option<Finding> {
        let in_column = of?.family;
        let sent = family_of(self.rule.kind?)?;
        if !column.fixed || in_column == sent || in_column == Family::Mixed {
            return None;
        }
        Some(self.error(path, column, "which cannot hold the rule's `kind`"))
    }

    fn no_array(&self, ruled: &RuledColumn<'_>, column: &Column) -> Option<Finding> {
        let holds_one = column.fixed && matches!(column.holds, Holds::Value { array: false, .. });
        if !ruled.rule.repeats || !holds_one {
            return None;
        }
        let path = ruled.path.child("repeats");
        Some(self.error(path, column, "which cannot hold repeated values"))
    }

    fn other_type(&self, ruled: &RuledColumn<'_>, column: &Column) -> Option<Finding> {
        use ValueType::{Date, Integer, Numeric, Real, Text, Timestamp};

        let Holds::Value { of: in_column, .. } = column.holds else {
            return None;
        };
        // A factor alone is content with any type of number.
        if ruled.rule.holds.is_none() && is_number(in_column) {
            return None;
        }
        let wanted = ruled.rule.chosen_type()?;
        let path = ruled.path.child("type");
        let name = wanted.name();
        match (wanted, in_column) {
            (_, Text) | (Integer | Numeric | Real, Numeric | Real) | (Date, Timestamp) => None,
            _ if wanted == in_column => None,
            (Numeric | Real, Integer) | (Timestamp, Date) => {
                let what =
                    format!("so a {name} value that it cannot hold exactly refuses the file");
                Some(self.warning(path, column, &what))
            }
            _ => Some(self.error(path, column, &format!("which cannot hold type {name}"))),
        }
    }

    /// A value from the rule itself that the column would not take.
    fn rejected_value(&self, path: YamlPath, column: &Column, value: &str) -> Option<Finding> {
        let Holds::Value { of, .. } = column.holds else {
            return None;
        };
        let constraints = self.constraints.columns.get(&column.name)?;
        let labels = &constraints.labels;
        let length = value.trim_end().chars().count();
        let is_short_enough = constraints.longest.is_none_or(|longest| length <= longest);
        let is_in_enum = labels.is_empty() || labels.iter().any(|label| label == value);
        if of.parse(value).is_some() && is_short_enough && is_in_enum {
            return None;
        }
        let error = self.error(path, column, &format!("which cannot hold `{value}`"));
        Some(error.suggest(value, labels))
    }

    /// Whether import writes `source` and `source_id` to the table itself.
    fn writes_source_columns(&self) -> bool {
        let are_free = SOURCE_AND_ID
            .iter()
            .all(|name| self.table.column(name).is_some() && !self.rule.names_column(name));
        self.table.owned || self.rule.key.is_empty() && are_free
    }

    /// Nothing makes sure that a feature has one row, and that it can be found again.
    fn unsure_identity(&self) -> Option<Finding> {
        let table = &self.table.name;
        let key = &self.rule.key;
        if key.is_empty() {
            if !self.table.primary_key.is_empty() || self.writes_source_columns() {
                return None;
            }
            let message = format!("table `{table}` has no primary key, and the rule has no `key`");
            let help = "give it one of the two";
            return Some(Finding::error(self.path.child("table"), message).help(help));
        }
        let mut indexes = self.constraints.unique.iter();
        if indexes.any(|columns| columns.iter().all(|name| key.contains_key(name))) {
            return None;
        }
        let message = format!("nothing in table `{table}` keeps this key unique");
        let help = "add a unique index on it";
        Some(Finding::warning(self.path.child("key"), message).help(help))
    }

    /// The columns that need a value and get none.
    fn unfilled_columns(&self) -> Vec<Finding> {
        let may_be_filled = self.policy == Unmapped::Add || self.constraints.has_trigger;
        let mut findings = Vec::new();
        for (name, constraints) in &self.constraints.columns {
            if !constraints.needs_value || self.import_fills(name) {
                continue;
            }
            let path = self.path.child("table");
            let message = self.about(name, "NOT NULL, and the rule does not fill it");
            findings.push(if may_be_filled {
                let help = "that is fine if a trigger or an added attribute fills it";
                Finding::warning(path, message).help(help)
            } else {
                let help = "name it under `columns` or `set`, or give it a default";
                Finding::error(path, message).help(help)
            });
        }
        findings
    }

    fn import_fills(&self, name: &str) -> bool {
        let column = self.table.column(name);
        let is_geometry = column.is_some_and(|column| column.holds.is_geometry());
        self.rule.names_column(name)
            || is_geometry && self.rule.geometry.is_empty()
            || SOURCE_AND_ID.contains(&name) && self.writes_source_columns()
            || name == CODE_COLUMN && self.table.owned
    }
}

fn family_of(kind: Kind) -> Option<Family> {
    match kind {
        Kind::Point => Some(Family::Point),
        Kind::Line => Some(Family::Line),
        Kind::Area => Some(Family::Area),
        _ => None,
    }
}
