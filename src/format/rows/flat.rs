//! The table of a format that holds only one, with one geometry to a row.
//!
//! What else a row has drawn goes into added columns: each further geometry as a text of
//! hexadecimal WKB, and the texts of all its labels as an array.

use std::fmt::Write;
use std::io;

use super::{FlatCell, UniqueNames, invalid};
use crate::format::Conversions;
use crate::model::wkb::Typed;
use crate::model::{Class, Feature, Field, FieldType, Header, ValueType};

/// A class, and the columns in which it is written.
pub struct FlatTable {
    pub class: Class,
    /// The class's fields, then one for each further geometry, then one for the labels.
    pub fields: Vec<Field>,
}

impl FlatTable {
    /// The header's only table.
    pub fn of(header: &Header) -> io::Result<Self> {
        let class = match header.classes.as_slice() {
            [] => Class::default(),
            [only] => only.clone(),
            _ => {
                let message = "a file of this format holds one table; choose it with --table";
                return Err(invalid(message));
            }
        };
        let mut names = UniqueNames::default();
        for field in &class.fields {
            names.reserve(&field.name);
        }
        let mut fields = class.fields.clone();
        for shape in class.shapes.iter().skip(1) {
            fields.push(text_field(names.claim(&shape.name)));
        }
        fields.push(Field {
            repeats: true,
            ..text_field(names.claim("labels"))
        });
        Ok(Self { class, fields })
    }

    /// A cell for each of [`Self::fields`].
    pub fn cells<'a>(
        &self,
        feature: &'a Feature,
        conversions: &mut Conversions,
    ) -> io::Result<Vec<FlatCell<'a>>> {
        let mut cells = super::cells(&self.class, feature, conversions)?;
        for column in 1..self.class.shapes.len() {
            let Some(geometry) = super::geometry(&self.class, feature, column)? else {
                cells.push(FlatCell::Null);
                continue;
            };
            let rule = "A further geometry became a text of hexadecimal WKB.";
            conversions.count("geometry-as-text", rule, feature);
            cells.push(FlatCell::Text(hexadecimal_wkb(geometry)?.into()));
        }
        cells.push(label_texts(feature, conversions));
        Ok(cells)
    }
}

fn text_field(name: String) -> Field {
    Field {
        name: name.into(),
        holds: FieldType::Value(ValueType::Text),
        repeats: false,
    }
}

/// The geometry as PostGIS prints it, without an SRID.
fn hexadecimal_wkb(geometry: Typed<'_>) -> io::Result<String> {
    let mut bytes = Vec::new();
    geometry.write_ewkb(0, &mut bytes).map_err(invalid)?;
    let mut text = String::new();
    for byte in bytes {
        write!(text, "{byte:02X}").map_err(invalid)?;
    }
    Ok(text)
}

fn label_texts<'a>(feature: &'a Feature, conversions: &mut Conversions) -> FlatCell<'a> {
    let labels = feature.shapes.iter().flat_map(|shape| &shape.labels);
    let texts: Vec<_> = labels
        .map(|label| FlatCell::Text(label.text.as_str().into()))
        .collect();
    if texts.is_empty() {
        return FlatCell::Null;
    }
    let rule = "Labels became an array of texts, without their positions.";
    conversions.count("label-as-text", rule, feature);
    FlatCell::Array(texts)
}
