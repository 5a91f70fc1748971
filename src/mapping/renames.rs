//! Carries a conversion table across the renames of its tables and columns.
//!
//! Import and export work with the names that geobridge knows, which [`table`](crate::table)
//! explains. A person's conversion table may have those, the present ones, or any in between, so
//! each of its names is looked up first. For showing and checking, they become the present ones.

use indexmap::IndexMap;

use super::spec::{Mapping, TableRule};
use crate::table::{OtherNames, Table};

/// For each column of a rule that its table has, the name that the rule is to call it by.
type NewNames = IndexMap<String, String>;

/// The conversion table with the known names. `stored` is the schema's own of the same format,
/// which may be this one. Where a rule says just what that does, it means what it did then.
pub fn with_known_names(mapping: &Mapping, tables: &[Table], stored: Option<&Mapping>) -> Mapping {
    let mut mapping = mapping.clone();
    let stored_rules = stored.map_or(&[][..], |stored| &stored.tables);
    for rule in &mut mapping.tables {
        let is_stored = stored_rules.iter().any(|old| old.routes_like(rule));
        let Some(table) = meant_by(&rule.table, is_stored, tables, names_of_table) else {
            continue;
        };
        rule.table.clone_from(&table.name);
        let stored_rule = stored_rules.iter().find(|old| old.routes_like(rule));
        rename_columns(rule, &known_columns(rule, table, stored_rule));
    }
    mapping
}

/// Like [`with_known_names`], for a conversion table that geobridge has stored.
pub fn stored_with_known_names(stored: &Mapping, tables: &[Table]) -> Mapping {
    with_known_names(stored, tables, Some(stored))
}

/// Gives a conversion table that has the known names the present ones.
pub fn use_present_names(mapping: &mut Mapping, tables: &[Table]) {
    for rule in &mut mapping.tables {
        let Some(table) = tables.iter().find(|table| table.name == rule.table) else {
            continue;
        };
        table.present_name().clone_into(&mut rule.table);
        let columns = table.columns.iter();
        let present = columns.map(|column| (column.name.clone(), column.present_name().into()));
        rename_columns(rule, &present.collect());
    }
}

/// The known name of the table that a person means by this one.
pub fn known_table_name<'a>(name: &'a str, tables: &'a [Table]) -> &'a str {
    let is_stored = false;
    meant_by(name, is_stored, tables, names_of_table).map_or(name, |table| &table.name)
}

fn names_of_table(table: &Table) -> (&str, &OtherNames) {
    (&table.name, &table.other_names)
}

/// The table or column that is called so now, or else one that was.
fn meant_by<'a, T>(
    name: &str,
    is_stored: bool,
    among: &'a [T],
    names_of: fn(&T) -> (&str, &OtherNames),
) -> Option<&'a T> {
    let ranked = among.iter().filter_map(|candidate| {
        let (known, other) = names_of(candidate);
        let evidence = [
            is_stored && known == name,
            other.present.as_deref().unwrap_or(known) == name,
            known == name,
            other.former.iter().any(|former| former == name),
        ];
        Some((evidence.iter().position(|holds| *holds)?, candidate))
    });
    let (_, best) = ranked.min_by_key(|(rank, _)| *rank)?;
    Some(best)
}

fn known_columns(rule: &TableRule, table: &Table, stored: Option<&TableRule>) -> NewNames {
    let mut known = NewNames::new();
    for name in rule.column_names() {
        let is_stored = stored.is_some_and(|old| {
            old.names_column(&name) && old.name_in_file(&name) == rule.name_in_file(&name)
        });
        let meant = meant_by(&name, is_stored, &table.columns, |column| {
            (&column.name, &column.other_names)
        });
        known.extend(meant.map(|column| (name, column.name.clone())));
    }
    // Two names lead to one column if one was dropped, and the other renamed to it. The first then
    // stays as it is, for a column that is made anew.
    let targets: Vec<String> = known.values().cloned().collect();
    known.retain(|name, target| {
        name == target || targets.iter().filter(|other| *other == target).count() == 1
    });
    known
}

fn rename_columns(rule: &mut TableRule, new_names: &NewNames) {
    for (name, link) in &mut rule.links {
        let usual = format!("{}_type", new_names.get(name).unwrap_or(name));
        if let Some(new) = new_names.get(&link.type_column_of(name))
            && (link.type_column.is_some() || *new != usual)
        {
            link.type_column = Some(new.clone());
        }
    }
    for geometry in rule.geometry.values_mut() {
        let geometry = &mut geometry.0;
        for column in geometry.orientation.iter_mut().chain(&mut geometry.label) {
            if let Some(new) = new_names.get(column) {
                column.clone_from(new);
            }
        }
    }
    rename_entries(&mut rule.key, new_names, |it| Some(&mut it.from));
    rename_entries(&mut rule.columns, new_names, |it| Some(&mut it.from));
    rename_entries(&mut rule.links, new_names, |it| Some(&mut it.from));
    rename_entries(&mut rule.set, new_names, |_| None);
    if rule.geometry.len() == 1 {
        // Without a name it takes the file's geometry, whatever that is called.
        rename_entries(&mut rule.geometry, new_names, |_| None);
    } else {
        rename_entries(&mut rule.geometry, new_names, |it| Some(&mut it.from));
    }
}

/// An entry without a `from` has the column's name for that, so the old name becomes its `from`.
fn rename_entries<T>(
    entries: &mut IndexMap<String, T>,
    new_names: &NewNames,
    from_of: fn(&mut T) -> Option<&mut Option<String>>,
) {
    for (name, mut entry) in std::mem::take(entries) {
        let new_name = new_names.get(&name).unwrap_or(&name).clone();
        if new_name != name
            && let Some(from) = from_of(&mut entry)
        {
            from.get_or_insert(name);
        }
        entries.insert(new_name, entry);
    }
}
