//! A feature's values as semantics, along with what the format has no other place for.

use std::io;

use encoding_rs::WINDOWS_1251;

use super::numbering::Numbering;
use super::{END, push_number};
use crate::format::Conversions;
use crate::format::output::fits;
use crate::format::sxf::syntax;
use crate::model::{Feature, Header, Label, Target, number};

/// The lines of one feature's semantics.
pub struct Semantics {
    pub numbering: Numbering,
    lines: String,
    count: usize,
}

/// Whether the text is read back the same from the end of a line.
pub fn is_plain(text: &str) -> bool {
    !text.ends_with(' ')
        && !text.bytes().any(|byte| byte < b' ' || byte == 0x7f)
        && fits(text, WINDOWS_1251)
}

impl Semantics {
    pub fn new(header: &Header) -> Self {
        let declared = header
            .classes
            .iter()
            .flat_map(|class| &class.fields)
            .map(|field| &field.name);
        Self {
            numbering: Numbering::new("semantic", 20_001..=65_535, declared),
            lines: String::new(),
            count: 0,
        }
    }

    /// Starts anew with a feature's attributes, links, code, orientations and loose labels.
    pub fn gather(
        &mut self,
        feature: &Feature,
        loose: &[&Label],
        conversions: &mut Conversions,
    ) -> io::Result<()> {
        self.lines.clear();
        self.count = 0;
        for attribute in &feature.attributes {
            if let Some(value) = &attribute.value
                && self.push(&attribute.name, value)?
            {
                let rule =
                    "An attribute's name became a number, which a comment in the file explains.";
                conversions.count("name-numbered", rule, feature);
            }
        }
        for link in &feature.links {
            let (Target::Object { id, .. } | Target::Record(id)) = &link.target;
            self.push(&link.name, id)?;
            conversions.count(
                "link-as-semantic",
                "A link became a semantic that holds its target's key.",
                feature,
            );
        }
        if let Some(code) = feature
            .code
            .as_ref()
            .filter(|code| !code.is_empty() && **code != feature.class)
        {
            self.push("$code", code)?;
            conversions.count(
                "code-as-semantic",
                "A code beside the class became the semantic $code.",
                feature,
            );
        }
        for angle in feature
            .shapes
            .iter()
            .filter_map(|shape| shape.orientation)
            .filter(|angle| *angle != 0.0)
        {
            self.push("$angle", &number::to_text(angle))?;
            conversions.count(
                "orientation-as-semantic",
                "A symbol's rotation became the semantic $angle.",
                feature,
            );
        }
        for label in loose {
            self.push("$label", &label.text)?;
            let rule = "A label of a feature that is no text became the semantic $label, without its position.";
            conversions.count("label-as-semantic", rule, feature);
        }
        Ok(())
    }

    /// Returns whether the name had to be replaced.
    pub fn push(&mut self, name: &str, value: &str) -> io::Result<bool> {
        let substitute = self
            .numbering
            .substitute(name, syntax::plain_number(name))?;
        match substitute {
            Some(number) => push_number(&mut self.lines, number),
            None => self.lines.push_str(name),
        }
        self.lines.push(' ');
        if is_plain(value) && !value.starts_with([' ', '#']) {
            self.lines.push_str(value);
        } else {
            syntax::push_hex(&mut self.lines, value);
        }
        self.lines.push_str(END);
        self.count += 1;
        Ok(substitute.is_some())
    }

    pub fn write(&self, out: &mut String) {
        if self.count > 0 {
            out.push_str(".SEM ");
            push_number(out, self.count);
            out.extend([END, &self.lines]);
        }
    }
}
