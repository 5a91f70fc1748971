//! Rules for the tables and columns that people made themselves, so that they are exported too.

use crate::format::Conventions;
use crate::mapping::Mapping;
use crate::mapping::route::CODE_COLUMN;
use crate::mapping::spec::{self, Codes, ColumnRule, GeometryRule, Short, TableRule, Unmapped};
use crate::table::Table;

/// Makes the mapping describe the schema as it is now. Rules for missing tables stay, since links
/// name them. With `all_tables`, a table without a rule gets one.
pub fn adopt_tables(
    mapping: &mut Mapping,
    tables: &[Table],
    conventions: &Conventions,
    all_tables: bool,
) {
    for table in tables {
        follow_renamed_table(mapping, table, tables);
        if all_tables && !mapping.tables.iter().any(|rule| rule.table == table.name) {
            mapping.tables.push(rule_for(table, conventions));
        }
        let default = mapping.unmapped.attributes;
        for rule in mapping
            .tables
            .iter_mut()
            .filter(|rule| rule.table == table.name)
        {
            if table.owned {
                follow_renamed_columns(rule, table);
                drop_missing_columns(rule, table);
            }
            let adds = rule.unmapped.unwrap_or(default) == Unmapped::Add;
            add_columns(rule, table, conventions, adds);
        }
    }
}

fn rule_for(table: &Table, conventions: &Conventions) -> TableRule {
    let mut rule = TableRule {
        table: table.name.clone(),
        codes: if table.owned {
            Codes::default()
        } else {
            Codes::only(&table.name)
        },
        unmapped: Some(Unmapped::Add),
        ..TableRule::default()
    };
    if !table.owned {
        let as_id = table.primary_key.len() == 1 && !conventions.named_keys;
        for column in &table.primary_key {
            rule.key.insert(
                column.clone(),
                Short(ColumnRule::named(if as_id { spec::ID } else { column })),
            );
        }
    }
    rule
}

/// The comment on a table that geobridge made tells which rule it had under its old name.
fn follow_renamed_table(mapping: &mut Mapping, table: &Table, tables: &[Table]) {
    if !table.owned
        || table.comment.is_none()
        || mapping.tables.iter().any(|rule| rule.table == table.name)
    {
        return;
    }
    let made_it = |rule: &&TableRule| {
        rule.comment.clone().or_else(|| rule.codes.single()) == table.comment
            && tables.iter().all(|other| other.name != rule.table)
    };
    let renamed = mapping.tables.iter().find(made_it).map(|rule| TableRule {
        table: table.name.clone(),
        ..rule.clone()
    });
    mapping.tables.extend(renamed);
}

/// The comment on a column tells the same.
fn follow_renamed_columns(rule: &mut TableRule, table: &Table) {
    let named: Vec<String> = rule.column_names().collect();
    for column in table
        .columns
        .iter()
        .filter(|column| !named.contains(&column.name) && column.comment.is_some())
    {
        let made_it = |(name, it): (&String, &Short<ColumnRule>)| {
            table.column(name).is_none()
                && it.comment.as_ref().or(it.from.as_ref()).or(Some(name))
                    == column.comment.as_ref()
        };
        let Some(place) = rule.columns.iter().position(made_it) else {
            continue;
        };
        if let Some((old_name, mut renamed)) = rule.columns.shift_remove_index(place) {
            renamed.from.get_or_insert(old_name);
            rule.columns
                .shift_insert(place, column.name.clone(), renamed);
        }
    }
}

/// A column of a rule is created by the first file that has the rule's table, and people may drop
/// it.
fn drop_missing_columns(rule: &mut TableRule, table: &Table) {
    let exists = |name: &String| table.column(name).is_some();
    rule.columns.retain(|name, _| exists(name));
    rule.links
        .retain(|name, link| exists(name) && exists(&link.type_column_of(name)));
    rule.geometry.retain(|name, _| exists(name));
    for geometry in rule.geometry.values_mut() {
        geometry.orientation.take_if(|name| !exists(name));
        geometry.label.take_if(|name| !exists(name));
    }
}

fn add_columns(rule: &mut TableRule, table: &Table, conventions: &Conventions, adds: bool) {
    let named: Vec<String> = rule.column_names().collect();
    let all_geometries = adds || rule.geometry.is_empty();
    for column in table
        .columns
        .iter()
        .filter(|column| !named.contains(&column.name))
    {
        if column.holds.is_geometry() && all_geometries {
            // On a column that geobridge made, the comment is the file's name for it.
            let from = column.comment.clone().filter(|_| table.owned);
            let orientation = [
                format!("{}_orientation", column.name),
                "orientation".to_owned(),
            ]
            .into_iter()
            .find(|name| {
                table.owned
                    && table.column(name).is_some()
                    && !rule.column_names().any(|it| it == *name)
            });
            rule.geometry.insert(
                column.name.clone(),
                Short(GeometryRule {
                    from,
                    orientation,
                    label: None,
                }),
            );
        }
    }
    let named: Vec<String> = rule.column_names().collect();
    for column in table
        .columns
        .iter()
        .filter(|column| adds && !named.contains(&column.name))
    {
        if !(column.holds.is_geometry() || table.owned && column.name == CODE_COLUMN) {
            let name = column
                .name
                .strip_prefix(conventions.column_prefix)
                .unwrap_or(&column.name);
            rule.columns
                .insert(column.name.clone(), Short(ColumnRule::named(name)));
        }
    }
}
