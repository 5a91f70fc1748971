//! The writer. Objects go to a temporary file first, because their count and legend stand before
//! them.

mod baseline;
mod head;
mod kept;
mod numbering;
mod objects;
mod semantics;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use encoding_rs::WINDOWS_1251;
use serde_json::Value;

use super::crs::{Target, Unit};
use super::passport::Passport;
use super::{native, syntax};
use crate::format::output::TextOutput;
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Feature, Header, Position, Text, number};
use numbering::{Keys, Numbering};
use objects::{Drawing, Metric, Object};
use semantics::Semantics;

const END: &str = "\r\n";

pub fn create(path: &Path, header: &Header, options: &WriteOptions) -> io::Result<Box<dyn Writer>> {
    let folder = std::path::absolute(path)?.with_file_name("");
    let passport = head::passport(header);
    let mut body = TextOutput::new(tempfile::tempfile_in(folder)?, WINDOWS_1251);
    if let Some(remark) = &options.remark {
        body.text.extend(["// ", remark, END]);
    }
    Ok(Box::new(SxfWriter {
        file: File::create(path)?,
        body,
        target: Target::new(&header.crs, options, &passport),
        passport,
        classes: Numbering::new(
            "class",
            990_000_001..=999_999_999,
            header.classes.iter().map(|class| &class.name),
        ),
        keys: Keys::default(),
        semantics: Semantics::new(header),
        objects: 0,
        first: None,
    }))
}

struct SxfWriter {
    file: File,
    body: TextOutput<File>,
    target: Target,
    passport: Passport,
    classes: Numbering,
    keys: Keys,
    semantics: Semantics,
    objects: u64,
    /// The first point as it is written, from which a reader takes the zone.
    first: Option<Position>,
}

fn push_number(out: &mut String, number: impl itoa::Integer) {
    out.push_str(itoa::Buffer::new().format(number));
}

fn number_text(number: u32) -> Text {
    itoa::Buffer::new().format(number).into()
}

impl SxfWriter {
    fn code(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<Text> {
        let own = syntax::whole(&feature.class).and_then(|code| code.try_into().ok());
        let Some(number) = self.classes.substitute(&feature.class, own)? else {
            return Ok(feature.class.clone());
        };
        conversions.count(
            "class-numbered",
            "A class became a number, which a comment in the file explains.",
            feature,
        );
        Ok(number_text(number))
    }

    fn key(
        &mut self,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> io::Result<Option<Text>> {
        let Some(key) = feature.id().filter(|key| !key.is_empty()) else {
            return Ok(None);
        };
        let was_read = || {
            feature
                .native
                .get(native::IRREGULAR_KEY)
                .and_then(Value::as_str)
                == Some(&key)
        };
        let stays = match syntax::regular_key(&key) {
            Some(number) => self.keys.claim(number),
            None => was_read() && syntax::whole(&key).is_some(),
        };
        if stays {
            return Ok(Some(key));
        }
        self.semantics.push("$id", &key)?;
        conversions.count(
            "key-numbered",
            "A key became a number; the original is the semantic $id.",
            feature,
        );
        Ok(Some(number_text(self.keys.make_up()?)))
    }

    fn object(
        &mut self,
        object: &Object<'_>,
        code: &str,
        key: Option<&str>,
        records: &[Cow<'_, str>],
    ) {
        let out = &mut self.body.text;
        out.extend([".OBJ ", code, " ", object.kind, END]);
        if let Some(key) = key {
            out.extend([".KEY ", key, END]);
        }
        push_records(out, records, false);
        for (subobject, metric) in object.metrics.iter().enumerate() {
            if let Some(alignment) = metric.label.and_then(|label| label.alignment) {
                out.extend([&syntax::alignment_record(subobject, alignment), END]);
            }
        }
        if object.metrics.len() > 1 {
            out.push_str(".MET ");
            push_number(out, object.metrics.len() - 1);
            out.push_str(END);
        }
        let unit = self.target.unit;
        object
            .metrics
            .iter()
            .for_each(|metric| push_metric(out, metric, unit));
        self.semantics.write(out);
        push_records(out, records, true);
        self.objects += 1;
        if self.first.is_none() {
            let first = object
                .metrics
                .first()
                .and_then(|metric| metric.points.first());
            self.first = first.map(|at| Position::new(unit.write(at.x), unit.write(at.y)));
        }
    }
}

fn push_records(out: &mut String, records: &[Cow<'_, str>], trailing: bool) {
    let records = records
        .iter()
        .filter(|record| native::is_trailing(record) == trailing);
    out.extend(
        records
            .flat_map(|record| record.split('\n'))
            .flat_map(|line| [line, END]),
    );
}

fn push_metric(out: &mut String, metric: &Metric<'_>, unit: Unit) {
    push_number(out, metric.points.len());
    out.push_str(END);
    for point in metric.points.iter() {
        number::print(out, unit.write(point.y));
        out.push(' ');
        number::print(out, unit.write(point.x));
        if let Some(height) = point.z {
            out.push(' ');
            number::print(out, height);
        }
        out.push_str(END);
    }
    if let Some(label) = metric.label {
        if semantics::is_plain(&label.text) {
            out.extend([">", &label.text]);
        } else {
            syntax::push_hex(out, &label.text);
        }
        out.push_str(END);
    }
}

/// Counts what the objects say less exactly than the shapes did.
fn count_simplified(feature: &Feature, conversions: &mut Conversions) {
    if feature
        .shapes
        .iter()
        .filter(|shape| !shape.geometry.is_empty())
        .count()
        > 1
    {
        conversions.count(
            "geometries-merged",
            "Several geometries were written without their names.",
            feature,
        );
    }
    for shape in &feature.shapes {
        if shape.geometry.has_arcs() {
            conversions.count(
                "arc-stroked",
                "Arcs became short straight segments.",
                feature,
            );
        }
        if !shape.dimensions.is_empty() {
            conversions.count(
                "dimension-as-line",
                "A dimension became a line through its points.",
                feature,
            );
        }
        if shape
            .labels
            .iter()
            .any(|it| it.name.is_some() || it.height.is_some() || it.leader.is_some())
        {
            conversions.count(
                "label-style-left-out",
                "A label's name, height and leader were left out.",
                feature,
            );
        }
    }
}

impl Writer for SxfWriter {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let drawing = Drawing::of(feature, self.target.unit.is_angular(), conversions);
        count_simplified(feature, conversions);
        self.semantics
            .gather(feature, &drawing.loose, conversions)?;
        let (code, key) = (
            self.code(feature, conversions)?,
            self.key(feature, conversions)?,
        );
        let records = kept::records(feature, conversions);
        for object in &drawing.objects {
            self.object(object, &code, key.as_deref(), &records);
        }
        self.body.drain()
    }

    fn finish(mut self: Box<Self>, conversions: &mut Conversions) -> io::Result<()> {
        head::add_twins(&mut self.passport);
        if !self.target.state_in(&mut self.passport, self.first) {
            let rule = "The passport cannot describe the coordinate system, and states none.";
            conversions.count("crs-not-stated", rule, &head::subject());
        }
        let mut start = TextOutput::new(self.file, WINDOWS_1251);
        head::write(
            &mut start.text,
            &self.passport,
            [&self.classes, &self.semantics.numbering],
            conversions,
        );
        start
            .text
            .extend([".DAT ", itoa::Buffer::new().format(self.objects), END]);
        self.body.text.extend([".END", END]);
        let mut body = self.body.finish()?;
        body.rewind()?;
        io::copy(&mut body, &mut start.finish()?).map(drop)
    }
}
