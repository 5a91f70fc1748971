//! Writes features as objects.
//!
//! An object has one geometry of one kind, so `plan` first divides a feature into as many as it
//! needs. `object` then writes the records of each, and all text goes through the `emitter`. What
//! the format cannot say is converted, and each conversion is counted.

mod emitter;
mod header;
mod label;
mod names;
mod object;
mod plan;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use self::emitter::RecordEmitter;
use self::object::TangoObjectWriter;
use crate::format::output::TextOutput;
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Feature, Header, Label, Position, Shape};

struct TangoWriter<W> {
    output: TextOutput<W>,
    /// Writing it has to wait for somewhere to count its conversions.
    unwritten_header: Option<Header>,
    objects: TangoObjectWriter,
}

pub(super) fn create(
    path: &Path,
    header: &Header,
    options: &WriteOptions,
) -> io::Result<Box<dyn Writer>> {
    let mut output = TextOutput::new(File::create(path)?, encoding_rs::WINDOWS_1250);
    for comment in &options.comments() {
        output.text.extend([";", comment, "\r\n"]);
    }
    Ok(Box::new(TangoWriter {
        output,
        unwritten_header: Some(header.clone()),
        objects: TangoObjectWriter::new(header, &options.substitutes),
    }))
}

impl<W> TangoWriter<W> {
    fn write_header(&mut self, conversions: &mut Conversions) {
        if let Some(header) = self.unwritten_header.take() {
            // A conversion is reported with the first feature that needed it.
            let stand_in = Feature::new("header");
            let mut out = RecordEmitter::new(&mut self.output.text, &stand_in, conversions);
            header::write(&mut out, &header);
        }
    }
}

impl<W: Write> Writer for TangoWriter<W> {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        self.write_header(conversions);
        if !feature.shapes.iter().all(is_finite_shape) {
            let message = format!(
                "{} has a coordinate or measure that is not a finite number",
                feature.name()
            );
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        let mut out = RecordEmitter::new(&mut self.output.text, feature, conversions);
        let id = feature.id().or_else(|| feature.record.clone());
        let id = names::identifier(&mut out, id.as_deref().unwrap_or_default());
        for (index, object) in plan::objects(&mut out, feature).iter().enumerate() {
            if index == 0 || id.is_empty() {
                self.objects.write(&mut out, feature, &id, object);
            } else {
                let numbered_id = format!("{id}#{}", index + 1);
                self.objects.write(&mut out, feature, &numbered_id, object);
            }
        }
        self.output.drain()
    }

    fn finish(mut self: Box<Self>, conversions: &mut Conversions) -> io::Result<()> {
        self.write_header(conversions);
        conversions.substitutes = self.objects.substitutes();
        self.output.finish()?;
        Ok(())
    }
}

fn is_finite_shape(shape: &Shape) -> bool {
    shape.geometry.positions().all(is_finite_position) && shape.labels.iter().all(is_finite_label)
}

fn is_finite_label(label: &Label) -> bool {
    is_finite_position(&label.position)
        && label.leader.as_ref().is_none_or(is_finite_position)
        && label.height.is_none_or(f64::is_finite)
}

fn is_finite_position(position: &Position) -> bool {
    position.x.is_finite() && position.y.is_finite() && position.z.is_none_or(f64::is_finite)
}
