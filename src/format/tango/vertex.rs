//! A B record: one of the points on which an object stands.

use super::fields::{Fault, Fields, invalid_number};
use crate::model::{Position, Problem, Text, number};

/// Status bits: the link to the next point is drawn, and it is an arc.
pub(super) const VISIBLE: i64 = 1;
pub(super) const ARC: i64 = 1 << 5;
/// Every bit that the specification defines.
const SPECIFIED: i64 = (1 << 6) - 1;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Vertex {
    pub name: Text,
    pub position: Position,
    pub status: Option<i64>,
    /// Fields beyond the specification's.
    pub extra: Text,
}

impl Vertex {
    pub fn new(position: Position, status: Option<i64>) -> Self {
        Self {
            position,
            status,
            ..Self::default()
        }
    }

    /// Reads what follows `B,`.
    #[inline]
    pub fn parse(record: &str) -> Result<Self, Fault> {
        let mut fields = Fields::new(record);
        let name = fields.text().into();
        let mut position = fields
            .position(["X", "Y"])?
            .ok_or_else(|| invalid_number("X", ""))?;
        position.z = fields.number("the height H")?;
        if position.z.is_some_and(|z| z >= 10_000.0) && has_decimal_commas(record) {
            let message = "the coordinates have decimal commas, which cannot be told from those between fields";
            return Err(Problem::error(
                "number-invalid",
                message,
                "Write them with decimal points.",
            )
            .into());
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
        for coordinate in [
            Some(self.position.y),
            Some(self.position.x),
            self.position.z,
        ] {
            if let Some(coordinate) = coordinate {
                number::print(out, coordinate);
            }
            out.push(',');
        }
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

    /// An empty status is a plain visible link: real files leave it so.
    pub fn has(&self, bit: i64) -> bool {
        self.status.unwrap_or(VISIBLE) & bit != 0
    }

    pub fn has_unknown_bits(&self) -> bool {
        self.has(!SPECIFIED)
    }

    pub fn is_bare(&self) -> bool {
        self.name.is_empty() && self.extra.is_empty()
    }
}

/// Whether X is a long whole number and Y looks like its decimals.
fn has_decimal_commas(record: &str) -> bool {
    let mut digits = record.split(',').skip(1).map(str::trim_ascii).map(|field| {
        field
            .bytes()
            .all(|byte| byte.is_ascii_digit())
            .then_some(field.len())
    });
    matches!(
        (digits.next(), digits.next()),
        (Some(Some(5..)), Some(Some(..=4)))
    )
}
