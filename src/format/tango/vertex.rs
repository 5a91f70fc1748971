//! A B record: one of the points on which an object stands.
//!
//! It has a name, X (the northing), Y, a height and a status. The bits of the status describe the
//! *link* that leaves the point, which is the edge from it to the next one.

use super::fields::{FieldCursor, RecordResult, invalid_number};
use super::problems;
use crate::model::{Position, Text, number};

/// Bit 0 of a status: the link is drawn.
pub(super) const VISIBLE: i64 = 1;
/// Bit 5 of a status: an arc runs through this point and the next two.
pub(super) const ARC: i64 = 1 << 5;
/// Every bit that the specification defines. Bits 1 to 4 mark the edges of a slope.
const SPECIFIED: i64 = (1 << 6) - 1;

/// In metres. A larger height is a sign that the fields have shifted.
const IMPLAUSIBLE_HEIGHT: f64 = 10_000.0;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct TangoVertex {
    pub name: Text,
    pub position: Position,
    pub status: Option<i64>,
    /// Fields beyond the specification's.
    pub extra: Text,
}

impl TangoVertex {
    pub fn new(position: Position, status: Option<i64>) -> Self {
        Self {
            position,
            status,
            ..Self::default()
        }
    }

    /// Reads what follows `B,`.
    #[inline]
    pub fn parse(record: &str) -> RecordResult<Self> {
        let mut fields = FieldCursor::new(record);
        let name = fields.text().into();
        let Some(mut position) = fields.position(problems::point_x, problems::point_y)? else {
            return Err(invalid_number(problems::point_x, ""));
        };
        position.z = fields.number(problems::point_height)?;
        if position.z.is_some_and(|z| z >= IMPLAUSIBLE_HEIGHT) && has_decimal_commas(record) {
            return Err(problems::decimal_commas().into());
        }
        Ok(Self {
            name,
            position,
            status: fields.status()?,
            extra: fields.rest().into(),
        })
    }

    /// Appends X, Y, H and the status.
    #[inline]
    pub fn print_numbers(&self, out: &mut String) {
        number::print(out, self.position.y);
        out.push(',');
        number::print(out, self.position.x);
        out.push(',');
        if let Some(height) = self.position.z {
            number::print(out, height);
        }
        out.push(',');
        self.print_status(out);
    }

    #[inline]
    pub fn print_status(&self, out: &mut String) {
        if let Some(status) = self.status {
            out.push_str(itoa::Buffer::new().format(status));
        }
    }

    /// The text that [`Self::parse`] reads back.
    pub fn to_record(&self) -> String {
        let mut record = [&self.name, ","].concat();
        self.print_numbers(&mut record);
        if !self.extra.is_empty() {
            record.extend([",", &self.extra]);
        }
        record
    }

    /// Whether the status has any of these bits. An empty status is a plain visible link: real
    /// files leave it so.
    pub fn has(&self, bits: i64) -> bool {
        self.status.unwrap_or(VISIBLE) & bits != 0
    }

    pub fn has_unknown_bits(&self) -> bool {
        self.has(!SPECIFIED)
    }

    pub fn has_only_numbers(&self) -> bool {
        self.name.is_empty() && self.extra.is_empty()
    }
}

/// Whether X is a long whole number and Y looks like its decimals.
fn has_decimal_commas(record: &str) -> bool {
    let mut fields = record.split(',').skip(1).map(str::trim_ascii);
    let (Some(x), Some(y)) = (fields.next(), fields.next()) else {
        return false;
    };
    is_digits(x) && x.len() >= 5 && is_digits(y) && y.len() <= 4
}

fn is_digits(field: &str) -> bool {
    field.bytes().all(|byte| byte.is_ascii_digit())
}
