//! The binary format of COPY, in both directions.
//!
//! It is the fastest way into and out of the server, which then parses no text. A row is a count of
//! fields, and each field its length and its bytes. What the bytes are depends on the column's
//! type, and is given by the `send` and `recv` functions in PostgreSQL's source.

use std::io::{BufRead, Write};

use jiff::civil::{Date, DateTime, Time};
use smallvec::SmallVec;

use super::Tx;
use super::catalog::SqlColumn;
use super::client::Statement;
use super::sql::{Sql, sql};
use crate::failure::{Failure, Result};
use crate::model::wkb::Typed;
use crate::model::{Geometry, GeometryType, Spelling, Text, Value, ValueType};
use crate::table::{Cell, Holds, Row};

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
struct Unfit;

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
        write: impl FnOnce(&mut FieldWriter<'_>) -> Result<(), E>,
    ) -> Result<Result<(), E>> {
        if self.buffer.len() >= PIECE {
            self.writer.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        let start = self.buffer.len();
        self.buffer
            .extend(i16::try_from(fields).unwrap_or(i16::MAX).to_be_bytes());
        let written = write(&mut FieldWriter(&mut self.buffer));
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
pub struct FieldWriter<'a>(&'a mut Vec<u8>);

impl<'a> FieldWriter<'a> {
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
            out.0.extend(bits.chunks(8).map(byte_of_bits));
        });
    }

    /// A row's cells, for these columns. Fails with the column that cannot hold its cell. `srid` is
    /// the geometries' system, whatever the columns' is.
    pub fn cells<'c>(
        &mut self,
        row: &Row,
        columns: impl IntoIterator<Item = &'c SqlColumn>,
        srid: i32,
    ) -> Result<(), &'c SqlColumn> {
        for (place, column) in columns.into_iter().enumerate() {
            let cell = row.cell(place);
            let respelt = column.has_zone.then(|| in_iso_spelling(cell)).flatten();
            self.cell(respelt.as_ref().unwrap_or(cell), column.copied_as(), srid)
                .map_err(|Unfit| column)?;
        }
        Ok(())
    }

    fn cell(&mut self, cell: &Cell, holds: Holds, srid: i32) -> Result<(), Unfit> {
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
        let holds = of.or_else(|| narrowest_type(geometry)).ok_or(Unfit)?;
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
        let before_point = whole.as_bytes().rchunks(4).rev().map(digit_group);
        let after_point = fraction.as_bytes().chunks(4).map(padded_digit_group);
        let digits: SmallVec<[i16; 8]> = before_point.chain(after_point).collect();
        let first = digits.iter().position(|digit| *digit != 0).unwrap_or(0);
        let end = digits
            .iter()
            .rposition(|digit| *digit != 0)
            .map_or(0, |last| last + 1);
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

/// A conversion table's default or constant is a timestamp in any spelling, and the server reads
/// fewer.
fn in_iso_spelling(cell: &Cell) -> Option<Cell> {
    let (Cell::One(text) | Cell::Default(text)) = cell else {
        return None;
    };
    let time = ValueType::Timestamp.parse(text)?;
    Some(Cell::One(time.spell(&Spelling::ISO)))
}

/// Up to eight bits, from the highest down.
fn byte_of_bits(bits: &[bool]) -> u8 {
    (0..8)
        .rev()
        .zip(bits)
        .map(|(shift, bit)| u8::from(*bit) << shift)
        .sum()
}

/// The type in which a geometry goes into a column that has none.
fn narrowest_type(geometry: &Geometry) -> Option<GeometryType> {
    Some(GeometryType {
        multiple: geometry.parts.len() > 1,
        ..geometry.column_type()?
    })
}

fn microseconds(span: jiff::SignedDuration) -> Result<[u8; 8], Unfit> {
    i64::try_from(span.as_micros())
        .map(i64::to_be_bytes)
        .map_err(|_| Unfit)
}

/// Since the server's epoch.
fn days(date: Date) -> Result<i32, Unfit> {
    i32::try_from(date.duration_since(EPOCH.date()).as_hours() / 24).map_err(|_| Unfit)
}

/// Up to four decimal digits as one digit in base 10,000.
fn digit_group(digits: &[u8]) -> i16 {
    digits
        .iter()
        .fold(0, |sum, digit| sum * 10 + i16::from(digit - b'0'))
}

/// The same for digits after the point, where the missing ones are zeros on the right.
fn padded_digit_group(digits: &[u8]) -> i16 {
    (digits.len()..4).fold(digit_group(digits), |sum, _| sum * 10)
}

fn short(number: usize) -> Result<i16, Unfit> {
    i16::try_from(number).map_err(|_| Unfit)
}

/// Runs a query by COPY, and gives each row's fields to `take`.
pub fn copy_out(
    tx: &mut Tx<'_>,
    query: &Sql,
    mut take: impl FnMut(ReadFields<'_>) -> Result<()>,
) -> Result<()> {
    let mut reader = tx.copy_out(&sql!("copy ({query}) to stdout (format binary)", query))?;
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
