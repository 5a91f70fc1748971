//! Reads the numbers in attributes.
//!
//! In all the formats' countries a comma is decimal, and only a blank groups thousands. A number is
//! first rewritten as a plain decimal, as text, so that no digit is lost to floating point.

use crate::model::Text;

/// Also bounds how far an exponent may move the point.
const MOST_DIGITS: usize = 1000;
/// The plain, the no-break and the narrow no-break space.
const BLANKS: [char; 3] = [' ', '\u{a0}', '\u{202f}'];

/// A fraction is allowed if it is zero.
pub(super) fn integer(text: &str) -> Option<i64> {
    if let Ok(plain) = text.parse() {
        return Some(plain);
    }
    let decimal = normalised(text)?;
    let (whole, fraction) = decimal.split_once('.').unwrap_or((&decimal, ""));
    if is_zero(fraction) {
        whole.parse().ok()
    } else {
        None
    }
}

pub(super) fn real(text: &str) -> Option<f64> {
    let real: f64 = normalised(text)?.parse().ok()?;
    real.is_finite().then_some(real)
}

/// The number as digits with an optional `-` and `.`, and no needless leading zero. Trailing zeros
/// stay, because they state a precision.
pub(super) fn normalised(text: &str) -> Option<Text> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().ok()?),
        None => (unsigned, 0),
    };
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let mut digits = ungrouped(whole)?;
    let point = isize::try_from(digits.len()).ok()? + isize::from(exponent);
    digits.push_str(fraction);

    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    if !is_number || digits.len() > MOST_DIGITS || point.unsigned_abs() > MOST_DIGITS {
        return None;
    }
    let point = pad_to_point(&mut digits, point);
    let whole = digits[..point].trim_start_matches('0');
    let fraction = &digits[point..];

    let mut out = Text::default();
    if text.starts_with('-') && !is_zero(&digits) {
        out.push('-');
    }
    out.push_str(if whole.is_empty() { "0" } else { whole });
    if !fraction.is_empty() {
        out.push('.');
        out.push_str(fraction);
    }
    Some(out)
}

/// The text without the blanks between its thousands; `None` if a blank is anywhere else.
fn ungrouped(text: &str) -> Option<Text> {
    let mut digits = Text::default();
    for (index, group) in text.split(BLANKS).enumerate() {
        if index > 0 && group.len() != 3 {
            return None;
        }
        digits.push_str(group);
    }
    Some(digits)
}

/// Adds zeros until the digits reach a point that an exponent has moved beyond them, and returns
/// how many digits are then before it.
fn pad_to_point(digits: &mut Text, point: isize) -> usize {
    let places = point.unsigned_abs();
    if point < 0 {
        digits.insert_str(0, &"0".repeat(places));
        return 0;
    }
    while digits.len() < places {
        digits.push('0');
    }
    places
}

fn is_zero(digits: &str) -> bool {
    digits.bytes().all(|digit| digit == b'0')
}
