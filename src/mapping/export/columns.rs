//! Rows as they are, for formats that have tables and columns of their own.

use super::Exporter;
use crate::format::Conversions;
use crate::mapping::detail::{self, Detail};
use crate::model::{
    Attribute, Class, Feature, Field, FieldType, Geometry, Shape, Spelling, Text, ValueType,
};
use crate::table::{Cell, Holds, Row};

impl Exporter {
    /// `source` and `source_id` are columns of an owned table only.
    fn own_columns(&self) -> &'static [&'static str] {
        if self.route.can_grow() {
            &["source", "source_id"]
        } else {
            &[]
        }
    }

    pub(super) fn table_as_class(&self) -> Class {
        let mut class = Class::new(self.route.layout.table.as_str());
        let field = |name: &str, of, repeats| Field {
            name: name.into(),
            holds: FieldType::Value(of),
            repeats,
        };
        class.fields.extend(
            self.own_columns()
                .iter()
                .map(|name| field(name, ValueType::Text, false)),
        );
        for (index, column) in self.route.layout.columns.iter().enumerate() {
            match column.holds {
                Holds::Value { of, array } => class.fields.push(field(&column.name, of, array)),
                Holds::Geometry { .. } => class
                    .shapes
                    .push(self.shape_field(index, column.name.as_str().into())),
            }
        }
        class
    }

    pub(super) fn row_as_feature(
        &self,
        mut row: Row,
        detail: &Detail<'_>,
        conversions: &mut Conversions,
    ) -> Feature {
        let mut feature = Feature::new(self.route.layout.table.as_str());
        let own = self
            .own_columns()
            .iter()
            .zip([row.source.take(), Some(row.id.clone())]);
        feature
            .attributes
            .extend(own.map(|(name, value)| Attribute {
                name: Text::new(name),
                value,
            }));
        for (column, cell) in self.route.layout.columns.iter().zip(&row.cells) {
            let Holds::Value { of, .. } = column.holds else {
                continue;
            };
            let iso = |text: &Text| {
                of.parse(text)
                    .map_or_else(|| text.clone(), |value| value.spell(&Spelling::ISO))
            };
            let null = (cell.values().next().is_none()).then_some(None);
            let values = cell.values().map(|value| value.map(iso)).chain(null);
            feature.attributes.extend(values.map(|value| Attribute {
                name: column.name.as_str().into(),
                value,
            }));
        }
        for route in &self.route.shapes {
            let geometry = if let Cell::Geometry(it) = row.cell(route.column) {
                it.clone()
            } else {
                Geometry::default()
            };
            let Shape {
                labels, dimensions, ..
            } = self.shape(route, &mut row, detail, &mut false);
            let name = self.route.layout.columns[route.column].name.as_str().into();
            feature.shapes.push(Shape {
                name,
                labels,
                dimensions,
                ..Shape::new(geometry)
            });
        }
        let marks = [detail::ATTRIBUTE, detail::LINK, detail::SHAPE];
        if marks.into_iter().any(|mark| {
            detail
                .marked::<serde::de::IgnoredAny>(mark)
                .next()
                .is_some()
        }) {
            conversions.count(
                "unmapped-left-out",
                "Kept attributes that have no column were left out.",
                &feature,
            );
        }
        feature
    }
}
