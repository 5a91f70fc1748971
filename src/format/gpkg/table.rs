//! An exported table as layers: one for each geometry column, and one for the labels.
//!
//! The first layer has the table's name and every row. The layer of a further geometry column,
//! `<table>_<column>`, repeats the rows that have a geometry there. `<table>_labels` has a point
//! for each label, with the number of its row.

use std::io;

use rusqlite::Connection;

use super::io_error;
use super::layer::GpkgLayer;
use crate::format::rows::{self, FlatCell, UniqueNames};
use crate::format::{Conversions, WriteOptions};
use crate::model::wkb::Typed;
use crate::model::{
    Class, Feature, Field, FieldType, Geometry, GeometryType, Label, Part, Position, ShapeField,
    ValueType,
};

/// The fraction of a second in a GeoPackage's timestamp, when it is none.
const NO_MILLISECONDS: &str = ".000";

/// The open file, and what its tables share.
pub struct GeoPackage {
    pub database: Connection,
    /// The number of the coordinate system of every layer.
    pub srs_id: i32,
    pub layer_names: UniqueNames,
    pub options: WriteOptions,
}

impl GeoPackage {
    fn add_layer(
        &self,
        name: String,
        class: &Class,
        shape: Option<&ShapeField>,
    ) -> rusqlite::Result<GpkgLayer> {
        let row_number = rows::row_number(class, &self.options);
        GpkgLayer::create(&self.database, name, class, shape, row_number, self.srs_id)
    }
}

/// The layers of one table.
pub struct GpkgTable {
    class: Class,
    name: String,
    /// One for each geometry column, or one without geometry.
    layers: Vec<GpkgLayer>,
    /// Made for the first label.
    labels: Option<GpkgLayer>,
}

impl GpkgTable {
    /// The `name` has already been claimed.
    pub fn create(file: &mut GeoPackage, class: &Class, name: String) -> rusqlite::Result<Self> {
        let mut layers = vec![file.add_layer(name.clone(), class, class.shapes.first())?];
        for shape in class.shapes.iter().skip(1) {
            let layer_name = file.layer_names.claim(&format!("{name}_{}", shape.name));
            layers.push(file.add_layer(layer_name, class, Some(shape))?);
        }
        Ok(Self {
            class: class.clone(),
            name,
            layers,
            labels: None,
        })
    }

    /// Whether the feature is one of its rows.
    pub fn takes(&self, feature: &Feature) -> bool {
        self.class.name == feature.class
    }

    pub fn write(
        &mut self,
        file: &mut GeoPackage,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> io::Result<()> {
        let cells = self.cells(feature, conversions)?;
        let mut row_number = 0;
        for (column, layer) in self.layers.iter_mut().enumerate() {
            let geometry = rows::geometry(&self.class, feature, column)?;
            if column == 0 {
                row_number = layer
                    .insert(&file.database, &cells, geometry)
                    .map_err(io_error)?;
            } else if geometry.is_some() {
                layer
                    .insert(&file.database, &cells, geometry)
                    .map_err(io_error)?;
            }
        }

        if labels_of(feature).any(has_style) {
            let rule = "A label kept only its text, position and angle.";
            conversions.count("label-style-left-out", rule, feature);
        }
        for label in labels_of(feature) {
            self.write_label(file, label, row_number)
                .map_err(io_error)?;
        }
        Ok(())
    }

    /// The row's values, of the types that SQLite has.
    fn cells<'a>(
        &self,
        feature: &'a Feature,
        conversions: &mut Conversions,
    ) -> io::Result<Vec<FlatCell<'a>>> {
        let cells = rows::cells(&self.class, feature, conversions)?;
        cells
            .into_iter()
            .zip(&self.class.fields)
            .map(|(mut cell, field)| {
                if let FlatCell::Text(text) = &mut cell
                    && rows::value_type(field) == ValueType::Timestamp
                    && is_in_utc_or_no_zone(text)
                {
                    complete_timestamp(text.to_mut(), feature, conversions);
                }
                cell.scalar(feature, conversions)
            })
            .collect()
    }

    fn write_label(
        &mut self,
        file: &mut GeoPackage,
        label: &Label,
        row_number: i64,
    ) -> rusqlite::Result<()> {
        let cells = [
            FlatCell::Integer(row_number),
            FlatCell::Text(label.text.as_str().into()),
            FlatCell::Real(label.angle),
        ];
        let position = Position {
            z: None,
            ..label.position
        };
        let point = Typed {
            geometry: &Geometry::from(Part::Point(position)),
            holds: GeometryType::POINT,
        };
        let layer = self.label_layer(file)?;
        layer.insert(&file.database, &cells, Some(point))?;
        Ok(())
    }

    fn label_layer(&mut self, file: &mut GeoPackage) -> rusqlite::Result<&mut GpkgLayer> {
        match &mut self.labels {
            Some(layer) => Ok(layer),
            absent => {
                let name = file.layer_names.claim(&format!("{}_labels", self.name));
                let class = label_class();
                let layer = file.add_layer(name, &class, class.shapes.first())?;
                Ok(absent.insert(layer))
            }
        }
    }

    pub fn finish(
        self,
        database: &Connection,
        conversions: &mut Conversions,
    ) -> rusqlite::Result<()> {
        let has_renamed_column = self.layers.iter().any(|layer| layer.has_renamed_column);
        if self.name != self.class.name || has_renamed_column {
            let rule =
                "A name that is reserved, or differs from another only in case, was changed.";
            conversions.count("name-changed", rule, &Feature::new(self.class.name));
        }
        for layer in self.layers.into_iter().chain(self.labels) {
            layer.finish(database)?;
        }
        Ok(())
    }
}

fn is_in_utc_or_no_zone(timestamp: &str) -> bool {
    match timestamp.split_once('T') {
        Some((_, time)) => !time.contains(['+', '-']),
        None => false,
    }
}

/// A GeoPackage's timestamp has exactly three decimals, and a zone.
fn complete_timestamp(timestamp: &mut String, feature: &Feature, conversions: &mut Conversions) {
    timestamp.truncate(timestamp.trim_end_matches('Z').len());
    let point = timestamp.find('.').unwrap_or(timestamp.len());
    let fraction_length = timestamp.len() - point;
    if let Some(missing) = NO_MILLISECONDS.get(fraction_length..) {
        timestamp.push_str(missing);
    } else if timestamp.is_ascii() {
        let rule = "A timestamp was cut to milliseconds.";
        conversions.count("timestamp-cut", rule, feature);
        timestamp.truncate(point + NO_MILLISECONDS.len());
    }
    timestamp.push('Z');
}

fn labels_of(feature: &Feature) -> impl Iterator<Item = &Label> {
    feature.shapes.iter().flat_map(|shape| &shape.labels)
}

/// Whether a label has more than the layer of labels holds.
fn has_style(label: &Label) -> bool {
    label.alignment.is_some()
        || label.name.is_some()
        || label.height.is_some()
        || label.leader.is_some()
}

/// The columns of a layer of labels.
fn label_class() -> Class {
    let point = ShapeField {
        name: "geom".into(),
        holds: GeometryType::POINT,
    };
    Class {
        fields: vec![
            single_field("feature", ValueType::Integer),
            single_field("text", ValueType::Text),
            single_field("angle", ValueType::Real),
        ],
        shapes: vec![point],
        ..Class::default()
    }
}

fn single_field(name: &str, holds: ValueType) -> Field {
    Field {
        name: name.into(),
        holds: FieldType::Value(holds),
        repeats: false,
    }
}
