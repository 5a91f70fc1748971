//! What is allowed, but seldom meant.
//!
//! All these are warnings, and only about rules that a person wrote.

use foldhash::HashSet;

use super::Finding;
use super::walk::{self, RuledColumn};
use crate::format::{Format, Identifiers};
use crate::mapping::YamlPath;
use crate::mapping::spec::{CODE, Mapping, TableRule, Unlisted};

pub fn pitfalls(mapping: &Mapping) -> Vec<Finding> {
    let mut findings = Vec::new();
    let format =
        Format::by_name(&mapping.format).filter(|format| !format.conventions.has_own_tables());
    let mut tables = HashSet::default();
    for (path, rule) in walk::table_rules(mapping).filter(|(_, rule)| !rule.inferred) {
        for column in walk::value_columns(&path, rule) {
            findings.extend(unlisted_code(rule, &column));
            findings.extend(untranslated_default(&column));
        }
        let Some(format) = format else { continue };
        findings.extend(unfilled_geometries(&path, rule, format));
        let is_first_for_table = tables.insert(&rule.table);
        if !is_first_for_table || rule.codes.single().is_none() {
            findings.extend(clashing_identifiers(&path, rule, format));
        }
    }
    findings
}

/// A code that the rule matches, and the list of its `$code` column refuses.
fn unlisted_code(rule: &TableRule, column: &RuledColumn<'_>) -> Option<Finding> {
    let values = &column.rule.values;
    let refuses_codes = column.rule.from.as_deref() == Some(CODE)
        && !values.is_empty()
        && column.rule.unlisted == Unlisted::Refuse;
    if !refuses_codes {
        return None;
    }
    let code = rule
        .codes
        .literals()
        .find(|code| !values.contains_key(code))?;
    let message =
        format!("the rule matches `{code}`, but this list lacks it, so a file with it is refused");
    Some(Finding::warning(column.path.child("values"), message))
}

/// A default that is on the file's side of the list, and not on the column's.
fn untranslated_default(column: &RuledColumn<'_>) -> Option<Finding> {
    let values = &column.rule.values;
    let default = column.rule.default.as_ref()?;
    if values.values().any(|stored| stored == default) {
        return None;
    }
    let meant = values.get(default)?;
    let message = format!("a default is stored as it is, and `{default}` is the file's word");
    Some(Finding::warning(column.path.child("default"), message).did_you_mean(meant))
}

/// Geometry columns that import will probably never fill.
fn unfilled_geometries(path: &YamlPath, rule: &TableRule, format: &Format) -> Vec<Finding> {
    let has_names = format.conventions.named_shapes;
    let mut findings = Vec::new();
    for (index, (name, geometry)) in rule.geometry.iter().enumerate() {
        let message = if !has_names && index > 0 {
            let title = format.title;
            format!("a feature of {title} has one geometry, so import leaves `{name}` empty")
        } else if has_names && geometry.from.is_none() && rule.geometry.len() > 1 {
            format!("column `{name}` takes only a geometry that the file calls `{name}`")
        } else {
            continue;
        };
        findings.push(Finding::warning(
            path.child("geometry").child(name),
            message,
        ));
    }
    findings
}

/// For a rule whose table takes several codes: each may have identifiers of its own.
fn clashing_identifiers(path: &YamlPath, rule: &TableRule, format: &Format) -> Option<Finding> {
    if format.conventions.identifiers != Identifiers::PerClass || !rule.key.is_empty() {
        return None;
    }
    let message = format!(
        "a file is refused if two codes in `{}` have a feature with the same identifier",
        rule.table
    );
    let help = "if that can happen, write `key: { class: $code, id: $id }`";
    Some(Finding::warning(path.child("match"), message).help(help))
}
