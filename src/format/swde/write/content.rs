//! Writes what a record has after its geometry: labels, comments, attributes and links.
//!
//! They come in that order. Whatever the format cannot say is written in the nearest form that it
//! has, or left out, and is counted as a conversion.

use super::names::{
    RecordNames, count_name_changed, fits_field, generated_name, identifier, respelt,
};
use super::output::SwdeOutput;
use super::schema::SwdeSchema;
use crate::format::Conversions;
use crate::format::swde::label;
use crate::model::{Attribute, Feature, Label, Link, Shape, Target, Vertical};

pub(super) struct ContentWriter<'a> {
    pub out: &'a mut SwdeOutput,
    pub schema: &'a mut SwdeSchema,
    pub records: &'a mut RecordNames,
    pub feature: &'a Feature,
    pub conversions: &'a mut Conversions,
}

impl ContentWriter<'_> {
    pub fn write(&mut self, comments: &[String]) {
        let feature = self.feature;
        let geometries = feature
            .shapes
            .iter()
            .filter(|shape| !shape.geometry.is_empty());
        if geometries.count() > 1 {
            let rule = "A feature's geometries are written as one, without their names.";
            self.count("geometries-merged", rule);
        }
        for shape in &feature.shapes {
            self.annotations(shape);
        }
        for comment in comments {
            // One that was edited into a label's form would be read back as a label.
            if label::parse(comment).is_none() {
                self.out.push("C;");
                self.end_line_with(comment);
            }
        }
        for values in feature.attributes.chunk_by(|a, b| a.name == b.name) {
            self.attribute(values);
        }
        // Attributes come before links, so the links that become attributes go first.
        for link in &feature.links {
            if let Target::Object { class: None, id } = &link.target {
                self.link_as_attribute(&link.name, id);
            }
        }
        for link in &feature.links {
            self.link(link);
        }
    }

    fn count(&mut self, code: &'static str, rule: &str) {
        self.conversions.count(code, rule, self.feature);
    }

    #[inline]
    fn end_line_with(&mut self, text: &str) {
        self.out
            .text(text, self.feature, self.conversions)
            .end_line();
    }

    /// Writes a shape's labels, and counts what else it has besides geometry.
    fn annotations(&mut self, shape: &Shape) {
        if shape.orientation.is_some_and(|angle| angle != 0.0) {
            self.count("orientation-dropped", "A symbol's orientation is left out.");
        }
        for _ in &shape.dimensions {
            let rule = "A dimension is written as its line, without its texts.";
            self.count("dimension-as-line", rule);
        }
        for label in &shape.labels {
            self.label(label);
        }
    }

    fn label(&mut self, label: &Label) {
        let on_baseline = label
            .alignment
            .is_some_and(|alignment| alignment.vertical == Vertical::Baseline);
        if label.angle != 0.0 || label.height.is_some() || label.leader.is_some() || on_baseline {
            let rule = "A label is written without its angle, height, baseline and leader.";
            self.count("label-simplified", rule);
        }
        self.out.push("C;");
        match label.name.as_deref() {
            None | Some("") => {}
            Some(name) if fits_field(name) && !name.contains(' ') => {
                self.out.push(name);
            }
            Some(name) => {
                count_name_changed(self.feature, self.conversions);
                self.out.push(&respelt(name));
            }
        }
        self.out.push(",").plane(label.position);
        if let Some(justification) = label::justification(label) {
            self.out.push(itoa::Buffer::new().format(justification));
        }
        self.out.push(",");
        self.end_line_with(&label.text);
    }

    /// Writes the values of one field.
    fn attribute(&mut self, values: &[Attribute]) {
        for Attribute { name, value } in values {
            if value.is_some() || self.is_null_written(name, values.len()) {
                let field = self
                    .schema
                    .fields
                    .get_and_count(name, self.feature, self.conversions);
                self.value(&field, value.as_deref().unwrap_or_default());
            }
        }
    }

    /// An empty value is read as null, except in a text, and as the only one of a list.
    fn is_null_written(&self, field: &str, value_count: usize) -> bool {
        match self.schema.non_text_field(&self.feature.class, field) {
            Some(field) => !field.repeats || value_count > 1,
            None => false,
        }
    }

    fn value(&mut self, field: &str, value: &str) {
        self.out.push("D,").push(field).push(",D,");
        self.end_line_with(value);
    }

    fn link_as_attribute(&mut self, link: &str, id: &str) {
        let rule = "A link to an object of unknown type became the attribute <link>_ID.";
        self.count("link-as-attribute", rule);
        let field = self.schema.fields.get(&generated_name(link, "ID"));
        self.value(&field, id);
    }

    fn link(&mut self, link: &Link) {
        let feature = self.feature;
        let SwdeSchema { types, fields, .. } = self.schema;
        match &link.target {
            Target::Object { class: None, .. } => {}
            Target::Object {
                class: Some(class),
                id,
            } => {
                let field = fields.get_and_count(&link.name, feature, self.conversions);
                let class = types.get_and_count(class, feature, self.conversions);
                let id = identifier(id, feature, self.conversions);
                self.out.line(&["WG", &field, &class, &id]);
            }
            Target::Record(record) => {
                let field = fields.get_and_count(&link.name, feature, self.conversions);
                let record = identifier(record, feature, self.conversions);
                self.records.note_link(&record);
                self.out.line(&["WL", &field, &record]);
            }
        }
    }
}
