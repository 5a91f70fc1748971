//! Rules for the tables and columns that people made themselves, so that they are exported too.
//!
//! People also rename and drop what geobridge made. Its tables and columns have the file's name for
//! them as their comment, which survives a renaming, and so leads back to the rule.

use crate::format::Conventions;
use crate::mapping::Mapping;
use crate::mapping::route::CODE_COLUMN;
use crate::mapping::spec::{self, Codes, ColumnRule, GeometryRule, Short, TableRule, Unmapped};
use crate::table::{Column, Table};

/// Makes the mapping describe the schema as it is now. Rules for missing tables stay, since links
/// name them. With `all_tables`, a table without a rule gets one.
pub fn adopt_tables(
    mapping: &mut Mapping,
    tables: &[Table],
    conventions: &Conventions,
    all_tables: bool,
) {
    for table in tables {
        if !mapping.has_rule_for(&table.name) {
            if let Some(rule) = rule_under_old_name(mapping, table, tables) {
                mapping.tables.push(rule);
            } else if all_tables {
                mapping.tables.push(new_rule(table, conventions));
            }
        }
        let usual_policy = mapping.unmapped.attributes;
        for rule in &mut mapping.tables {
            if rule.table == table.name {
                let policy = rule.unmapped.unwrap_or(usual_policy);
                follow_columns(rule, policy, table, conventions);
            }
        }
    }
}

/// For a table that geobridge made and somebody renamed, its rule with the new name.
fn rule_under_old_name(mapping: &Mapping, table: &Table, tables: &[Table]) -> Option<TableRule> {
    if !table.owned || table.comment.is_none() {
        return None;
    }
    let old = mapping.tables.iter().find(|rule| {
        rule.table_comment() == table.comment && tables.iter().all(|other| other.name != rule.table)
    })?;
    Some(TableRule {
        table: table.name.clone(),
        ..old.clone()
    })
}

/// A user's table goes out under its name, with its primary key as the key.
fn new_rule(table: &Table, conventions: &Conventions) -> TableRule {
    let mut rule = TableRule {
        table: table.name.clone(),
        unmapped: Some(Unmapped::Add),
        ..TableRule::default()
    };
    if table.owned {
        return rule;
    }
    rule.codes = Codes::only(&table.name);
    let is_identifier = table.primary_key.len() == 1 && !conventions.named_keys;
    for column in &table.primary_key {
        let from = if is_identifier { spec::ID } else { column };
        rule.key
            .insert(column.clone(), Short(ColumnRule::named(from)));
    }
    rule
}

fn follow_columns(
    rule: &mut TableRule,
    policy: Unmapped,
    table: &Table,
    conventions: &Conventions,
) {
    if table.owned {
        follow_renamed_columns(rule, table);
        drop_missing_columns(rule, table);
    }
    if policy == Unmapped::Add || rule.geometry.is_empty() {
        add_geometry_columns(rule, table);
    }
    if policy == Unmapped::Add {
        add_value_columns(rule, table, conventions);
    }
}

/// The table's columns that the rule does not name.
fn unnamed_columns<'a>(rule: &TableRule, table: &'a Table) -> Vec<&'a Column> {
    let named: Vec<String> = rule.column_names().collect();
    let columns = table.columns.iter();
    columns
        .filter(|column| !named.contains(&column.name))
        .collect()
}

fn follow_renamed_columns(rule: &mut TableRule, table: &Table) {
    for column in unnamed_columns(rule, table) {
        let Some(comment) = &column.comment else {
            continue;
        };
        let old_index = rule.columns.iter().position(|(name, old)| {
            let old_comment = old.comment.as_deref().unwrap_or(old.name_in_file(name));
            table.column(name).is_none() && old_comment == comment
        });
        if let Some(index) = old_index
            && let Some((old_name, mut renamed)) = rule.columns.shift_remove_index(index)
        {
            renamed.from.get_or_insert(old_name);
            rule.columns
                .shift_insert(index, column.name.clone(), renamed);
        }
    }
}

/// A column of a rule is created by the first file that has the rule's table, and people may drop
/// it.
fn drop_missing_columns(rule: &mut TableRule, table: &Table) {
    rule.columns.retain(|name, _| has_column(table, name));
    rule.links.retain(|name, link| {
        has_column(table, name) && has_column(table, &link.type_column_of(name))
    });
    rule.geometry.retain(|name, _| has_column(table, name));
    for geometry in rule.geometry.values_mut() {
        geometry
            .orientation
            .take_if(|name| !has_column(table, name));
        geometry.label.take_if(|name| !has_column(table, name));
    }
}

fn add_geometry_columns(rule: &mut TableRule, table: &Table) {
    for column in unnamed_columns(rule, table) {
        if !column.holds.is_geometry() {
            continue;
        }
        let mut geometry = GeometryRule::default();
        if table.owned {
            geometry.from.clone_from(&column.comment);
            geometry.orientation = orientation_column(rule, table, &column.name);
        }
        rule.geometry.insert(column.name.clone(), Short(geometry));
    }
}

/// The column that import would have made for this geometry's orientation, if it is there and free.
fn orientation_column(rule: &TableRule, table: &Table, geometry: &str) -> Option<String> {
    [format!("{geometry}_orientation"), "orientation".to_owned()]
        .into_iter()
        .find(|name| has_column(table, name) && !rule.names_column(name))
}

fn add_value_columns(rule: &mut TableRule, table: &Table, conventions: &Conventions) {
    for column in unnamed_columns(rule, table) {
        let is_code_column = table.owned && column.name == CODE_COLUMN;
        if column.holds.is_geometry() || is_code_column {
            continue;
        }
        let unprefixed = column.name.strip_prefix(conventions.column_prefix);
        let from = unprefixed.unwrap_or(&column.name);
        rule.columns
            .insert(column.name.clone(), Short(ColumnRule::named(from)));
    }
}

fn has_column(table: &Table, name: &str) -> bool {
    table.column(name).is_some()
}
