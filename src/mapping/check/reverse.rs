//! The rules that export cannot undo.
//!
//! Beside a row that came from a file, geobridge keeps the codes and spellings that were sent. So
//! most of these matter only for rows that were made or edited in the database.

use foldhash::HashMap;
use indexmap::IndexMap;

use super::{Finding, Place, rules_of, values_of};
use crate::mapping::spec::{CODE, ColumnRule, Mapping, TableRule, Unmapped};

pub fn irreversible(mapping: &Mapping) -> Vec<Finding> {
    let mut reasons = Vec::new();
    let skipped =
        |what: &str| format!("{what} that no rule names are skipped, so export cannot return them");
    for (what, policy) in [
        ("codes", mapping.unmapped.codes),
        ("attributes", mapping.unmapped.attributes),
    ] {
        if policy == Unmapped::Skip {
            reasons.push((Place::root().child("unmapped").child(what), skipped(what)));
        }
    }
    for (place, rule) in rules_of(mapping) {
        if rule.unmapped == Some(Unmapped::Skip) {
            reasons.push((place.child("unmapped"), skipped("attributes")));
        }
        reasons.extend(lost_code(rule).map(|reason| (place.child("match"), reason)));
        let mut first_from: HashMap<&str, &str> = HashMap::default();
        for (place, name, column) in values_of(&place, rule) {
            let from = column.from.as_deref().unwrap_or(name);
            let first = *first_from.entry(from).or_insert(name);
            if first != name && !from.starts_with('$') {
                reasons.push((
                    place.clone(),
                    format!("export takes `{from}` from column `{first}`, not from `{name}`"),
                ));
            }
            reasons
                .extend(merged_values(name, column).map(|reason| (place.child("values"), reason)));
            if let Some(default) = &column.default {
                let reason = format!(
                    "export writes the default `{default}` of `{name}` as if the file had given it"
                );
                reasons.push((place.child("default"), reason));
            }
        }
    }
    reasons
        .into_iter()
        .map(|(place, reason)| Finding::warning(place, format!("cannot be reversed: {reason}")))
        .collect()
}

fn lost_code(rule: &TableRule) -> Option<String> {
    let has_column = rule
        .key
        .values()
        .chain(rule.columns.values())
        .any(|column| column.from.as_deref() == Some(CODE));
    if has_column || rule.inferred || rule.codes.single().is_some() {
        return None;
    }
    let usual = rule
        .codes
        .literals()
        .next()
        .unwrap_or_else(|| rule.table.clone());
    Some(format!(
        "several codes go to `{}` and no column is `from: $code`; a row from a file keeps its code, but one made in \
        the database is exported as `{usual}`, unless geobridge made the table and its `code` is filled in",
        rule.table
    ))
}

fn merged_values<'a>(name: &'a str, column: &'a ColumnRule) -> impl Iterator<Item = String> {
    let mut by_stored: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for (sent, stored) in &column.values {
        by_stored.entry(stored.trim()).or_default().push(sent);
    }
    by_stored.into_iter().filter(|(stored, sent)| sent.len() > 1 || stored.is_empty()).map(move |(stored, sent)| {
        let (stored, exported) = if stored.is_empty() {
            ("null".to_owned(), "no value".to_owned())
        } else {
            (format!("`{stored}`"), format!("`{}`", sent[0]))
        };
        format!(
            "`{name}` holds {stored} for `{}`; a row from a file keeps what was sent, but one made or edited in the \
            database is exported with {exported}",
            sent.join("` and for `")
        )
    })
}
