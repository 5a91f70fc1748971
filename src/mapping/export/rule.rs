//! A table rule made ready for export.
//!
//! It is bound to its table, and knows both formats: the one that it was written for, and the one
//! that is being written. Every step of the export reads from it, and none changes it.

use crate::failure::Result;
use crate::format::{Format, Identifiers};
use crate::mapping::Mapping;
use crate::mapping::route::{Route, ShapeRoute, ValueRoute};
use crate::mapping::spec::{self, TableRule};
use crate::model::{Family, GeometryType, ShapeField, Text};
use crate::table::{Holds, Row, Table};

pub struct ExportRule {
    /// The rule as the conversion table has it, with its own word on what it does not name.
    pub spec: TableRule,
    pub route: Route,
    /// The class of a row that tells none.
    pub usual_class: Text,
    /// The format whose names and spellings the rule has.
    pub origin: &'static Format,
    pub target: &'static Format,
}

impl ExportRule {
    pub fn new(
        mapping: &Mapping,
        index: usize,
        table: &Table,
        origin: &'static Format,
        target: &'static Format,
    ) -> Result<Self> {
        let mut spec = mapping.tables[index].clone();
        spec.unmapped = Some(mapping.unmapped_attributes(&spec));
        let mut route = Route::new(index, &spec, Some(table), &origin.conventions, |_| None)?;
        // A route leaves a geometry's type to the file, but here it is the table's.
        for column in &mut route.layout.columns {
            if column.holds.is_geometry()
                && let Some(existing) = table.column(&column.name)
            {
                column.holds = existing.holds;
            }
        }
        route.layout.unless = overriding_constants(mapping, index);
        Ok(Self {
            usual_class: spec.usual_code().into(),
            spec,
            route,
            origin,
            target,
        })
    }

    /// Whether the target has tables and columns of its own.
    pub fn target_is_tabular(&self) -> bool {
        self.target.conventions.has_own_tables()
    }

    /// Whether a reader of the target takes two records with one key for one feature.
    pub fn target_merges_equal_keys(&self) -> bool {
        self.target.conventions.identifiers == Identifiers::PerClass
    }

    /// Whether a value goes out as an attribute, and not as the code or in the key.
    pub fn is_attribute(&self, value: &ValueRoute) -> bool {
        let is_named_key_part = value.is_key && self.origin.conventions.named_keys;
        value.from != spec::ID && value.from != spec::CODE && !is_named_key_part
    }

    /// What a row has in geobridge's own code column.
    pub fn stored_code(&self, row: &Row) -> Option<Text> {
        row.cell(self.route.code_column?).first().cloned()
    }

    /// A lone geometry has no name if the rule's format has none.
    pub fn shape_name(&self, shape: &ShapeRoute) -> Text {
        if self.origin.conventions.named_shapes || self.route.shapes.len() > 1 {
            shape.from.clone()
        } else {
            Text::default()
        }
    }

    /// The declaration of a geometry column, under this name.
    pub fn shape_field(&self, column: usize, name: Text) -> ShapeField {
        const ANYTHING: GeometryType = GeometryType {
            family: Family::Mixed,
            multiple: true,
            curved: true,
            heights: false,
        };
        let holds = match self.route.layout.columns[column].holds {
            Holds::Geometry { of: Some(of), .. } => of,
            _ => ANYTHING,
        };
        ShapeField { name, holds }
    }
}

/// The constants of the table's other rules that get a row before this one does: narrower rules,
/// and earlier ones.
fn overriding_constants(mapping: &Mapping, own_index: usize) -> Vec<Vec<(String, String)>> {
    let own = &mapping.tables[own_index];
    let mut constants = Vec::new();
    for (index, other) in mapping.tables.iter().enumerate() {
        if other.table != own.table || sets_all_of(own, other) {
            continue;
        }
        if index < own_index || sets_all_of(other, own) {
            constants.push(other.set.clone().into_iter().collect());
        }
    }
    constants
}

/// Whether the rule has all the constants of the other.
fn sets_all_of(rule: &TableRule, other: &TableRule) -> bool {
    let mut constants = other.set.iter();
    constants.all(|(column, value)| rule.set.get(column) == Some(value))
}
