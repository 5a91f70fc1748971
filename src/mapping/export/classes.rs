//! The classes that a rule's rows go out as.

use super::{Exporter, attribute_name};
use crate::format::TableScheme;
use crate::mapping::detail::{self, Detail, FeatureSlot};
use crate::mapping::spec;
use crate::mapping::value::Converter;
use crate::model::{Class, Feature, Field, FieldType, ShapeField, Text, ValueType};
use crate::table::{Holds, Row};

impl Exporter {
    /// The column that tells a row's class, if there is one and the rule has no single class.
    pub fn class_column(&self) -> Option<&str> {
        let column = self
            .route
            .code_column
            .filter(|_| self.rule.codes.single().is_none())?;
        Some(&self.route.layout.columns[column].name)
    }

    /// Every column whose change can give a row another class.
    pub fn class_columns(&self) -> impl Iterator<Item = &str> {
        let mapped = self
            .route
            .values
            .iter()
            .filter(|value| value.from == spec::CODE);
        mapped
            .map(|value| self.route.layout.columns[value.column].name.as_str())
            .chain(self.class_column())
    }

    /// The classes that the features may have. `codes` are the values of [`Self::class_column`].
    pub fn classes(&self, codes: Vec<Text>) -> Vec<Class> {
        if self.target.conventions.tables == TableScheme::Columns {
            return vec![self.table_as_class()];
        }
        let columns = &self.route.layout.columns;
        let repeats =
            |column: usize| matches!(columns[column].holds, Holds::Value { array: true, .. });
        let attributes = self
            .route
            .values
            .iter()
            .filter(|value| !self.is_key_part(value) && value.from != spec::CODE);
        let attributes = attributes.map(|value| Field {
            name: attribute_name(value),
            holds: FieldType::Value(type_in_file(&value.converter)),
            repeats: repeats(value.column),
        });
        let links = self.route.links.iter();
        let links = links.map(|link| Field {
            name: link.from.clone(),
            holds: FieldType::Link,
            repeats: repeats(link.column),
        });
        let fields: Vec<Field> = attributes.chain(links).collect();
        let shapes: Vec<ShapeField> = self
            .route
            .shapes
            .iter()
            .map(|shape| self.shape_field(shape.column, self.shape_name(shape)))
            .collect();
        let mut names: Vec<Text> = self.rule.codes.literals().map(Text::from).collect();
        names.extend(codes.into_iter().filter(|code| self.takes(code)));
        if names.is_empty() {
            names.push(self.usual_class.clone());
        }
        let class = |name| Class {
            name,
            kind: self.rule.kind,
            fields: fields.clone(),
            shapes: shapes.clone(),
        };
        names.into_iter().map(class).collect()
    }

    /// The class that a row says it has.
    pub fn stated_class(&self, row: &Row) -> Option<Text> {
        let kept = || {
            Detail::parse(row.detail.as_deref())
                .get::<FeatureSlot>(detail::FEATURE)?
                .class
        };
        kept().or_else(|| row.cell(self.route.code_column?).first().cloned())
    }

    /// `mapped` is what a `$code` column says, which comes before the `code` column.
    /// Returns whether the feature has the code that its row tells.
    pub(super) fn classify(
        &self,
        feature: &mut Feature,
        row: &Row,
        mapped: Option<Text>,
        slot: &FeatureSlot,
    ) -> bool {
        let is_mapped = mapped.is_some();
        let told = mapped.or_else(|| row.cell(self.route.code_column?).first().cloned());
        let is_taken = |class: &&Text| **class == self.usual_class || self.takes(class);
        let kept = slot.class.as_ref().filter(is_taken);
        let told_class = told
            .as_ref()
            .filter(is_taken)
            .filter(|_| slot.code.is_none());
        feature
            .class
            .clone_from(told_class.or(kept).unwrap_or(&self.usual_class));
        let is_told = told.is_none() || told_class.is_some();
        // Where the table tells the class, any other code stands beside it.
        let stands_beside =
            !is_told && !is_mapped && self.origin.conventions.tables == TableScheme::TablePerClass;
        if slot.code.is_some() || stands_beside {
            feature.code = if self.route.code_column.is_some() {
                told
            } else {
                told.or_else(|| slot.code.clone())
            };
            return true;
        }
        is_told
    }
}

/// The type of the file's values, which a list or a factor can make another than the column's.
fn type_in_file(Converter { rule, holds, .. }: &Converter) -> ValueType {
    let is_integer = |text: &String| {
        text.parse::<i64>()
            .is_ok_and(|number| number.to_string() == *text)
    };
    match holds {
        _ if !rule.values.is_empty() && rule.values.keys().all(is_integer) => ValueType::Integer,
        _ if !rule.values.is_empty() => ValueType::Text,
        ValueType::Integer if rule.factor.is_some() => ValueType::Numeric,
        other => *other,
    }
}
