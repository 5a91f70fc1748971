//! The syntax of a conversion table. Every pair reads "column: what the file calls it".
//!
//! Serde stores these types as JSON, and their comments are the JSON Schema's. People's YAML is read in `yaml`.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::format::Settings;
use crate::model::{Kind, ValueType};

mod shorthand;

pub use shorthand::{Codes, Short};

/// As `from`, the record's own identifier.
pub const ID: &str = "$id";
/// As `from`, the record's own code.
pub const CODE: &str = "$code";

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// How a partner's codes become tables, and those tables the partner's file.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mapping {
    /// What the table is for.
    #[serde(default, skip_serializing_if = "is_default")]
    pub description: Option<String>,
    /// The format of the files.
    pub format: String,
    /// The schema of the tables. The default is the format's name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub schema: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub file: FileRules,
    #[serde(default, skip_serializing_if = "is_default")]
    pub unmapped: Short<UnmappedRules>,
    /// A feature goes to the first rule that matches it.
    #[serde(default)]
    pub tables: Vec<TableRule>,
    /// Views to create if missing, each a `select` on tables of the schema.
    #[serde(default, skip_serializing_if = "is_default")]
    pub views: IndexMap<String, String>,
}

/// What the file does not say about itself.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FileRules {
    /// The coordinate system of the file.
    #[serde(skip_serializing_if = "is_default")]
    pub srid: Option<i32>,
    /// What coordinates are multiplied by: 0.001 for millimetres.
    #[serde(skip_serializing_if = "is_default")]
    pub scale: Option<f64>,
    /// The file has its axes in the other order than its format prescribes.
    #[serde(skip_serializing_if = "is_default")]
    pub swap_axes: bool,
    /// The file has both coordinates with the opposite sign.
    #[serde(skip_serializing_if = "is_default")]
    pub negate: bool,
    /// Choices that the format's specification leaves open.
    #[serde(skip_serializing_if = "is_default")]
    pub settings: Settings,
}

impl FileRules {
    /// These rules, with what `first` says in their place.
    pub fn under(&self, first: &Self) -> Self {
        Self {
            srid: first.srid.or(self.srid),
            scale: first.scale.or(self.scale),
            swap_axes: first.swap_axes || self.swap_axes,
            negate: first.negate || self.negate,
            settings: self
                .settings
                .clone()
                .into_iter()
                .chain(first.settings.clone())
                .collect(),
        }
    }
}

/// What to do with what no rule names.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Unmapped {
    /// A code gets a table of its own; an attribute is kept for export, without a column.
    #[default]
    Keep,
    /// A code gets a table of its own, and an attribute a column.
    Add,
    /// Leave it out, and count it.
    Skip,
    /// Refuse the file.
    Refuse,
}

/// One word sets both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct UnmappedRules {
    pub codes: Unmapped,
    pub attributes: Unmapped,
}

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

impl Mapping {
    /// The table that names nothing, so that everything is inferred.
    pub fn empty(format: &str) -> Self {
        Self {
            format: format.to_owned(),
            ..Self::default()
        }
    }

    /// What to do with an attribute that the rule does not name.
    pub fn unmapped_attributes(&self, rule: &TableRule) -> Unmapped {
        rule.unmapped.unwrap_or(self.unmapped.attributes)
    }

    /// Adds what was inferred under an earlier table, so that kept codes and added columns stay where they are.
    pub fn inherit_inferred(&mut self, earlier: &Self) {
        for rule in &mut self.tables {
            let is_same = |old: &&TableRule| {
                old.table == rule.table && old.codes == rule.codes && old.kind == rule.kind
            };
            if let Some(old) = earlier.tables.iter().find(is_same) {
                rule.inherit_geometry_name(old);
                if rule.unmapped.unwrap_or(self.unmapped.attributes) == Unmapped::Add {
                    rule.inherit_columns(old);
                }
            }
        }
        if matches!(self.unmapped.codes, Unmapped::Keep | Unmapped::Add) {
            self.inherit(earlier, |rule| rule.inferred);
        }
    }

    /// Adds the chosen rules of an earlier table, for the tables that this one does not name.
    pub fn inherit(&mut self, earlier: &Self, chosen: impl Fn(&TableRule) -> bool) {
        let named: Vec<String> = self.tables.iter().map(|rule| rule.table.clone()).collect();
        self.tables.extend(
            earlier
                .tables
                .iter()
                .filter(|rule| chosen(rule) && !named.contains(&rule.table))
                .cloned(),
        );
    }
}

impl TableRule {
    /// Every column that the rule names.
    pub fn column_names(&self) -> impl Iterator<Item = String> {
        let of_shapes = self
            .geometry
            .values()
            .flat_map(|rule| rule.orientation.iter().chain(&rule.label));
        let named = self
            .key
            .keys()
            .chain(self.geometry.keys())
            .chain(self.set.keys())
            .chain(self.columns.keys());
        let of_links = self
            .links
            .iter()
            .map(|(column, rule)| rule.type_column_of(column));
        named
            .chain(self.links.keys())
            .chain(of_shapes)
            .cloned()
            .chain(of_links)
    }
}

impl LinkRule {
    pub fn type_column_of(&self, column: &str) -> String {
        self.type_column
            .clone()
            .unwrap_or_else(|| format!("{column}_type"))
    }
}
