//! A feature's values as semantics, along with what the format has no other place for.
//!
//! A semantic is a line with a number and a value. Their count stands before them, and each object
//! of a feature repeats them, so the lines are gathered first. Links become semantics too, and so
//! do a code, an orientation and a label, under names that start with `$`.

use std::io;
use std::ops::RangeInclusive;

use encoding_rs::WINDOWS_1251;

use super::numbering::Numbering;
use super::{LINE_END, push_number};
use crate::format::output::fits;
use crate::format::sxf::stand_ins::{ANGLE, CODE, LABEL};
use crate::format::sxf::syntax;
use crate::format::{Conversions, WrittenAs};
use crate::model::{Feature, Header, Label, Target, number};

/// The numbers that are given to names.
const GENERATED_SEMANTICS: RangeInclusive<u32> = 20_001..=65_535;

/// The lines of one feature's semantics.
pub struct SemanticLines {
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

impl SemanticLines {
    pub fn new(header: &Header, earlier: &WrittenAs) -> Self {
        let declared = header
            .classes
            .iter()
            .flat_map(|class| &class.fields)
            .map(|field| &field.name);
        Self {
            numbering: Numbering::new("semantic", GENERATED_SEMANTICS, earlier, declared),
            lines: String::new(),
            count: 0,
        }
    }

    /// Starts anew with a feature's attributes, links, code, orientations and loose labels.
    pub fn gather(
        &mut self,
        feature: &Feature,
        loose_labels: &[&Label],
        conversions: &mut Conversions,
    ) -> io::Result<()> {
        self.lines.clear();
        self.count = 0;
        for attribute in &feature.attributes {
            let Some(value) = &attribute.value else {
                continue;
            };
            let was_numbered = self.push(&attribute.name, value)?;
            if was_numbered {
                let rule =
                    "An attribute's name became a number, which a comment in the file explains.";
                conversions.count("name-numbered", rule, feature);
            }
        }
        for link in &feature.links {
            let (Target::Object { id, .. } | Target::Record(id)) = &link.target;
            self.push(&link.name, id)?;
            let rule = "A link became a semantic that holds its target's key.";
            conversions.count("link-as-semantic", rule, feature);
        }
        if let Some(code) = &feature.code
            && !code.is_empty()
            && *code != feature.class
        {
            self.push(CODE, code)?;
            let rule = "A code beside the class became the semantic $code.";
            conversions.count("code-as-semantic", rule, feature);
        }
        for shape in &feature.shapes {
            if let Some(angle) = shape.orientation
                && angle != 0.0
            {
                self.push(ANGLE, &number::to_text(angle))?;
                let rule = "A symbol's rotation became the semantic $angle.";
                conversions.count("orientation-as-semantic", rule, feature);
            }
        }
        for label in loose_labels {
            self.push(LABEL, &label.text)?;
            let rule = "A label of a feature that is no text became the semantic $label, without \
                its position.";
            conversions.count("label-as-semantic", rule, feature);
        }
        Ok(())
    }

    /// Adds a semantic, and returns whether its name had to be replaced by a number.
    pub fn push(&mut self, name: &str, value: &str) -> io::Result<bool> {
        let own_number = syntax::plain_number(name);
        let substitute = self.numbering.substitute(name, own_number)?;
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
        self.lines.push_str(LINE_END);
        self.count += 1;
        Ok(substitute.is_some())
    }

    pub fn write(&self, out: &mut String) {
        if self.count > 0 {
            out.push_str(".SEM ");
            push_number(out, self.count);
            out.extend([LINE_END, &self.lines]);
        }
    }
}
