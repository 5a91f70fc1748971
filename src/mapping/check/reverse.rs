//! The rules that export cannot undo.
//!
//! Beside a row that came from a file, geobridge stores the codes and spellings that were sent. So
//! most of these matter only for rows that were made or edited in the database.

use foldhash::HashMap;
use indexmap::IndexMap;

use super::Finding;
use super::walk::{self, RuledColumn};
use crate::mapping::YamlPath;
use crate::mapping::spec::{CODE, Mapping, TableRule, Unmapped};

pub fn irreversible(mapping: &Mapping) -> Vec<Finding> {
    let mut findings = Vec::new();
    let unmapped = YamlPath::root().child("unmapped");
    if mapping.unmapped.codes == Unmapped::Skip {
        findings.push(skipped(unmapped.child("codes"), "codes"));
    }
    if mapping.unmapped.attributes == Unmapped::Skip {
        findings.push(skipped(unmapped.child("attributes"), "attributes"));
    }
    for (path, rule) in walk::table_rules(mapping) {
        if rule.unmapped == Some(Unmapped::Skip) {
            findings.push(skipped(path.child("unmapped"), "attributes"));
        }
        findings.extend(lost_code(&path, rule));
        let mut first_column_from: HashMap<&str, &str> = HashMap::default();
        for column in walk::value_columns(&path, rule) {
            let name = column.name;
            let from = column.rule.name_in_file(name);
            let first = *first_column_from.entry(from).or_insert(name);
            if first != name && !from.starts_with('$') {
                let reason =
                    format!("export takes `{from}` from column `{first}`, not from `{name}`");
                findings.push(warning(column.path.clone(), &reason));
            }
            findings.extend(merged_values(&column));
            findings.extend(exported_default(&column));
        }
    }
    findings
}

fn warning(path: YamlPath, reason: &str) -> Finding {
    Finding::warning(path, format!("cannot be reversed: {reason}"))
}

fn skipped(path: YamlPath, what: &str) -> Finding {
    let reason = format!("{what} that no rule names are skipped, so export cannot return them");
    warning(path, &reason)
}

fn lost_code(path: &YamlPath, rule: &TableRule) -> Option<Finding> {
    let mut columns = rule.key.values().chain(rule.columns.values());
    let has_code_column = columns.any(|column| column.from.as_deref() == Some(CODE));
    if has_code_column || rule.inferred || rule.codes.single().is_some() {
        return None;
    }
    let reason = format!(
        "several codes go to `{}` and no column is `from: $code`; a row from a file keeps its \
         code, but one made in the database is exported as `{}`, unless geobridge made the table \
         and its `code` is filled in",
        rule.table,
        rule.usual_code(),
    );
    Some(warning(path.child("match"), &reason))
}

/// Values of the file that the column cannot tell apart from each other, or from no value.
fn merged_values(column: &RuledColumn<'_>) -> Vec<Finding> {
    let mut sent_by_stored: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for (sent, stored) in &column.rule.values {
        sent_by_stored.entry(stored.trim()).or_default().push(sent);
    }
    let mut findings = Vec::new();
    for (stored, sent) in sent_by_stored {
        let (contents, exported) = if stored.is_empty() {
            ("null".to_owned(), "no value".to_owned())
        } else if sent.len() > 1 {
            (format!("`{stored}`"), format!("`{}`", sent[0]))
        } else {
            continue;
        };
        let reason = format!(
            "`{}` holds {contents} for `{}`; a row from a file keeps what was sent, but one made \
             or edited in the database is exported with {exported}",
            column.name,
            sent.join("` and for `"),
        );
        findings.push(warning(column.path.child("values"), &reason));
    }
    findings
}

fn exported_default(column: &RuledColumn<'_>) -> Option<Finding> {
    let default = column.rule.default.as_ref()?;
    let name = column.name;
    let reason =
        format!("export writes the default `{default}` of `{name}` as if the file had given it");
    Some(warning(column.path.child("default"), &reason))
}
