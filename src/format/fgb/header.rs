//! The header of a file: the table's name, columns and coordinate system, and the number and the
//! extent of its rows. It announces no spatial index, so rows can stay in their order.

use flatbuffers::{FlatBufferBuilder, WIPOffset};
use flatgeobuf::{ColumnArgs, ColumnType, CrsArgs, HeaderArgs};

use super::geometry;
use crate::format::rows;
use crate::model::{Class, Crs, Extent, Field, ValueType};

pub struct FgbHeader<'a> {
    pub class: &'a Class,
    pub columns: &'a [Field],
    pub crs: &'a Crs,
    /// The definition of `crs`, if that is only an EPSG code.
    pub epsg_wkt: Option<&'a str>,
    pub description: Option<&'a str>,
    pub row_count: u64,
    pub extent: Option<Extent>,
}

impl FgbHeader<'_> {
    /// The flat buffer, with its size before it.
    pub fn encode(&self) -> Vec<u8> {
        let mut buffer = FlatBufferBuilder::new();
        let mut columns = Vec::new();
        for field in self.columns {
            columns.push(encode_column(&mut buffer, field));
        }
        let mut fields = HeaderArgs {
            name: Some(buffer.create_string(&self.class.name)),
            columns: Some(buffer.create_vector(&columns)),
            crs: self.encode_crs(&mut buffer),
            description: self.description.map(|text| buffer.create_string(text)),
            features_count: self.row_count,
            index_node_size: 0,
            ..HeaderArgs::default()
        };
        if let Some(shape) = self.class.shapes.first() {
            fields.geometry_type = geometry::tag(shape.holds);
            fields.has_z = shape.holds.heights;
        }
        if let Some(extent) = self.extent {
            let envelope = [extent.west, extent.south, extent.east, extent.north];
            fields.envelope = Some(buffer.create_vector(&envelope));
        }
        let header = flatgeobuf::Header::create(&mut buffer, &fields);
        buffer.finish_size_prefixed(header, None);
        buffer.finished_data().to_vec()
    }

    fn encode_crs<'b>(
        &self,
        buffer: &mut FlatBufferBuilder<'b>,
    ) -> Option<WIPOffset<flatgeobuf::Crs<'b>>> {
        let fields = match self.crs {
            Crs::Epsg(code) => CrsArgs {
                org: Some(buffer.create_string("EPSG")),
                code: code.wrapping_abs(),
                wkt: self.epsg_wkt.map(|wkt| buffer.create_string(wkt)),
                ..CrsArgs::default()
            },
            Crs::Defined { name, wkt, .. } => CrsArgs {
                name: Some(buffer.create_string(name)),
                wkt: Some(buffer.create_string(wkt)),
                ..CrsArgs::default()
            },
            Crs::Local | Crs::Unstated => return None,
        };
        Some(flatgeobuf::Crs::create(buffer, &fields))
    }
}

fn encode_column<'b>(
    buffer: &mut FlatBufferBuilder<'b>,
    field: &Field,
) -> WIPOffset<flatgeobuf::Column<'b>> {
    let fields = ColumnArgs {
        name: Some(buffer.create_string(&field.name)),
        type_: column_type(field),
        ..ColumnArgs::default()
    };
    flatgeobuf::Column::create(buffer, &fields)
}

fn column_type(field: &Field) -> ColumnType {
    if field.repeats {
        return ColumnType::Json;
    }
    match rows::value_type(field) {
        ValueType::Integer => ColumnType::Long,
        ValueType::Numeric | ValueType::Real => ColumnType::Double,
        ValueType::Boolean => ColumnType::Bool,
        ValueType::Date | ValueType::Timestamp => ColumnType::DateTime,
        ValueType::Text | ValueType::Time => ColumnType::String,
    }
}
