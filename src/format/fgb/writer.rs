//! Writes one table as a FlatGeobuf file.
//!
//! The header comes first in the file, but it counts and bounds the rows. So the rows go to a
//! temporary file, and are copied behind the header at the end.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use flatbuffers::FlatBufferBuilder;
use flatgeobuf::FeatureArgs;

use super::geometry;
use super::header::FgbHeader;
use crate::format::rows::{self, FlatCell, FlatTable};
use crate::format::{Conversions, Mark, WriteOptions, Writer};
use crate::model::{Crs, Extent, Feature, Header};

const MAGIC: &[u8] = b"fgb\x03fgb\x00";
const WRITE_BUFFER_BYTES: usize = 1 << 18;

struct FgbWriter {
    file: File,
    /// The temporary file of the rows.
    body: BufWriter<File>,
    table: FlatTable,
    crs: Crs,
    epsg_wkt: Option<String>,
    mark: Option<String>,
    row_count: u64,
    extent: Option<Extent>,
    has_labels: bool,
    /// The values of the current row. This and `buffer` are reused, to spare allocations.
    properties: Vec<u8>,
    buffer: FlatBufferBuilder<'static>,
}

pub fn create(path: &Path, header: &Header, options: &WriteOptions) -> io::Result<Box<dyn Writer>> {
    let table = FlatTable::of(header)?;
    let file = File::create(path)?;
    let folder = std::path::absolute(path)?.with_file_name("");
    let body = tempfile::tempfile_in(folder)?;
    Ok(Box::new(FgbWriter {
        file,
        body: BufWriter::with_capacity(WRITE_BUFFER_BYTES, body),
        table,
        crs: header.crs.clone(),
        epsg_wkt: options.crs_wkt.clone(),
        mark: options.mark.as_ref().map(Mark::to_string),
        row_count: 0,
        extent: None,
        has_labels: false,
        properties: Vec::new(),
        buffer: FlatBufferBuilder::new(),
    }))
}

impl FgbWriter {
    fn encode_properties(
        &mut self,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> io::Result<()> {
        let cells = self.table.cells(feature, conversions)?;
        self.has_labels |= cells.last().is_some_and(|labels| *labels != FlatCell::Null);
        self.properties.clear();
        for (column, cell) in cells.into_iter().enumerate() {
            let column = u16::try_from(column).map_err(rows::invalid)?;
            let cell = cell.scalar(feature, conversions)?;
            push_property(&mut self.properties, column, &cell)?;
        }
        Ok(())
    }

    fn widen_extent(&mut self, added: Extent) {
        self.extent = Some(match self.extent {
            Some(extent) => extent.union(added),
            None => added,
        });
    }

    fn header(&self) -> FgbHeader<'_> {
        let mut columns = self.table.fields.as_slice();
        // The last column is for the labels.
        if !self.has_labels {
            columns = &columns[..columns.len() - 1];
        }
        FgbHeader {
            class: &self.table.class,
            columns,
            crs: &self.crs,
            epsg_wkt: self.epsg_wkt.as_deref(),
            description: self.mark.as_deref(),
            row_count: self.row_count,
            extent: self.extent,
        }
    }
}

impl Writer for FgbWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        self.encode_properties(feature, conversions)?;
        self.buffer.reset();
        let mut fields = FeatureArgs::default();
        if let Some(typed) = rows::geometry(&self.table.class, feature, 0)? {
            if let Some(extent) = rows::extent(typed.geometry) {
                self.widen_extent(extent);
            }
            check_size(typed.geometry.positions().count() * size_of::<[f64; 2]>())?;
            fields.geometry = Some(geometry::encode(&mut self.buffer, typed));
        }
        check_size(self.buffer.unfinished_data().len() + self.properties.len())?;
        fields.properties = Some(self.buffer.create_vector(&self.properties));
        let row = flatgeobuf::Feature::create(&mut self.buffer, &fields);
        self.buffer.finish_size_prefixed(row, None);
        self.row_count += 1;
        self.body.write_all(self.buffer.finished_data())
    }

    fn finish(mut self: Box<Self>, _: &mut Conversions) -> io::Result<()> {
        let header = self.header().encode();
        self.file.write_all(MAGIC)?;
        self.file.write_all(&header)?;
        let mut body = self.body.into_inner()?;
        body.rewind()?;
        io::copy(&mut body, &mut self.file)?;
        Ok(())
    }
}

/// A flat buffer cannot pass 2 GiB, and its builder panics at a vector that is larger.
fn check_size(bytes: usize) -> io::Result<()> {
    /// More than the lengths, offsets and padding that close a row.
    const FRAMING_BYTES: usize = 64;
    if bytes + FRAMING_BYTES > flatbuffers::FLATBUFFERS_MAX_BUFFER_SIZE {
        return Err(rows::invalid("a row is larger than 2 GiB"));
    }
    Ok(())
}

/// Appends the column's number and the value, for a cell that [`FlatCell::scalar`] gave. A null is
/// left out.
fn push_property(out: &mut Vec<u8>, column: u16, cell: &FlatCell<'_>) -> io::Result<()> {
    match cell {
        FlatCell::Integer(value) => push_numbered(out, column, &value.to_le_bytes()),
        FlatCell::Real(value) => push_numbered(out, column, &value.to_le_bytes()),
        FlatCell::Boolean(value) => push_numbered(out, column, &[u8::from(*value)]),
        FlatCell::Text(text) => {
            let length = u32::try_from(text.len()).map_err(rows::invalid)?;
            push_numbered(out, column, &length.to_le_bytes());
            out.extend_from_slice(text.as_bytes());
        }
        FlatCell::Null | FlatCell::Numeric(_) | FlatCell::Array(_) => {}
    }
    Ok(())
}

fn push_numbered(out: &mut Vec<u8>, column: u16, bytes: &[u8]) {
    out.extend_from_slice(&column.to_le_bytes());
    out.extend_from_slice(bytes);
}
