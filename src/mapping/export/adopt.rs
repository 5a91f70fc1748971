//! Rules for the tables and columns that people made themselves, so that they are exported too.
//!
//! Those go out under their present names. People also drop columns, which then leave their rule.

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
        if all_tables && !mapping.has_rule_for(&table.name) {
            mapping.tables.push(new_rule(table, conventions));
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
    rule.codes = Codes::only(table.present_name());
    let is_identifier = table.primary_key.len() == 1 && !conventions.named_keys;
    for column in &table.primary_key {
        let present = table.column(column).map_or(&**column, Column::present_name);
        let from = if is_identifier { spec::ID } else { present };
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
    // In a user's own table, a missing column is a mistake in the rule.
    if table.owned {
        rule.drop_columns_missing_in(table);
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
        .find(|name| table.has_column(name) && !rule.names_column(name))
}

fn add_value_columns(rule: &mut TableRule, table: &Table, conventions: &Conventions) {
    for column in unnamed_columns(rule, table) {
        let is_code_column = table.owned && column.name == CODE_COLUMN;
        if column.holds.is_geometry() || is_code_column {
            continue;
        }
        let present = column.present_name();
        let unprefixed = present.strip_prefix(conventions.column_prefix);
        let mut from = unprefixed.unwrap_or(present).to_owned();
        // A column that has been renamed may still go out under this name.
        while rule.names_in_file().contains(&from) {
            from.push('_');
        }
        rule.columns
            .insert(column.name.clone(), Short(ColumnRule::named(&from)));
    }
}
