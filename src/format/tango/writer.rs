//! Writes features as objects.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use foldhash::HashMap;

use super::fields::is_unknown_record;
use super::names::{self, Names};
use super::object::{BARE, RECORDS, SPACED_NAMES, WIDTH, link_extra};
use super::plan::{self, Object};
use super::record::{EXTRA, Records, kept, kept_list};
use super::vertex::Vertex;
use super::{TYPES, angle, header, label, listing};
use crate::format::output::TextOutput;
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Feature, Header, Kind, Label, Native, Position, Shape, Target, Text, number};

struct TangoWriter<W> {
    output: TextOutput<W>,
    /// Until it is written, which has to wait for somewhere to count its conversions.
    header: Option<Header>,
    objects: ObjectWriter,
}

struct ObjectWriter {
    codes: Names,
    attributes: Names,
    vertices: Vec<Vertex>,
}

pub(super) fn create(
    path: &Path,
    header: &Header,
    options: &WriteOptions,
) -> io::Result<Box<dyn Writer>> {
    let fields = header.classes.iter().flat_map(|class| &class.fields);
    let objects = ObjectWriter {
        codes: Names::new(&[','], header.classes.iter().map(|class| &class.name)),
        attributes: Names::new(&[' ', '\t', '='], fields.map(|field| &field.name)),
        vertices: Vec::new(),
    };
    let mut output = TextOutput::new(File::create(path)?, encoding_rs::WINDOWS_1250);
    if let Some(remark) = &options.remark {
        output.text.extend([";", remark, "\r\n"]);
    }
    Ok(Box::new(TangoWriter {
        output,
        header: Some(header.clone()),
        objects,
    }))
}

impl<W> TangoWriter<W> {
    fn write_header(&mut self, conversions: &mut Conversions) {
        if let Some(header) = self.header.take() {
            header::write(
                &mut Records::new(&mut self.output.text, &Feature::new("header"), conversions),
                &header,
            );
        }
    }
}

impl<W: Write> Writer for TangoWriter<W> {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        self.write_header(conversions);
        if !feature.shapes.iter().all(is_finite) {
            let message = format!(
                "{} has a coordinate or measure that is not a finite number",
                feature.name()
            );
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        let mut out = Records::new(&mut self.output.text, feature, conversions);
        let id = feature
            .id()
            .or_else(|| feature.record.clone())
            .unwrap_or_default();
        let id = names::identifier(&mut out, &id);
        for (index, object) in plan::objects(&mut out, feature).iter().enumerate() {
            if index == 0 || id.is_empty() {
                self.objects.write(&mut out, feature, &id, object);
            } else {
                self.objects
                    .write(&mut out, feature, &format!("{id}#{}", index + 1), object);
            }
        }
        self.output.drain()
    }

    fn finish(mut self: Box<Self>, conversions: &mut Conversions) -> io::Result<()> {
        self.write_header(conversions);
        self.output.finish().map(drop)
    }
}

fn is_finite(shape: &Shape) -> bool {
    let is_placed =
        |at: &Position| at.x.is_finite() && at.y.is_finite() && at.z.is_none_or(f64::is_finite);
    let is_sound = |label: &Label| {
        is_placed(&label.position)
            && label.leader.iter().all(is_placed)
            && label.height.is_none_or(f64::is_finite)
    };
    shape.geometry.positions().all(is_placed) && shape.labels.iter().all(is_sound)
}

impl ObjectWriter {
    fn write(&mut self, out: &mut Records<'_>, feature: &Feature, id: &str, object: &Object<'_>) {
        let none = Native::new();
        let shape_native = object.shape.map_or(&none, |shape| &shape.native);
        let code = self.codes.get(out, &feature.class);
        let digit = TYPES
            .iter()
            .find(|(_, kind)| *kind == object.kind)
            .map_or("5", |(digit, _)| digit);
        out.start("A").verbatim(&code).verbatim(digit).verbatim(id);
        out.number(
            object
                .shape
                .and_then(|shape| shape.orientation)
                .map(|angle| angle::to_grads(angle, shape_native)),
        );
        out.number(kept(&feature.native, WIDTH).and_then(number::parse));
        out.extra(kept(&feature.native, EXTRA).unwrap_or_default())
            .end();
        listing::restore(object.kind, &object.parts, shape_native, &mut self.vertices);
        self.vertices.iter().for_each(|vertex| out.vertex(vertex));
        let has_attributes = self.write_attributes(out, feature);
        let origin = object
            .parts
            .first()
            .and_then(|part| part.positions().next())
            .copied()
            .unwrap_or_default();
        for (label, position) in &object.labels {
            label::write(out, label, *position, origin);
        }
        let is_lacking = (object.kind == Kind::Info && !has_attributes)
            || (object.kind == Kind::Text && object.labels.is_empty());
        if is_lacking && !feature.native.contains_key(BARE) {
            out.count(
                "record-added",
                "An empty attribute INFO or an empty label is added where the type needs one.",
            );
            if object.kind == Kind::Info {
                out.attribute("INFO", "");
            } else {
                label::write(out, &Label::default(), origin, origin);
            }
        }
        write_links(out, feature);
        kept_list(&feature.native, RECORDS)
            .filter(|line| is_unknown_record(line))
            .for_each(|line| out.line(line));
    }

    /// Returns whether there were any.
    fn write_attributes(&mut self, out: &mut Records<'_>, feature: &Feature) -> bool {
        let keeps_blanks = feature.native.contains_key(SPACED_NAMES);
        let mut has_any = false;
        for attribute in &feature.attributes {
            let Some(value) = &attribute.value else {
                continue;
            };
            let name = &attribute.name;
            if keeps_blanks && is_spaced_but_sound(out, name) {
                out.attribute(name, value);
            } else {
                let name = self.attributes.get(out, name);
                out.attribute(&name, value);
            }
            has_any = true;
        }
        if let Some(code) = feature
            .code
            .as_ref()
            .filter(|code| !code.is_empty() && **code != feature.class)
        {
            out.count(
                "code-as-attribute",
                "A code beside the class is written as the attribute CLASS_CODE.",
            );
            let name = self.attributes.get(out, &Text::const_new("CLASS_CODE"));
            out.attribute(&name, code);
            has_any = true;
        }
        has_any
    }
}

fn is_spaced_but_sound(out: &mut Records<'_>, name: &str) -> bool {
    name.contains(' ')
        && name.trim_ascii() == name
        && !name.contains('=')
        && out.writable(name) == name
}

fn write_links(out: &mut Records<'_>, feature: &Feature) {
    if feature.links.is_empty() {
        return;
    }
    let mut extras = HashMap::default();
    for link in &feature.links {
        let (Target::Object { id, .. } | Target::Record(id)) = &link.target;
        if id.is_empty() {
            out.count(
                "link-dropped",
                "A link whose target has an empty identifier is left out.",
            );
            continue;
        }
        let (target, relation) = (
            names::identifier(out, id),
            names::identifier(out, &link.name),
        );
        out.start("E").verbatim(&target).verbatim(&relation);
        if !feature.native.is_empty() {
            let extras = extras
                .entry(link_extra(id, &link.name))
                .or_insert_with_key(|name| {
                    kept_list(&feature.native, name)
                        .collect::<Vec<_>>()
                        .into_iter()
                });
            out.extra(extras.next().unwrap_or_default());
        }
        out.end();
    }
}
