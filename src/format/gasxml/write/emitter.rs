//! Appends markup to the output, with every value escaped.
//!
//! Only a `&'static str` is written as it is, so no text of a feature can become markup. The
//! methods chain: `out.markup("<po").position("c", at).markup("/>")`.

use crate::format::Conversions;
use crate::format::gasxml::escape;
use crate::model::{Feature, Position, number};

/// Appends the markup of one feature, and counts its conversions.
pub(super) struct XmlEmitter<'a> {
    out: &'a mut String,
    feature: &'a Feature,
    conversions: &'a mut Conversions,
    /// Whether positions get their height as a third number.
    pub with_heights: bool,
    /// Whether a number was infinite or no number at all.
    pub has_non_finite_number: bool,
}

impl<'a> XmlEmitter<'a> {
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
            has_non_finite_number: false,
        }
    }

    /// Counts one use of a conversion.
    pub fn count(&mut self, code: &'static str, rule: &str) {
        self.conversions.count(code, rule, self.feature);
    }

    pub fn count_dropped_heights(&mut self) {
        self.count(
            "heights-dropped",
            "The format specifies no heights, so they are left out.",
        );
    }

    #[inline]
    pub fn markup(&mut self, markup: &'static str) -> &mut Self {
        self.out.push_str(markup);
        self
    }

    /// An attribute that holds a text.
    pub fn text(&mut self, name: &'static str, text: &str) -> &mut Self {
        self.open_attribute(name);
        self.escaped(text);
        self.close_attribute()
    }

    /// An attribute that holds a number, or is empty.
    pub fn number(&mut self, name: &'static str, number: Option<f64>) -> &mut Self {
        self.open_attribute(name);
        if let Some(number) = number {
            self.print(number);
        }
        self.close_attribute()
    }

    /// An attribute that holds a position.
    pub fn position(&mut self, name: &'static str, position: Position) -> &mut Self {
        self.open_attribute(name);
        self.coordinates(position);
        self.close_attribute()
    }

    /// The rest of a `<k` or `<p` tag, in as few pieces as can be, since there are so many.
    pub fn name_and_value(&mut self, name: &str, value: &str) {
        self.markup(" n=\"").escaped(name);
        self.markup("\" v=\"").escaped(value);
        self.markup("\"/>");
    }

    /// A position's numbers, with semicolons between them.
    #[inline]
    pub fn coordinates(&mut self, position: Position) {
        self.print(position.x);
        self.markup(";").print(position.y);
        if let Some(z) = position.z
            && self.with_heights
        {
            self.markup(";").print(z);
        }
    }

    #[inline]
    fn open_attribute(&mut self, name: &'static str) {
        self.markup(" ").markup(name).markup("=\"");
    }

    #[inline]
    fn close_attribute(&mut self) -> &mut Self {
        self.markup("\"")
    }

    #[inline]
    fn escaped(&mut self, text: &str) {
        let is_exact = escape::escape(self.out, text);
        if !is_exact {
            self.count(
                "character-spelt",
                "A character that XML forbids is spelt as its code, such as U+0007.",
            );
        }
    }

    #[inline]
    fn print(&mut self, number: f64) {
        self.has_non_finite_number |= !number.is_finite();
        number::print(self.out, number);
    }
}
