//! Writes what a record has after its geometry: labels, comments, attributes and links.

use super::model::Model;
use super::names::{RecordNames, derived, fits_field, identifier, spelt};
use super::output::Output;
use crate::format::Conversions;
use crate::format::swde::label;
use crate::model::{Attribute, Feature, Label, Shape, Target, Vertical};

pub(super) struct Content<'a> {
    pub out: &'a mut Output,
    pub model: &'a mut Model,
    pub records: &'a mut RecordNames,
    pub feature: &'a Feature,
    pub conversions: &'a mut Conversions,
}

impl Content<'_> {
    pub fn write(&mut self, comments: &[String]) {
        let feature = self.feature;
        if feature
            .shapes
            .iter()
            .filter(|shape| !shape.geometry.is_empty())
            .count()
            > 1
        {
            self.count(
                "geometries-merged",
                "A feature's geometries are written as one, without their names.",
            );
        }
        for shape in &feature.shapes {
            self.drawing(shape);
        }
        for comment in comments
            .iter()
            .filter(|comment| label::parse(comment).is_none())
        {
            self.out
                .push("C;")
                .text(comment, feature, self.conversions)
                .end_line();
        }
        for values in feature.attributes.chunk_by(|a, b| a.name == b.name) {
            self.attribute(values);
        }
        self.links();
    }

    fn count(&mut self, code: &'static str, rule: &str) {
        self.conversions.count(code, rule, self.feature);
    }

    fn drawing(&mut self, shape: &Shape) {
        if shape.orientation.is_some_and(|angle| angle != 0.0) {
            self.count("orientation-dropped", "A symbol's orientation is left out.");
        }
        for _ in &shape.dimensions {
            self.count(
                "dimension-as-line",
                "A dimension is written as its line, without its texts.",
            );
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
            self.count(
                "label-simplified",
                "A label is written without its angle, height, baseline and leader.",
            );
        }
        self.out.push("C;");
        match label.name.as_deref() {
            None | Some("") => {}
            Some(name) if fits_field(name) && !name.contains(' ') => _ = self.out.push(name),
            Some(name) => {
                self.count(
                    "name-changed",
                    "A name is spelt in the letters that the format allows.",
                );
                self.out.push(&spelt(name));
            }
        }
        self.out.push(",").plane(label.position);
        if let Some(justification) = label::justification(label) {
            self.out.push(itoa::Buffer::new().format(justification));
        }
        self.out
            .push(",")
            .text(&label.text, self.feature, self.conversions)
            .end_line();
    }

    /// Writes the values of one field.
    fn attribute(&mut self, values: &[Attribute]) {
        for Attribute { name, value } in values {
            // An empty value means null, except in a text, and as the only one of a list.
            let is_null_written = || {
                self.model
                    .typed(&self.feature.class, name)
                    .is_some_and(|list| !list || values.len() > 1)
            };
            if value.is_some() || is_null_written() {
                let field = self
                    .model
                    .fields
                    .counted(name, self.feature, self.conversions);
                self.value(&field, value.as_deref().unwrap_or_default());
            }
        }
    }

    fn value(&mut self, field: &str, value: &str) {
        self.out
            .push("D,")
            .push(field)
            .push(",D,")
            .text(value, self.feature, self.conversions)
            .end_line();
    }

    fn links(&mut self) {
        let feature = self.feature;
        // Attributes come before links, so those that become attributes go first.
        for link in &feature.links {
            if let Target::Object { class: None, id } = &link.target {
                self.count(
                    "link-as-attribute",
                    "A link to an object of unknown type became the attribute <link>_ID.",
                );
                let field = self.model.fields.get(&derived(&link.name, "ID"));
                self.value(&field, id);
            }
        }
        for link in &feature.links {
            match &link.target {
                Target::Object { class: None, .. } => {}
                Target::Object {
                    class: Some(class),
                    id,
                } => {
                    let field = self
                        .model
                        .fields
                        .counted(&link.name, feature, self.conversions);
                    let class = self.model.types.counted(class, feature, self.conversions);
                    self.out.line(&[
                        "WG",
                        &field,
                        &class,
                        &identifier(id, feature, self.conversions),
                    ]);
                }
                Target::Record(record) => {
                    let field = self
                        .model
                        .fields
                        .counted(&link.name, feature, self.conversions);
                    let record = identifier(record, feature, self.conversions);
                    self.records.note_link(&record);
                    self.out.line(&["WL", &field, &record]);
                }
            }
        }
    }
}
