//! The mistakes that a conversion table shows without a database.
//!
//! They are names that PostgreSQL would not take, numbers out of range, and parts of a rule that
//! contradict each other. A table with any of them is not loaded.

use std::ops::RangeInclusive;

use foldhash::{HashMap, HashSet};

use super::walk::{self, ColumnRole, NamedColumn, RuledColumn};
use super::{Finding, is_number};
use crate::format::{FORMATS, Setting};
use crate::mapping::YamlPath;
use crate::mapping::spec::{CODE, FileRules, ID, Mapping, TableRule};

const LONGEST_NAME: usize = 63;
const SYSTEM_COLUMNS: [&str; 6] = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];
/// Those that PostGIS allows.
pub const SRIDS: RangeInclusive<i32> = 0..=998_999;
const SCALES: RangeInclusive<f64> = 1e-9..=1e9;

pub fn rules(mapping: &Mapping) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some(schema) = &mapping.schema {
        check_schema(schema, &mut findings);
    }
    check_file(&mapping.file, &mut findings);
    for (index, rule) in mapping.tables.iter().enumerate() {
        if rule.table.is_empty() {
            let path = YamlPath::of_rule(index);
            findings.push(Finding::error(path, "the rule names no table"));
        }
    }
    let mut first_rule_for: HashMap<&str, &TableRule> = HashMap::default();
    for (path, rule) in walk::table_rules(mapping) {
        findings.extend(bad_name(path.child("table"), &rule.table));
        findings.extend(bad_srid(path.child("srid"), rule.srid));
        check_column_names(&path, rule, &mut findings);
        for column in walk::value_columns(&path, rule) {
            check_column(&column, &mut findings);
        }
        let first = first_rule_for.entry(&rule.table).or_insert(rule);
        check_key(&path.child("key"), rule, first, &mut findings);
    }
    for name in mapping.views.keys() {
        let path = YamlPath::root().child("views").child(name);
        findings.extend(bad_name(path.clone(), name));
        if first_rule_for.contains_key(name.as_str()) {
            let message = format!("`{name}` names both a table and a view");
            findings.push(Finding::error(path, message));
        }
    }
    findings
}

fn bad_name(path: YamlPath, name: &str) -> Option<Finding> {
    // PostgreSQL would cut a long name, and so mix two up.
    if name.len() > LONGEST_NAME {
        let message = format!("`{name}` is too long: a name has at most {LONGEST_NAME} bytes");
        return Some(Finding::error(path, message));
    }
    if name.is_empty() || name.contains('\0') {
        return Some(Finding::error(path, "a name cannot be empty or hold a NUL"));
    }
    None
}

fn bad_srid(path: YamlPath, srid: Option<i32>) -> Option<Finding> {
    let srid = srid.filter(|srid| !SRIDS.contains(srid))?;
    let help = "give an EPSG code, or 0 for a local system";
    Some(Finding::error(path, format!("{srid} is not an SRID")).help(help))
}

fn check_schema(schema: &str, findings: &mut Vec<Finding>) {
    let path = YamlPath::root().child("schema");
    findings.extend(bad_name(path.clone(), schema));
    if schema == "geobridge" || schema.starts_with("pg_") {
        let message = format!("the schema name `{schema}` is reserved");
        findings.push(Finding::error(path, message));
    }
}

fn check_file(file: &FileRules, findings: &mut Vec<Finding>) {
    let path = YamlPath::root().child("file");
    findings.extend(bad_srid(path.child("srid"), file.srid));
    if file.scale.is_some_and(|scale| !SCALES.contains(&scale)) {
        let message = "a scale is a positive number";
        let help = "0.001 is for millimetres, and `negate: true` for dropped signs";
        findings.push(Finding::error(path.child("scale"), message).help(help));
    }
    for (name, value) in &file.settings {
        findings.extend(bad_setting(path.child("settings").child(name), name, value));
    }
}

/// Any format's setting is allowed, since export may be to another format than the table's.
fn bad_setting(path: YamlPath, name: &str, value: &str) -> Option<Finding> {
    let Some(setting) = all_settings().find(|setting| setting.name == name) else {
        let known = all_settings().map(|setting| setting.name);
        return Some(Finding::unknown(path, "setting", name, known));
    };
    if setting.values.contains(&value) {
        return None;
    }
    Some(Finding::unknown(path, "choice", value, setting.values))
}

fn all_settings() -> impl Iterator<Item = &'static Setting> {
    FORMATS
        .iter()
        .flat_map(|format| format.conventions.settings)
}

fn check_column_names(path: &YamlPath, rule: &TableRule, findings: &mut Vec<Finding>) {
    let mut seen = HashSet::default();
    for NamedColumn { path, name, role } in walk::named_columns(path, rule) {
        findings.extend(bad_name(path.clone(), &name));
        if SYSTEM_COLUMNS.contains(&name.as_str()) {
            let message = format!("the column name `{name}` is reserved by PostgreSQL");
            findings.push(Finding::error(path, message));
        } else if !seen.insert(name.clone()) {
            let message = format!("column `{name}` is named twice in this rule");
            let mut finding = Finding::error(path, message);
            if role == ColumnRole::ImpliedLinkType {
                let help = "it would hold the link's target table; name another with `type_column`";
                finding = finding.help(help);
            }
            findings.push(finding);
        }
    }
}

fn check_column(column: &RuledColumn<'_>, findings: &mut Vec<Finding>) {
    let RuledColumn { path, rule, .. } = column;
    if let Some(from) = rule.from.as_deref()
        && from.starts_with('$')
        && !from.starts_with("$$")
        && ![ID, CODE].contains(&from)
    {
        findings.push(Finding::unknown(
            path.child("from"),
            "name",
            from,
            [ID, CODE],
        ));
    }
    let holds = rule.chosen_type().unwrap_or_default();
    let type_name = holds.name();
    if rule.factor == Some(0.0) {
        let message = "a factor of 0 would erase every value";
        findings.push(Finding::error(path.child("factor"), message));
    } else if rule.factor.is_some() && !is_number(holds) {
        let message = format!("a factor needs a number, and the type is {type_name}");
        findings.push(Finding::error(path.child("factor"), message));
    }
    for (path, stored) in column.own_values() {
        if holds.parse(stored).is_none() {
            let message = format!("`{stored}` is not of type {type_name}");
            let help = "write what the column holds; each pair of `values` reads `the file's: the \
                        column's`";
            findings.push(Finding::error(path, message).help(help));
        }
    }
}

/// `first` is the first rule for the same table, which may be this one.
fn check_key(path: &YamlPath, rule: &TableRule, first: &TableRule, findings: &mut Vec<Finding>) {
    let has_same_columns = first.key.len() == rule.key.len()
        && first.key.keys().all(|name| rule.key.contains_key(name));
    if !has_same_columns {
        let table = &rule.table;
        let message = format!("the rules for table `{table}` differ in their key columns");
        let help = "give them all the same `key`";
        findings.push(Finding::error(path.clone(), message).help(help));
    }
    for (name, column) in &rule.key {
        if column.repeats {
            findings.push(Finding::error(path.child(name), "a key cannot repeat"));
        }
    }
}
