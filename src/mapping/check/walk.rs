//! The parts of a conversion table that the checks go through.
//!
//! Each comes with its path, so that a finding about it can be shown at its line.

use crate::mapping::YamlPath;
use crate::mapping::spec::{ColumnRule, Mapping, TableRule};

/// The rules that name a table. One that does not has been reported as such.
pub fn table_rules(mapping: &Mapping) -> impl Iterator<Item = (YamlPath, &TableRule)> {
    let rules = mapping.tables.iter().enumerate();
    rules
        .filter(|(_, rule)| !rule.table.is_empty())
        .map(|(index, rule)| (YamlPath::of_rule(index), rule))
}

/// A column under `key` or `columns`.
pub struct RuledColumn<'a> {
    pub path: YamlPath,
    pub name: &'a str,
    pub rule: &'a ColumnRule,
}

impl<'a> RuledColumn<'a> {
    /// What the rule itself puts into the column: its listed values and its default.
    pub fn own_values(&self) -> Vec<(YamlPath, &'a str)> {
        let mut values = Vec::new();
        for (sent, stored) in &self.rule.values {
            if !stored.trim().is_empty() {
                values.push((self.path.child("values").child(sent), stored.as_str()));
            }
        }
        if let Some(default) = &self.rule.default {
            values.push((self.path.child("default"), default));
        }
        values
    }
}

/// The key and attribute columns of the rule at `path`.
pub fn value_columns<'a>(path: &YamlPath, rule: &'a TableRule) -> Vec<RuledColumn<'a>> {
    let mut columns = Vec::new();
    for (section, rules) in [("key", &rule.key), ("columns", &rule.columns)] {
        for (name, rule) in rules {
            let path = path.child(section).child(name);
            columns.push(RuledColumn { path, name, rule });
        }
    }
    columns
}

/// What a column is named for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColumnRole {
    Value,
    Geometry,
    Orientation,
    Label,
    /// The column for a link's target table, if the rule does not name it. A user's table may lack
    /// it.
    ImpliedLinkType,
}

/// Any column that a rule names.
pub struct NamedColumn {
    pub path: YamlPath,
    pub name: String,
    pub role: ColumnRole,
}

impl NamedColumn {
    fn new(path: YamlPath, name: &str, role: ColumnRole) -> Self {
        let name = name.to_owned();
        Self { path, name, role }
    }
}

/// Every column that the rule at `path` names.
pub fn named_columns(path: &YamlPath, rule: &TableRule) -> Vec<NamedColumn> {
    use ColumnRole::{Geometry, ImpliedLinkType, Label, Orientation, Value};

    let mut columns = Vec::new();
    for column in value_columns(path, rule) {
        columns.push(NamedColumn::new(column.path, column.name, Value));
    }
    for name in rule.set.keys() {
        columns.push(NamedColumn::new(path.child("set").child(name), name, Value));
    }
    for (name, geometry) in &rule.geometry {
        let path = path.child("geometry").child(name);
        if let Some(name) = &geometry.orientation {
            columns.push(NamedColumn::new(
                path.child("orientation"),
                name,
                Orientation,
            ));
        }
        if let Some(name) = &geometry.label {
            columns.push(NamedColumn::new(path.child("label"), name, Label));
        }
        columns.push(NamedColumn::new(path, name, Geometry));
    }
    for (name, link) in &rule.links {
        let path = path.child("links").child(name);
        let type_column = NamedColumn {
            path: path.child("type_column"),
            name: link.type_column_of(name),
            role: match link.type_column {
                Some(_) => Value,
                None => ImpliedLinkType,
            },
        };
        columns.push(NamedColumn::new(path, name, Value));
        columns.push(type_column);
    }
    columns
}
