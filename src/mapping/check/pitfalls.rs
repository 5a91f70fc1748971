//! What is allowed, but seldom meant.

use foldhash::HashSet;

use super::{Finding, Place, rules_of, values_of};
use crate::format::{Format, Identifiers};
use crate::mapping::spec::{CODE, ColumnRule, Mapping, TableRule, Unlisted};

pub fn pitfalls(mapping: &Mapping) -> Vec<Finding> {
    let mut findings = Vec::new();
    let format =
        Format::by_name(&mapping.format).filter(|format| !format.conventions.has_own_tables());
    let mut tables = HashSet::default();
    for (place, rule) in rules_of(mapping).filter(|(_, rule)| !rule.inferred) {
        for (place, _, column) in values_of(&place, rule) {
            findings.extend(unlisted_codes(&place, rule, column));
            findings.extend(untranslated_default(&place, column));
        }
        let is_shared = !tables.insert(&rule.table) || rule.codes.single().is_none();
        let Some(format) = format else { continue };
        findings.extend(unfilled_geometries(&place, rule, format));
        if is_shared
            && format.conventions.identifiers == Identifiers::PerClass
            && rule.key.is_empty()
        {
            let message = format!(
                "a file is refused if two codes in `{}` have a feature with the same identifier",
                rule.table
            );
            let help = "if that can happen, write `key: { class: $code, id: $id }`";
            findings.push(Finding::warning(place.child("match"), message).help(help));
        }
    }
    findings
}

fn unlisted_codes(place: &Place, rule: &TableRule, column: &ColumnRule) -> Option<Finding> {
    let refuses = column.from.as_deref() == Some(CODE)
        && !column.values.is_empty()
        && column.unlisted == Unlisted::Refuse;
    let code = rule
        .codes
        .literals()
        .find(|code| refuses && !column.values.contains_key(code))?;
    let message =
        format!("the rule matches `{code}`, but this list lacks it, so a file with it is refused");
    Some(Finding::warning(place.child("values"), message))
}

fn untranslated_default(place: &Place, column: &ColumnRule) -> Option<Finding> {
    let default = column
        .default
        .as_ref()
        .filter(|default| column.values.values().all(|stored| stored != *default))?;
    let meant = column.values.get(default)?;
    let message = format!("a default is stored as it is, and `{default}` is the file's word");
    Some(Finding::warning(place.child("default"), message).help(format!("did you mean `{meant}`?")))
}

fn unfilled_geometries(place: &Place, rule: &TableRule, format: &Format) -> Vec<Finding> {
    let doubts = rule
        .geometry
        .iter()
        .enumerate()
        .filter_map(|(index, (name, geometry))| {
            let message = if !format.conventions.named_shapes && index > 0 {
                format!(
                    "a feature of {} has one geometry, so import leaves `{name}` empty",
                    format.title
                )
            } else if format.conventions.named_shapes
                && geometry.from.is_none()
                && rule.geometry.len() > 1
            {
                format!("column `{name}` takes only a geometry that the file calls `{name}`")
            } else {
                return None;
            };
            Some(Finding::warning(
                place.child("geometry").child(name),
                message,
            ))
        });
    doubts.collect()
}
