//! One table as a feature collection, a feature to a line.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::{WGS_84, geometry};
use crate::format::rows::{self, Cell, FlatTable};
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Crs, Feature, Header};

struct GeoJsonWriter {
    out: BufWriter<File>,
    table: FlatTable,
    /// Each field's name in quotes, with its colon.
    members: Vec<String>,
    row_number: Option<usize>,
    is_wgs_84: bool,
    is_empty: bool,
}

pub fn create(path: &Path, header: &Header, _: &WriteOptions) -> io::Result<Box<dyn Writer>> {
    let table = FlatTable::of(header)?;
    let quoted = |name: &str| serde_json::Value::from(name).to_string();
    let mut out = BufWriter::with_capacity(1 << 18, File::create(path)?);
    write!(
        out,
        r#"{{"type":"FeatureCollection","name":{},"features":["#,
        quoted(&table.class.name)
    )?;
    Ok(Box::new(GeoJsonWriter {
        out,
        members: table
            .fields
            .iter()
            .map(|field| quoted(&field.name) + ":")
            .collect(),
        row_number: rows::row_number(&table.class),
        table,
        is_wgs_84: header.crs == Crs::Epsg(WGS_84),
        is_empty: true,
    }))
}

impl GeoJsonWriter {
    fn properties(&mut self, cells: &[Cell<'_>]) -> io::Result<()> {
        let columns = self.table.class.fields.len();
        let mut separator = "";
        for (index, (member, cell)) in self.members.iter().zip(cells).enumerate() {
            if index < columns || *cell != Cell::Null {
                self.out
                    .write_all(std::mem::replace(&mut separator, ",").as_bytes())?;
                self.out.write_all(member.as_bytes())?;
                cell.write_json(&mut self.out)?;
            }
        }
        Ok(())
    }

    fn geometry(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let Some(typed) = rows::geometry(&self.table.class, feature, 0)? else {
            return self.out.write_all(b"null");
        };
        if !self.is_wgs_84 {
            return Err(rows::invalid(
                "GeoJSON is always in WGS 84 (EPSG:4326), and these coordinates are not",
            ));
        }
        if typed.geometry.has_arcs() {
            conversions.count(
                "arc-stroked",
                "Arcs became short straight segments.",
                feature,
            );
        }
        geometry::write(&mut self.out, typed)
    }
}

impl Writer for GeoJsonWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let cells = self.table.cells(feature, conversions)?;
        self.out.write_all(if std::mem::take(&mut self.is_empty) {
            b"\n"
        } else {
            b",\n"
        })?;
        self.out.write_all(br#"{"type":"Feature","#)?;
        if let Some(Cell::Integer(id)) = self.row_number.map(|index| &cells[index]) {
            write!(self.out, r#""id":{id},"#)?;
        }
        self.out.write_all(br#""properties":{"#)?;
        self.properties(&cells)?;
        self.out.write_all(br#"},"geometry":"#)?;
        self.geometry(feature, conversions)?;
        self.out.write_all(b"}")
    }

    fn finish(mut self: Box<Self>, _: &mut Conversions) -> io::Result<()> {
        self.out.write_all(b"\n]}\n")?;
        self.out.flush()
    }
}
