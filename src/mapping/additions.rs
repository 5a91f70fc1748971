//! What inference has added to a conversion table, kept apart from it.
//!
//! A holder may bring a new class or attribute, which gets a table or a column as in an import. A
//! check-in leaves the schema's conversion table alone, so the rules for those are stored beside
//! it, and added to it for each export.

use super::Mapping;
use super::spec::{TableRule, Unmapped};
use crate::table::Table;

/// The rules of `grown`, with only the columns that these tables have and `original` does not name.
pub fn since(original: &Mapping, grown: &Mapping, tables: &[Table]) -> Vec<TableRule> {
    let mut added = Vec::new();
    for rule in &grown.tables {
        let Some(table) = tables.iter().find(|table| table.name == rule.table) else {
            continue;
        };
        let mut rule = rule.clone();
        rule.drop_columns_missing_in(table);
        if let Some(old) = original.tables.iter().find(|old| old.routes_like(&rule)) {
            rule.columns.retain(|name, _| !old.names_column(name));
            rule.links.retain(|name, _| !old.names_column(name));
            if rule.columns.is_empty() && rule.links.is_empty() {
                continue;
            }
        }
        added.push(rule);
    }
    added
}

/// Adds such rules to the conversion table of their format, as far as none of these names their
/// tables or columns.
pub fn add_to(mappings: &mut Vec<Mapping>, format: &str, added: &[TableRule]) {
    for rule in added {
        if mappings.iter().all(|mapping| mapping.format != format) {
            mappings.push(Mapping::empty(format));
        }
        let is_new_table = !mappings.iter().any(|it| it.has_rule_for(&rule.table));
        for mapping in mappings.iter_mut().filter(|it| it.format == format) {
            let usual = mapping.unmapped.attributes;
            match mapping.tables.iter_mut().find(|own| own.routes_like(rule)) {
                Some(own) if own.unmapped.unwrap_or(usual) == Unmapped::Add => {
                    own.inherit_columns(rule);
                }
                None if is_new_table => mapping.tables.push(rule.clone()),
                _ => {}
            }
        }
    }
}
