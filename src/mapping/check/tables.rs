//! A conversion table against the tables that exist.

use indexmap::IndexMap;
use serde::Deserialize;

use super::{Finding, Place, Role, columns_of, nearest, rules_of, stored_by, values_of};
use crate::mapping::spec::{ColumnRule, Mapping, TableRule, Unmapped};
use crate::model::{Family, Kind, ValueType};
use crate::table::{Column, Holds, Table};

use crate::table::{ColumnConstraints, Constraints, ExistingSchema, OWN_COLUMNS};

/// Without a database, nobody can tell whether a table is the user's, where these names are free.
pub fn reserved_names(mapping: &Mapping) -> Vec<Finding> {
    let help = "that is fine in a table of your own";
    let clashes = rules_of(mapping).flat_map(|(place, rule)| own_columns_in(&place, rule));
    clashes
        .map(|(place, message)| Finding::warning(place, message).help(help))
        .collect()
}

fn own_columns_in(place: &Place, rule: &TableRule) -> Vec<(Place, String)> {
    let clashes = columns_of(place, rule)
        .into_iter()
        .filter(|(_, name, _)| OWN_COLUMNS.contains(&name.as_str()));
    clashes
        .map(|(place, name, _)| {
            (
                place,
                format!("the name `{name}` is reserved in a table that geobridge makes"),
            )
        })
        .collect()
}

pub fn against_tables(mapping: &Mapping, existing: &ExistingSchema) -> Vec<Finding> {
    let mut findings = Vec::new();
    let is_unclaimed = |name: &&String| mapping.tables.iter().all(|rule| rule.table != **name);
    let unclaimed: Vec<&String> = existing
        .tables
        .iter()
        .map(|table| &table.name)
        .filter(is_unclaimed)
        .collect();
    for (place, rule) in rules_of(mapping) {
        let name = &rule.table;
        let table = existing.tables.iter().find(|table| table.name == *name);
        if table.is_none_or(|table| table.owned) {
            findings.extend(
                own_columns_in(&place, rule)
                    .into_iter()
                    .map(|(at, message)| Finding::error(at, message)),
            );
        }
        match (table, existing.constraints.get(name)) {
            (Some(table), Some(constraints)) => {
                let adds = mapping.unmapped_attributes(rule) == Unmapped::Add;
                Binding {
                    place,
                    rule,
                    table,
                    constraints,
                    findings: &mut findings,
                }
                .check(adds);
            }
            (None, Some(_)) => {
                let message = format!(
                    "`{name}` exists, but is no table: it is a view, a partition or the like"
                );
                findings.push(
                    Finding::error(place.child("table"), message).help("name the table behind it"),
                );
            }
            (_, None) => findings.extend(nearest(name, unclaimed.iter().copied()).map(|near| {
                Finding::warning(
                    place.child("table"),
                    format!("there is no table `{name}`, so import will create it"),
                )
                .help(format!("did you mean `{near}`?"))
            })),
        }
    }
    findings
}

/// One rule and its table.
struct Binding<'a> {
    place: Place,
    rule: &'a TableRule,
    table: &'a Table,
    constraints: &'a Constraints,
    findings: &'a mut Vec<Finding>,
}

impl Binding<'_> {
    fn check(&mut self, adds_columns: bool) {
        let (place, rule) = (self.place.clone(), self.rule);
        for (place, name, role) in columns_of(&place, rule) {
            self.check_column(place, &name, role);
        }
        for (place, name, own) in values_of(&place, rule) {
            let Some(column) = self.table.column(name) else {
                continue;
            };
            self.check_type(&place, own, column);
            stored_by(&place, own)
                .for_each(|(place, value)| self.check_value(place, column, value));
        }
        for (name, value) in &rule.set {
            let Some(column) = self.table.column(name) else {
                continue;
            };
            self.check_value(place.child("set").child(name), column, value);
        }
        self.check_key();
        self.check_unfilled(adds_columns);
    }

    fn error(&mut self, place: Place, column: &str, what: &str) {
        self.findings
            .push(Finding::error(place, self.about(column, what)));
    }

    fn about(&self, column: &str, what: &str) -> String {
        let of = self
            .constraints
            .columns
            .get(column)
            .map_or("", |demands| &demands.sql_type);
        format!(
            "column `{column}` of table `{}` is {of}, {what}",
            self.table.name
        )
    }

    fn check_column(&mut self, place: Place, name: &str, role: Role) {
        let Some(column) = self.table.column(name) else {
            if !self.table.owned && role != Role::Implied {
                let message = format!(
                    "table `{}` has no column `{name}`, and geobridge adds none to it",
                    self.table.name
                );
                self.findings.push(
                    Finding::error(place, message).suggest(name, self.constraints.columns.keys()),
                );
            }
            return;
        };
        match (role, column.holds) {
            _ if self
                .constraints
                .columns
                .get(name)
                .is_some_and(|demands| demands.is_generated) =>
            {
                self.findings.push(Finding::warning(
                    place,
                    self.about(name, "but generated, so it serves export only"),
                ));
            }
            (Role::Geometry, Holds::Geometry { of, srid }) => {
                if let Some((wanted, _)) = self
                    .rule
                    .srid
                    .zip(srid)
                    .filter(|(wanted, srid)| wanted != srid)
                {
                    self.error(
                        self.place.child("srid"),
                        name,
                        &format!("but the rule asks for SRID {wanted}"),
                    );
                }
                let families = of
                    .filter(|_| column.fixed)
                    .map(|of| of.family)
                    .zip(self.rule.kind.and_then(family_of));
                if families.is_some_and(|(held, sent)| held != sent && held != Family::Mixed) {
                    self.error(place, name, "which cannot hold the rule's `kind`");
                }
            }
            (Role::Geometry, _) => self.error(place, name, "which cannot hold a geometry"),
            (_, Holds::Geometry { .. }) => {
                self.error(place, name, "so it belongs under `geometry`")
            }
            (Role::Orientation, Holds::Value { of, .. })
                if !is_number(of) && of != ValueType::Text =>
            {
                self.error(place, name, "which cannot hold an angle");
            }
            (Role::Label, Holds::Value { of, .. }) if of != ValueType::Text => {
                self.findings.push(Finding::warning(
                    place,
                    self.about(name, "so most labels will not fit"),
                ));
            }
            _ => {}
        }
    }

    fn check_type(&mut self, place: &Place, rule: &ColumnRule, column: &Column) {
        use ValueType::{Date, Integer, Numeric, Real, Text, Timestamp};
        let Holds::Value { of, array } = column.holds else {
            return;
        };
        if rule.repeats && !array && column.fixed {
            self.error(
                place.child("repeats"),
                &column.name,
                "which cannot hold repeated values",
            );
        }
        let Some(wanted) = rule
            .holds
            .or(rule.factor.filter(|_| !is_number(of)).map(|_| Numeric))
        else {
            return;
        };
        let (place, name) = (place.child("type"), wanted.name());
        match (wanted, of) {
            (_, Text) | (Integer | Numeric | Real, Numeric | Real) | (Date, Timestamp) => {}
            _ if wanted == of => {}
            (Numeric | Real, Integer) | (Timestamp, Date) => {
                let what =
                    format!("so a {name} value that it cannot hold exactly refuses the file");
                self.findings
                    .push(Finding::warning(place, self.about(&column.name, &what)));
            }
            _ => self.error(
                place,
                &column.name,
                &format!("which cannot hold type {name}"),
            ),
        }
    }

    fn check_value(&mut self, place: Place, column: &Column, value: &str) {
        let (Holds::Value { of, .. }, Some(demands)) =
            (column.holds, self.constraints.columns.get(&column.name))
        else {
            return;
        };
        let is_too_long = demands
            .longest
            .is_some_and(|longest| value.trim_end().chars().count() > longest);
        let is_no_label =
            !demands.labels.is_empty() && demands.labels.iter().all(|label| label != value);
        if of.parse(value).is_none() || is_too_long || is_no_label {
            let message = self.about(&column.name, &format!("which cannot hold `{value}`"));
            self.findings
                .push(Finding::error(place, message).suggest(value, &demands.labels));
        }
    }

    /// Whether import writes `source` and `source_id` to the table itself.
    fn holds_identity(&self) -> bool {
        let is_free = |name: &&str| {
            self.table.column(name).is_some() && self.rule.column_names().all(|it| it != *name)
        };
        self.table.owned || self.rule.key.is_empty() && ["source", "source_id"].iter().all(is_free)
    }

    fn check_key(&mut self) {
        let (table, key) = (&self.table.name, &self.rule.key);
        let is_covered = |unique: &Vec<String>| unique.iter().all(|name| key.contains_key(name));
        if key.is_empty() && self.table.primary_key.is_empty() && !self.holds_identity() {
            let message = format!("table `{table}` has no primary key, and the rule has no `key`");
            self.findings.push(
                Finding::error(self.place.child("table"), message).help("give it one of the two"),
            );
        } else if !key.is_empty() && !self.constraints.unique.iter().any(is_covered) {
            let message = format!("nothing in table `{table}` keeps this key unique");
            self.findings.push(
                Finding::warning(self.place.child("key"), message).help("add a unique index on it"),
            );
        }
    }

    fn check_unfilled(&mut self, adds_columns: bool) {
        let named: Vec<String> = self.rule.column_names().collect();
        for (name, _) in self
            .constraints
            .columns
            .iter()
            .filter(|(_, demands)| demands.needs_value)
        {
            let is_geometry = self
                .table
                .column(name)
                .is_some_and(|column| column.holds.is_geometry());
            let is_own = self.holds_identity()
                && name.starts_with("source")
                && OWN_COLUMNS.contains(&name.as_str());
            let is_code = self.table.owned && name == "code";
            if named.contains(name)
                || is_geometry && self.rule.geometry.is_empty()
                || is_own
                || is_code
            {
                continue;
            }
            let (place, message) = (
                self.place.child("table"),
                self.about(name, "NOT NULL, and the rule does not fill it"),
            );
            self.findings
                .push(if adds_columns || self.constraints.has_trigger {
                    Finding::warning(place, message)
                        .help("that is fine if a trigger or an added attribute fills it")
                } else {
                    Finding::error(place, message)
                        .help("name it under `columns` or `set`, or give it a default")
                });
        }
    }
}

fn is_number(of: ValueType) -> bool {
    matches!(
        of,
        ValueType::Integer | ValueType::Numeric | ValueType::Real
    )
}

fn family_of(kind: Kind) -> Option<Family> {
    match kind {
        Kind::Point => Some(Family::Point),
        Kind::Line => Some(Family::Line),
        Kind::Area => Some(Family::Area),
        _ => None,
    }
}
