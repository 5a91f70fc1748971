//! Lines on their way into the file, with their checksums.
//!
//! A line is built piece by piece as text. When it ends, it is encoded, added to the running
//! checksums, and put in a buffer that goes to the file in large chunks.

use std::fs::File;
use std::io::{self, Write};

use encoding_rs::ISO_8859_2;

use crate::format::Conversions;
use crate::format::output::{encodable, single_line};
use crate::format::swde::checksum::Checksums;
use crate::format::swde::syntax::ChecksumScope;
use crate::model::{Feature, Position, number};

const CHUNK: usize = 1 << 18;

pub(super) struct SwdeOutput {
    file: File,
    line: String,
    bytes: Vec<u8>,
    sums: Checksums,
    /// A number was written that no reader could take.
    pub has_infinite: bool,
}

impl SwdeOutput {
    pub fn new(file: File) -> Self {
        Self {
            file,
            line: String::new(),
            bytes: Vec::new(),
            sums: Checksums::new(ISO_8859_2),
            has_infinite: false,
        }
    }

    /// The next line is the first of this scope.
    pub fn open(&mut self, scope: ChecksumScope) {
        self.sums.start(scope);
    }

    /// Writes the scope's last line, with its checksum. That covers the line as far as its comma.
    pub fn close(&mut self, scope: ChecksumScope) {
        let tag = match scope {
            ChecksumScope::Record => "XC,",
            ChecksumScope::Section => "SXC,",
            ChecksumScope::File => "SWDEXC,",
        };
        self.bytes.extend_from_slice(self.sums.feed(tag));
        let sum = self.sums.sum(scope);
        self.line(&[itoa::Buffer::new().format(sum)]);
    }

    /// Adds text that holds nothing from a feature but names and identifiers fit for a field.
    #[inline]
    pub fn push(&mut self, text: &str) -> &mut Self {
        self.line.push_str(text);
        self
    }

    /// Adds any text, which must run to the end of the line.
    #[inline]
    pub fn text(
        &mut self,
        text: &str,
        feature: &Feature,
        conversions: &mut Conversions,
    ) -> &mut Self {
        if text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            return self.push(text);
        }
        let text = single_line(text, feature, conversions);
        let text = encodable(&text, ISO_8859_2, feature, conversions);
        // Unicode's own line breaks have just been spelt as ASCII's.
        let text = single_line(&text, feature, conversions);
        self.push(&text)
    }

    pub fn number(&mut self, value: f64) -> &mut Self {
        self.has_infinite |= !value.is_finite();
        number::print(&mut self.line, value);
        self
    }

    /// Adds the northing and the easting, and a comma after each.
    pub fn plane(&mut self, position: Position) -> &mut Self {
        self.number(position.y).push(",");
        self.number(position.x).push(",")
    }

    #[inline]
    pub fn end_line(&mut self) {
        self.bytes.extend_from_slice(self.sums.feed(&self.line));
        self.bytes.extend_from_slice(b"\r\n");
        self.line.clear();
    }

    /// A whole line of fields, with its semicolon.
    #[inline]
    pub fn line(&mut self, fields: &[&str]) {
        for field in fields {
            self.line.push_str(field);
            self.line.push(',');
        }
        self.line.pop();
        self.line.push(';');
        self.end_line();
    }

    /// A whole `P,G` line.
    pub fn coordinates(&mut self, position: Position) {
        self.push("P,G,").plane(position);
        if let Some(height) = position.z {
            self.number(height);
        }
        self.push(";").end_line();
    }

    /// Writes the gathered lines once there are enough of them.
    pub fn drain(&mut self) -> io::Result<()> {
        if self.bytes.len() < CHUNK {
            Ok(())
        } else {
            self.flush()
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.write_all(&self.bytes)?;
        self.bytes.clear();
        Ok(())
    }
}
