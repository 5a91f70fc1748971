//! Writes collections and features, one feature to a line.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::curves::ArcRules;
use super::emitter::Emitter;
use super::{DEFAULT_KEY, draw};
use crate::format::output::TextOutput;
use crate::format::{Conversions, WriteOptions, Writer};
use crate::model::{Change, Feature, Header, Purpose, Target, Text};

/// Stands in for the empty name of a collection, property or link.
const UNNAMED: &str = "unnamed";

struct GasWriter<W> {
    output: TextOutput<W>,
    root: &'static str,
    /// The kind of the open collection.
    class: Option<Text>,
    arcs: ArcRules,
}

pub(super) fn create(
    path: &Path,
    header: &Header,
    options: &WriteOptions,
) -> io::Result<Box<dyn Writer>> {
    let root = match header.purpose {
        Purpose::Exchange => "ec",
        Purpose::Writable => "ecw",
        Purpose::ReadOnly => "ecr",
    };
    let mut output = TextOutput::new(File::create(path)?, encoding_rs::WINDOWS_1250);
    output.text.extend([
        "<?xml version=\"1.0\" encoding=\"windows-1250\"?>\r\n<",
        root,
        ">\r\n",
    ]);
    if let Some(remark) = &options.remark {
        output.text.extend(["<!-- ", remark, " -->\r\n"]);
    }
    Ok(Box::new(GasWriter {
        output,
        root,
        class: None,
        arcs: ArcRules::new(&options.settings),
    }))
}

impl<W: Write> Writer for GasWriter<W> {
    fn write(&mut self, feature: &Feature, conversions: &mut Conversions) -> io::Result<()> {
        let mut out = Emitter::new(&mut self.output.text, feature, conversions);
        if self.class.as_ref() != Some(&feature.class) {
            if self.class.replace(feature.class.clone()).is_some() {
                out.markup("</fc>\r\n");
            }
            let class = named(&mut out, &feature.class);
            out.markup("<fc").text("k", class).markup(">\r\n");
        }
        out.markup(match feature.change {
            Change::Insert => "<f c=\"i\">",
            Change::Update => "<f c=\"u\">",
            Change::Delete => "<f c=\"d\">",
            _ => "<f>",
        });
        if !write_key(&mut out, feature)
            && matches!(feature.change, Change::Update | Change::Delete)
        {
            return Err(unwritable(
                feature,
                "is updated or deleted, and has no key to say which feature it is",
            ));
        }
        if feature.change != Change::Delete {
            write_properties(&mut out, feature);
            for shape in &feature.shapes {
                draw::shape(&mut out, shape, self.arcs);
            }
        }
        if out.markup("</f>\r\n").has_bad_number {
            return Err(unwritable(
                feature,
                "has a coordinate or measure that is not a finite number",
            ));
        }
        self.output.drain()
    }

    fn finish(mut self: Box<Self>, _: &mut Conversions) -> io::Result<()> {
        let collection_end = if self.class.is_some() {
            "</fc>\r\n"
        } else {
            ""
        };
        self.output
            .text
            .extend([collection_end, "</", self.root, ">\r\n"]);
        self.output.finish().map(drop)
    }
}

fn unwritable(feature: &Feature, reason: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::InvalidData,
        format!("{} {reason}", feature.name()),
    )
}

fn named<'a>(out: &mut Emitter<'_>, name: &'a str) -> &'a str {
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
fn write_key(out: &mut Emitter<'_>, feature: &Feature) -> bool {
    if feature.key.iter().all(|part| part.value.is_empty()) {
        let record = feature.record.as_ref().filter(|record| !record.is_empty());
        return record
            .map(|record| out.markup("<k").name_and_value(DEFAULT_KEY, record))
            .is_some();
    }
    for (index, part) in feature.key.iter().enumerate() {
        out.markup("<k");
        match (part.name.as_str(), index) {
            ("", 0) => out.name_and_value(DEFAULT_KEY, &part.value),
            ("", _) => out.name_and_value(&format!("{DEFAULT_KEY}_{}", index + 1), &part.value),
            (name, _) => out.name_and_value(name, &part.value),
        }
    }
    true
}

fn write_properties(out: &mut Emitter<'_>, feature: &Feature) {
    for attribute in &feature.attributes {
        if attribute.value.as_ref().is_some_and(Text::is_empty) {
            out.count("empty-as-null", "An empty text is written like no value.");
        }
        write_property(
            out,
            &attribute.name,
            attribute.value.as_deref().unwrap_or_default(),
        );
    }
    if let Some(code) = feature
        .code
        .as_ref()
        .filter(|code| !code.is_empty() && **code != feature.class)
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

fn write_property(out: &mut Emitter<'_>, name: &str, value: &str) {
    let name = named(out, name);
    out.markup("<p").name_and_value(name, value);
}
