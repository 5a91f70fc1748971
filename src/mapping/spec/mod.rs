//! The syntax of a conversion table, as types. Every pair reads "column: what the file calls it".
//!
//! Serde stores these types as JSON. People's YAML is read in `yaml` instead, which reports every
//! mistake with its line. The comments on the types and their fields become the descriptions in
//! `mappings/schema.json`, line breaks included, so changing one means generating that again.

mod codes;
mod rule;
mod shorthand;

use std::borrow::Cow;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::format::Settings;

pub use codes::Codes;
pub use rule::{ColumnRule, GeometryRule, LinkRule, TableRule, Unlisted};
pub use shorthand::Short;

/// As `from`, the record's own identifier.
pub const ID: &str = "$id";
/// As `from`, the record's own code.
pub const CODE: &str = "$code";
/// The name of a key in a format that must name it, when nothing says otherwise.
pub const USUAL_KEY_NAME: &str = "ID";

/// An attribute's name as `from`. One that is really called `$id` is written `$$id`.
pub fn escaped(name: &str) -> Cow<'_, str> {
    if name.starts_with('$') {
        format!("${name}").into()
    } else {
        name.into()
    }
}

/// The name of the attribute that a `from` stands for.
pub fn unescaped(from: &str) -> &str {
    if from.starts_with("$$") {
        &from[1..]
    } else {
        from
    }
}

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

    /// The rules that fill this table.
    pub fn rules_for<'a>(&'a self, table: &'a str) -> impl Iterator<Item = &'a TableRule> {
        self.tables.iter().filter(move |rule| rule.table == table)
    }

    pub fn has_rule_for(&self, table: &str) -> bool {
        self.rules_for(table).next().is_some()
    }

    /// Adds what was inferred under an earlier conversion table, so that unmapped codes and added
    /// columns stay where they are.
    pub fn inherit_inferred(&mut self, earlier: &Self) {
        for rule in &mut self.tables {
            let Some(old) = earlier.tables.iter().find(|old| old.routes_like(rule)) else {
                continue;
            };
            rule.inherit_geometry_name(old);
            if rule.unmapped.unwrap_or(self.unmapped.attributes) == Unmapped::Add {
                rule.inherit_columns(old);
            }
        }
        if self.unmapped.codes.is_stored() {
            self.inherit(earlier, |rule| rule.inferred);
        }
    }

    /// Adds the chosen rules of an earlier conversion table, for tables that have no rule here.
    pub fn inherit(&mut self, earlier: &Self, chosen: impl Fn(&TableRule) -> bool) {
        let inherited: Vec<TableRule> = earlier
            .tables
            .iter()
            .filter(|rule| chosen(rule) && !self.has_rule_for(&rule.table))
            .cloned()
            .collect();
        self.tables.extend(inherited);
    }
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
        let mut settings = self.settings.clone();
        settings.extend(first.settings.clone());
        Self {
            srid: first.srid.or(self.srid),
            scale: first.scale.or(self.scale),
            swap_axes: first.swap_axes || self.swap_axes,
            negate: first.negate || self.negate,
            settings,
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

impl Unmapped {
    /// Whether what no rule names reaches the database all the same.
    pub fn is_stored(self) -> bool {
        matches!(self, Self::Keep | Self::Add)
    }
}

/// One word sets both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct UnmappedRules {
    pub codes: Unmapped,
    pub attributes: Unmapped,
}

impl UnmappedRules {
    pub fn both(policy: Unmapped) -> Self {
        Self {
            codes: policy,
            attributes: policy,
        }
    }
}
