//! Appends records to the output, so that no text can end a field or a line early.
//!
//! The format has no escapes. So a line break or a comma where it would do harm is replaced, as is
//! a letter that the encoding lacks, and each replacement is counted. The methods chain, and each
//! field brings the comma before it: `out.raw("E").field(id).field(name).end_line()`.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1250;

use crate::format::tango::fields::TangoRecord;
use crate::format::tango::native;
use crate::format::tango::vertex::TangoVertex;
use crate::format::{Conversions, output};
use crate::model::{Feature, Native, Position, number};

/// Appends the records of one feature, and counts its conversions.
pub(super) struct RecordEmitter<'a> {
    out: &'a mut String,
    feature: &'a Feature,
    conversions: &'a mut Conversions,
}

impl<'a> RecordEmitter<'a> {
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

    /// Counts one use of a conversion.
    pub fn count(&mut self, code: &'static str, rule: &str) {
        self.conversions.count(code, rule, self.feature);
    }

    pub fn count_respelt_name(&mut self) {
        self.count(
            "name-respelt",
            "A code, identifier or name is respelt where it is empty or holds a separator, and \
             kept distinct by a suffix.",
        );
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
            Cow::Owned(text) => {
                let line = output::single_line(&text, self.feature, self.conversions);
                Cow::Owned(line.into_owned())
            }
        }
    }

    /// The text as it reads back from between two commas.
    #[inline]
    pub fn as_field<'t>(&mut self, text: &'t str) -> Cow<'t, str> {
        let text = self.writable(text);
        let trimmed = text.trim_ascii();
        if trimmed.len() == text.len() && !text.bytes().any(|byte| byte == b',') {
            return text;
        }
        self.count_respelt_name();
        Cow::Owned(trimmed.replace(',', ";"))
    }

    /// Text that is known to be safe, such as a record's letter.
    #[inline]
    pub fn raw(&mut self, text: &str) -> &mut Self {
        self.out.push_str(text);
        self
    }

    #[inline]
    pub fn end_line(&mut self) {
        self.out.push_str("\r\n");
    }

    /// A whole line.
    pub fn line(&mut self, text: &str) {
        let text = self.writable(text);
        self.raw(&text).end_line();
    }

    /// A field whose text is known to be safe.
    #[inline]
    pub fn raw_field(&mut self, text: &str) -> &mut Self {
        self.raw(",").raw(text)
    }

    #[inline]
    pub fn field(&mut self, text: &str) -> &mut Self {
        let text = self.as_field(text);
        self.raw_field(&text)
    }

    /// Any number of fields, with commas between them already.
    #[inline]
    pub fn further_fields(&mut self, fields: &str) -> &mut Self {
        let fields = self.writable(fields);
        if !fields.is_empty() {
            self.raw_field(&fields);
        }
        self
    }

    /// A field that holds a number, or is empty.
    pub fn number(&mut self, number: Option<f64>) -> &mut Self {
        self.out.push(',');
        if let Some(number) = number {
            number::print(self.out, number);
        }
        self
    }

    /// Two fields: X, the northing, then Y.
    pub fn position(&mut self, position: Option<Position>) -> &mut Self {
        match position {
            Some(position) => self.number(Some(position.y)).number(Some(position.x)),
            None => self.raw(",,"),
        }
    }

    /// A B record.
    #[inline]
    pub fn vertex(&mut self, vertex: &TangoVertex) {
        if vertex.has_only_numbers() {
            self.raw("B,,");
            vertex.print_numbers(self.out);
        } else {
            self.raw("B").field(&vertex.name).raw(",");
            vertex.print_numbers(self.out);
            self.further_fields(&vertex.extra);
        }
        self.end_line();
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
        self.raw("C,").raw(name).raw("=").raw(trimmed).end_line();
    }

    /// A dialect's records from the native data. Any other line there would be read as data.
    pub fn unknown_records(&mut self, native: &Native) {
        for line in native::list(native, native::RECORDS) {
            if TangoRecord::parse(line).is_some_and(TangoRecord::is_unknown) {
                self.line(line);
            }
        }
    }
}
