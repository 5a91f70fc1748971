//! Markup on its way out, with every value escaped.

use super::escape;
use crate::format::Conversions;
use crate::model::{Feature, Position, number};

/// Appends the markup of one feature, and counts its conversions.
pub(super) struct Emitter<'a> {
    out: &'a mut String,
    feature: &'a Feature,
    conversions: &'a mut Conversions,
    /// Whether positions get their height as a third number.
    pub with_heights: bool,
    /// Whether a number was infinite or no number at all.
    pub has_bad_number: bool,
}

impl<'a> Emitter<'a> {
    pub fn new(
        out: &'a mut String,
        feature: &'a Feature,
        conversions: &'a mut Conversions,
    ) -> Self {
        Self {
            out,
            feature,
            conversions,
            with_heights: false,
            has_bad_number: false,
        }
    }

    pub fn count(&mut self, code: &'static str, rule: &str) {
        self.conversions.count(code, rule, self.feature);
    }

    #[inline]
    pub fn markup(&mut self, markup: &'static str) -> &mut Self {
        self.out.push_str(markup);
        self
    }

    #[inline]
    fn attribute(&mut self, name: &'static str, value: impl FnOnce(&mut Self)) -> &mut Self {
        value(self.markup(" ").markup(name).markup("=\""));
        self.markup("\"")
    }

    pub fn text(&mut self, name: &'static str, text: &str) -> &mut Self {
        self.attribute(name, |emitter| emitter.escaped(text))
    }

    /// The rest of a `<k` or `<p` tag, in as few pieces as can be, since there are so many.
    pub fn name_and_value(&mut self, name: &str, value: &str) {
        self.markup(" n=\"").escaped(name);
        self.markup("\" v=\"").escaped(value);
        self.markup("\"/>");
    }

    #[inline]
    fn escaped(&mut self, text: &str) {
        if !escape::escape(self.out, text) {
            self.count(
                "character-spelt",
                "A character that XML forbids is spelt as its code, such as U+0007.",
            );
        }
    }

    pub fn number(&mut self, name: &'static str, number: Option<f64>) -> &mut Self {
        self.attribute(name, |emitter| {
            number.into_iter().for_each(|number| emitter.print(number))
        })
    }

    pub fn position(&mut self, name: &'static str, position: Position) -> &mut Self {
        self.attribute(name, |emitter| emitter.coordinates(position))
    }

    #[inline]
    pub fn coordinates(&mut self, position: Position) {
        self.print(position.x);
        self.markup(";").print(position.y);
        if let Some(z) = position.z.filter(|_| self.with_heights) {
            self.markup(";").print(z);
        }
    }

    #[inline]
    fn print(&mut self, number: f64) {
        self.has_bad_number |= !number.is_finite();
        number::print(self.out, number);
    }
}
