//! One table as a feature collection, a feature to a line.
//!
//! The JSON is written piece by piece as the rows come, so memory does not grow with the table.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::{WGS_84, geometry};
use crate::format::rows::{self, FlatCell, FlatTable};
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Crs, Feature, Header};

const BUFFER_SIZE: usize = 1 << 18;

struct GeoJsonWriter {
    out: BufWriter<File>,
    table: FlatTable,
    /// Each field's name in quotes, with its colon.
    keys: Vec<String>,
    /// The place of the field that is also a feature's `id`.
    row_number: Option<usize>,
    is_wgs_84: bool,
    has_features: bool,
}

pub fn create(path: &Path, header: &Header, options: &WriteOptions) -> io::Result<Box<dyn Writer>> {
    let table = FlatTable::of(header)?;
    let mut out = BufWriter::with_capacity(BUFFER_SIZE, File::create(path)?);
    let name = json_string(&table.class.name);
    write!(out, r#"{{"type":"FeatureCollection","name":{name},"#)?;
    if let Some(mark) = &options.mark {
        write!(out, r#""description":{},"#, json_string(&mark.to_string()))?;
    }
    out.write_all(br#""features":["#)?;
    let keys = table
        .fields
        .iter()
        .map(|field| json_string(&field.name) + ":")
        .collect();
    Ok(Box::new(GeoJsonWriter {
        out,
        keys,
        row_number: rows::row_number(&table.class, options),
        table,
        is_wgs_84: header.crs == Crs::Epsg(WGS_84),
        has_features: false,
    }))
}

fn json_string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

impl GeoJsonWriter {
    /// The table's own columns are always there. Those for labels and further geometries are left
    /// out when they are null.
    fn write_properties(&mut self, cells: &[FlatCell<'_>]) -> io::Result<()> {
        let own_columns = self.table.class.fields.len();
        let mut is_first = true;
        for (index, (key, cell)) in self.keys.iter().zip(cells).enumerate() {
            if index >= own_columns && *cell == FlatCell::Null {
                continue;
            }
            if !is_first {
                self.out.write_all(b",")?;
            }
            is_first = false;
            self.out.write_all(key.as_bytes())?;
            cell.write_json(&mut self.out)?;
        }
        Ok(())
    }

    fn write_geometry(
        &mut self,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> io::Result<()> {
        let Some(typed) = rows::geometry(&self.table.class, feature, 0)? else {
            return self.out.write_all(b"null");
        };
        if !self.is_wgs_84 {
            let message = "GeoJSON is always in WGS 84 (EPSG:4326), and these coordinates are not";
            return Err(rows::invalid(message));
        }
        if typed.geometry.has_arcs() {
            let rule = "Arcs became short straight segments.";
            conversions.count("arc-stroked", rule, feature);
        }
        geometry::write(&mut self.out, typed)
    }
}

impl Writer for GeoJsonWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let cells = self.table.cells(feature, conversions)?;
        if self.has_features {
            self.out.write_all(b",")?;
        }
        self.has_features = true;
        self.out.write_all(b"\n")?;
        self.out.write_all(br#"{"type":"Feature","#)?;
        if let Some(index) = self.row_number
            && let FlatCell::Integer(id) = cells[index]
        {
            write!(self.out, r#""id":{id},"#)?;
        }
        self.out.write_all(br#""properties":{"#)?;
        self.write_properties(&cells)?;
        self.out.write_all(br#"},"geometry":"#)?;
        self.write_geometry(feature, conversions)?;
        self.out.write_all(b"}")
    }

    fn finish(mut self: Box<Self>, _: &mut Conversions) -> io::Result<()> {
        self.out.write_all(b"\n]}\n")?;
        self.out.flush()
    }
}
