//! Rows as they are, for formats that have tables and columns of their own.
//!
//! The table is the class, and each column is an attribute or a geometry under its present name.
//! No value is converted back. Of the detail, only labels and dimensions go along.

use serde::de::IgnoredAny;

use super::{ExportRule, shapes};
use crate::format::Conversions;
use crate::mapping::detail::{self, Detail, NativeFilter};
use crate::mapping::instant::OffsetTime;
use crate::mapping::route::ShapeRoute;
use crate::model::{
    Attribute, Class, Feature, Field, FieldType, Geometry, Shape, Spelling, Text, ValueType,
};
use crate::table::{Cell, Holds, Row, SOURCE_AND_ID};

/// The declaration of the table.
pub fn class(rule: &ExportRule) -> Class {
    let layout = &rule.route.layout;
    let mut class = Class::new(rule.route.present_table_name());
    if rule.route.can_grow() {
        for name in SOURCE_AND_ID {
            class.fields.push(Field {
                name: name.into(),
                holds: FieldType::Value(ValueType::Text),
                repeats: false,
            });
        }
    }
    for (index, column) in layout.columns.iter().enumerate() {
        let name = Text::new(column.present_name());
        match column.holds {
            Holds::Value { of, array } => class.fields.push(Field {
                name,
                holds: FieldType::Value(of),
                repeats: array,
            }),
            Holds::Geometry { .. } => class.shapes.push(rule.shape_field(index, name)),
        }
    }
    class
}

pub fn feature(
    rule: &ExportRule,
    mut row: Row,
    detail: &Detail<'_>,
    conversions: &mut Conversions,
) -> Feature {
    let layout = &rule.route.layout;
    let mut feature = Feature::new(rule.route.present_table_name());
    let attributes = &mut feature.attributes;
    if rule.route.can_grow() {
        let [source, source_id] = SOURCE_AND_ID;
        attributes.push(attribute(source, row.source.take()));
        attributes.push(attribute(source_id, Some(row.id.clone())));
    }
    for (column, cell) in layout.columns.iter().zip(&row.cells) {
        let Holds::Value { of, .. } = column.holds else {
            continue;
        };
        if cell.values().next().is_none() {
            attributes.push(attribute(column.present_name(), None));
        }
        for value in cell.values() {
            let value = value.map(|stored| iso_spelling(of, stored));
            attributes.push(attribute(column.present_name(), value));
        }
    }
    for columns in &rule.route.shapes {
        feature.shapes.push(shape(rule, columns, &mut row, detail));
    }
    if has_unmapped(detail) {
        let rule = "Kept attributes that have no column were left out.";
        conversions.count("unmapped-left-out", rule, &feature);
    }
    feature
}

fn attribute(name: &str, value: Option<Text>) -> Attribute {
    Attribute {
        name: name.into(),
        value,
    }
}

fn iso_spelling(of: ValueType, stored: &Text) -> Text {
    match of.parse(stored) {
        Some(value) => value.spell(&Spelling::ISO),
        None if of == ValueType::Timestamp => {
            OffsetTime::parse(stored).map_or_else(|| stored.clone(), OffsetTime::in_utc)
        }
        None => stored.clone(),
    }
}

/// The geometry as it is stored, with the labels and dimensions that it has in any other format.
fn shape(rule: &ExportRule, columns: &ShapeRoute, row: &mut Row, detail: &Detail<'_>) -> Shape {
    let stored = match row.cell(columns.column) {
        Cell::Geometry(geometry) => geometry.clone(),
        _ => Geometry::default(),
    };
    let mut native = NativeFilter::new(rule.target.name);
    let restored = shapes::take_one(&rule.route, columns, row, detail, &mut native);
    Shape {
        name: rule.route.layout.columns[columns.column]
            .present_name()
            .into(),
        labels: restored.labels,
        dimensions: restored.dimensions,
        ..Shape::new(stored)
    }
}

/// Whether the detail has an attribute, a link or a geometry that has no column.
fn has_unmapped(detail: &Detail<'_>) -> bool {
    [detail::ATTRIBUTE, detail::LINK, detail::SHAPE]
        .into_iter()
        .any(|mark| detail.marked::<IgnoredAny>(mark).next().is_some())
}
