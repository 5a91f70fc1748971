//! A position's text, such as `-600000.5;-1100000.25`, as numbers.
//!
//! Nearly all positions are written just so, and take a fast way. The other way also reads blanks,
//! decimal commas, a comma in place of the semicolon, and a height.

use crate::model::{Position, number};

/// Two numbers with a semicolon between them, and nothing else.
#[inline]
pub(super) fn parse_plain(text: &[u8]) -> Option<Position> {
    let (x, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    let second = text[length..].strip_prefix(b";")?;
    let y = fast_float2::parse::<f64, _>(second).ok()?;
    (x.is_finite() && y.is_finite()).then_some(Position::new(x, y))
}

/// Two or three numbers. Commas separate them only where there is no semicolon, and three of them
/// only where decimal points show that no comma is decimal.
pub(super) fn parse(text: &str) -> Option<Position> {
    let separator = if text.contains(';') { ';' } else { ',' };
    let text = text.trim_ascii();
    let mut numbers = text.strip_suffix(';').unwrap_or(text).split(separator);
    let x = numbers.next()?;
    let y = numbers.next()?;
    let z = numbers.next();
    let is_ambiguous = separator == ',' && z.is_some() && !(x.contains('.') && y.contains('.'));
    if is_ambiguous || numbers.next().is_some() {
        return None;
    }
    let z = match z {
        Some(z) => Some(number::parse(z)?),
        None => None,
    };
    Some(Position {
        x: number::parse(x)?,
        y: number::parse(y)?,
        z,
    })
}
