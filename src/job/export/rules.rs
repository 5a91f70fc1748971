//! The conversion tables to export by.
//!
//! A schema has a stored one for each format that filled it, and the user may give another. None
//! need be complete: imports add tables and columns, and so do people. So each is extended here
//! until every table and column that is to go out has a rule.

use super::Selection;
use crate::failure::Result;
use crate::format::Format;
use crate::job::format_named;
use crate::mapping::spec::{TableRule, Unmapped};
use crate::mapping::{self, Mapping};
use crate::table::Table;

/// The given conversion table, or else the schema's own and one for its other tables. That of the
/// export's format comes first.
pub(super) fn mappings_for(
    selection: &Selection,
    mut stored: Vec<Mapping>,
    tables: Vec<Table>,
    format: &'static Format,
) -> Result<Vec<Mapping>> {
    stored.sort_by_key(|mapping| mapping.format != format.name);
    let mut chosen = match &selection.mapping {
        Some(given) => vec![with_what_imports_added(given.clone(), &stored)],
        None => stored.into_iter().map(sending_all).collect(),
    };
    if let Some(terms) = &selection.terms {
        terms.impose(&mut chosen, &tables);
        if let Some(given) = &selection.mapping {
            terms.require_obeyed(given, &chosen, &tables)?;
        }
    }
    for mapping in &mut chosen {
        if format.conventions.has_own_tables() {
            one_rule_per_table(mapping);
        }
        let conventions = &format_named(&mapping.format)?.conventions;
        let all_tables = false;
        mapping::adopt_tables(mapping, &tables, conventions, all_tables);
    }
    if selection.mapping.is_none() {
        chosen.extend(for_other_tables(&chosen, tables, format));
    }
    Ok(chosen)
}

/// That the last sender's attributes were skipped is no reason to hold back those of others.
fn sending_all(mut stored: Mapping) -> Mapping {
    let usual = stored.unmapped.attributes;
    for rule in &mut stored.tables {
        if !rule.unmapped.unwrap_or(usual).is_stored() {
            rule.unmapped = Some(Unmapped::Keep);
        }
    }
    stored
}

/// Those of the conversion tables that are of this format, as one.
pub(super) fn merged_of_format(mappings: &[Mapping], format: &Format) -> Option<Mapping> {
    let mut merged = None;
    for mapping in mappings {
        if mapping.format == format.name {
            let first = merged.get_or_insert_with(|| mapping.clone());
            first.inherit(mapping, |_| true);
        }
    }
    merged
}

/// A conversion table for the tables that none of these names, if there are any.
fn for_other_tables(
    mappings: &[Mapping],
    mut tables: Vec<Table>,
    format: &'static Format,
) -> Option<Mapping> {
    for rule in mappings.iter().flat_map(|mapping| &mapping.tables) {
        tables.retain(|table| table.name != rule.table);
    }
    if tables.is_empty() {
        return None;
    }
    let mut others = Mapping::empty(format.name);
    let all_tables = true;
    mapping::adopt_tables(&mut others, &tables, &format.conventions, all_tables);
    Some(others)
}

/// If the schema was loaded with this conversion table, the tables and columns that its files added
/// belong to it.
fn with_what_imports_added(mut given: Mapping, stored: &[Mapping]) -> Mapping {
    let Some(stored) = stored.iter().find(|stored| stored.format == given.format) else {
        return given;
    };
    for rule in &mut given.tables {
        let Some(grown) = stored.tables.iter().find(|grown| grown.routes_like(rule)) else {
            continue;
        };
        if rule.key_name.is_none() {
            rule.key_name.clone_from(&grown.key_name);
        }
        let unmapped = rule.unmapped.unwrap_or(given.unmapped.attributes);
        if unmapped == Unmapped::Add || rule.geometry.is_empty() {
            take_geometries(rule, grown);
        }
    }
    if given.tables.iter().all(|rule| has_rule_like(stored, rule)) {
        given.inherit_inferred(stored);
    }
    given
}

fn has_rule_like(mapping: &Mapping, rule: &TableRule) -> bool {
    let mut rules = mapping.tables.iter();
    rules.any(|own| own.table == rule.table && own.inferred == rule.inferred)
}

/// Gives a rule the geometry columns that it has gained in imports, with their orientations.
fn take_geometries(rule: &mut TableRule, grown: &TableRule) {
    let named: Vec<String> = rule.column_names().collect();
    for (column, geometry) in &grown.geometry {
        let own = rule
            .geometry
            .entry(column.clone())
            .or_insert_with(|| geometry.clone());
        if own.orientation.is_none() {
            let orientation = geometry.orientation.clone();
            own.orientation = orientation.filter(|column| !named.contains(column));
        }
    }
}

/// A format with tables of its own gets each table once. That has all its columns, unless the
/// conversion table holds back what it does not name.
fn one_rule_per_table(mapping: &mut Mapping) {
    let usual = mapping.unmapped.attributes;
    let mut rules: Vec<TableRule> = Vec::new();
    for mut rule in std::mem::take(&mut mapping.tables) {
        if let Some(first) = rules.iter_mut().find(|first| first.table == rule.table) {
            // Without its constants, the first rule takes the rows of the others too.
            first.set.clear();
            if !first.sends_unmapped() {
                first.inherit_columns(&rule);
                take_geometries(first, &rule);
            }
        } else {
            let policy = rule.unmapped.unwrap_or(usual);
            rule.unmapped = Some(if policy.is_stored() {
                Unmapped::Add
            } else {
                policy
            });
            rules.push(rule);
        }
    }
    mapping.tables = rules;
}
