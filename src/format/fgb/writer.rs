//! One table, without an index. Rows go to a temporary file first, because the header counts and
//! bounds them.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use flatgeobuf::{
    Column, ColumnType, Crs as CrsSchema, Feature as FeatureSchema, Header as HeaderSchema,
};

use super::buffer::{self, Item, Table};
use super::geometry;
use crate::format::rows::{self, Cell, FlatTable};
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Crs, Extent, Feature, Field, Header, ValueType};

const MAGIC: &[u8] = b"fgb\x03fgb\x00";

struct FgbWriter {
    file: File,
    body: BufWriter<File>,
    table: FlatTable,
    crs: Crs,
    wkt: Option<String>,
    rows: u64,
    extent: Option<Extent>,
    has_labels: bool,
    properties: Vec<u8>,
    buffer: Vec<u8>,
}

pub fn create(path: &Path, header: &Header, options: &WriteOptions) -> io::Result<Box<dyn Writer>> {
    Ok(Box::new(FgbWriter {
        table: FlatTable::of(header)?,
        file: File::create(path)?,
        body: BufWriter::with_capacity(
            1 << 18,
            tempfile::tempfile_in(std::path::absolute(path)?.with_file_name(""))?,
        ),
        crs: header.crs.clone(),
        wkt: options.crs_wkt.clone(),
        rows: 0,
        extent: None,
        has_labels: false,
        properties: Vec::new(),
        buffer: Vec::new(),
    }))
}

fn column(field: &Field) -> Table<'_> {
    let holds = match rows::value_type(field) {
        _ if field.repeats => ColumnType::Json,
        ValueType::Integer => ColumnType::Long,
        ValueType::Numeric | ValueType::Real => ColumnType::Double,
        ValueType::Boolean => ColumnType::Bool,
        ValueType::Date | ValueType::Timestamp => ColumnType::DateTime,
        ValueType::Text | ValueType::Time => ColumnType::String,
    };
    vec![
        (Column::VT_NAME, Item::Text(&field.name)),
        (Column::VT_TYPE_, Item::Number(holds.0.into(), 1)),
    ]
}

/// For a cell that [`Cell::scalar`] gave. A null is left out.
fn push_property(out: &mut Vec<u8>, column: u16, cell: &Cell<'_>) -> io::Result<()> {
    let mut push = |bytes: &[u8]| out.extend(column.to_le_bytes().iter().chain(bytes));
    match cell {
        Cell::Integer(value) => push(&value.to_le_bytes()),
        Cell::Real(value) => push(&value.to_le_bytes()),
        Cell::Boolean(value) => push(&[u8::from(*value)]),
        Cell::Text(text) => {
            push(
                &u32::try_from(text.len())
                    .map_err(rows::invalid)?
                    .to_le_bytes(),
            );
            out.extend_from_slice(text.as_bytes());
        }
        Cell::Null | Cell::Numeric(_) | Cell::Array(_) => {}
    }
    Ok(())
}

impl FgbWriter {
    fn crs(&self) -> Option<Table<'_>> {
        match &self.crs {
            Crs::Epsg(code) => {
                let code = Item::Number(code.unsigned_abs().into(), 4);
                let wkt = self
                    .wkt
                    .as_deref()
                    .map(|wkt| (CrsSchema::VT_WKT, Item::Text(wkt)));
                Some(
                    [
                        (CrsSchema::VT_ORG, Item::Text("EPSG")),
                        (CrsSchema::VT_CODE, code),
                    ]
                    .into_iter()
                    .chain(wkt)
                    .collect(),
                )
            }
            Crs::Defined { name, wkt, .. } => Some(vec![
                (CrsSchema::VT_NAME, Item::Text(name)),
                (CrsSchema::VT_WKT, Item::Text(wkt)),
            ]),
            Crs::Local | Crs::Unstated => None,
        }
    }

    fn header(&self) -> Table<'_> {
        let fields = self
            .table
            .fields
            .iter()
            .take(self.table.fields.len() - usize::from(!self.has_labels));
        let mut header = vec![
            (HeaderSchema::VT_NAME, Item::Text(&self.table.class.name)),
            (
                HeaderSchema::VT_COLUMNS,
                Item::Tables(fields.map(column).collect()),
            ),
            (HeaderSchema::VT_FEATURES_COUNT, Item::Number(self.rows, 8)),
            (HeaderSchema::VT_INDEX_NODE_SIZE, Item::Number(0, 2)),
        ];
        if let Some(shape) = self.table.class.shapes.first() {
            header.push((
                HeaderSchema::VT_GEOMETRY_TYPE,
                Item::Number(geometry::tag(shape.holds).0.into(), 1),
            ));
            header.push((
                HeaderSchema::VT_HAS_Z,
                Item::Number(shape.holds.heights.into(), 1),
            ));
        }
        let envelope = self
            .extent
            .map(|it| Item::Doubles(vec![it.west, it.south, it.east, it.north]));
        header.extend(envelope.map(|envelope| (HeaderSchema::VT_ENVELOPE, envelope)));
        header.extend(
            self.crs()
                .map(|crs| (HeaderSchema::VT_CRS, Item::Table(crs))),
        );
        header
    }
}

impl Writer for FgbWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let cells = self.table.cells(feature, conversions)?;
        self.has_labels |= cells.last().is_some_and(|labels| *labels != Cell::Null);
        self.properties.clear();
        for (column, cell) in cells.into_iter().enumerate() {
            let column = column.try_into().map_err(rows::invalid)?;
            push_property(
                &mut self.properties,
                column,
                &cell.scalar(feature, conversions)?,
            )?;
        }
        let mut row = vec![(FeatureSchema::VT_PROPERTIES, Item::Bytes(&self.properties))];
        if let Some(typed) = rows::geometry(&self.table.class, feature, 0)? {
            self.extent = self
                .extent
                .into_iter()
                .chain(rows::extent(typed.geometry))
                .reduce(Extent::union);
            row.push((
                FeatureSchema::VT_GEOMETRY,
                Item::Table(geometry::table(typed)),
            ));
        }
        buffer::encode(&row, &mut self.buffer)?;
        self.rows += 1;
        self.body.write_all(&self.buffer)
    }

    fn finish(mut self: Box<Self>, _: &mut Conversions) -> io::Result<()> {
        let mut header = Vec::new();
        buffer::encode(&self.header(), &mut header)?;
        self.file.write_all(&[MAGIC, &header].concat())?;
        let mut body = self.body.into_inner()?;
        body.rewind()?;
        io::copy(&mut body, &mut self.file).map(drop)
    }
}
