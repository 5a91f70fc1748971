//! Writes features as well-formed XML, one to a line.
//!
//! A collection is opened whenever the class changes, so features are written in the order in which
//! they come. This file writes keys and properties, `shape` writes a `<g>`, and all markup goes
//! through the `emitter`. What the format cannot say is converted, and each conversion is counted.

mod annotation;
mod curves;
mod emitter;
mod shape;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use self::curves::CurveWriter;
use self::emitter::XmlEmitter;
use super::DEFAULT_KEY;
use super::tag::GasTag;
use crate::format::output::TextOutput;
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Change, Feature, Header, Purpose, Target, Text};

const XML_DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"windows-1250\"?>\r\n";
/// Stands in for the empty name of a collection, property or link.
const UNNAMED: &str = "unnamed";

struct GasWriter<W> {
    output: TextOutput<W>,
    root: GasTag,
    /// The kind of the open collection.
    class: Option<Text>,
    curves: CurveWriter,
}

pub(super) fn create(
    path: &Path,
    header: &Header,
    options: &WriteOptions,
) -> io::Result<Box<dyn Writer>> {
    let root = match header.purpose {
        Purpose::Exchange => GasTag::Exchange,
        Purpose::Writable => GasTag::WritableExchange,
        Purpose::ReadOnly => GasTag::ReadOnlyExchange,
    };
    let mut output = TextOutput::new(File::create(path)?, encoding_rs::WINDOWS_1250);
    output
        .text
        .extend([XML_DECLARATION, "<", root.name(), ">\r\n"]);
    for comment in &options.comments() {
        output.text.extend(["<!-- ", comment, " -->\r\n"]);
    }
    Ok(Box::new(GasWriter {
        output,
        root,
        class: None,
        curves: CurveWriter::new(&options.settings),
    }))
}

impl<W: Write> Writer for GasWriter<W> {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let mut out = XmlEmitter::new(&mut self.output.text, feature, conversions);
        if self.class.as_ref() != Some(&feature.class) {
            if self.class.is_some() {
                out.markup("</fc>\r\n");
            }
            let class = name_or_stand_in(&mut out, &feature.class);
            out.markup("<fc").text("k", class).markup(">\r\n");
            self.class = Some(feature.class.clone());
        }
        write_feature(&mut out, feature, self.curves)?;
        self.output.drain()
    }

    fn finish(mut self: Box<Self>, _: &mut Conversions) -> io::Result<()> {
        if self.class.is_some() {
            self.output.text.push_str("</fc>\r\n");
        }
        self.output.text.extend(["</", self.root.name(), ">\r\n"]);
        self.output.finish()?;
        Ok(())
    }
}

fn write_feature(
    out: &mut XmlEmitter<'_>,
    feature: &Feature,
    curves: CurveWriter,
) -> io::Result<()> {
    out.markup(match feature.change {
        Change::Insert => "<f c=\"i\">",
        Change::Update => "<f c=\"u\">",
        Change::Delete => "<f c=\"d\">",
        _ => "<f>",
    });
    let has_key = write_key(out, feature);
    if !has_key && matches!(feature.change, Change::Update | Change::Delete) {
        let reason = "is updated or deleted, and has no key to say which feature it is";
        return Err(unwritable(feature, reason));
    }
    if feature.change != Change::Delete {
        write_properties(out, feature);
        for shape in &feature.shapes {
            shape::write(out, shape, curves);
        }
    }
    out.markup("</f>\r\n");
    if out.has_non_finite_number {
        let reason = "has a coordinate or measure that is not a finite number";
        return Err(unwritable(feature, reason));
    }
    Ok(())
}

fn unwritable(feature: &Feature, reason: &str) -> io::Error {
    let message = format!("{} {reason}", feature.name());
    io::Error::new(io::ErrorKind::InvalidData, message)
}

fn name_or_stand_in<'a>(out: &mut XmlEmitter<'_>, name: &'a str) -> &'a str {
    if !name.is_empty() {
        return name;
    }
    out.count(
        "name-made-up",
        "A class, attribute or link without a name is called unnamed.",
    );
    UNNAMED
}

/// Returns whether there was one. A record's name serves as a key, since links may use it.
fn write_key(out: &mut XmlEmitter<'_>, feature: &Feature) -> bool {
    if feature.key.iter().all(|part| part.value.is_empty()) {
        let record = feature.record.as_deref().unwrap_or_default();
        if record.is_empty() {
            return false;
        }
        out.markup("<k").name_and_value(DEFAULT_KEY, record);
        return true;
    }
    for (index, part) in feature.key.iter().enumerate() {
        out.markup("<k");
        if !part.name.is_empty() {
            out.name_and_value(&part.name, &part.value);
        } else if index == 0 {
            out.name_and_value(DEFAULT_KEY, &part.value);
        } else {
            out.name_and_value(&format!("{DEFAULT_KEY}_{}", index + 1), &part.value);
        }
    }
    true
}

/// Writes the attributes, and also the code and the links, for which the format has nothing else.
fn write_properties(out: &mut XmlEmitter<'_>, feature: &Feature) {
    for attribute in &feature.attributes {
        let value = attribute.value.as_deref();
        if value == Some("") {
            out.count("empty-as-null", "An empty text is written like no value.");
        }
        write_property(out, &attribute.name, value.unwrap_or_default());
    }
    if let Some(code) = &feature.code
        && !code.is_empty()
        && *code != feature.class
    {
        out.count(
            "code-as-property",
            "A code beside the class is written as the property class_code.",
        );
        write_property(out, "class_code", code);
    }
    for link in &feature.links {
        out.count(
            "link-as-property",
            "A link is written as a property that holds its target's key.",
        );
        let (Target::Object { id, .. } | Target::Record(id)) = &link.target;
        write_property(out, &link.name, id);
    }
}

fn write_property(out: &mut XmlEmitter<'_>, name: &str, value: &str) {
    let name = name_or_stand_in(out, name);
    out.markup("<p").name_and_value(name, value);
}
