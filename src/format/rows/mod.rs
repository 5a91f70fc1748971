//! A table's rows as typed cells, for every format that has columns of its own.

#[cfg(test)]
pub mod sample;

use std::borrow::Cow;
use std::fmt::Write;
use std::io;

use foldhash::HashSet;

use crate::format::Conversions;
use crate::model::arc::Arc;
use crate::model::wkb::Typed;
use crate::model::{
    Attribute, Class, Extent, Family, Feature, Field, FieldType, Geometry, Header, Part, Position,
    Text, Value, ValueType, number,
};

/// One value of a row. Dates and times are text, in ISO spelling.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell<'a> {
    Null,
    Text(Cow<'a, str>),
    Integer(i64),
    Real(f64),
    /// The digits of an exact decimal.
    Numeric(Text),
    Boolean(bool),
    Array(Vec<Cell<'a>>),
}

pub fn invalid(message: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.to_string())
}

pub fn value_type(field: &Field) -> ValueType {
    match field.holds {
        FieldType::Value(holds) => holds,
        FieldType::Link => ValueType::Text,
    }
}

/// The place of the integer column that numbers the rows.
pub fn row_number(class: &Class) -> Option<usize> {
    class
        .fields
        .iter()
        .position(|it| it.name == "fid" && value_type(it) == ValueType::Integer && !it.repeats)
}

impl<'a> Cell<'a> {
    fn of(
        attribute: &'a Attribute,
        holds: ValueType,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> Self {
        let Some(text) = &attribute.value else {
            return Self::Null;
        };
        let cell = match holds {
            ValueType::Real => number::parse(text).map(Self::Real),
            ValueType::Integer | ValueType::Numeric | ValueType::Boolean => match holds.parse(text)
            {
                Some(Value::Integer(value)) => Some(Self::Integer(value)),
                Some(Value::Numeric(digits)) => Some(Self::Numeric(digits)),
                Some(Value::Boolean(value)) => Some(Self::Boolean(value)),
                _ => None,
            },
            ValueType::Date | ValueType::Timestamp
                if !text.starts_with(char::is_numeric) || text.ends_with("BC") =>
            {
                None
            }
            _ => Some(Self::Text(text.as_str().into())),
        };
        cell.unwrap_or_else(|| {
            conversions.count(
                "value-left-out",
                "A value such as NaN, infinity or a date BC became null.",
                feature,
            );
            Self::Null
        })
    }

    pub fn write_json(&self, out: &mut impl io::Write) -> io::Result<()> {
        match self {
            Self::Null => out.write_all(b"null"),
            Self::Text(text) => Ok(serde_json::to_writer(out, text)?),
            Self::Integer(value) => Ok(serde_json::to_writer(out, value)?),
            Self::Real(value) => Ok(serde_json::to_writer(out, value)?),
            Self::Boolean(value) => Ok(serde_json::to_writer(out, value)?),
            Self::Numeric(digits) if digits.contains('.') => out.write_all(digits.as_bytes()),
            // Readers take a column's type from its values.
            Self::Numeric(digits) => write!(out, "{digits}.0"),
            Self::Array(cells) => json_array(out, cells, |out, cell| cell.write_json(out)),
        }
    }

    /// The cell for a format without arrays or exact decimals: an array as JSON text, a decimal as
    /// a double.
    pub fn scalar(self, feature: &Feature, conversions: &mut Conversions) -> io::Result<Self> {
        match &self {
            Self::Array(_) => {
                let mut json = Vec::new();
                self.write_json(&mut json)?;
                Ok(Self::Text(String::from_utf8(json).map_err(invalid)?.into()))
            }
            Self::Numeric(digits) => {
                let real = number::parse(digits);
                let exact = if digits.contains('.') {
                    digits.trim_end_matches('0').trim_end_matches('.')
                } else {
                    digits
                };
                if digits.len() > 15 && real.is_none_or(|real| number::to_text(real) != exact) {
                    conversions.count(
                        "number-rounded",
                        "A decimal became the nearest double, if there is one.",
                        feature,
                    );
                }
                Ok(real.map_or(Self::Null, Self::Real))
            }
            _ => Ok(self),
        }
    }
}

pub fn json_array<W: io::Write, T>(
    out: &mut W,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        write(out, item)?;
    }
    out.write_all(b"]")
}

/// A cell for each field of the class. It also counts what none of these formats holds.
pub fn cells<'a>(
    class: &Class,
    feature: &'a Feature,
    conversions: &mut Conversions,
) -> io::Result<Vec<Cell<'a>>> {
    let mut rest = feature.attributes.as_slice();
    let mut cells = Vec::with_capacity(class.fields.len() + 2);
    for field in &class.fields {
        let most = if field.repeats { usize::MAX } else { 1 };
        let own;
        (own, rest) = rest.split_at(
            rest.iter()
                .take(most)
                .take_while(|it| it.name == field.name)
                .count(),
        );
        let mut values = own
            .iter()
            .map(|attribute| Cell::of(attribute, value_type(field), feature, conversions));
        let is_array = field.repeats && !matches!(own, [Attribute { value: None, .. }]);
        cells.push(if is_array {
            Cell::Array(values.collect())
        } else {
            values.next().unwrap_or(Cell::Null)
        });
    }
    if !rest.is_empty() || feature.class != class.name || feature.shapes.len() > class.shapes.len()
    {
        return Err(invalid(format!(
            "a row of {} does not have the columns of table {}",
            feature.class, class.name
        )));
    }
    if feature
        .shapes
        .iter()
        .any(|shape| !shape.dimensions.is_empty())
    {
        conversions.count(
            "dimension-as-line",
            "A dimension became a line through its points.",
            feature,
        );
    }
    Ok(cells)
}

/// The row's geometry in this column, unless it is null.
pub fn geometry<'a>(
    class: &Class,
    feature: &'a Feature,
    column: usize,
) -> io::Result<Option<Typed<'a>>> {
    let Some((shape, field)) = feature.shapes.get(column).zip(class.shapes.get(column)) else {
        return Ok(None);
    };
    let (geometry, holds) = (&shape.geometry, field.holds);
    let Some(own) = geometry.column_type() else {
        return Ok(None);
    };
    let widened = holds.widened(own);
    let fits = widened.family == holds.family
        && (holds.multiple || geometry.parts.len() == 1)
        && (holds.curved || !own.curved);
    if !fits && holds.family != Family::Mixed {
        return Err(invalid(format!(
            "a {} does not fit the {} column {}",
            own.name(),
            holds.name(),
            field.name
        )));
    }
    Ok(Some(Typed { geometry, holds }))
}

/// Names that differ in more than letter case.
#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    /// The wanted name, with a number after it if it is taken.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut suffix = 1;
        while !self.0.insert(name.to_ascii_lowercase()) {
            suffix += 1;
            name = format!("{wanted}_{suffix}");
        }
        name
    }
}

/// The table of a format that holds one, with one geometry to a row.
pub struct FlatTable {
    pub class: Class,
    /// The class's fields, then one for each further geometry, then one for the labels.
    pub fields: Vec<Field>,
}

impl FlatTable {
    pub fn of(header: &Header) -> io::Result<Self> {
        let class = match header.classes.as_slice() {
            [] => Class::default(),
            [only] => only.clone(),
            _ => {
                return Err(invalid(
                    "a file of this format holds one table; choose it with --table",
                ));
            }
        };
        let mut names = Names(
            class
                .fields
                .iter()
                .map(|field| field.name.to_ascii_lowercase().into())
                .collect(),
        );
        let further = class
            .shapes
            .iter()
            .skip(1)
            .map(|shape| (shape.name.as_str(), false));
        let added = further
            .chain([("labels", true)])
            .map(|(name, repeats)| Field {
                name: names.claim(name).into(),
                holds: FieldType::Value(ValueType::Text),
                repeats,
            });
        Ok(Self {
            fields: class.fields.iter().cloned().chain(added).collect(),
            class,
        })
    }

    /// A cell for each of [`Self::fields`].
    pub fn cells<'a>(
        &self,
        feature: &'a Feature,
        conversions: &mut Conversions,
    ) -> io::Result<Vec<Cell<'a>>> {
        let mut cells = cells(&self.class, feature, conversions)?;
        for column in 1..self.class.shapes.len() {
            let geometry = geometry(&self.class, feature, column)?;
            if geometry.is_some() {
                conversions.count(
                    "geometry-as-text",
                    "A further geometry became a text of hexadecimal WKB.",
                    feature,
                );
            }
            cells.push(geometry.map_or(Ok(Cell::Null), hexadecimal)?);
        }
        let labels = feature.shapes.iter().flat_map(|shape| &shape.labels);
        let texts: Vec<_> = labels
            .map(|label| Cell::Text(label.text.as_str().into()))
            .collect();
        if texts.is_empty() {
            cells.push(Cell::Null);
        } else {
            conversions.count(
                "label-as-text",
                "Labels became an array of texts, without their positions.",
                feature,
            );
            cells.push(Cell::Array(texts));
        }
        Ok(cells)
    }
}

fn hexadecimal(geometry: Typed<'_>) -> io::Result<Cell<'static>> {
    let (mut bytes, mut text) = (Vec::new(), String::new());
    geometry.write_ewkb(0, &mut bytes).map_err(invalid)?;
    bytes
        .iter()
        .try_for_each(|byte| write!(text, "{byte:02X}"))
        .map_err(invalid)?;
    Ok(Cell::Text(text.into()))
}

/// The box around a geometry, with the bulges of its arcs.
pub fn extent(geometry: &Geometry) -> Option<Extent> {
    let mut extent = Extent::of(geometry.positions())?;
    for path in geometry
        .parts
        .iter()
        .flat_map(Part::paths)
        .filter(|path| !path.arcs.is_empty())
    {
        for piece in path.pieces() {
            let (true, &[start, middle, end]) = piece else {
                continue;
            };
            let Some(arc) = Arc::through(start, middle, end) else {
                continue;
            };
            for (east, north) in [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)] {
                let furthest = Position::new(
                    arc.centre.x + east * arc.radius,
                    arc.centre.y + north * arc.radius,
                );
                if arc.share_at(furthest) <= 1.0 {
                    extent = extent.union(Extent::at(furthest));
                }
            }
        }
    }
    Some(extent)
}
