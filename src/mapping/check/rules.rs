//! The mistakes that a conversion table shows without a database.

use std::ops::RangeInclusive;

use foldhash::{HashMap, HashSet};

use super::{Finding, Place, Role, columns_of, rules_of, stored_by, values_of};
use crate::format::FORMATS;
use crate::mapping::spec::{CODE, ColumnRule, FileRules, ID, Mapping, TableRule};
use crate::model::ValueType;

const LONGEST_NAME: usize = 63;
const SYSTEM_COLUMNS: [&str; 6] = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];
pub const SRIDS: RangeInclusive<i32> = 0..=998_999;
const SCALES: RangeInclusive<f64> = 1e-9..=1e9;

pub fn rules(mapping: &Mapping) -> Vec<Finding> {
    let mut findings = Vec::new();
    let root = Place::root();
    if let Some(schema) = &mapping.schema {
        findings.extend(bad_name(root.child("schema"), schema));
        if schema == "geobridge" || schema.starts_with("pg_") {
            findings.push(Finding::error(
                root.child("schema"),
                format!("the schema name `{schema}` is reserved"),
            ));
        }
    }
    check_file(&root.child("file"), &mapping.file, &mut findings);
    let mut first_of_table: HashMap<&str, &TableRule> = HashMap::default();
    for (index, _) in mapping
        .tables
        .iter()
        .enumerate()
        .filter(|(_, rule)| rule.table.is_empty())
    {
        findings.push(Finding::error(
            Place::of_rule(index),
            "the rule names no table",
        ));
    }
    for (place, rule) in rules_of(mapping) {
        findings.extend(bad_name(place.child("table"), &rule.table));
        findings.extend(bad_srid(place.child("srid"), rule.srid));
        check_names(&place, rule, &mut findings);
        for (place, _, column) in values_of(&place, rule) {
            check_column(&place, column, &mut findings);
        }
        let first = first_of_table.entry(&rule.table).or_insert(rule);
        if first.key.len() != rule.key.len()
            || first.key.keys().any(|name| !rule.key.contains_key(name))
        {
            let message = format!(
                "the rules for table `{}` differ in their key columns",
                rule.table
            );
            findings.push(
                Finding::error(place.child("key"), message).help("give them all the same `key`"),
            );
        }
        for (name, _) in rule.key.iter().filter(|(_, column)| column.repeats) {
            findings.push(Finding::error(
                place.child("key").child(name),
                "a key cannot repeat",
            ));
        }
    }
    for name in mapping.views.keys() {
        let place = root.child("views").child(name);
        findings.extend(bad_name(place.clone(), name));
        if first_of_table.contains_key(name.as_str()) {
            findings.push(Finding::error(
                place,
                format!("`{name}` names both a table and a view"),
            ));
        }
    }
    findings
}

/// PostgreSQL would cut a long name, and so mix two up.
fn bad_name(place: Place, name: &str) -> Option<Finding> {
    if name.len() > LONGEST_NAME {
        return Some(Finding::error(
            place,
            format!("`{name}` is too long: a name has at most {LONGEST_NAME} bytes"),
        ));
    }
    (name.is_empty() || name.contains('\0'))
        .then(|| Finding::error(place, "a name cannot be empty or hold a NUL"))
}

fn bad_srid(place: Place, srid: Option<i32>) -> Option<Finding> {
    let srid = srid.filter(|srid| !SRIDS.contains(srid))?;
    Some(
        Finding::error(place, format!("{srid} is not an SRID"))
            .help("give an EPSG code, or 0 for a local system"),
    )
}

fn check_file(place: &Place, file: &FileRules, findings: &mut Vec<Finding>) {
    findings.extend(bad_srid(place.child("srid"), file.srid));
    if file.scale.is_some_and(|scale| !SCALES.contains(&scale)) {
        let help = "0.001 is for millimetres, and `negate: true` for dropped signs";
        findings
            .push(Finding::error(place.child("scale"), "a scale is a positive number").help(help));
    }
    let settings = || {
        FORMATS
            .iter()
            .flat_map(|format| format.conventions.settings)
    };
    for (name, value) in &file.settings {
        let place = place.child("settings").child(name);
        match settings().find(|setting| setting.name == name) {
            None => findings.push(Finding::unknown(
                place,
                "setting",
                name,
                settings().map(|setting| setting.name),
            )),
            Some(setting) if setting.values.contains(&value.as_str()) => {}
            Some(setting) => {
                findings.push(Finding::unknown(place, "choice", value, setting.values))
            }
        }
    }
}

fn check_names(place: &Place, rule: &TableRule, findings: &mut Vec<Finding>) {
    let mut seen = HashSet::default();
    for (place, name, role) in columns_of(place, rule) {
        findings.extend(bad_name(place.clone(), &name));
        if SYSTEM_COLUMNS.contains(&name.as_str()) {
            findings.push(Finding::error(
                place,
                format!("the column name `{name}` is reserved by PostgreSQL"),
            ));
        } else if !seen.insert(name.clone()) {
            let twice = Finding::error(
                place,
                format!("column `{name}` is named twice in this rule"),
            );
            let help = "it would hold the link's target table; name another with `type_column`";
            findings.push(if role == Role::Implied {
                twice.help(help)
            } else {
                twice
            });
        }
    }
}

fn check_column(place: &Place, column: &ColumnRule, findings: &mut Vec<Finding>) {
    let is_unknown = |from: &&str| {
        from.starts_with('$') && !from.starts_with("$$") && ![ID, CODE].contains(from)
    };
    if let Some(from) = column.from.as_deref().filter(is_unknown) {
        findings.push(Finding::unknown(
            place.child("from"),
            "name",
            from,
            [ID, CODE],
        ));
    }
    let holds = column
        .holds
        .or(column.factor.map(|_| ValueType::Numeric))
        .unwrap_or_default();
    if column.factor == Some(0.0) {
        findings.push(Finding::error(
            place.child("factor"),
            "a factor of 0 would erase every value",
        ));
    } else if column.factor.is_some()
        && !matches!(
            holds,
            ValueType::Integer | ValueType::Numeric | ValueType::Real
        )
    {
        let message = format!("a factor needs a number, and the type is {}", holds.name());
        findings.push(Finding::error(place.child("factor"), message));
    }
    for (place, stored) in
        stored_by(place, column).filter(|(_, stored)| holds.parse(stored).is_none())
    {
        let help =
            "write what the column holds; each pair of `values` reads `the file's: the column's`";
        findings.push(
            Finding::error(place, format!("`{stored}` is not of type {}", holds.name())).help(help),
        );
    }
}
