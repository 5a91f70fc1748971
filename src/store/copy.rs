//! The binary format of COPY, in both directions.

use std::io::{BufRead, Write};

use jiff::civil::{Date, DateTime, Time};
use smallvec::SmallVec;

use super::Tx;
use super::client::Statement;
use crate::failure::{Failure, Result};
use crate::model::wkb::Typed;
use crate::model::{Geometry, GeometryType, Text, Value, ValueType};
use crate::table::{Cell, Holds};

const SIGNATURE: &[u8; 19] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
const NULL: i32 = -1;
const PIECE: usize = 1 << 16;
const EPOCH: DateTime = DateTime::constant(2000, 1, 1, 0, 0, 0, 0);

/// Rows on their way into a table.
pub struct CopyIn<'a> {
    writer: postgres::CopyInWriter<'a>,
    buffer: Vec<u8>,
}

/// The text is no value of the column's type.
pub struct Unfit;

impl<'a> CopyIn<'a> {
    pub fn start(tx: &'a mut Tx<'_>, statement: impl Statement) -> Result<Self> {
        Ok(Self {
            writer: tx.copy_in(statement)?,
            buffer: SIGNATURE.to_vec(),
        })
    }

    /// Adds the row whose fields `write` gives, unless that fails.
    pub fn row<E>(
        &mut self,
        fields: usize,
        write: impl FnOnce(&mut Fields<'_>) -> Result<(), E>,
    ) -> Result<Result<(), E>> {
        if self.buffer.len() >= PIECE {
            self.writer.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        let start = self.buffer.len();
        self.buffer
            .extend(i16::try_from(fields).unwrap_or(i16::MAX).to_be_bytes());
        let written = write(&mut Fields(&mut self.buffer));
        if written.is_err() {
            self.buffer.truncate(start);
        }
        Ok(written)
    }

    pub fn finish(mut self) -> Result<u64> {
        self.buffer.extend((-1_i16).to_be_bytes());
        self.writer.write_all(&self.buffer)?;
        Ok(self.writer.finish()?)
    }
}

/// Writes the fields of one row.
pub struct Fields<'a>(&'a mut Vec<u8>);

impl<'a> Fields<'a> {
    pub fn new(buffer: &'a mut Vec<u8>) -> Self {
        Self(buffer)
    }

    fn length(&mut self, length: usize) {
        self.0
            .extend(i32::try_from(length).unwrap_or(i32::MAX).to_be_bytes());
    }

    /// A field whose length is known only once it is written.
    fn sized<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.length(0);
        let start = self.0.len();
        let written = write(self);
        let length = i32::try_from(self.0.len() - start).unwrap_or(i32::MAX);
        self.0[start - 4..start].copy_from_slice(&length.to_be_bytes());
        written
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.length(bytes.len());
        self.0.extend_from_slice(bytes);
    }

    pub fn null(&mut self) {
        self.0.extend(NULL.to_be_bytes());
    }

    pub fn jsonb(&mut self, json: Option<&str>) {
        const VERSION: u8 = 1;
        let Some(json) = json else { return self.null() };
        self.length(json.len() + 1);
        self.0.push(VERSION);
        self.0.extend_from_slice(json.as_bytes());
    }

    pub fn bits(&mut self, bits: &[bool]) {
        self.sized(|out| {
            out.length(bits.len());
            let byte = |bits: &[bool]| {
                (0..8)
                    .rev()
                    .zip(bits)
                    .map(|(shift, bit)| u8::from(*bit) << shift)
                    .sum::<u8>()
            };
            out.0.extend(bits.chunks(8).map(byte));
        });
    }

    /// `srid` is the geometry's system, whatever the column's is.
    pub fn cell(&mut self, cell: &Cell, holds: Holds, srid: i32) -> Result<(), Unfit> {
        match (cell, holds) {
            (Cell::Geometry(geometry), Holds::Geometry { of, .. }) => {
                self.geometry(geometry, of, srid)
            }
            (Cell::One(text) | Cell::Default(text), Holds::Value { of, array: false }) => {
                self.value(Some(text), of)
            }
            (Cell::Absent | Cell::Null, _) => self.value(None, ValueType::Text),
            (Cell::Geometry(_), _) => Err(Unfit),
            (_, Holds::Value { of, array: true }) => self.array(cell, of),
            _ => Err(Unfit),
        }
    }

    fn geometry(
        &mut self,
        geometry: &Geometry,
        of: Option<GeometryType>,
        srid: i32,
    ) -> Result<(), Unfit> {
        let own = || {
            geometry.column_type().map(|own| GeometryType {
                multiple: geometry.parts.len() > 1,
                curved: own.curved,
                ..own
            })
        };
        let holds = of.or_else(own).ok_or(Unfit)?;
        self.sized(|out| Typed { geometry, holds }.write_ewkb(srid, out.0))
            .map_err(|_| Unfit)
    }

    fn array(&mut self, cell: &Cell, of: ValueType) -> Result<(), Unfit> {
        let element = match of {
            ValueType::Text => postgres::types::Type::TEXT,
            ValueType::Integer => postgres::types::Type::INT8,
            ValueType::Numeric => postgres::types::Type::NUMERIC,
            ValueType::Real => postgres::types::Type::FLOAT8,
            ValueType::Boolean => postgres::types::Type::BOOL,
            ValueType::Date => postgres::types::Type::DATE,
            ValueType::Time => postgres::types::Type::TIME,
            ValueType::Timestamp => postgres::types::Type::TIMESTAMP,
        };
        self.sized(|out| {
            let (dimensions, has_nulls, first_index) = (
                1,
                usize::from(cell.values().any(|value| value.is_none())),
                1,
            );
            for number in [
                dimensions,
                has_nulls,
                element.oid() as usize,
                cell.values().count(),
                first_index,
            ] {
                out.length(number);
            }
            cell.values().try_for_each(|value| out.value(value, of))
        })
    }

    fn value(&mut self, text: Option<&Text>, of: ValueType) -> Result<(), Unfit> {
        let microseconds = |span: jiff::SignedDuration| {
            i64::try_from(span.as_micros())
                .map(i64::to_be_bytes)
                .map_err(|_| Unfit)
        };
        let days = |date: Date| {
            i32::try_from(date.duration_since(EPOCH.date()).as_hours() / 24).map_err(|_| Unfit)
        };
        match text {
            None => self.null(),
            Some(text) if of == ValueType::Text => self.bytes(text.as_bytes()),
            Some(text) => match of.parse(text).ok_or(Unfit)? {
                Value::Text(text) => self.bytes(text.as_bytes()),
                Value::Integer(number) => self.bytes(&number.to_be_bytes()),
                Value::Numeric(decimal) => self.sized(|out| out.numeric(&decimal))?,
                Value::Real(number) => self.bytes(&number.to_be_bytes()),
                Value::Boolean(truth) => self.bytes(&[truth.into()]),
                Value::Date(date) => self.bytes(&days(date)?.to_be_bytes()),
                Value::Time(time) => self.bytes(&microseconds(time.duration_since(Time::MIN))?),
                Value::Timestamp(at) => self.bytes(&microseconds(at.duration_since(EPOCH))?),
            },
        }
        Ok(())
    }

    /// Digits in base 10,000, after their count, the weight of the first, the sign and the scale.
    /// There is no 0 at either end, as there is none in what the server sends.
    fn numeric(&mut self, decimal: &str) -> Result<(), Unfit> {
        const NEGATIVE: i16 = 0x4000;
        let unsigned = decimal.trim_start_matches('-');
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let number = |digits: &[u8]| {
            digits
                .iter()
                .fold(0_i16, |sum, digit| sum * 10 + i16::from(digit - b'0'))
        };
        let padded = |digits: &[u8]| (digits.len()..4).fold(number(digits), |sum, _| sum * 10);
        let before_point = whole.as_bytes().rchunks(4).rev().map(number);
        let digits: SmallVec<[i16; 8]> = before_point
            .chain(fraction.as_bytes().chunks(4).map(padded))
            .collect();
        let first = digits.iter().position(|digit| *digit != 0).unwrap_or(0);
        let end = digits
            .iter()
            .rposition(|digit| *digit != 0)
            .map_or(0, |last| last + 1);
        let short = |number: usize| i16::try_from(number).map_err(|_| Unfit);
        let weight = short(whole.len().div_ceil(4))? - 1 - short(first)?;
        let sign = if unsigned.len() < decimal.len() {
            NEGATIVE
        } else {
            0
        };
        let header = [short(end - first)?, weight, sign, short(fraction.len())?];
        self.0.extend(
            header
                .iter()
                .chain(&digits[first..end])
                .flat_map(|number| number.to_be_bytes()),
        );
        Ok(())
    }
}

/// Runs a query by COPY, and gives each row's fields to `take`.
pub fn copy_out(
    tx: &mut Tx<'_>,
    query: impl Statement,
    mut take: impl FnMut(ReadFields<'_>) -> Result<()>,
) -> Result<()> {
    let mut reader = tx.copy_out(&format!(
        "copy ({}) to stdout (format binary)",
        query.text()
    ))?;
    let mut header = SIGNATURE.len();
    loop {
        // The protocol puts each row in a message of its own, and the header before the first.
        let message = reader.fill_buf()?;
        let length = message.len();
        match message.get(std::mem::take(&mut header)..) {
            None | Some([]) => return Ok(()),
            Some([0xff, 0xff]) => {}
            Some(row) => take(ReadFields(row.get(2..).unwrap_or_default()))?,
        }
        reader.consume(length);
    }
}

/// Reads the fields of one row.
pub struct ReadFields<'a>(&'a [u8]);

fn garbled() -> Failure {
    Failure::Fault("the database sent a row that cannot be read".to_owned())
}

impl<'a> ReadFields<'a> {
    fn number(&mut self) -> Result<i32> {
        let (number, rest) = self.0.split_first_chunk().ok_or_else(garbled)?;
        self.0 = rest;
        Ok(i32::from_be_bytes(*number))
    }

    /// The fields that have not been read, as they are.
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    pub fn bytes(&mut self) -> Result<Option<&'a [u8]>> {
        let Ok(length) = usize::try_from(self.number()?) else {
            return Ok(None);
        };
        self.0.split_off(..length).map(Some).ok_or_else(garbled)
    }

    pub fn text(&mut self) -> Result<Option<&'a str>> {
        self.bytes()?
            .map(|bytes| std::str::from_utf8(bytes).map_err(|_| garbled()))
            .transpose()
    }

    /// The elements of a `text[]`, in order whatever its dimensions.
    pub fn texts(&mut self) -> Result<Option<Vec<Option<Text>>>> {
        let Some(mut array) = self.bytes()?.map(ReadFields) else {
            return Ok(None);
        };
        let dimensions = array.number()?;
        for _ in 0..2 + 2 * dimensions {
            array.number()?;
        }
        let mut texts = Vec::new();
        while !array.0.is_empty() {
            texts.push(array.text()?.map(Text::from));
        }
        Ok(Some(texts))
    }
}
