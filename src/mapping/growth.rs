//! Rules that may grow, but never change.
//!
//! A partner who has had files by some rules relies on each code, name and unit in them. The
//! schema's own rules meanwhile follow whoever sent the last file. So the agreed rules take from
//! those only what concerns rows, columns and values that they say nothing of yet.

use indexmap::IndexMap;

use super::Mapping;
use super::spec::{ColumnRule, Short, TableRule};
use crate::table::Table;

/// Puts a table's `agreed` rules, which are of this format, in the place of those that the
/// conversion tables have for it, and adds to them from those.
pub fn impose(mappings: &mut Vec<Mapping>, format: &str, agreed: &[TableRule], table: &Table) {
    if mappings.iter().all(|mapping| mapping.format != format) {
        mappings.push(Mapping::empty(format));
    }
    for mapping in mappings {
        let first_place = mapping.tables.iter().position(|it| it.table == table.name);
        let todays = rules_with_policy(mapping, table);
        mapping.tables.retain(|rule| rule.table != table.name);
        if mapping.format == format {
            let place = first_place.unwrap_or(mapping.tables.len());
            let rules = grown(agreed, &todays, table);
            mapping.tables.splice(place..place, rules);
        }
    }
}

/// The table's rules, each with its own word on what it does not name.
fn rules_with_policy(mapping: &Mapping, table: &Table) -> Vec<TableRule> {
    let rules = mapping.rules_for(&table.name).map(|rule| TableRule {
        unmapped: Some(mapping.unmapped_attributes(rule)),
        ..rule.clone()
    });
    rules.collect()
}

fn grown(agreed: &[TableRule], todays: &[TableRule], table: &Table) -> Vec<TableRule> {
    let is_same_sender = agreed
        .iter()
        .all(|old| todays.iter().any(|new| continues(new, old)));
    let mut rules = agreed.to_vec();
    for new in todays {
        if let Some(old) = rules.iter_mut().find(|old| continues(new, old)) {
            old.codes.clone_from(&new.codes);
            add_values(old, new);
            add_columns(old, new);
        } else if !is_same_sender
            && let Some(old) = rules.iter_mut().find(|old| takes_rows_of(old, new))
        {
            // Another sender has its own codes for rows that the partner knows under ours.
            add_columns(old, new);
        } else {
            rules.push(new.clone());
        }
    }
    for rule in &mut rules {
        rule.drop_columns_missing_in(table);
    }
    rules
}

/// Whether a rule is an earlier one, perhaps with further codes.
fn continues(new: &TableRule, old: &TableRule) -> bool {
    let has_codes = old.codes.0.iter().all(|code| new.codes.0.contains(code))
        && old.codes.0.is_empty() == new.codes.0.is_empty()
        && old.usual_code() == new.usual_code();
    has_codes && new.kind == old.kind && new.set == old.set
}

/// Whether each row that has the constants of `other` has those of the rule.
fn takes_rows_of(rule: &TableRule, other: &TableRule) -> bool {
    let mut constants = rule.set.iter();
    constants.all(|(column, value)| other.set.get(column) == Some(value))
}

/// Adds to each list of values what neither side of it has yet.
fn add_values(rule: &mut TableRule, new: &TableRule) {
    for (name, Short(column)) in &mut rule.columns {
        let Some(longer) = new.columns.get(name) else {
            continue;
        };
        if column.values.is_empty() || !is_column_within(name, column, longer) {
            continue;
        }
        for (sent, stored) in &longer.values {
            column
                .values
                .entry(sent.clone())
                .or_insert_with(|| stored.clone());
        }
    }
}

/// Adds the columns of which the rule names neither the column nor what the file calls it.
fn add_columns(rule: &mut TableRule, new: &TableRule) {
    rule.inherit_columns(new);
    for (name, Short(geometry)) in &new.geometry {
        let mut geometry = geometry.clone();
        geometry.orientation.take_if(|it| rule.names_column(it));
        geometry.label.take_if(|it| rule.names_column(it));
        let mut own_geometries = rule.geometry.iter();
        let is_taken =
            own_geometries.any(|(own, it)| it.name_in_file(own) == geometry.name_in_file(name));
        if let Some(Short(own)) = rule.geometry.get_mut(name) {
            own.orientation = own.orientation.take().or(geometry.orientation);
            own.label = own.label.take().or(geometry.label);
        } else if !is_taken && !rule.names_column(name) {
            rule.geometry.insert(name.clone(), Short(geometry));
        }
    }
}

/// Whether each row goes to the same rule in both lists.
pub fn take_same_rows(rules: &[TableRule], others: &[TableRule]) -> bool {
    let mut pairs = rules.iter().zip(others);
    rules.len() == others.len()
        && pairs.all(|(one, other)| one.routes_like(other) && one.set == other.set)
}

/// Whether `larger` writes all that `mapping` writes of the table, and writes it alike.
pub fn is_within(mapping: &Mapping, larger: &Mapping, table: &Table) -> bool {
    let larger_rules = rules_with_policy(larger, table);
    rules_with_policy(mapping, table)
        .into_iter()
        .all(|mut rule| {
            rule.drop_columns_missing_in(table);
            let mut others = larger_rules.iter();
            mapping.format == larger.format && others.any(|other| is_rule_within(&rule, other))
        })
}

fn is_rule_within(rule: &TableRule, larger: &TableRule) -> bool {
    let has_geometries = all_within(&rule.geometry, &larger.geometry, |name, own, other| {
        // A lone geometry without a name has the one that its files gave it.
        (own.from.is_none() || own.name_in_file(name) == other.name_in_file(name))
            && (own.orientation.is_none() || own.orientation == other.orientation)
            && (own.label.is_none() || own.label == other.label)
    });
    let has_links = all_within(&rule.links, &larger.links, |name, own, other| {
        own.name_in_file(name) == other.name_in_file(name)
    });
    let has_key = rule.key.len() == larger.key.len()
        && all_within(&rule.key, &larger.key, is_column_within)
        && (rule.key_name.is_none() || rule.key_name == larger.key_name);
    continues(larger, rule)
        && rule.sends_unmapped() == larger.sends_unmapped()
        && has_key
        && all_within(&rule.columns, &larger.columns, is_column_within)
        && has_geometries
        && has_links
}

/// Whether `larger` has each of the columns, with a rule that passes the test.
fn all_within<T>(
    columns: &IndexMap<String, Short<T>>,
    larger: &IndexMap<String, Short<T>>,
    is_within: impl Fn(&str, &T, &T) -> bool,
) -> bool {
    columns.iter().all(|(name, Short(own))| {
        let other = larger.get(name);
        other.is_some_and(|Short(other)| is_within(name, own, other))
    })
}

fn is_column_within(name: &str, column: &ColumnRule, larger: &ColumnRule) -> bool {
    let mut stored_values = column.values.values();
    let has_values = column.values.is_empty() == larger.values.is_empty()
        && stored_values.all(|stored| written(column, stored) == written(larger, stored));
    column.name_in_file(name) == larger.name_in_file(name)
        && column.factor == larger.factor
        && column.holds == larger.holds
        && has_values
}

/// What a list gives the file for a stored value.
fn written<'a>(column: &'a ColumnRule, stored: &str) -> Option<&'a String> {
    let (sent, _) = column.values.iter().find(|(_, listed)| *listed == stored)?;
    Some(sent)
}
