//! Records on their way out. No text can end a field or a line early.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1250;

use super::vertex::Vertex;
use crate::format::{Conversions, output};
use crate::model::{Feature, Native, Position, number};

/// In a native: the fields of a record that are beyond the specification's.
pub(super) const EXTRA: &str = "extra";

pub(super) fn kept<'a>(native: &'a Native, name: &str) -> Option<&'a str> {
    native.get(name)?.as_str()
}

/// The texts of a kept list, whatever else has been put in its place.
pub(super) fn kept_list<'a>(native: &'a Native, name: &str) -> impl Iterator<Item = &'a str> {
    native
        .get(name)
        .and_then(|list| list.as_array())
        .into_iter()
        .flatten()
        .filter_map(|text| text.as_str())
}

/// Appends a text to a kept list.
pub(super) fn keep_in_list(native: &mut Native, name: &str, text: &str) {
    if let Some(list) = native
        .entry(name)
        .or_insert_with(|| serde_json::json!([]))
        .as_array_mut()
    {
        list.push(text.into());
    }
}

/// Appends the records of one feature, and counts its conversions.
pub(super) struct Records<'a> {
    out: &'a mut String,
    feature: &'a Feature,
    conversions: &'a mut Conversions,
}

impl<'a> Records<'a> {
    pub fn new(
        out: &'a mut String,
        feature: &'a Feature,
        conversions: &'a mut Conversions,
    ) -> Self {
        Self {
            out,
            feature,
            conversions,
        }
    }

    pub fn count(&mut self, code: &'static str, rule: &str) {
        self.conversions.count(code, rule, self.feature);
    }

    /// The text as one line of the file's encoding.
    #[inline]
    pub fn writable<'t>(&mut self, text: &'t str) -> Cow<'t, str> {
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return Cow::Borrowed(text);
        }
        // In this order, since the ASCII spelling of a character can be a line break.
        match output::encodable(text, WINDOWS_1250, self.feature, self.conversions) {
            Cow::Borrowed(text) => output::single_line(text, self.feature, self.conversions),
            Cow::Owned(text) => output::single_line(&text, self.feature, self.conversions)
                .into_owned()
                .into(),
        }
    }

    /// The text as it reads back from between two commas.
    #[inline]
    pub fn as_field<'t>(&mut self, text: &'t str) -> Cow<'t, str> {
        let text = self.writable(text);
        if text.trim_ascii().len() == text.len() && !text.bytes().any(|byte| byte == b',') {
            return text;
        }
        self.count("name-respelt", NAME_RESPELT);
        text.trim_ascii().replace(',', ";").into()
    }

    #[inline]
    pub fn start(&mut self, text: &str) -> &mut Self {
        self.out.push_str(text);
        self
    }

    #[inline]
    pub fn end(&mut self) {
        self.out.push_str("\r\n");
    }

    /// A whole line.
    pub fn line(&mut self, text: &str) {
        let text = self.writable(text);
        self.start(&text).end();
    }

    /// A field whose text is known to be safe.
    #[inline]
    pub fn verbatim(&mut self, text: &str) -> &mut Self {
        self.start(",").start(text)
    }

    #[inline]
    pub fn field(&mut self, text: &str) -> &mut Self {
        let text = self.as_field(text);
        self.verbatim(&text)
    }

    /// Any number of further fields.
    #[inline]
    pub fn extra(&mut self, fields: &str) -> &mut Self {
        let fields = self.writable(fields);
        if fields.is_empty() {
            self
        } else {
            self.verbatim(&fields)
        }
    }

    pub fn number(&mut self, number: Option<f64>) -> &mut Self {
        self.out.push(',');
        if let Some(number) = number {
            number::print(self.out, number);
        }
        self
    }

    pub fn position(&mut self, position: Option<Position>) -> &mut Self {
        self.number(position.map(|at| at.y))
            .number(position.map(|at| at.x))
    }

    #[inline]
    pub fn vertex(&mut self, vertex: &Vertex) {
        if vertex.is_bare() {
            self.out.push_str("B,,");
            vertex.print_numbers(self.out);
        } else {
            self.start("B").field(&vertex.name).start(",");
            vertex.print_numbers(self.out);
            self.extra(&vertex.extra);
        }
        self.end();
    }

    /// A C record, under a name that is known to be safe.
    #[inline]
    pub fn attribute(&mut self, name: &str, value: &str) {
        let value = self.writable(value);
        let trimmed = value.trim_ascii_end();
        if trimmed.len() < value.len() {
            self.count(
                "blanks-trimmed",
                "Blanks at the end of a value are left out.",
            );
        }
        self.start("C,").start(name).start("=").start(trimmed).end();
    }
}

pub(super) const NAME_RESPELT: &str = "A code, identifier or name is respelt where it is empty or holds a separator, and kept distinct by a suffix.";
