//! The rule for one table, and the rules for its columns.
//!
//! A schema stores the rules that it last used, and those know what earlier files called things.
//! The `inherit_` methods carry that over to a rule that is given anew.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Codes, Short, Unmapped, is_default};
use crate::model::{Kind, ValueType};
use crate::table::Table;

/// Which features go to one table, and how.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TableRule {
    /// Created if missing, else used as it is.
    pub table: String,
    /// A code or a list of codes, with `*` and `?` as wildcards and `\` before a literal one.
    /// The default is every code.
    #[serde(rename = "match", default, skip_serializing_if = "is_default")]
    pub codes: Codes,
    /// Only features of this kind.
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: Option<Kind>,
    /// The comment on a new table.
    #[serde(default, skip_serializing_if = "is_default")]
    pub comment: Option<String>,
    /// The system of new geometry columns. The default is the file's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub srid: Option<i32>,
    /// What to do with attributes that this rule does not name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unmapped: Option<Unmapped>,
    /// geobridge made this rule, and widens a column's type if a value does not fit.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inferred: bool,
    /// The columns that identify a feature. The default is `source` and `source_id`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub key: IndexMap<String, Short<ColumnRule>>,
    /// The name under which a row that came from no file exports its `source_id`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub key_name: Option<String>,
    /// The geometry columns. The default is a column for each geometry of the file.
    #[serde(default, skip_serializing_if = "is_default")]
    pub geometry: IndexMap<String, Short<GeometryRule>>,
    /// Constants: written on import, and a filter on export.
    #[serde(default, skip_serializing_if = "is_default")]
    pub set: IndexMap<String, String>,
    /// The columns for attributes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub columns: IndexMap<String, Short<ColumnRule>>,
    /// The columns for references to other records.
    #[serde(default, skip_serializing_if = "is_default")]
    pub links: IndexMap<String, Short<LinkRule>>,
}

impl TableRule {
    /// Every column that the rule names.
    pub fn column_names(&self) -> impl Iterator<Item = String> {
        let beside_geometries = self
            .geometry
            .values()
            .flat_map(|rule| rule.orientation.iter().chain(&rule.label));
        let type_columns = self
            .links
            .iter()
            .map(|(column, rule)| rule.type_column_of(column));
        self.key
            .keys()
            .chain(self.geometry.keys())
            .chain(self.set.keys())
            .chain(self.columns.keys())
            .chain(self.links.keys())
            .chain(beside_geometries)
            .cloned()
            .chain(type_columns)
    }

    pub fn names_column(&self, name: &str) -> bool {
        self.column_names().any(|named| named == name)
    }

    /// What the file calls the key, attribute or link that this column takes.
    pub fn name_in_file<'a>(&'a self, column: &'a str) -> Option<&'a str> {
        let value = self.key.get(column).or_else(|| self.columns.get(column));
        let of_value = value.map(|rule| rule.name_in_file(column));
        of_value.or_else(|| Some(self.links.get(column)?.name_in_file(column)))
    }

    /// The comment that a new table gets.
    pub fn table_comment(&self) -> Option<String> {
        self.comment.clone().or_else(|| self.codes.single())
    }

    /// The code that a row is exported with if it tells none.
    pub fn usual_code(&self) -> String {
        let first = self.codes.literals().next();
        first.unwrap_or_else(|| self.table.clone())
    }

    /// Whether both send the same features to the same table.
    pub fn routes_like(&self, other: &Self) -> bool {
        self.table == other.table && self.codes == other.codes && self.kind == other.kind
    }

    /// Whether an export has what the rule does not name, once the rule has its own `unmapped`.
    pub fn sends_unmapped(&self) -> bool {
        self.unmapped.is_none_or(Unmapped::is_stored)
    }

    /// Forgets the columns that people have dropped. Those of the key and the constants stay, since
    /// the rule means nothing without them.
    pub fn drop_columns_missing_in(&mut self, table: &Table) {
        self.columns.retain(|name, _| table.has_column(name));
        self.geometry.retain(|name, _| table.has_column(name));
        // A user's own table may do without the column for the target's table.
        self.links.retain(|name, link| {
            table.has_column(name) && (!table.owned || table.has_column(&link.type_column_of(name)))
        });
        for geometry in self.geometry.values_mut() {
            geometry.orientation.take_if(|name| !table.has_column(name));
            geometry.label.take_if(|name| !table.has_column(name));
        }
    }

    /// A lone geometry column that gives no name has the one that it took before.
    pub(super) fn inherit_geometry_name(&mut self, earlier: &Self) {
        if self.geometry.len() == 1
            && let Some((column, own)) = self.geometry.first_mut()
            && own.from.is_none()
            && let Some(old) = earlier.geometry.get(column)
        {
            own.from.clone_from(&old.from);
        }
    }

    /// A rule that names no geometry, and whose file brought none, keeps those of earlier files.
    pub fn inherit_geometries(&mut self, earlier: &[Self]) {
        if self.geometry.is_empty()
            && let Some(old) = earlier.iter().find(|old| old.table == self.table)
        {
            self.geometry.clone_from(&old.geometry);
        }
    }

    /// Takes the columns and links of which this rule names neither the column nor what the file
    /// calls it.
    pub fn inherit_columns(&mut self, earlier: &Self) {
        let own_columns: Vec<String> = self.column_names().collect();
        let own_names = self.names_in_file();
        for (column, rule) in &earlier.columns {
            let name = rule.name_in_file(column);
            if !own_columns.contains(column) && own_names.iter().all(|own| own != name) {
                self.columns.insert(column.clone(), rule.clone());
            }
        }
        for (column, rule) in &earlier.links {
            let name = rule.name_in_file(column);
            let columns_are_free = !own_columns.contains(column)
                && !own_columns.contains(&rule.type_column_of(column));
            if columns_are_free && own_names.iter().all(|own| own != name) {
                self.links.insert(column.clone(), rule.clone());
            }
        }
    }

    /// What the file calls the rule's keys, attributes and links.
    pub fn names_in_file(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (column, rule) in self.key.iter().chain(&self.columns) {
            names.push(rule.name_in_file(column).to_owned());
        }
        for (column, rule) in &self.links {
            names.push(rule.name_in_file(column).to_owned());
        }
        names
    }
}

/// An attribute as a column. A bare name is short for `from`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ColumnRule {
    /// The attribute's name, `$id` or `$code`. The default is the column's name.
    #[serde(skip_serializing_if = "is_default")]
    pub from: Option<String>,
    /// The default is the existing column's type, else what the file declares, else text.
    #[serde(rename = "type", skip_serializing_if = "is_default")]
    pub holds: Option<ValueType>,
    /// The column is an array.
    #[serde(skip_serializing_if = "is_default")]
    pub repeats: bool,
    /// Each value of the file, and what the column holds for it. Export takes the first that fits.
    /// An empty value is null.
    #[serde(skip_serializing_if = "is_default")]
    pub values: IndexMap<String, String>,
    /// What to do with a value that `values` lacks.
    #[serde(skip_serializing_if = "is_default")]
    pub unlisted: Unlisted,
    /// What the column holds when the file gives no value.
    #[serde(skip_serializing_if = "is_default")]
    pub default: Option<String>,
    /// A feature without a value refuses the file.
    #[serde(skip_serializing_if = "is_default")]
    pub required: bool,
    /// What the file's number is multiplied by.
    #[serde(skip_serializing_if = "is_default")]
    pub factor: Option<f64>,
    /// The comment on a new column. The default is `from`.
    #[serde(skip_serializing_if = "is_default")]
    pub comment: Option<String>,
}

impl ColumnRule {
    /// The type that the rule states, or implies by a factor.
    pub fn chosen_type(&self) -> Option<ValueType> {
        self.holds.or(self.factor.map(|_| ValueType::Numeric))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Unlisted {
    /// Refuse the file.
    #[default]
    Refuse,
    /// Store the value as it came, with a warning.
    Keep,
}

/// A geometry as a column. A bare name is short for `from`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct GeometryRule {
    /// The geometry's name, in a format that names them. The default is the column's name.
    #[serde(skip_serializing_if = "is_default")]
    pub from: Option<String>,
    /// The column for a symbol's orientation, in degrees anticlockwise from east.
    #[serde(skip_serializing_if = "is_default")]
    pub orientation: Option<String>,
    /// The column for the first label's text.
    #[serde(skip_serializing_if = "is_default")]
    pub label: Option<String>,
}

/// A link as a column that holds its target's identifier. A bare name is short for `from`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LinkRule {
    /// The link's name. The default is the column's name.
    #[serde(skip_serializing_if = "is_default")]
    pub from: Option<String>,
    /// The column for the target's table. The default is this column's name with `_type`.
    #[serde(skip_serializing_if = "is_default")]
    pub type_column: Option<String>,
    /// The columns are arrays.
    #[serde(skip_serializing_if = "is_default")]
    pub repeats: bool,
    /// The comment on a new column. The default is `from`.
    #[serde(skip_serializing_if = "is_default")]
    pub comment: Option<String>,
}

impl LinkRule {
    /// The name of the column for the target's table, given that of the link's own.
    pub fn type_column_of(&self, column: &str) -> String {
        self.type_column
            .clone()
            .unwrap_or_else(|| format!("{column}_type"))
    }
}

/// The methods of every rule that has a `from`.
macro_rules! rules_with_from {
    ($($rule:ty),*) => {$(
        impl $rule {
            /// The rule that says nothing but `from`.
            pub fn named(name: &str) -> Self {
                Self {
                    from: Some(name.to_owned()),
                    ..Self::default()
                }
            }

            /// `from`, or else the name of the rule's column.
            pub fn name_in_file<'a>(&'a self, column: &'a str) -> &'a str {
                self.from.as_deref().unwrap_or(column)
            }
        }
    )*};
}

rules_with_from!(ColumnRule, GeometryRule, LinkRule);
