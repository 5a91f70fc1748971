//! The writer, which makes one or more objects of each feature.
//!
//! [`objects`] sorts a feature's geometry into metrics, and [`semantics`] spells its values. The
//! format knows classes, keys and attributes only by number, so [`numbering`] gives numbers to
//! those that are none. The count of objects and the legend of those numbers stand in the
//! [`head`], before the objects, so these go to a temporary file first and are copied at the end.

mod baseline;
mod head;
mod numbering;
mod objects;
mod records;
mod semantics;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Seek};
use std::ops::RangeInclusive;
use std::path::Path;

use encoding_rs::WINDOWS_1251;
use serde_json::Value;

use super::crs::{CoordinateUnit, ExportSystem};
use super::passport::Passport;
use super::stand_ins::KEY;
use super::{native, syntax};
use crate::format::output::TextOutput;
use crate::format::{Conversions, Substitutes, WriteOptions, Writer};
use crate::model::{Feature, Header, Label, Position, Text, number};
use numbering::{KeyNumbers, Numbering};
use objects::{FeatureObjects, OutputMetric, OutputObject};
use semantics::SemanticLines;

const LINE_END: &str = "\r\n";
/// The numbers that are given to classes, far above those in use.
const GENERATED_CLASSES: RangeInclusive<u32> = 990_000_001..=999_999_999;

pub fn create(path: &Path, header: &Header, options: &WriteOptions) -> io::Result<Box<dyn Writer>> {
    let folder = std::path::absolute(path)?.with_file_name("");
    let passport = head::passport(header);
    Ok(Box::new(SxfWriter {
        file: File::create(path)?,
        body: TextOutput::new(tempfile::tempfile_in(folder)?, WINDOWS_1251),
        comments: options.comments(),
        system: ExportSystem::new(&header.crs, options, &passport),
        passport,
        classes: Numbering::new(
            "class",
            GENERATED_CLASSES,
            &options.substitutes.classes,
            header.classes.iter().map(|class| &class.name),
        ),
        keys: KeyNumbers::default(),
        semantics: SemanticLines::new(header, &options.substitutes.fields),
        object_count: 0,
        first_point: None,
    }))
}

struct SxfWriter {
    file: File,
    /// The objects, in their temporary file.
    body: TextOutput<File>,
    comments: Vec<String>,
    system: ExportSystem,
    passport: Passport,
    classes: Numbering,
    keys: KeyNumbers,
    semantics: SemanticLines,
    object_count: u64,
    /// The first point as it is written, from which a reader takes the zone.
    first_point: Option<Position>,
}

fn push_number(out: &mut String, number: impl itoa::Integer) {
    out.push_str(itoa::Buffer::new().format(number));
}

fn number_text(number: u32) -> Text {
    itoa::Buffer::new().format(number).into()
}

impl SxfWriter {
    /// The classification code: the class itself if it is a number.
    fn code(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<Text> {
        let own = syntax::whole(&feature.class).and_then(|code| code.try_into().ok());
        let Some(number) = self.classes.substitute(&feature.class, own)? else {
            return Ok(feature.class.clone());
        };
        let rule = "A class became a number, which a comment in the file explains.";
        conversions.count("class-numbered", rule, feature);
        Ok(number_text(number))
    }

    /// The value of `.KEY`. A key that has to be replaced is added to the semantics.
    fn key(
        &mut self,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> io::Result<Option<Text>> {
        let Some(key) = feature.id().filter(|key| !key.is_empty()) else {
            return Ok(None);
        };
        let stays = match syntax::regular_key(&key) {
            Some(number) => self.keys.claim(number),
            None => came_with_irregular_key(feature, &key),
        };
        if stays {
            return Ok(Some(key));
        }
        self.semantics.push(KEY, &key)?;
        let rule = "A key became a number; the original is the semantic $id.";
        conversions.count("key-numbered", rule, feature);
        Ok(Some(number_text(self.keys.generate()?)))
    }

    fn write_object(
        &mut self,
        object: &OutputObject<'_>,
        code: &str,
        key: Option<&str>,
        records: &[Cow<'_, str>],
    ) {
        let out = &mut self.body.text;
        out.extend([".OBJ ", code, " ", object.kind.word(), LINE_END]);
        if let Some(key) = key {
            out.extend([".KEY ", key, LINE_END]);
        }
        for record in records.iter().filter(|record| !native::is_trailing(record)) {
            push_record(out, record);
        }
        for (subobject, metric) in object.metrics.iter().enumerate() {
            if let Some(alignment) = metric.label.and_then(|label| label.alignment) {
                out.extend([&syntax::alignment_record(subobject, alignment), LINE_END]);
            }
        }
        if object.metrics.len() > 1 {
            out.push_str(".MET ");
            push_number(out, object.metrics.len() - 1);
            out.push_str(LINE_END);
        }
        let unit = self.system.unit;
        for metric in &object.metrics {
            push_metric(out, metric, unit);
        }
        self.semantics.write(out);
        for record in records.iter().filter(|record| native::is_trailing(record)) {
            push_record(out, record);
        }

        self.object_count += 1;
        if self.first_point.is_none()
            && let Some(metric) = object.metrics.first()
            && let Some(point) = metric.points.first()
        {
            self.first_point = Some(Position::new(unit.write(point.x), unit.write(point.y)));
        }
    }
}

/// Whether a text SXF file gave the feature this key, although the specification does not allow it.
fn came_with_irregular_key(feature: &Feature, key: &str) -> bool {
    let sent = feature.native.get(native::IRREGULAR_KEY);
    sent.and_then(Value::as_str) == Some(key) && syntax::whole(key).is_some()
}

fn push_record(out: &mut String, record: &str) {
    for line in record.split('\n') {
        out.extend([line, LINE_END]);
    }
}

fn push_metric(out: &mut String, metric: &OutputMetric<'_>, unit: CoordinateUnit) {
    push_number(out, metric.points.len());
    out.push_str(LINE_END);
    for point in metric.points.iter() {
        number::print(out, unit.write(point.y));
        out.push(' ');
        number::print(out, unit.write(point.x));
        if let Some(height) = point.z {
            out.push(' ');
            number::print(out, height);
        }
        out.push_str(LINE_END);
    }
    if let Some(label) = metric.label {
        if semantics::is_plain(&label.text) {
            out.extend([">", &label.text]);
        } else {
            syntax::push_hex(out, &label.text);
        }
        out.push_str(LINE_END);
    }
}

/// Counts what the objects say less exactly than the shapes did.
fn count_simplified(feature: &Feature, conversions: &mut Conversions) {
    let geometries = feature
        .shapes
        .iter()
        .filter(|shape| !shape.geometry.is_empty());
    if geometries.count() > 1 {
        let rule = "Several geometries were written without their names.";
        conversions.count("geometries-merged", rule, feature);
    }
    for shape in &feature.shapes {
        if shape.geometry.has_arcs() {
            let rule = "Arcs became short straight segments.";
            conversions.count("arc-stroked", rule, feature);
        }
        if !shape.dimensions.is_empty() {
            let rule = "A dimension became a line through its points.";
            conversions.count("dimension-as-line", rule, feature);
        }
        if shape.labels.iter().any(has_style) {
            let rule = "A label's name, height and leader were left out.";
            conversions.count("label-style-left-out", rule, feature);
        }
    }
}

fn has_style(label: &Label) -> bool {
    label.name.is_some() || label.height.is_some() || label.leader.is_some()
}

impl Writer for SxfWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let FeatureObjects {
            objects,
            loose_labels,
        } = FeatureObjects::of(feature, self.system.unit, conversions);
        count_simplified(feature, conversions);
        self.semantics.gather(feature, &loose_labels, conversions)?;
        let code = self.code(feature, conversions)?;
        let key = self.key(feature, conversions)?;
        let records = records::sound_records(feature, conversions);
        for object in &objects {
            self.write_object(object, &code, key.as_deref(), &records);
        }
        self.body.drain()
    }

    fn finish(mut self: Box<Self>, conversions: &mut Conversions) -> io::Result<()> {
        head::add_twins(&mut self.passport);
        if !self.system.state_in(&mut self.passport, self.first_point) {
            let rule = "The passport cannot describe the coordinate system, and states none.";
            conversions.count("crs-not-stated", rule, &head::subject());
        }
        let mut start = TextOutput::new(self.file, WINDOWS_1251);
        let legends = [&self.classes, &self.semantics.numbering];
        head::write(
            &mut start.text,
            &self.passport,
            &self.comments,
            legends,
            conversions,
        );
        conversions.substitutes = Substitutes {
            classes: self.classes.substitutes(),
            fields: self.semantics.numbering.substitutes(),
        };
        start.text.push_str(".DAT ");
        push_number(&mut start.text, self.object_count);
        start.text.push_str(LINE_END);

        self.body.text.extend([".END", LINE_END]);
        let mut body = self.body.finish()?;
        body.rewind()?;
        io::copy(&mut body, &mut start.finish()?)?;
        Ok(())
    }
}
