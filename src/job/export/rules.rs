//! The conversion tables to export by.

use super::Selection;
use crate::failure::Result;
use crate::format::{Format, TableScheme};
use crate::job::format_named;
use crate::mapping::spec::{TableRule, Unmapped};
use crate::mapping::{self, Mapping};
use crate::table::Table;

/// The given table, or else the schema's own and one for its other tables. The first to name a
/// table exports it.
pub(super) fn mappings_for(
    selection: &Selection,
    mut stored: Vec<Mapping>,
    tables: Vec<Table>,
    format: &'static Format,
) -> Result<Vec<Mapping>> {
    stored.sort_by_key(|mapping| mapping.format != format.name);
    let mut chosen = match &selection.mapping {
        Some(given) => vec![with_what_imports_added(given.clone(), &stored)],
        None => stored,
    };
    for mapping in &mut chosen {
        if format.conventions.tables == TableScheme::Columns {
            one_rule_per_table(mapping);
        }
        mapping::adopt_tables(
            mapping,
            &tables,
            &format_named(&mapping.format)?.conventions,
            false,
        );
    }
    if selection.mapping.is_none() {
        let is_named = |name: &str| {
            chosen
                .iter()
                .flat_map(|mapping| &mapping.tables)
                .any(|rule| rule.table == name)
        };
        let unnamed: Vec<Table> = tables
            .into_iter()
            .filter(|table| !is_named(&table.name))
            .collect();
        if !unnamed.is_empty() {
            let mut others = Mapping::empty(format.name);
            mapping::adopt_tables(&mut others, &unnamed, &format.conventions, true);
            chosen.push(others);
        }
    }
    Ok(chosen)
}

/// If the schema was loaded with this table, the tables and columns that its files added belong to
/// it.
fn with_what_imports_added(mut given: Mapping, stored: &[Mapping]) -> Mapping {
    let Some(stored) = stored.iter().find(|stored| stored.format == given.format) else {
        return given;
    };
    let is_same_rule = |one: &TableRule, other: &TableRule| {
        one.table == other.table && one.codes == other.codes && one.kind == other.kind
    };
    let default = given.unmapped.attributes;
    for rule in &mut given.tables {
        if let Some(grown) = stored.tables.iter().find(|grown| is_same_rule(grown, rule)) {
            take_geometries_and_key_name(
                rule,
                grown,
                rule.unmapped.unwrap_or(default) == Unmapped::Add,
            );
        }
    }
    let is_stored = |rule: &TableRule| {
        stored
            .tables
            .iter()
            .any(|it| it.table == rule.table && it.inferred == rule.inferred)
    };
    if given.tables.iter().all(is_stored) {
        given.inherit_inferred(stored);
    }
    given
}

fn take_geometries_and_key_name(rule: &mut TableRule, grown: &TableRule, adds: bool) {
    let named: Vec<String> = rule.column_names().collect();
    let is_new = |column: &String| !named.contains(column);
    let adds_geometries = adds || rule.geometry.is_empty();
    if rule.key_name.is_none() {
        rule.key_name.clone_from(&grown.key_name);
    }
    for (column, geometry) in grown.geometry.iter().filter(|_| adds_geometries) {
        let own = rule
            .geometry
            .entry(column.clone())
            .or_insert_with(|| geometry.clone());
        if own.orientation.is_none() {
            own.orientation = geometry.orientation.clone().filter(is_new);
        }
    }
}

/// A format with tables of its own gets each table once, with all its columns.
fn one_rule_per_table(mapping: &mut Mapping) {
    let mut rules: Vec<TableRule> = Vec::new();
    for mut rule in std::mem::take(&mut mapping.tables) {
        if let Some(first) = rules.iter_mut().find(|first| first.table == rule.table) {
            first.set.clear();
        } else {
            rule.unmapped = Some(Unmapped::Add);
            rules.push(rule);
        }
    }
    mapping.tables = rules;
}
