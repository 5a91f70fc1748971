//! Writes the records of one object, in the order of their letters.
//!
//! The object gives the points and the labels. The code, the attributes and the links are the
//! feature's, so each of a feature's objects repeats them.

use foldhash::HashMap;

use super::emitter::RecordEmitter;
use super::label;
use super::names::{self, NameSpellings};
use super::plan::PlannedObject;
use crate::format::Substitutes;
use crate::format::tango::vertex::TangoVertex;
use crate::format::tango::{TYPES, angle, native, point_list};
use crate::model::{Feature, Header, Kind, Label, Native, Target, Text, number};

/// Lasts for the whole file, so that a name is spelt the same in every object.
pub(super) struct TangoObjectWriter {
    codes: NameSpellings,
    attribute_names: NameSpellings,
    /// Scratch space for an object's points.
    vertices: Vec<TangoVertex>,
}

impl TangoObjectWriter {
    pub fn new(header: &Header, earlier: &Substitutes) -> Self {
        let codes = header.classes.iter().map(|class| &class.name);
        let fields = header.classes.iter().flat_map(|class| &class.fields);
        let attribute_names = fields.map(|field| &field.name);
        Self {
            codes: NameSpellings::new(&[','], &earlier.classes, codes),
            attribute_names: NameSpellings::new(
                &[' ', '\t', '='],
                &earlier.fields,
                attribute_names,
            ),
            vertices: Vec::new(),
        }
    }

    pub fn substitutes(&self) -> Substitutes {
        Substitutes {
            classes: self.codes.substitutes(),
            fields: self.attribute_names.substitutes(),
        }
    }

    /// `id` is known to be safe as a field.
    pub fn write(
        &mut self,
        out: &mut RecordEmitter<'_>,
        feature: &Feature,
        id: &str,
        object: &PlannedObject<'_>,
    ) {
        self.write_heading(out, feature, id, object);
        self.write_points(out, object);
        let has_attributes = self.write_attributes(out, feature);
        let first_point = object.first_point();
        for placed in &object.labels {
            label::write(out, &placed.label, placed.position, first_point);
        }
        let lacks_record = match object.kind {
            Kind::Info => !has_attributes,
            Kind::Text => object.labels.is_empty(),
            _ => false,
        };
        // An object that was sent without the record goes back without it.
        if lacks_record && !feature.native.contains_key(native::LACKS_RECORD) {
            write_required_record(out, object);
        }
        write_links(out, feature);
        out.unknown_records(&feature.native);
    }

    fn write_heading(
        &mut self,
        out: &mut RecordEmitter<'_>,
        feature: &Feature,
        id: &str,
        object: &PlannedObject<'_>,
    ) {
        let code = self.codes.spell(out, &feature.class);
        let width = native::text(&feature.native, native::WIDTH).and_then(number::parse);
        let extra = native::text(&feature.native, native::EXTRA).unwrap_or_default();
        out.raw("A")
            .raw_field(&code)
            .raw_field(type_digit(object.kind))
            .raw_field(id)
            .number(rotation(object))
            .number(width)
            .further_fields(extra)
            .end_line();
    }

    fn write_points(&mut self, out: &mut RecordEmitter<'_>, object: &PlannedObject<'_>) {
        let empty = Native::new();
        let native = object.shape.map_or(&empty, |shape| &shape.native);
        point_list::restore(object.kind, &object.parts, native, &mut self.vertices);
        for vertex in &self.vertices {
            out.vertex(vertex);
        }
    }

    /// Returns whether there were any. A null attribute has no record.
    fn write_attributes(&mut self, out: &mut RecordEmitter<'_>, feature: &Feature) -> bool {
        let may_have_blanks = feature.native.contains_key(native::SPACED_NAMES);
        let mut has_any = false;
        for attribute in &feature.attributes {
            let Some(value) = &attribute.value else {
                continue;
            };
            if may_have_blanks && is_sound_but_for_blanks(out, &attribute.name) {
                out.attribute(&attribute.name, value);
            } else {
                let name = self.attribute_names.spell(out, &attribute.name);
                out.attribute(&name, value);
            }
            has_any = true;
        }
        if let Some(code) = &feature.code
            && !code.is_empty()
            && *code != feature.class
        {
            out.count(
                "code-as-attribute",
                "A code beside the class is written as the attribute CLASS_CODE.",
            );
            let name = self
                .attribute_names
                .spell(out, &Text::const_new("CLASS_CODE"));
            out.attribute(&name, code);
            has_any = true;
        }
        has_any
    }
}

fn type_digit(kind: Kind) -> &'static str {
    match TYPES.iter().find(|(_, known)| *known == kind) {
        Some((digit, _)) => digit,
        None => "5",
    }
}

/// The rotation of the object's symbol, in grads.
fn rotation(object: &PlannedObject<'_>) -> Option<f64> {
    let shape = object.shape?;
    Some(angle::to_grads(shape.orientation?, &shape.native))
}

/// Whether blanks inside it are all that the specification has against an attribute's name.
fn is_sound_but_for_blanks(out: &mut RecordEmitter<'_>, name: &str) -> bool {
    name.contains(' ')
        && name.trim_ascii() == name
        && !name.contains('=')
        && out.writable(name) == name
}

/// An information object must have an attribute, and a text a label.
fn write_required_record(out: &mut RecordEmitter<'_>, object: &PlannedObject<'_>) {
    out.count(
        "record-added",
        "An empty attribute INFO or an empty label is added where the type needs one.",
    );
    if object.kind == Kind::Info {
        out.attribute("INFO", "");
    } else {
        let first_point = object.first_point();
        label::write(out, &Label::default(), first_point, first_point);
    }
}

fn write_links(out: &mut RecordEmitter<'_>, feature: &Feature) {
    if feature.links.is_empty() {
        return;
    }
    // Links with the same target and name take the further fields of their list in turn.
    let mut unused_extras = HashMap::default();
    for link in &feature.links {
        let (Target::Object { id, .. } | Target::Record(id)) = &link.target;
        if id.is_empty() {
            out.count(
                "link-dropped",
                "A link whose target has an empty identifier is left out.",
            );
            continue;
        }
        let target = names::identifier(out, id);
        let relation = names::identifier(out, &link.name);
        out.raw("E").raw_field(&target).raw_field(&relation);
        if !feature.native.is_empty() {
            let extras = unused_extras
                .entry(native::link_extra(id, &link.name))
                .or_insert_with_key(|list| native::list(&feature.native, list));
            out.further_fields(extras.next().unwrap_or_default());
        }
        out.end_line();
    }
}
