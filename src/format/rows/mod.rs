//! A table's rows as typed cells, for every format that has columns of its own.
//!
//! The writer of such a format gets a class for each table, and a feature for each row. The feature
//! has the row's values as texts, in the order of the class's fields, and its geometries in the
//! order of the class's shapes. [`cells`] and [`geometry`] check it against its class and give the
//! values their types. [`FlatTable`] does the same for a format with one geometry to a row.

mod cell;
mod flat;
mod names;
#[cfg(test)]
pub mod sample;
mod shapes;

pub use cell::{FlatCell, json_array};
pub use flat::FlatTable;
pub use names::UniqueNames;
pub use shapes::{extent, geometry};

use std::io;

use crate::format::Conversions;
use crate::format::WriteOptions;
use crate::model::{Attribute, Class, Feature, Field, FieldType, ValueType};

/// The error for data that the format cannot take.
pub fn invalid(message: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.to_string())
}

/// The type of a field's column. These formats have no links, so a link is a text.
pub fn value_type(field: &Field) -> ValueType {
    match field.holds {
        FieldType::Value(holds) => holds,
        FieldType::Link => ValueType::Text,
    }
}

/// The place of the integer column that numbers the rows.
pub fn row_number(class: &Class, options: &WriteOptions) -> Option<usize> {
    if options.with_unfit_fid.iter().any(|name| class.name == name) {
        return None;
    }
    class.fields.iter().position(|field| {
        field.name == "fid" && value_type(field) == ValueType::Integer && !field.repeats
    })
}

/// A cell for each field of the class. It also counts what none of these formats holds.
pub fn cells<'a>(
    class: &Class,
    feature: &'a Feature,
    conversions: &mut Conversions,
) -> io::Result<Vec<FlatCell<'a>>> {
    let mut rest = feature.attributes.as_slice();
    // A flat table adds its labels, and often a geometry.
    let mut cells = Vec::with_capacity(class.fields.len() + 2);
    for field in &class.fields {
        let (own, later) = rest.split_at(count_leading(field, rest));
        cells.push(cell_of_field(field, own, feature, conversions));
        rest = later;
    }

    let has_further_columns = !rest.is_empty() || feature.shapes.len() > class.shapes.len();
    if has_further_columns || feature.class != class.name {
        return Err(invalid(format!(
            "a row of {} does not have the columns of table {}",
            feature.class, class.name
        )));
    }
    let mut shapes = feature.shapes.iter();
    if shapes.any(|shape| !shape.dimensions.is_empty()) {
        let rule = "A dimension became a line through its points.";
        conversions.count("dimension-as-line", rule, feature);
    }
    Ok(cells)
}

/// How many of the first attributes belong to the field.
fn count_leading(field: &Field, attributes: &[Attribute]) -> usize {
    let most = if field.repeats { usize::MAX } else { 1 };
    attributes
        .iter()
        .take(most)
        .take_while(|attribute| attribute.name == field.name)
        .count()
}

fn cell_of_field<'a>(
    field: &Field,
    attributes: &'a [Attribute],
    feature: &Feature,
    conversions: &mut Conversions,
) -> FlatCell<'a> {
    let mut values = attributes
        .iter()
        .map(|attribute| FlatCell::of(attribute, value_type(field), feature, conversions));
    // One attribute without a value is a null array, and none is an empty one.
    let is_null = matches!(attributes, [Attribute { value: None, .. }]);
    if field.repeats && !is_null {
        FlatCell::Array(values.collect())
    } else {
        values.next().unwrap_or(FlatCell::Null)
    }
}
